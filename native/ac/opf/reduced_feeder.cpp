// A feeder reduced to its decisions d. Its power flow at d0 gives the draw S and each limit's excess g exactly, and one
// more solve each gives their gradients. The program holds
//
//   draw = S(d0) + S' (d - d0),      g(d0) + g' (d - d0) <= slack,
//
// and its solution is the next d0, until the two agree. That point meets the full problem's optimality conditions.
// Four things keep the program small and the iteration stable:
//
//   rows      only the limits of tangents.h;
//   columns   only groups of the moves that could mend a violated row, or whose reduced cost is negative;
//   curvature the cost gains (u . (d - d0))^2 / 2 for each factor u of curvature.h, for an optimum off a vertex;
//   reach     a column that still turns back has its next step halved.
#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "ac/opf/move_groups.h"
#include "ac/opf/tangents.h"

namespace firebreak::opf {
namespace {

using nlp::Expression;
using nlp::infinity;

constexpr double leastReach = 1e-4;
// When the grid is what is short, all loads are nearly as good to shed as each other. Advantages below this share of
// what a move is worth to the grid are ties: chasing them would take most of the time and save a few kW.
constexpr double tieShare = 0.01;
// The slack's price starts at this share of its full one, and rises for as long as the slack is used. At its full price
// from the first, the grid would be wrenched about to mend what a few more moves could.
constexpr double firstSlackShare = 0.01;
constexpr int remediesAtMost = 120;

class ReducedFeeder final : public FeederForm {
 public:
  ReducedFeeder(const FeederData& data, int owner)
      : FeederForm(data, owner), groups_(data, point().firstMove()), tangents_(data) {}

  [[nodiscard]] std::unique_ptr<FeederForm> clone() const override { return std::make_unique<ReducedFeeder>(*this); }

  void restart() override {
    groups_.restart(point().decisions());
    lastStep_.assign(point().decisions().size(), 0);
  }

  void improve() override {
    if (!prices_.reduced.empty()) groups_.refine(prices_);
  }

  void settle() override {
    const auto narrow = [&](int first, int end) {
      const auto columns = std::span(groups_.columns).subspan(first, end - first);
      double longest = 0;
      for (const Column& column : columns) longest = std::max(longest, std::abs(lastStep_[column.decisions.front()]));
      for (Column& column : columns) {
        const double least = end == point().firstMove() ? leastReach : leastReach / 10 / groups_.sizeMva(column);
        column.reach = std::min(column.reach, std::max(longest / 10, least));
      }
    };
    narrow(FeederPoint::firstTap + (tangents_.hasHead() ? 1 : 0), point().firstMove());
    narrow(point().firstMove(), count(groups_.columns));
  }

  nlp::Phasor add(nlp::Program& program, int squaredVoltage, bool /*elastic*/) override {
    tangents_.update(movablePoint());
    // At first the taps may well mend it all.
    if (!multipliers_.empty()) std::ranges::for_each(point().worstInZones(), [&](int limit) { admitRemedies(limit); });
    linearisedAt_ = tangents_.coordinates(point().decisions());
    addDecisions(program, squaredVoltage, groups_.columns);
    for (const Column& column : std::span(groups_.columns).subspan(point().firstMove())) {
      if (!prices_.reduced.empty()) program.expect(variableOf(column.decisions.front()), sum(column, prices_.reduced));
    }
    addLimits(program);
    addCurvature(program);
    const Complex draw = point().flow().draw();
    return {tangent(draw.real(), gradient(activeDraw)), tangent(draw.imag(), gradient(reactiveDraw))};
  }

