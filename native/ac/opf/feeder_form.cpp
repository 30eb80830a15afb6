#include "ac/opf/feeder_form.h"

#include <algorithm>
#include <cmath>

#include "ac/opf/grid_data.h"

namespace firebreak::opf {
namespace {

using nlp::Expression;
using nlp::infinity;
constexpr int firstTap = FeederPoint::firstTap;

// An interior-point method ends a hair inside every bound. A move smaller than this is such a hair.
constexpr double negligibleMva = 1e-7;
constexpr double bindingWithin = 1e-4;

// Each zone counts, so that one zone's violation does not hide what a tap does to another.
double totalExcess(const FeederPoint& point) {
  double sum = 0;
  for (const int limit : point.worstInZones()) sum += std::max(point.excess(limit), 0.0);
  return sum;
}

}  // namespace

FeederForm::FeederForm(const FeederData& data, int owner)
    : data_(&data), owner_(owner), point_(data), tapFixed_(data.taps.size()), tapCosts_(data.taps.size()) {}

std::pair<double, double> FeederForm::rangeOf(int decision) const {
  if (decision < firstTap) return {0, infinity};
  if (decision >= point_.firstMove()) return {0, 1};
  const TapRange& range = data_->tapRanges[decision - firstTap];
  const double tap = point_.decisions()[decision];
  return tapFixed_[decision - firstTap] ? std::pair(tap, tap) : std::pair(range.low, range.high);
}

void FeederForm::addDecisions(nlp::Program& program, int squaredVoltage, std::span<const Column> columns) {
  variables_.assign(point_.decisions().size(), -1);
  sizesMva_.clear();
  Expression shed;
  for (const auto& [decisions, reach] : columns) {
    const int first = decisions.front();
    const double value = point_.decisions()[first];
    const auto [low, high] = rangeOf(first);
    const int variable = program.addVariable(key(Family::decision, first), std::max(low, value - reach),
                                             std::min(high, value + reach), value);
    Move all{};
    for (const int j : decisions) {
      variables_[j] = variable;
      if (j < point_.firstMove()) continue;
      const Move& move = data_->moves[j - point_.firstMove()];
      all = {{}, all.price + move.price, all.shedMw + move.shedMw, all.sizeMva + move.sizeMva};
    }
    sizesMva_.push_back(all.sizeMva);
    program.addCost(Expression::of(variable) * all.price);
    shed += Expression::of(variable) * all.shedMw;
  }
  program.addEquation(key(Family::decision), Expression::power(variables_[0], 2) - Expression::of(squaredVoltage));
  if (data_->capMw == infinity) return;
  const nlp::Slack over(program, key(Family::cap), data_->capPrice, overCapMw());
  capRow_ = program.addRow(key(Family::cap), shed - over.expression(), -infinity, data_->capMw);
}

Reals FeederForm::readDecisions(const nlp::Solution& solution) {
  Reals decisions = point_.decisions();
  for (int j = 0; j < count(decisions); ++j) {
    if (variables_[j] < 0) continue;
    const auto [low, high] = rangeOf(j);
    decisions[j] = std::clamp(solution.x[variables_[j]], low, high);
    if (j < point_.firstMove() || !roundsMoves_) continue;
    const double nearest = std::round(decisions[j]);
    if (std::abs(decisions[j] - nearest) * sizesMva_[variables_[j] - variables_[0]] < negligibleMva) {
      decisions[j] = nearest;
    }
  }
  for (int r = 0; r < count(tapCosts_); ++r) tapCosts_[r] = solution.reducedCosts[variables_[firstTap + r]];
  capMultiplier_ = capRow_ < 0 ? 0 : solution.multipliers[capRow_];
  return decisions;
}

void FeederForm::noteLimits(const std::vector<std::pair<int, int>>& limitRows, const nlp::Solution& solution) {
  dearestLimit_ = -1;
  dearestPrice_ = 0;
  limitPrices_.clear();
  for (const auto& [limit, row] : limitRows) {
    if (point_.excess(limit) > -bindingWithin) limitPrices_.emplace_back(limit, std::abs(solution.multipliers[row]));
    if (std::abs(solution.multipliers[row]) <= dearestPrice_ || point_.excess(limit) < -bindingWithin) continue;
    dearestLimit_ = limit;
    dearestPrice_ = std::abs(solution.multipliers[row]);
  }
}

Ints FeederForm::freeTaps() const {
  Ints free;
  for (int r = 0; r < count(tapFixed_); ++r) {
    if (!tapFixed_[r] && data_->tapRanges[r].steps > 0) free.push_back(r);
  }
  return free;
}

bool FeederForm::roundTaps() {
  Ints free = freeTaps();
  std::ranges::stable_sort(free, {}, [&](int r) { return data_->structure->regulatorDepth[r]; });
  return std::ranges::all_of(free, [&](int r) { return roundTap(r); });
}

// The nearest step, unless others keep the limits better, as they may once the taps upstream have been rounded.
bool FeederForm::roundTap(int regulator) {
  const TapRange& range = data_->tapRanges[regulator];
  const auto excessAt = [&](double step) {
    const bool flows = step >= 0 && step <= range.steps && fixTap(regulator, range.low + step * range.stepSize());
    return flows ? totalExcess(point_) : infinity;
  };
  const double position = (point_.decisions()[firstTap + regulator] - range.low) / range.stepSize();
  const double nearest = std::round(position);
  double best = nearest;
  double least = excessAt(nearest);
  const double towards = position > nearest ? 1 : -1;
  for (const double direction : {towards, -towards}) {
    for (double step = nearest + direction; least > 0 && best == step - direction; step += direction) {
      const double excess = excessAt(step);
      if (excess < least - 1e-6) std::tie(best, least) = std::pair(step, excess);
    }
  }
  tapFixed_[regulator] = true;
  return point_.decisions()[firstTap + regulator] == range.low + best * range.stepSize() || excessAt(best) < infinity;
}

bool FeederForm::fixTap(int regulator, double tap) {
  Reals decisions = point_.decisions();
  decisions[firstTap + regulator] = tap;
  return point_.moveTo(std::move(decisions));
}

std::vector<FeederForm::TapStep> FeederForm::promisingSteps() const {
  std::vector<TapStep> steps;
  for (int r = 0; r < count(tapFixed_); ++r) {
    if (!tapFixed_[r]) continue;
    const TapRange& range = data_->tapRanges[r];
    const double from = point_.decisions()[firstTap + r];
    const double here = std::round((from - range.low) / range.stepSize());
    const double next = here + (tapCosts_[r] < 0 ? 1 : -1);
    if (next < 0 || next > range.steps) continue;
    steps.push_back({r, from, range.low + next * range.stepSize(), std::abs(tapCosts_[r]) * range.stepSize()});
  }
  return steps;
}

double FeederForm::overCapMw() const { return std::max(point_.shedMw() - data_->capMw, 0.0); }

double FeederForm::repairCost() const { return point_.repairCost() + data_->capPrice * overCapMw(); }

Reals FeederForm::slopesOf(int limit) {
  point_.linearise();
  return point_.excessGradient(limit);
}

// How far the boundary's voltage can fall and rise before some limit needs more than the taps can give, and what
// shedding then costs for each per unit. Each limit is taken alone.
Message FeederForm::reportRoom() {
  Reals room(2, infinity);
  Reals price(2, 0);
  Reals paid(2, 0);
  for (const int limit : point_.worstInZones()) {
    const Reals slopes = slopesOf(limit);
    if (std::abs(slopes[0]) < 1e-6) continue;
    const int side = slopes[0] > 0 ? 1 : 0;
    double relief = -point_.excess(limit);
    for (int j = firstTap; j < point_.firstMove(); ++j) {
      const TapRange& range = data_->tapRanges[j - firstTap];
      relief += slopes[j] * (point_.decisions()[j] - (slopes[j] > 0 ? range.low : range.high));
    }
    if (relief / std::abs(slopes[0]) >= room[side]) continue;
    room[side] = relief / std::abs(slopes[0]);
    double cheapest = data_->limitPrice;
    for (int j = point_.firstMove(); j < count(slopes); ++j) {
      const Move& move = data_->moves[j - point_.firstMove()];
      if (move.shedMw > 0 && slopes[j] < 0 && point_.decisions()[j] < 0.99)
        cheapest = std::min(cheapest, move.price / -slopes[j]);
    }
    price[side] = cheapest * std::abs(slopes[0]);
    for (const auto& [other, multiplier] : limitPrices_) {
      if (other % 2 == limit % 2 || other >= 2 * data_->structure->network.nodeCount())
        paid[side] += multiplier * std::abs(slopes[0]);
    }
  }
  Message message;
  message.set("roomPu", room).set("price", price).set("paid", paid);
  return message;
}

Message FeederForm::report() {
  const Reals& decisions = point_.decisions();
  Ints limits = point_.worstInPatches();
  std::erase_if(limits, [&](int limit) { return point_.excess(limit) <= 0; });
  std::ranges::stable_sort(limits, std::greater(), [&](int limit) { return point_.excess(limit); });
  Reals excesses;
  for (const int limit : limits) excesses.push_back(point_.excess(limit));
  Ints overloaded;
  Reals currents;
  const Reals& ratings = data_->structure->network.rowLimit;
  for (int row = 0; row < count(ratings); ++row) {
    const Complex current = point_.flow().currents()[row];
    if (dot(current, current) <= ratings[row] * ratings[row]) continue;
    overloaded.push_back(row);
    currents.push_back(std::abs(current));
  }
  Message message;
  message.set("overloaded", overloaded).set("currents", currents).setChild("voltage", reportRoom());
  message.set("draw", interleaved({point_.flow().draw()}));
  message.set("taps", Reals(decisions.begin() + firstTap, decisions.begin() + point_.firstMove()));
  message.set("taken", Reals(decisions.begin() + point_.firstMove(), decisions.end()));
  message.set("exceeded", limits).set("excesses", excesses).setNumber("overCapMw", overCapMw());
  message.setNumber("dearestLimit", dearestLimit_).setNumber("dearestPrice", dearestPrice_);
  message.setNumber("forgone", forgone());
  return message;
}

}  // namespace firebreak::opf
