// How a device's power follows the voltage across it.
#pragma once

#include <cstdint>

#include "ac/feeder_network.h"

namespace firebreak {

// Power over rated power at the per-unit voltage v, and its derivative by v.
struct Shape {
  double value = 0;
  double slope = 0;
};
Shape shapeAt(const std::vector<FeederNetwork::VoltageTerm>& terms, double v);

// Where a voltage lies among a device's vLow, vMin and vMax. A plan keeps every device `normal` at any voltage.
enum class VoltageBand : std::uint8_t { collapsed, low, normal, high };

VoltageBand voltageBand(const FeederNetwork::Dependence& dependence, double v);

// Power at the per-unit voltage v, for a device that draws `rated` at 1.
Complex powerAt(const FeederNetwork::Dependence& dependence, Complex rated, double v,
                VoltageBand band = VoltageBand::normal);

}  // namespace firebreak
