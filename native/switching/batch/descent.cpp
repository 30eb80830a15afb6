// One solve of a large grid costs the same however many switches have moved. So dozens of moves are made at once, the
// change in cost is shared out among them, and those that lost are taken back. Only a solve's own total is believed.
#include "switching/batch/descent.h"

#include <algorithm>

#include "switching/batch/blame.h"
#include "switching/batch/settings.h"

namespace firebreak::switching {
namespace {

class Descender {
 public:
  Descender(const Layout& layout, const std::vector<flow::Network>& periods, const Descent& descent)
      : layout_(layout), descent_(descent), block_(layout, periods), proposer_(block_, descent.seed), wiring_(layout) {}

  Descended run() {
    start();
    int lastGain = proposer_.passes();
    double level = current_.cost;
    while (current_.cost < flow::unlimited && !spent() && !result_.settled) {
      tryBatch(proposer_.propose(current_, size_));
      if (current_.cost < level - batches::leastPassGain * std::abs(level))
        std::tie(level, lastGain) = std::pair(current_.cost, proposer_.passes());
      result_.settled = proposer_.passes() > lastGain + batches::patience;
    }
    result_.work = work();
    return std::move(result_);
  }

 private:
  [[nodiscard]] double work() const { return block_.work() + proposer_.work(); }
  [[nodiscard]] bool spent() const { return descent_.spent(work()); }

  Operated operate(const Ints& states) {
    ++result_.solves;
    return block_.operate(states);
  }

  bool offer(const Operated& candidate) {
    if (layout_.costOf(candidate.states) > descent_.mostSwitchCost) return false;
    if (candidate.holds && candidate.cost < result_.best.cost) result_.best = candidate;
    if (!(candidate.cost < current_.cost)) return false;
    current_ = candidate;
    return true;
  }

  void start() {
    for (const Ints& states : descent_.starts) {
      if (current_.holds && spent()) break;
      const Operated operated = operate(states);
      if (result_.solves == 1 && operated.holds) result_.firstCost = operated.cost;
      offer(operated);
    }
    if (current_.cost == flow::unlimited) return;
    for (const Ints& states : descent_.starts) proposer_.borrowFrom(states);
    if (!descent_.thinsFirst) return;
    std::vector<Move> moves = proposer_.propose(current_, std::numeric_limits<int>::max(), true);
    offer(operate(statesAfter(current_.states, moves)));
  }

  // Drops the moves that would split the grid, for want of one that was dropped before, or exceed the switches' limit.
  Ints statesAfter(const Ints& states, std::vector<Move>& moves) {
    wiring_.states = states;
    double cost = layout_.costOf(states);
    std::vector<Move> made;
    for (Move& move : moves) {
      if (cost + move.switchCost > descent_.mostSwitchCost) continue;
      for (const int k : move.flips) wiring_.states[k] ^= 1;
      if (std::ranges::all_of(move.flips, [&](int k) { return wiring_.isOn(k) || wiring_.findLoop(k); })) {
        cost += made.emplace_back(std::move(move)).switchCost;
      } else {
        for (const int k : move.flips) wiring_.states[k] ^= 1;
      }
    }
    moves = std::move(made);
    return wiring_.states;
  }

  void tryBatch(std::vector<Move> moves) {
    const Operated before = current_;
    for (int attempt = 0; attempt < batches::mostAttempts; ++attempt) {
      const Ints states = statesAfter(before.states, moves);
      if (moves.empty()) return;
      const Operated after = operate(states);
      if (after.cost == flow::unlimited) {
        if (count(moves) == 1) proposer_.reject(moves.front(), flow::unlimited);
        size_ = std::max(1, count(moves) / 2);
        return;
      }
      if (attempt == 0) size_ = std::min(size_ + 1 + size_ / 4, batches::mostSize);
      offer(after);
      const Reals shares = shareChange(layout_, moves, before, after);
      std::vector<Move> winners;
      double promised = 0;
      for (int m = 0; m < count(moves); ++m) {
        if (shares[m] < 0) {
          promised += shares[m];
          winners.push_back(moves[m]);
        } else {
          proposer_.reject(moves[m], shares[m] - moves[m].expected);
        }
      }
      const double gained = before.cost - current_.cost;
      if (count(winners) == count(moves) || -promised < batches::worthRetrying * gained || spent()) return;
      moves = std::move(winners);
    }
  }

  const Layout& layout_;
  const Descent& descent_;
  Block block_;
  Proposer proposer_;
  Wiring wiring_;
  Operated current_;
  Descended result_;
  int size_ = batches::firstSize;
};

}  // namespace

Descended descend(const Layout& layout, const std::vector<flow::Network>& periods, const Descent& descent) {
  return Descender(layout, periods, descent).run();
}

}  // namespace firebreak::switching