  Residual accept(const nlp::Solution& solution, Complex price) override {
    Reals next = readDecisions(solution);
    const Reals reached = tangents_.coordinates(next);
    Reals step(next.size());
    std::ranges::transform(next, point().decisions(), step.begin(), std::minus());
    Complex expected = point().flow().draw();
    for (const Column& column : groups_.columns) {
      const int j = column.decisions.front();
      expected += (reached[j] - linearisedAt_[j]) *
                  Complex(sum(column, gradient(activeDraw)), sum(column, gradient(reactiveDraw)));
    }
    if (!moveTo(std::move(next))) {
      for (auto& [decisions, reach] : groups_.columns) {
        if (decisions.front() > 0 && step[decisions.front()] != 0) reach = std::abs(step[decisions.front()]) / 3;
      }
      return {infinity, infinity};
    }
    noteLimits(limitRows_, solution);
    const bool first = multipliers_.empty();
    multipliers_ = {{activeDraw, price.real()}, {reactiveDraw, price.imag()}};
    const double slack = limitRows_.empty() ? 0 : slack_.value(solution.x);
    Residual residual{std::abs(point().flow().draw() - expected), point().violation() - slack};
    residual.cost = std::abs(price) * residual.drawMva;
    for (const auto& [limit, row] : limitRows_) {
      multipliers_[limit] = solution.multipliers[row];
      residual.cost += solution.multipliers[row] * std::max(point().excess(limit) - slack, 0.0);
    }
    // The barrier alone leaves a slack that costs as much as the barrier is.
    const bool missed = slackShare_ * data().limitPrice * slack > std::max(10 * solution.barrier, 1e-4);
    priceMoves(solution);
    prices_.forFeasibility = missed || capMultiplier() > data().capPrice / 2 || std::abs(price) > data().capPrice;
    residual.gain = adaptReach(step, solution) + groups_.gain(prices_);
    // A head regulator that only trades against the boundary's voltage is modelled exactly, and needs no restraint.
    if (tangents_.hasHead() && std::abs(reached[0] - linearisedAt_[0]) < std::abs(step[FeederPoint::firstTap]) / 2) {
      groups_.columns[FeederPoint::firstTap].reach = infinity;
    }
    if (missed && slackShare_ < 0.5) {
      residual.limitPu = std::max(residual.limitPu, slack);
      residual.gain += 10 * slackShare_ * data().limitPrice * slack;
      if (!first) slackShare_ *= 10;
    }
    return residual;
  }

  [[nodiscard]] double forgone() const override { return prices_.reduced.empty() ? 0 : groups_.forgone(prices_); }

 private:
  Reals slopesOf(int limit) override {
    if (!tangents_.gradients().contains(limit) || tangents_.hasHead()) return point().excessGradient(limit);
    return gradient(limit);
  }

  [[nodiscard]] const Move& moveOf(int decision) const { return data().moves[decision - point().firstMove()]; }
  [[nodiscard]] const Reals& gradient(int function) const { return tangents_.gradients().at(function); }

  static double sum(const Column& column, const Reals& byDecision) {
    double total = 0;
    for (const int j : column.decisions) total += byDecision[j];
    return total;
  }

  [[nodiscard]] Expression tangent(double value, const Reals& slopes) const {
    Expression terms;
    for (const Column& column : groups_.columns) {
      const int j = column.decisions.front();
      const double slope = sum(column, slopes);
      const Expression variable = Expression::of(variableOf(j));
      terms.add(j == 0 && tangents_.hasHead() ? variable * Expression::of(variableOf(FeederPoint::firstTap)) : variable,
                slope);
      value -= slope * linearisedAt_[j];
    }
    return terms + value;
  }

  void addLimits(nlp::Program& program) {
    limitRows_.clear();
    if (tangents_.gradients().rbegin()->first < 0) return;
    slack_ = nlp::Slack(program, key(Family::slack), slackShare_ * data().limitPrice, 0);
    for (const auto& [limit, slopes] : tangents_.gradients()) {
      if (limit < 0) continue;
      const Expression excess = tangent(point().excess(limit), slopes) - slack_.expression();
      limitRows_.emplace_back(limit, program.addRow(key(Family::limit, limit), excess, -infinity, 0));
    }
  }

