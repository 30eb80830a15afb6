// A feeder reduced to its decisions d. Its power flow at d0 gives the draw S and each limit's excess g exactly, and one
// more solve each gives their gradients. The program holds
//
//   draw = S(d0) + S' (d - d0),      g(d0) + g' (d - d0) <= slack,
//
// and its solution is the next d0, until the two agree. That point meets the full problem's optimality conditions.
// Four things keep the program small and the iteration stable:
//
//   rows      only limits that are the worst of their zone, or near binding and the worst of their patch;
//   columns   only moves that could mend a violated row, or whose reduced cost at the last multipliers is negative;
//   curvature the cost gains (u . (d - d0))^2 / 2 for each factor u of curvature.h, for an optimum off a vertex;
//   reach     a decision that still turns back has its next step halved.
#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "ac/opf/curvature.h"
#include "ac/opf/feeder_form.h"

namespace firebreak::opf {
namespace {

using nlp::Expression;
using nlp::infinity;

// Per unit from binding: where a limit's row is added, and where it is dropped again.
constexpr double addWithin = 1e-3;
constexpr double dropBeyond = 1e-2;
constexpr int newRowsAtMost = 12;
constexpr double leastReach = 1e-4;
// When the grid is what is short, all loads are nearly as good to shed as each other. Advantages below this share of
// what a move is worth to the grid are ties: chasing them would take most of the time and save a few kW.
constexpr double tieShare = 0.01;
// The slack's price starts at this share of its full one, and rises for as long as the slack is used. At its full price
// from the first, the grid would be wrenched about to mend what a few more moves could.
constexpr double firstSlackShare = 0.01;
constexpr int firstBatch = 30;
constexpr int columnsForRowAtMost = 60;

// Among the limits' numbers, these stand for the draw's two parts.
constexpr int activeDraw = -2;
constexpr int reactiveDraw = -1;

class ReducedFeeder final : public FeederForm {
 public:
  ReducedFeeder(const FeederData& data, int owner) : FeederForm(data, owner), listed_(point().decisions().size()) {
    std::fill_n(listed_.begin(), point().firstMove(), true);
  }

  [[nodiscard]] std::unique_ptr<FeederForm> clone() const override { return std::make_unique<ReducedFeeder>(*this); }

  void restart() override {
    reach_.assign(listed_.size(), infinity);
    lastStep_.assign(listed_.size(), 0);
    for (int j = point().firstMove(); j < count(listed_); ++j) listed_[j] = point().decisions()[j] > 0;
  }

  void settle() override {
    const auto narrow = [&](int first, int end) {
      double longest = 0;
      for (int j = first; j < end; ++j) longest = std::max(longest, std::abs(lastStep_[j]));
      for (int j = first; j < end; ++j) {
        const double least = j < point().firstMove() ? leastReach : leastReach / 10 / moveOf(j).sizeMva;
        reach_[j] = std::min(reach_[j], std::max(longest / 10, least));
      }
    };
    narrow(FeederPoint::firstTap + (hasHead() ? 1 : 0), point().firstMove());
    narrow(point().firstMove(), count(reach_));
  }

  nlp::Phasor add(nlp::Program& program, int squaredVoltage, bool /*elastic*/) override {
    linearise();
    columns_.clear();
    for (int j = 0; j < count(listed_); ++j) {
      if (listed_[j]) columns_.push_back(j);
    }
    addDecisions(program, squaredVoltage, columns_, reach_);
    limitRows_.clear();
    if (gradients_.rbegin()->first >= 0)
      slack_ = nlp::Slack(program, key(Family::slack), slackShare_ * data().limitPrice, 0);
    for (const auto& [limit, gradient] : gradients_) {
      if (limit < 0) continue;
      const Expression excess = tangent(point().excess(limit), gradient) - slack_.expression();
      limitRows_.emplace_back(limit, program.addRow(key(Family::limit, limit), excess, -infinity, 0));
    }
    factors_ = curvature_.factors(multipliers_);
    factorRows_.clear();
    for (int k = 0; k < count(factors_); ++k) {
      const int along = program.addVariable(key(Family::curvature, k), -infinity, infinity, 0);
      program.addCost(Expression::power(along, 2) * 0.5);
      factorRows_.push_back(
          program.addEquation(key(Family::curvature, k), tangent(0, factors_[k]) - Expression::of(along)));
    }
    const Complex draw = point().flow().draw();
    return {tangent(draw.real(), gradients_[activeDraw]), tangent(draw.imag(), gradients_[reactiveDraw])};
  }

