// A feeder reduced to its decisions d. Its power flow at d0 gives the draw S and each limit's excess g exactly, and one
// more solve each gives their gradients. The program holds
//
//   draw = S(d0) + S' (d - d0),      g(d0) + g' (d - d0) <= slack,
//
// and its solution is the next d0, until the two agree. That point meets the full problem's optimality conditions.
// Three things keep the program small and the iteration stable:
//
//   rows      only limits that are the worst of their zone, or near binding and the worst of their patch;
//   columns   only moves that could mend a violated row, or whose reduced cost at the last multipliers is negative;
//   reach     a decision that turns back has its next step halved, which finds an optimum that is not at a vertex.
#include <algorithm>
#include <cmath>
#include <map>

#include "ac/opf/feeder_form.h"

namespace firebreak::opf {
namespace {

using nlp::Expression;
using nlp::infinity;

// Per unit from binding: where a limit's row is added, and where it is dropped again.
constexpr double addWithin = 1e-3;
constexpr double dropBeyond = 1e-2;
constexpr int newRowsAtMost = 12;
constexpr int firstBatch = 12;
constexpr int columnsForRowAtMost = 60;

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

  nlp::Phasor add(nlp::Program& program, int squaredVoltage, bool /*elastic*/) override {
    linearise();
    columns_.clear();
    for (int j = 0; j < count(listed_); ++j) {
      if (listed_[j]) columns_.push_back(j);
    }
    addDecisions(program, squaredVoltage, columns_, reach_);
    limitRows_.clear();
    if (!gradients_.empty()) slack_ = nlp::Slack(program, key(Family::slack), data().limitPrice, 0);
    for (const auto& [limit, gradient] : gradients_) {
      const Expression excess = tangent(point().excess(limit), gradient) - slack_.expression();
      limitRows_.emplace_back(limit, program.addRow(key(Family::limit, limit), excess, -infinity, 0));
    }
    const Complex draw = point().flow().draw();
    return {tangent(draw.real(), pGradient_), tangent(draw.imag(), qGradient_)};
  }

  Residual accept(const nlp::Solution& solution, Complex price) override {
    Reals next = readDecisions(solution);
    Reals step(next.size());
    Complex expected = point().flow().draw();
    for (const int j : columns_) {
      step[j] = next[j] - point().decisions()[j];
      expected += step[j] * Complex(pGradient_[j], qGradient_[j]);
    }
    if (!moveTo(std::move(next))) {
      for (const int j : columns_) {
        if (j > 0 && step[j] != 0) reach_[j] = std::abs(step[j]) / 3;
      }
      return {infinity, infinity, 0};
    }
    noteLimits(limitRows_, solution);
    const double gain = adaptReach(step, solution) + listAttractiveMoves(solution, price);
    const double slack = limitRows_.empty() ? 0 : slack_.value(solution.x);
    return {std::abs(point().flow().draw() - expected), point().violation() - slack, gain};
  }

 private:
  [[nodiscard]] const Move& moveOf(int decision) const { return data().moves[decision - point().firstMove()]; }

  [[nodiscard]] Expression tangent(double value, const Reals& gradient) const {
    Expression sum;
    for (const int j : columns_) {
      sum.add(Expression::of(variableOf(j)), gradient[j]);
      value -= gradient[j] * point().decisions()[j];
    }
    return sum + value;
  }

  void linearise() {
    const auto excess = [&](int limit) { return point().excess(limit); };
    std::erase_if(gradients_, [&](const auto& row) { return excess(row.first) < -dropBeyond; });
    Ints near = point().worstInPatches();
    std::erase_if(near, [&](int limit) { return excess(limit) < -addWithin || gradients_.contains(limit); });
    std::ranges::stable_sort(near, std::greater(), excess);
    near.resize(std::min(count(near), newRowsAtMost));
    for (const int limit : near) gradients_[limit];
    const Ints worst = point().worstInZones();
    for (const int limit : worst) gradients_[limit];

    for (auto& [limit, gradient] : gradients_) gradient = point().excessGradient(limit);
    pGradient_ = point().drawGradient({1, 0});
    qGradient_ = point().drawGradient({0, 1});
    for (const int limit : worst) listRemedies(limit);
  }

  // Without these, a violated row would be priced by its slack, and the grid would be wrenched about to mend it.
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
  double listAttractiveMoves(const nlp::Solution& solution, Complex price) {
    Reals reduced(listed_.size());
    Ints attractive;
    double gain = 0;
    for (int j = point().firstMove(); j < count(listed_); ++j) {
      if (listed_[j]) continue;
      reduced[j] = moveOf(j).price + capMultiplier() * moveOf(j).shedMw;
      reduced[j] += price.real() * pGradient_[j] + price.imag() * qGradient_[j];
    }
    for (const auto& [limit, row] : limitRows_) {
      const Reals& gradient = gradients_[limit];
      for (int j = point().firstMove(); j < count(listed_); ++j) reduced[j] += solution.multipliers[row] * gradient[j];
    }
    for (int j = point().firstMove(); j < count(listed_); ++j) {
      if (listed_[j] || reduced[j] >= 0) continue;
      attractive.push_back(j);
      gain -= reduced[j];
    }
    const auto taken = std::ranges::count_if(lastBatch_, [&](int j) { return point().decisions()[j] > 0; });
    if (2 * taken > batch_) batch_ *= 3;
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
      if (j == 0 || size < 1e-9) continue;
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

  // Keeps at most `most` of the decisions, sorted by rank.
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

  // Of the program last built.
  Ints columns_;
  Reals pGradient_;
  Reals qGradient_;
  std::map<int, Reals> gradients_;
  std::vector<std::pair<int, int>> limitRows_;
  nlp::Slack slack_;
};

}  // namespace

std::unique_ptr<FeederForm> makeReducedFeeder(const FeederData& data, int owner) {
  return std::make_unique<ReducedFeeder>(data, owner);
}

}  // namespace firebreak::opf
