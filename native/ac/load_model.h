// How a device's power follows the voltage across it.
#pragma once

#include <cstdint>

#include "ac/feeder_network.h"

namespace firebreak {

// Where a voltage lies among a device's vLow, vMin and vMax. A plan keeps every device `normal` at any voltage.
enum class VoltageBand : std::uint8_t { collapsed, low, normal, high };

VoltageBand voltageBand(const FeederNetwork::Dependence& dependence, double v);

// Power at the per-unit voltage v, for a device that draws `rated` at 1.
Complex powerAt(const FeederNetwork::Dependence& dependence, Complex rated, double v,
                VoltageBand band = VoltageBand::normal);

}  // namespace firebreak
