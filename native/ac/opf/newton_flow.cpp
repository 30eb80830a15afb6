// With A the rows' gains (which hold the taps), e = A V, the rows' currents are i(e) and the nodes' are F = A^T i.
// Newton's method drives F to 0 at all nodes but the source's, with the matrix J = A^T D A, where D = di/de. For an
// element D is Y. A leg carries i = conj(s(v) / u) with v = |u|, which is not analytic in u:
//
//   di = conj(s') / (2 v) du + (conj(s') u / (2 v) - i) / conj(u) conj(du),      so J is made of real 2 x 2 blocks.
//
// Only the legs are not linear. So after a step dV = -J^-1 F on old factors, in which a leg has D0, all that is left of
// F is A^T (di - D0 du) over the legs. That iteration touches no element, and is tried first.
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
// On old factors, each step must be below this share of the last. They end at this share of the first, since the next
// solve starts from the true F, and only a short move needs the last digits.
constexpr double slowestRate = 0.25;
constexpr double shareOfFirstStep = 1e-6;

bool isOne(const std::vector<FeederNetwork::VoltageTerm>& terms) {
  return terms.size() == 1 && terms[0].share == 1 && terms[0].exponent == 0;
}

}  // namespace

bool NewtonFlow::solve(const FeederSetting& setting) {
  const FeederNetwork& network = structure_->network;
  FeederSetting lastSetting = setting_;
  Phasors lastVoltages = voltages_;
  if (follow(setting)) return true;
  setting_ = setting;
  const Complex source = network.sourceScale(setting);
  const Complex rescale = lastVoltages.empty() ? source : source / network.sourceScale(lastSetting);
  voltages_ = lastVoltages.empty() ? network.nominal : lastVoltages;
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

bool NewtonFlow::follow(const FeederSetting& setting) {
  const FeederNetwork& network = structure_->network;
  const Complex source = network.sourceScale(setting);
  if (network.loose) return false;
  if (voltages_.empty()) {
    setting_ = setting;
    voltages_ = network.nominal;
    for (Complex& voltage : voltages_) voltage *= source.real();
    evaluate();
    return factorise() && iterateOnLegs();
  }
  addControlledCurrents(-1);
  setting_ = setting;
  for (int node = 0; node < network.sourceCount; ++node) voltages_[node] = source * network.nominal[node];
  addControlledCurrents(1);
  const Phasors before(currents_.begin() + structure_->elementRows(), currents_.end());
  evaluateLegs();
  for (int row = structure_->elementRows(); row < structure_->rowCount(); ++row) {
    const Complex change = currents_[row] - before[row - structure_->elementRows()];
    for (const Term& term : network.termsOf(row)) surplus_[term.node] += term.gain * change;
  }
  return factoriseTaps() && iterateOnLegs();
}

void NewtonFlow::addControlledCurrents(double sign) {
  const FeederNetwork& network = structure_->network;
  for (const int e : structure_->controlledElements) {
    const auto& [firstRow, rows, matrix, series] = network.elements[e];
    for (int k = 0; k < rows; ++k) {
      Complex current = 0;
      for (int l = 0; l < rows; ++l) {
        current += times(network.admittance[matrix + k * rows + l],
                         network.rowVoltage(firstRow + l, voltages_, setting_.taps));
      }
      for (const Term& term : network.termsOf(firstRow + k))
        surplus_[term.node] += sign * term.at(setting_.taps) * current;
    }
  }
}

// Solves for the nodes that are not passive, in place among all but the source's.
void NewtonFlow::solveRest(std::span<Complex> x, bool transposed) const {
  const Ints& rest = structure_->passive.rest();
  Phasors own;
  own.reserve(rest.size());
  for (const int node : rest) own.push_back(x[node]);
  transposed ? structure_->pattern.solveTransposed(factors_, own) : structure_->pattern.solve(factors_, own);
  for (int k = 0; k < count(rest); ++k) x[rest[k]] = own[k];
}

// The passive nodes have no leg, so they take all their steps at the end.
bool NewtonFlow::iterateOnLegs() {
  const FeederNetwork& network = structure_->network;
  const int offset = network.sourceCount;
  const int firstLeg = structure_->elementRows();
  const Ints& rest = structure_->passive.rest();
  Phasors& step = surplus_;
  std::fill_n(step.begin(), offset, 0);
  structure_->passive.reduce(std::span(step).subspan(offset), false);
  Phasors all(rest.size());
  Phasors expected(legs_.size());
  double longest = longestStep;
  for (double enough = 0;;) {
    solveRest(std::span(step).subspan(offset), false);
    for (int leg = 0; leg < count(legs_); ++leg) {
      const Complex across = network.rowVoltage(firstLeg + leg, step, setting_.taps);
      expected[leg] = currents_[firstLeg + leg] - factoredLegs_[leg].times(across);
    }
    double size = 0;
    for (int k = 0; k < count(rest); ++k) {
      const Complex own = std::exchange(step[offset + rest[k]], 0);
      size = std::max(size, dot(own, own));
      voltages_[offset + rest[k]] -= own;
      all[k] += own;
    }
    size = std::sqrt(size);
    if (size > longest) return false;
    if (enough == 0) enough = std::max({shareOfFirstStep * size, tolerance, convergedBelow}) / slowestRate;
    if (size < enough) break;
    longest = slowestRate * size;
    evaluateLegs();
    for (int leg = 0; leg < count(legs_); ++leg) {
      const Complex left = currents_[firstLeg + leg] - expected[leg];
      for (const Term& term : network.termsOf(firstLeg + leg)) {
        if (term.node >= offset) step[term.node] += term.gain * left;
      }
    }
  }
  for (int k = 0; k < count(rest); ++k) step[offset + rest[k]] = all[k];
  structure_->passive.recover(std::span(step).subspan(offset));
  for (const int node : rest) step[offset + node] = 0;
  std::ranges::transform(voltages_, step, voltages_.begin(), std::minus());
  evaluate();
  return std::isfinite(std::norm(draw_));
}

bool NewtonFlow::iterate() {
  const int offset = structure_->network.sourceCount;
  double last = std::numeric_limits<double>::infinity();
  evaluate();
  for (int iteration = 0; iteration < maxIterations; ++iteration) {
    if (last > keepFactorsBelow && !factorise()) return false;
    Phasors step(surplus_.begin() + offset, surplus_.end());
    structure_->passive.reduce(step, false);
    solveRest(step, false);
    structure_->passive.recover(step);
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
  draw_ += evaluateLegs();
  network.nodeCurrents(currents_, setting_.taps, surplus_);
}

// Gives the power that they absorb.
Complex NewtonFlow::evaluateLegs() {
  const FeederNetwork& network = structure_->network;
  Complex absorbed = 0;
  legs_.resize(structure_->rowCount() - structure_->elementRows());
  for (int d = 0; d < count(network.devices); ++d) {
    const auto& device = network.devices[d];
    const auto& dependence = network.dependences[device.dependence];
    const Complex rated = setting_.devicePower[d];
    const bool constant = isOne(dependence.p) && isOne(dependence.q);
    const double share = device.legs == 1 ? 1 : 1.0 / device.legs;
    for (int row = device.firstRow; row < device.firstRow + device.legs; ++row) {
      Leg& leg = legs_[row - structure_->elementRows()];
      const Complex u = network.rowVoltage(row, voltages_, setting_.taps);
      const double squared = dot(u, u);
      if (squared == 0) {
        leg = {};
        currents_[row] = 0;
        continue;
      }
      // Most loads draw constant power, which needs no root.
      const double v = constant ? 1 : std::sqrt(squared);
      const Shape p = constant ? Shape{1, 0} : shapeAt(dependence.p, v);
      const Shape q = constant ? Shape{1, 0} : shapeAt(dependence.q, v);
      const Complex inverse = u * (1 / squared);
      leg.byP = inverse * (p.value * share);
      leg.byQ = times({0, -q.value * share}, inverse);
      currents_[row] = rated.real() * leg.byP + rated.imag() * leg.byQ;
      const Complex direct = constant ? 0 : Complex(rated.real() * p.slope, -rated.imag() * q.slope) * (share / 2 / v);
      leg.byVoltage = Block::of(direct, times(times(direct, u) - currents_[row], inverse));
      absorbed += times(u, std::conj(currents_[row]));
    }
  }
  return absorbed;
}

bool NewtonFlow::factorise() {
  factors_ = structure_->fixedBlocks;
  factoredLegs_.resize(legs_.size());
  std::ranges::transform(legs_, factoredLegs_.begin(), &Leg::byVoltage);
  for (const auto& [left, right, row, slot] : structure_->legCouplings) {
    factors_[slot].add(factoredLegs_[row - structure_->elementRows()], left->gain * right->gain);
  }
  const bool regular = structure_->pattern.factoriseEarly(factors_);
  beforeTaps_.clear();
  for (const int slot : structure_->lateSlots) beforeTaps_.push_back(factors_[slot]);
  return regular && factoriseTaps();
}

bool NewtonFlow::factoriseTaps() {
  for (int k = 0; k < count(beforeTaps_); ++k) factors_[structure_->lateSlots[k]] = beforeTaps_[k];
  for (const auto& [left, right, entry, slot] : structure_->tappedCouplings) {
    const double gain = left->at(setting_.taps) * right->at(setting_.taps);
    factors_[slot].add(Block::of(structure_->network.admittance[entry]), gain);
  }
  return structure_->pattern.factoriseLate(factors_);
}

void NewtonFlow::linearise() { factorise(); }

Sensitivity NewtonFlow::ofVoltage(int node) const {
  return differentiate({{{node, std::polar(1.0, std::arg(voltages_[node]))}}, {}, -1, 0});
}

Sensitivity NewtonFlow::ofCurrent(int row) const {
  return differentiate({{}, {}, row, std::polar(1.0, std::arg(currents_[row]))});
}

// The draw is the sum of V conj(F) over the source's nodes.
Sensitivity NewtonFlow::ofDraw(Complex direction) const {
  Seed seed;
  for (int node = 0; node < structure_->network.sourceCount; ++node) {
    seed.voltage.emplace_back(node, direction * surplus_[node]);
    seed.surplus.push_back(std::conj(direction) * voltages_[node]);
  }
  return differentiate(seed);
}

// Visits D^T y for the rows that the boundary, a tap or the seed acts on.
template <typename Visit>
void NewtonFlow::forEachRowAdjoint(const Seed& seed, const Phasors& multipliers, Visit visit) const {
  const FeederNetwork& network = structure_->network;
  const auto visitElement = [&](int e) {
    const auto& [firstRow, rows, matrix, series] = network.elements[e];
    for (int k = 0; k < rows; ++k) {
      Complex adjoint = 0;
      for (int l = 0; l < rows; ++l) {
        const Complex own = firstRow + l == seed.row ? seed.current : 0;
        const Complex y = own + network.rowVoltage(firstRow + l, multipliers, setting_.taps);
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

Sensitivity NewtonFlow::differentiate(const Seed& seed) const {
  const FeederNetwork& network = structure_->network;
  const Reals& taps = setting_.taps;
  const int offset = network.sourceCount;
  Phasors multipliers(voltages_.size());
  std::ranges::copy(seed.surplus, multipliers.begin());
  auto byVoltage = seed.voltage;
  forEachRowAdjoint(seed, multipliers, [&](int row, Complex adjoint) {
    for (const Term& term : network.termsOf(row)) {
      if (term.node >= offset) byVoltage.emplace_back(term.node, term.at(taps) * adjoint);
    }
  });
  double bySource = 0;
  for (const auto& [node, weight] : byVoltage) {
    if (node < offset) bySource += dot(weight, network.nominal[node]);
    if (node >= offset) multipliers[node] -= weight;
  }
  // No device, tap or source is at a passive node, so its own multiplier is not needed.
  structure_->passive.reduce(std::span(multipliers).subspan(offset), true);
  solveRest(std::span(multipliers).subspan(offset), true);

  Sensitivity result{0, Reals(taps.size()), Phasors(network.devices.size())};
  forEachRowAdjoint(seed, multipliers, [&](int row, Complex adjoint) {
    for (const Term& term : network.termsOf(row)) {
      if (term.node < offset) bySource += term.at(taps) * dot(adjoint, network.nominal[term.node]);
      if (term.regulator < 0) continue;
      const double byGain = dot(adjoint, voltages_[term.node]) + dot(multipliers[term.node], currents_[row]);
      result.taps[term.regulator] -= byGain * term.at(taps) / taps[term.regulator];
    }
  });
  result.boundary = network.headRegulator ? bySource * taps[0] : bySource;
  if (network.headRegulator) result.taps[0] = bySource * setting_.boundary.real();

  for (int d = 0; d < count(network.devices); ++d) {
    const auto& device = network.devices[d];
    for (int row = device.firstRow; row < device.firstRow + device.legs; ++row) {
      const Leg& leg = legs_[row - structure_->elementRows()];
      const Complex y = network.rowVoltage(row, multipliers, taps);
      result.devicePower[d] += Complex(dot(y, leg.byP), dot(y, leg.byQ));
    }
  }
  return result;
}

}  // namespace firebreak::opf
