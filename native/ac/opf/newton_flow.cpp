// With A the rows' gains (which hold the taps), e = A V, the rows' currents are i(e) and the nodes' are F = A^T i.
// Newton's method drives F to 0 at all nodes but the source's, with the matrix J = A^T D A, where D = di/de. For an
// element D is Y. A leg carries i = conj(s(v) / u) with v = |u|, which is not analytic in u:
//
//   di = conj(s') / (2 v) du + (conj(s') u / (2 v) - i) / conj(u) conj(du),      so J is made of real 2 x 2 blocks.
//
// For a real quantity q(V, i, F at the source), take the Lagrangian q + Re(conj(m) . F), with m at the source given by
// q. Put y = dq/di + A m. It is stationary in V when J^T m = -(dq/dV + A^T D^T y at m = 0): one solve. Then every
// derivative of q is the Lagrangian's partial one. For a device's power p that is Re(conj(y) di/dp) over its legs.
#include "ac/opf/newton_flow.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "ac/load_model.h"

namespace firebreak::opf {
namespace {

using Term = FeederNetwork::Term;

constexpr int maxIterations = 30;
// After a step this small, the matrix is as good as a new one, and the step that follows ends the iteration.
constexpr double keepFactorsBelow = 1e-5;
constexpr double convergedBelow = 1e-10;
// A longer step is cut to this, so that a poor start does not jump to a low-voltage solution.
constexpr double longestStep = 0.3;

}  // namespace

bool NewtonFlow::solve(const FeederSetting& setting) {
  const FeederNetwork& network = structure_->network;
  FeederSetting lastSetting = std::exchange(setting_, setting);
  Phasors lastVoltages = voltages_;
  const Complex source = network.sourceScale(setting);
  const Complex rescale = voltages_.empty() ? source : source / network.sourceScale(lastSetting);
  if (voltages_.empty()) voltages_ = network.nominal;
  for (Complex& voltage : voltages_) voltage *= rescale.real();
  for (int node = 0; node < network.sourceCount; ++node) voltages_[node] = source * network.nominal[node];
  if (iterate()) return true;
  setting_ = std::move(lastSetting);
  voltages_ = std::move(lastVoltages);
  if (!voltages_.empty()) {
    evaluate();
    factorise();
  }
  return false;
}

bool NewtonFlow::iterate() {
  const int offset = structure_->network.sourceCount;
  double last = std::numeric_limits<double>::infinity();
  evaluate();
  for (int iteration = 0; iteration < maxIterations; ++iteration) {
    if (last > keepFactorsBelow && !factorise()) return false;
    Phasors step(surplus_.begin() + offset, surplus_.end());
    structure_->pattern.solve(factors_, step, false);
    // A winding that all but floats drifts with rounding error, so the nodes that the source holds decide.
    double size = 0;
    double heldSize = 0;
    for (int k = 0; k < count(step); ++k) {
      const double squared = dot(step[k], step[k]);
      if (!std::isfinite(squared)) return false;
      size = std::max(size, squared);
      if (structure_->network.held[offset + k] != 0) heldSize = std::max(heldSize, squared);
    }
    size = std::sqrt(size);
    heldSize = std::sqrt(heldSize);
    const double length = size > longestStep ? longestStep / size : 1;
    for (int k = 0; k < count(step); ++k) voltages_[offset + k] -= length * step[k];
    evaluate();
    const bool stalled = heldSize < 100 * convergedBelow && size > last / 2 && size < 1e-3;
    if (size < convergedBelow || stalled) return std::isfinite(std::norm(draw_));
    last = size;
  }
  return false;
}

// The draw is summed over the rows: the current in a stiff source's impedance would be mostly rounding error.
void NewtonFlow::evaluate() {
  const FeederNetwork& network = structure_->network;
  currents_.resize(structure_->rowCount());
  draw_ = network.elementCurrents(voltages_, setting_.taps, currents_);
  evaluateLegs();
  network.nodeCurrents(currents_, setting_.taps, surplus_);
}

void NewtonFlow::evaluateLegs() {
  const FeederNetwork& network = structure_->network;
  legs_.resize(structure_->rowCount() - structure_->elementRows());
  for (int d = 0; d < count(network.devices); ++d) {
    const auto& device = network.devices[d];
    const auto& dependence = network.dependences[device.dependence];
    const Complex rated = setting_.devicePower[d];
    for (int row = device.firstRow; row < device.firstRow + device.legs; ++row) {
      Leg& leg = legs_[row - structure_->elementRows()] = {};
      currents_[row] = 0;
      const Complex u = network.rowVoltage(row, voltages_, setting_.taps);
      const double v = std::sqrt(dot(u, u));
      if (v == 0) continue;
      const Shape p = shapeAt(dependence.p, v);
      const Shape q = shapeAt(dependence.q, v);
      const Complex inverse = u / (v * v);
      leg.byP = inverse * (p.value / device.legs);
      leg.byQ = times({0, -q.value / device.legs}, inverse);
      currents_[row] = rated.real() * leg.byP + rated.imag() * leg.byQ;
      const Complex direct = Complex(rated.real() * p.slope, -rated.imag() * q.slope) / (2 * v * device.legs);
      leg.byVoltage = Block::of(direct, times(times(direct, u) - currents_[row], inverse));
      draw_ += times(u, std::conj(currents_[row]));
    }
  }
}

bool NewtonFlow::factorise() {
  factors_ = structure_->fixedBlocks;
  for (const auto& [left, right, entry, slot] : structure_->tappedCouplings) {
    const double gain = left->at(setting_.taps) * right->at(setting_.taps);
    factors_[slot].add(Block::of(structure_->network.admittance[entry]), gain);
  }
  for (const auto& [left, right, row, slot] : structure_->legCouplings) {
    factors_[slot].add(legs_[row - structure_->elementRows()].byVoltage, left->gain * right->gain);
  }
  return structure_->pattern.factorise(factors_);
}

NewtonFlow::Seed NewtonFlow::emptySeed() const { return {Phasors(voltages_.size()), Phasors(voltages_.size()), -1, 0}; }

Sensitivity NewtonFlow::ofVoltage(int node) const {
  Seed seed = emptySeed();
  seed.voltage[node] = std::polar(1.0, std::arg(voltages_[node]));
  return differentiate(std::move(seed));
}

Sensitivity NewtonFlow::ofCurrent(int row) const {
  Seed seed = emptySeed();
  seed.row = row;
  seed.current = std::polar(1.0, std::arg(currents_[row]));
  return differentiate(std::move(seed));
}

// The draw is the sum of V conj(F) over the source's nodes.
Sensitivity NewtonFlow::ofDraw(Complex direction) const {
  Seed seed = emptySeed();
  for (int node = 0; node < structure_->network.sourceCount; ++node) {
    seed.voltage[node] = direction * surplus_[node];
    seed.surplus[node] = std::conj(direction) * voltages_[node];
  }
  return differentiate(std::move(seed));
}

// Visits D^T y for the rows that the boundary, a tap or the seed acts on.
template <typename Visit>
void NewtonFlow::forEachRowAdjoint(const Seed& seed, Visit visit) const {
  const FeederNetwork& network = structure_->network;
  const auto visitElement = [&](int e) {
    const auto& [firstRow, rows, matrix, series] = network.elements[e];
    for (int k = 0; k < rows; ++k) {
      Complex adjoint = 0;
      for (int l = 0; l < rows; ++l) {
        const Complex own = firstRow + l == seed.row ? seed.current : 0;
        const Complex y = own + network.rowVoltage(firstRow + l, seed.surplus, setting_.taps);
        adjoint += std::conj(network.admittance[matrix + l * rows + k]) * y;
      }
      visit(firstRow + k, adjoint);
    }
  };
  const Ints& controlled = structure_->controlledElements;
  for (const int e : controlled) visitElement(e);
  if (seed.row >= 0 && !std::ranges::binary_search(controlled, structure_->rowElement[seed.row])) {
    visitElement(structure_->rowElement[seed.row]);
  }
}

Sensitivity NewtonFlow::differentiate(Seed seed) const {
  const FeederNetwork& network = structure_->network;
  const Reals& taps = setting_.taps;
  const int offset = network.sourceCount;
  Phasors right(seed.voltage.begin() + offset, seed.voltage.end());
  forEachRowAdjoint(seed, [&](int row, Complex adjoint) {
    for (const Term& term : network.termsOf(row)) {
      if (term.node >= offset) right[term.node - offset] += term.at(taps) * adjoint;
    }
  });
  structure_->pattern.solve(factors_, right, true);
  std::ranges::transform(right, seed.surplus.begin() + offset, std::negate());

  Sensitivity result{0, Reals(taps.size()), Phasors(network.devices.size())};
  double bySource = 0;
  for (int node = 0; node < offset; ++node) bySource += dot(seed.voltage[node], network.nominal[node]);
  forEachRowAdjoint(seed, [&](int row, Complex adjoint) {
    for (const Term& term : network.termsOf(row)) {
      if (term.node < offset) bySource += term.at(taps) * dot(adjoint, network.nominal[term.node]);
      if (term.regulator < 0) continue;
      const double byGain = dot(adjoint, voltages_[term.node]) + dot(seed.surplus[term.node], currents_[row]);
      result.taps[term.regulator] -= byGain * term.at(taps) / taps[term.regulator];
    }
  });
  result.boundary = network.headRegulator ? bySource * taps[0] : bySource;
  if (network.headRegulator) result.taps[0] = bySource * setting_.boundary.real();

  for (int d = 0; d < count(network.devices); ++d) {
    const auto& device = network.devices[d];
    for (int row = device.firstRow; row < device.firstRow + device.legs; ++row) {
      const Leg& leg = legs_[row - structure_->elementRows()];
      const Complex y = network.rowVoltage(row, seed.surplus, taps);
      result.devicePower[d] += Complex(dot(y, leg.byP), dot(y, leg.byQ));
    }
  }
  return result;
}

}  // namespace firebreak::opf