  void addCurvature(nlp::Program& program) {
    factors_ = tangents_.curvature().factors(multipliers_);
    factorRows_.clear();
    for (int k = 0; k < count(factors_); ++k) {
      const int along = program.addVariable(key(Family::curvature, k), -infinity, infinity, 0);
      program.addCost(Expression::power(along, 2) * 0.5);
      factorRows_.push_back(
          program.addEquation(key(Family::curvature, k), tangent(0, factors_[k]) - Expression::of(along)));
    }
  }

  // The cheapest moves that would mend a violated row twice over.
  void admitRemedies(int limit) {
    double uncovered = 2 * point().excess(limit);
    if (uncovered <= 0) return;
    const Reals& slopes = gradient(limit);
    Ints remedies;
    for (int j = point().firstMove(); j < count(slopes); ++j) {
      if (slopes[j] < 0 && point().decisions()[j] < 1) remedies.push_back(j);
    }
    keepLeast(remedies, remediesAtMost, [&](int j) { return slopes[j] / std::abs(moveOf(j).price); });
    Ints admitted;
    for (const int j : remedies) {
      if (!groups_.holds(j)) admitted.push_back(j);
      uncovered += slopes[j] * (1 - point().decisions()[j]);
      if (uncovered <= 0) break;
    }
    groups_.admit(admitted);
  }

  void priceMoves(const nlp::Solution& solution) {
    const int size = count(point().decisions());
    prices_ = {Reals(size), Reals(size)};
    const Reals& atBoundary = gradient(activeDraw);
    const double tie = tieShare * multipliers_[activeDraw];
    for (int j = point().firstMove(); j < size; ++j) {
      prices_.reduced[j] = moveOf(j).price + capMultiplier() * moveOf(j).shedMw;
      prices_.tie[j] = std::abs(tie * atBoundary[j]);
    }
    const auto charge = [&](const Reals& slopes, double multiplier) {
      for (int j = point().firstMove(); j < size; ++j) prices_.reduced[j] += multiplier * slopes[j];
    };
    for (const auto& [function, multiplier] : multipliers_) charge(gradient(function), multiplier);
    for (int k = 0; k < count(factors_); ++k) charge(factors_[k], solution.multipliers[factorRows_[k]]);
  }

  // Gives what the columns that their reach held back could gain from one more step.
  double adaptReach(const Reals& step, const nlp::Solution& solution) {
    double gain = 0;
    for (auto& [decisions, reach] : groups_.columns) {
      const int j = decisions.front();
      const double size = j == 0 || std::abs(step[j]) < 1e-9 ? 0 : std::abs(step[j]);
      const bool turned = size > 0 && step[j] * lastStep_[j] < 0;
      const bool held = size > 0.99 * reach;
      if (held) gain += std::abs(solution.reducedCosts[variableOf(j)]) * size;
      if (turned && size > 0.3 * std::abs(lastStep_[j])) {
        reach = size / 2;
      } else if (held) {
        // Doubling straight after a halving could go round for ever.
        reach *= size > 0.99 * std::abs(lastStep_[j]) ? 2 : 1;
      }
      for (const int member : decisions) lastStep_[member] = size > 0 ? step[j] : 0;
    }
    return gain;
  }

  MoveGroups groups_;
  Tangents tangents_;
  Reals lastStep_;
  double slackShare_ = firstSlackShare;
  // At the last solution's multipliers.
  std::map<int, double> multipliers_;
  MovePrices prices_;

  // Of the program last built.
  Reals linearisedAt_;
  std::vector<Reals> factors_;
  Ints factorRows_;
  std::vector<std::pair<int, int>> limitRows_;
  nlp::Slack slack_;
};

}  // namespace

std::unique_ptr<FeederForm> makeReducedFeeder(const FeederData& data, int owner) {
  return std::make_unique<ReducedFeeder>(data, owner);
}

}  // namespace firebreak::opf