  Residual accept(const nlp::Solution& solution, Complex price) override {
    Reals next = readDecisions(solution);
    const Reals reached = coordinates(next);
    Reals step(next.size());
    Complex expected = point().flow().draw();
    for (const int j : columns_) {
      step[j] = next[j] - point().decisions()[j];
      expected += (reached[j] - linearisedAt_[j]) * Complex(gradients_[activeDraw][j], gradients_[reactiveDraw][j]);
    }
    if (!moveTo(std::move(next))) {
      for (const int j : columns_) {
        if (j > 0 && step[j] != 0) reach_[j] = std::abs(step[j]) / 3;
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
    residual.gain = adaptReach(step, solution) + listAttractiveMoves(solution);
    // A head regulator that only trades against the boundary's voltage is modelled exactly, and needs no restraint.
    if (hasHead() && std::abs(reached[0] - linearisedAt_[0]) < std::abs(step[FeederPoint::firstTap]) / 2) {
      reach_[FeederPoint::firstTap] = infinity;
    }
    // The barrier alone leaves a slack that costs as much as the barrier is.
    if (slackShare_ * data().limitPrice * slack > std::max(10 * solution.barrier, 1e-4) && slackShare_ < 0.5) {
      residual.limitPu = std::max(residual.limitPu, slack);
      residual.gain += 10 * slackShare_ * data().limitPrice * slack;
      if (!first) slackShare_ *= 10;
    }
    return residual;
  }

 private:
  [[nodiscard]] const Move& moveOf(int decision) const { return data().moves[decision - point().firstMove()]; }

  // Behind a head regulator, a feeder depends only on the product of the boundary's voltage and that tap. So it is
  // linearised in the product, which stands in the voltage's place.
  [[nodiscard]] bool hasHead() const { return data().structure->network.headRegulator; }

  [[nodiscard]] Reals coordinates(Reals decisions) const {
    if (hasHead()) decisions[0] *= std::exchange(decisions[FeederPoint::firstTap], 0);
    return decisions;
  }

  [[nodiscard]] Reals byCoordinates(Reals gradient) const {
    if (hasHead()) {
      gradient[0] /= point().decisions()[FeederPoint::firstTap];
      gradient[FeederPoint::firstTap] = 0;
    }
    return gradient;
  }

  [[nodiscard]] Expression tangent(double value, const Reals& gradient) const {
    Expression sum;
    for (const int j : columns_) {
      const Expression variable = Expression::of(variableOf(j));
      sum.add(j == 0 && hasHead() ? variable * Expression::of(variableOf(FeederPoint::firstTap)) : variable,
              gradient[j]);
      value -= gradient[j] * linearisedAt_[j];
    }
    return sum + value;
  }

  void linearise() {
    const auto excess = [&](int limit) { return point().excess(limit); };
    const Gradients before = gradients_;
    std::erase_if(gradients_, [&](const auto& row) { return row.first >= 0 && excess(row.first) < -dropBeyond; });
    Ints near = point().worstInPatches();
    std::erase_if(near, [&](int limit) { return excess(limit) < -addWithin || gradients_.contains(limit); });
    std::ranges::stable_sort(near, std::greater(), excess);
    near.resize(std::min(count(near), newRowsAtMost));
    for (const int limit : near) gradients_[limit];
    addStubbornRows();
    const Ints worst = point().worstInZones();
    for (const int limit : worst) gradients_[limit];

    gradients_[activeDraw] = byCoordinates(point().drawGradient({1, 0}));
    gradients_[reactiveDraw] = byCoordinates(point().drawGradient({0, 1}));
    for (auto& [limit, gradient] : gradients_) {
      if (limit >= 0) gradient = byCoordinates(point().excessGradient(limit));
    }
    Reals step = coordinates(point().decisions());
    for (int j = 0; j < count(linearisedAt_); ++j) step[j] -= linearisedAt_[j];
    if (!before.empty()) curvature_.record(std::move(step), before, gradients_);
    linearisedAt_ = coordinates(point().decisions());
    // At first the taps may well mend it all.
    if (!before.empty()) std::ranges::for_each(worst, [&](int limit) { listRemedies(limit); });
  }

  // Where each customer has a voltage drop of their own, mending a patch's worst node only uncovers the next. So the
  // longer a violation lasts, the more rows come in at once.
  void addStubbornRows() {
    violatedRounds_ = point().violation() > addWithin ? violatedRounds_ + 1 : 0;
    if (violatedRounds_ < 3) return;
    Ints exceeded = point().exceeded();
    std::erase_if(exceeded, [&](int limit) { return gradients_.contains(limit); });
    keepLeast(exceeded, std::min(newRowsAtMost * (violatedRounds_ - 2), 80),
              [&](int limit) { return -point().excess(limit); });
    for (const int limit : exceeded) gradients_[limit];
  }

  // The cheapest moves that would mend a violated row twice over.
  void listRemedies(int limit) {
    double uncovered = 2 * point().excess(limit);
    if (uncovered <= 0) return;
    const Reals& gradient = gradients_[limit];
    Ints remedies;
    for (int j = point().firstMove(); j < count(listed_); ++j) {
      if (gradient[j] < 0 && point().decisions()[j] < 1) remedies.push_back(j);
    }
    keepLeast(remedies, columnsForRowAtMost, [&](int j) { return gradient[j] / std::abs(moveOf(j).price); });
    for (const int j : remedies) {
      listed_[j] = true;
      uncovered += gradient[j] * (1 - point().decisions()[j]);
      if (uncovered <= 0) break;
    }
  }

  // Gives what the moves that were left out could gain at most.
  double listAttractiveMoves(const nlp::Solution& solution) {
    Reals reduced(listed_.size());
    const auto charge = [&](const Reals& gradient, double multiplier) {
      for (int j = point().firstMove(); j < count(listed_); ++j) reduced[j] += multiplier * gradient[j];
    };
    for (int j = point().firstMove(); j < count(listed_); ++j)
      reduced[j] = moveOf(j).price + capMultiplier() * moveOf(j).shedMw;
    for (const auto& [function, multiplier] : multipliers_) charge(gradients_[function], multiplier);
    for (int k = 0; k < count(factors_); ++k) charge(factors_[k], solution.multipliers[factorRows_[k]]);
    Ints attractive;
    double gain = 0;
    for (int j = point().firstMove(); j < count(listed_); ++j) {
      const double atBoundary = multipliers_[activeDraw] * gradients_[activeDraw][j];
      if (listed_[j] || reduced[j] >= -tieShare * std::abs(atBoundary)) continue;
      attractive.push_back(j);
      gain -= reduced[j];
    }
    const auto taken = std::ranges::count_if(lastBatch_, [&](int j) { return point().decisions()[j] > 0; });
    if (2 * taken > batch_) batch_ *= 4;
    keepLeast(attractive, batch_, [&](int j) { return reduced[j] / std::abs(moveOf(j).price); });
    for (const int j : attractive) listed_[j] = true;
    lastBatch_ = std::move(attractive);
    return gain;
  }

  // Gives what the decisions that their reach held back could gain from one more step.
  double adaptReach(const Reals& step, const nlp::Solution& solution) {
    double gain = 0;
    for (const int j : columns_) {
      const double size = std::abs(step[j]);
      if (j == 0 || size < 1e-9) {
        lastStep_[j] = 0;
        continue;
      }
      const bool turned = step[j] * lastStep_[j] < 0;
      const bool held = size > 0.99 * reach_[j];
      if (held) gain += std::abs(solution.reducedCosts[variableOf(j)]) * size;
      if (turned && size > 0.3 * std::abs(lastStep_[j])) {
        reach_[j] = size / 2;
      } else if (held) {
        // Doubling straight after a halving could go round for ever.
        reach_[j] *= size > 0.99 * std::abs(lastStep_[j]) ? 2 : 1;
      }
      lastStep_[j] = step[j];
    }
    return gain;
  }

  // Keeps at most `most` of the list, sorted by rank.
  template <typename Rank>
  static void keepLeast(Ints& decisions, int most, Rank rank) {
    const int kept = std::min(count(decisions), most);
    std::ranges::partial_sort(decisions, decisions.begin() + kept, {}, [&](int j) { return std::pair(rank(j), j); });
    decisions.resize(kept);
  }

  std::vector<bool> listed_;
  Reals reach_;
  Reals lastStep_;
  int batch_ = firstBatch;
  Ints lastBatch_;
  int violatedRounds_ = 0;
  double slackShare_ = firstSlackShare;
  Curvature curvature_;

  // Of the program last built.
  Ints columns_;
  Reals linearisedAt_;
  Gradients gradients_;
  std::map<int, double> multipliers_;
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
