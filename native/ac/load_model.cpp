// Outside vMin..vMax, OpenDSS turns a device into an impedance that draws the same at that limit. Below vMin, most
// loads instead draw a current that falls linearly to that of their rated impedance at vLow. Models 3 and 4 count as
// constant power for this, and models 6 and 7 have a constant reactance.
#include "ac/load_model.h"

#include <cmath>

namespace firebreak {
namespace {

using Dependence = FeederNetwork::Dependence;
using Terms = std::vector<FeederNetwork::VoltageTerm>;

double outside(const Dependence& device, const Terms& terms, bool reactive, double v, VoltageBand band) {
  const bool fixedQ = device.model == 6 || device.model == 7;
  if (band == VoltageBand::collapsed || (fixedQ && reactive)) return v * v;
  const double limit = band == VoltageBand::low ? device.vMin : device.vMax;
  const double atLimit = device.model == 3 || device.model == 4 ? 1 : shapeAt(terms, limit).value;
  if (band == VoltageBand::high || fixedQ || device.model == 0) return atLimit * v * v / (limit * limit);
  const double lowCurrent = shapeAt(terms, 1).value * device.vLow;
  return v * (lowCurrent + (atLimit / limit - lowCurrent) * (v - device.vLow) / (limit - device.vLow));
}

}  // namespace

Shape shapeAt(const Terms& terms, double v) {
  Shape shape;
  for (const auto& [share, exponent] : terms) {
    const double value = share * (exponent == 0   ? 1
                                  : exponent == 1 ? v
                                  : exponent == 2 ? v * v
                                                  : std::pow(v, exponent));
    shape.value += value;
    if (exponent != 0) shape.slope += exponent * value / v;
  }
  return shape;
}

VoltageBand voltageBand(const Dependence& dependence, double v) {
  if (v <= dependence.vLow) return VoltageBand::collapsed;
  if (v <= dependence.vMin) return VoltageBand::low;
  return v > dependence.vMax ? VoltageBand::high : VoltageBand::normal;
}

Complex powerAt(const Dependence& dependence, Complex rated, double v, VoltageBand band) {
  if (band == VoltageBand::normal)
    return {rated.real() * shapeAt(dependence.p, v).value, rated.imag() * shapeAt(dependence.q, v).value};
  return {rated.real() * outside(dependence, dependence.p, false, v, band),
          rated.imag() * outside(dependence, dependence.q, true, v, band)};
}

}  // namespace firebreak
