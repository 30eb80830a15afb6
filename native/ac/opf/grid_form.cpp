// The balanced grid in rectangular current-voltage form. Each bus has a voltage V and w = |V|^2, which carries its
// limits. Each branch has the current I through its impedance z, behind its complex ratio T:
//
//   Ohm's law   Vf / T - Vt = z I              linear, and as well conditioned at z = 0 as anywhere
//   its ends    If = I / conj(T) + yf Vf,      It = -I + yt Vt
//   balance     sum of V conj(I end) + conj(shunt) w + load + feeders' draws = injections
//   rating      w |I end|^2 <= rate^2          at both ends
//   angles      Im(Vf conj(Vt) e^-j max) <= 0, Im(Vf conj(Vt) e^-j min) >= 0
#include "ac/opf/grid_form.h"

#include <algorithm>
#include <numbers>
#include <utility>

namespace firebreak::opf {
namespace {

using nlp::Expression;
using nlp::infinity;
using nlp::Phasor;

enum class Family : std::uint8_t { voltage, squared, current, control, cost, slack, ohm, balance, rating, angle };
constexpr int owner = 0;

// A limit is watched from this close to it: a share of the rating, and radians.
constexpr double ratingMargin = 0.5;
constexpr double angleMargin = 0.25;

// A half plane cannot express a limit beyond a right angle, and no stable flow reaches one.
bool isLimit(double angle, const GridBranch& branch) {
  return std::abs(angle - std::arg(branch.ratio)) < std::numbers::pi / 2;
}

}  // namespace

GridForm::GridForm(const GridData& data, bool lazyLimits)
    : data_(&data),
      watched_(data.branches.size(), {.rating = !lazyLimits}),
      prices_(data.buses.size()),
      slacks_(4 * data.buses.size()),
      voltagePrices_(data.buses.size()),
      ratingPrices_(data.branches.size()),
      anglePrices_(data.branches.size()) {
  for (const GridBus& bus : data.buses) voltages_.push_back(bus.start == 0.0 ? 1 : bus.start);
  for (const GridBranch& branch : data.branches) {
    currents_.push_back(std::conj(branch.start * branch.ratio / voltages_[branch.from]));
  }
  for (const GridControl& control : data.controls) controls_.push_back(control.start);
  watchLimits();
}

void GridForm::begin(nlp::Program& program) {
  addBuses(program);
  addControls(program);
  currentVariables_.clear();
  ratingRows_.clear();
  angleRows_.clear();
  for (int k = 0; k < count(data_->branches); ++k) addBranch(program, k);
}

void GridForm::addBuses(nlp::Program& program) {
  voltageVariables_.clear();
  squaredVariables_.clear();
  for (int i = 0; i < count(data_->buses); ++i) {
    const GridBus& bus = data_->buses[i];
    const auto name = nlp::key(owner, Family::squared, i);
    voltageVariables_.emplace_back(program, owner, Family::voltage, i, voltages_[i], bus.reference);
    squaredVariables_.push_back(
        program.addVariable(name, bus.vMin * bus.vMin, bus.vMax * bus.vMax, std::norm(voltages_[i])));
    const Expression w = Expression::of(squaredVariables_[i]);
    program.addEquation(name, voltageVariables_[i].phasor().squaredMagnitude() - w);
    balances_.push_back(Phasor{w, 0}.times(std::conj(bus.shunt)).add({1, 0}, bus.load));
  }
}

void GridForm::addControls(nlp::Program& program) {
  controlVariables_.clear();
  int segments = 0;
  for (int c = 0; c < count(data_->controls); ++c) {
    const GridControl& control = data_->controls[c];
    const int x = program.addVariable(nlp::key(owner, Family::control, c), control.low, control.high, controls_[c]);
    controlVariables_.push_back(x);
    for (const auto& [bus, perUnit] : control.injections) balances_[bus].add({Expression::of(x), 0}, -perUnit);
    program.addCost(Expression::of(x) * control.price);
    for (int n = 0; n < count(control.polynomial); ++n)
      program.addCost(Expression::power(x, n) * control.polynomial[n]);
    if (control.segments.empty()) continue;

    double start = -infinity;
    for (const auto& [slope, intercept] : control.segments) {
      start = std::max(start, slope * program.start()[x] + intercept);
    }
    const auto cost = Expression::of(program.addVariable(nlp::key(owner, Family::cost, c), -infinity, infinity, start));
    program.addCost(cost);
    for (const auto& [slope, intercept] : control.segments) {
      program.addRow(nlp::key(owner, Family::cost, segments++), cost - Expression::of(x) * slope, intercept, infinity);
    }
  }
}

void GridForm::addBranch(nlp::Program& program, int k) {
  const GridBranch& branch = data_->branches[k];
  const Phasor current = currentVariables_.emplace_back(program, owner, Family::current, k, currents_[k]).phasor();
  const Phasor from = voltageVariables_[branch.from].phasor();
  const Phasor to = voltageVariables_[branch.to].phasor();
  addPhasorEquation(program, owner, Family::ohm, k,
                    from.times(1.0 / branch.ratio).add(to, -1).add(current, -branch.impedance));

  const auto addEnd = [&](int end, int bus, const Phasor& voltage, Phasor entering, Complex shunt) {
    const Expression w = Expression::of(squaredVariables_[bus]);
    balances_[bus].add(voltage.timesConjugate(entering)).add({w, 0}, std::conj(shunt));
    if (!watched_[k].rating || branch.rate == infinity) return;
    const Expression loading = entering.add(voltage, shunt).squaredMagnitude() * w * (1 / (branch.rate * branch.rate));
    ratingRows_.emplace_back(program.addRow(nlp::key(owner, Family::rating, 2 * k + end), loading, -infinity, 1), k);
  };
  addEnd(0, branch.from, from, current.times(1.0 / std::conj(branch.ratio)), branch.fromShunt);
  addEnd(1, branch.to, to, current.times(-1), branch.toShunt);
  if (watched_[k].angle) addAngleLimits(program, k);
}

void GridForm::addAngleLimits(nlp::Program& program, int k) {
  const GridBranch& branch = data_->branches[k];
  const Phasor across = voltageVariables_[branch.from].phasor().timesConjugate(voltageVariables_[branch.to].phasor());
  if (isLimit(branch.angleMin, branch)) {
    const Expression sine = across.times(std::polar(1.0, -branch.angleMin)).im;
    angleRows_.emplace_back(program.addRow(nlp::key(owner, Family::angle, 2 * k), sine, 0, infinity), k);
  }
  if (isLimit(branch.angleMax, branch)) {
    const Expression sine = across.times(std::polar(1.0, -branch.angleMax)).im;
    angleRows_.emplace_back(program.addRow(nlp::key(owner, Family::angle, 2 * k + 1), sine, -infinity, 0), k);
  }
}

void GridForm::finish(nlp::Program& program) {
  static constexpr std::array<Complex, 4> directions{{{1, 0}, {-1, 0}, {0, 1}, {0, -1}}};
  balanceRows_.clear();
  slackVariables_.clear();
  for (int i = 0; i < count(balances_); ++i) {
    for (int d = 0; isElastic() && d < count(directions); ++d) {
      const int n = count(slackVariables_);
      slackVariables_.emplace_back(program, nlp::key(owner, Family::slack, n), mismatchPrice_, slacks_[n]);
      balances_[i].add({slackVariables_[n].expression(), 0}, directions[d]);
    }
    balanceRows_.push_back(addPhasorEquation(program, owner, Family::balance, i, std::move(balances_[i])));
  }
  balances_.clear();
}

bool GridForm::accept(const nlp::Solution& solution) {
  if (const auto point = std::exchange(offered_, std::nullopt)) {
    const auto& [voltages, currents, prices, controls, slacks, byVoltage, byRating, byAngle] = *point;
    std::tie(voltages_, currents_, prices_, controls_, slacks_) =
        std::tie(voltages, currents, prices, controls, slacks);
    std::tie(voltagePrices_, ratingPrices_, anglePrices_) = std::tie(byVoltage, byRating, byAngle);
    // It held every limit, watched or not.
    watchLimits();
    return true;
  }
  for (int i = 0; i < count(voltages_); ++i) {
    voltages_[i] = voltageVariables_[i].value(solution.x);
    prices_[i] = {solution.multipliers[balanceRows_[i]], solution.multipliers[balanceRows_[i] + 1]};
    voltagePrices_[i] = 2 * magnitude(i) * solution.reducedCosts[squaredVariables_[i]];
  }
  std::ranges::fill(ratingPrices_, 0);
  for (const auto& [row, k] : ratingRows_) ratingPrices_[k] += 2 * solution.multipliers[row] / data_->branches[k].rate;
  std::ranges::fill(anglePrices_, 0);
  for (const auto& [row, k] : angleRows_) anglePrices_[k] += std::abs(solution.multipliers[row]);
  for (int k = 0; k < count(currents_); ++k) currents_[k] = currentVariables_[k].value(solution.x);
  for (int c = 0; c < count(controls_); ++c) {
    controls_[c] = std::clamp(solution.x[controlVariables_[c]], data_->controls[c].low, data_->controls[c].high);
  }
  for (int n = 0; n < count(slackVariables_); ++n) slacks_[n] = slackVariables_[n].value(solution.x);
  return watchLimits();
}

bool GridForm::watchLimits() {
  bool held = true;
  for (int k = 0; k < count(watched_); ++k) {
    Watch& watch = watched_[k];
    const double rating = ratingExcess(k);
    const double angle = angleExcess(k);
    if ((rating > 0 && !watch.rating) || (angle > 0 && !watch.angle)) held = false;
    watch.rating = watch.rating || rating > -ratingMargin * data_->branches[k].rate;
    watch.angle = watch.angle || angle > -angleMargin;
  }
  return held;
}

std::array<Complex, 2> GridForm::flows(int k) const {
  const GridBranch& branch = data_->branches[k];
  const Complex from = voltages_[branch.from];
  const Complex to = voltages_[branch.to];
  return {from * std::conj(currents_[k] / std::conj(branch.ratio) + branch.fromShunt * from),
          to * std::conj(branch.toShunt * to - currents_[k])};
}

double GridForm::ratingExcess(int k) const {
  const auto [from, to] = flows(k);
  return std::max(std::abs(from), std::abs(to)) - data_->branches[k].rate;
}

double GridForm::angleExcess(int k) const {
  const GridBranch& branch = data_->branches[k];
  const Complex across = voltages_[branch.from] * std::conj(voltages_[branch.to]);
  const double angle = std::arg(across / branch.ratio) + std::arg(branch.ratio);
  return std::max(angle - branch.angleMax, branch.angleMin - angle);
}

bool GridForm::isUnbalanced() const {
  return std::ranges::any_of(slacks_, [](double slack) { return slack > 1e-4; });
}

double GridForm::repairCost() const {
  double cost = 0;
  for (int c = 0; c < count(controls_); ++c) cost += data_->controls[c].price * controls_[c];
  for (const double slack : slacks_) cost += mismatchPrice_ * slack;
  return cost;
}

std::vector<Complex> GridForm::mismatches(std::vector<Complex> draws) const {
  for (int i = 0; i < count(draws); ++i) {
    draws[i] += data_->buses[i].load + std::conj(data_->buses[i].shunt) * std::norm(voltages_[i]);
  }
  for (int k = 0; k < count(currents_); ++k) {
    const auto [from, to] = flows(k);
    draws[data_->branches[k].from] += from;
    draws[data_->branches[k].to] += to;
  }
  for (int c = 0; c < count(controls_); ++c) {
    for (const auto& [bus, perUnit] : data_->controls[c].injections) draws[bus] -= perUnit * controls_[c];
  }
  return draws;
}

double GridForm::violation() const {
  double worst = 0;
  for (int i = 0; i < count(voltages_); ++i) {
    worst = std::max({worst, data_->buses[i].vMin - magnitude(i), magnitude(i) - data_->buses[i].vMax});
  }
  for (int k = 0; k < count(currents_); ++k) {
    const GridBranch& branch = data_->branches[k];
    const Complex ohm = voltages_[branch.from] / branch.ratio - voltages_[branch.to] - branch.impedance * currents_[k];
    // As a current, down to the impedance at which the voltages' last digits would decide that.
    const double missed = std::abs(ohm) / std::clamp(std::abs(branch.impedance), 1e-3, 1.0);
    worst = std::max({worst, missed, ratingExcess(k), angleExcess(k)});
  }
  return worst;
}

Message GridForm::report() const {
  std::vector<Complex> from;
  std::vector<Complex> to;
  for (int k = 0; k < count(currents_); ++k) {
    from.push_back(flows(k)[0]);
    to.push_back(flows(k)[1]);
  }
  Message message;
  message.set("voltages", interleaved(voltages_)).set("prices", interleaved(prices_)).set("controls", controls_);
  message.set("fromFlows", interleaved(from)).set("toFlows", interleaved(to));
  message.set("voltagePrices", voltagePrices_).set("ratingPrices", ratingPrices_).set("anglePrices", anglePrices_);
  return message;
}

}  // namespace firebreak::opf
