// Simulated annealing, one region at a time. Heating a whole grid would spoil it in many places at once, and a short run
// could not mend them all. So each region is heated and cooled alone, and is put back unless it ends better.
#include "switching/anneal.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <unordered_map>

#include "core/knob.h"
#include "switching/neighbours.h"

namespace firebreak::switching {
namespace {

using Hash = std::uint64_t;

Hash hashOf(int s) {
  Hash mixed = (static_cast<Hash>(s) + 1) * 0x9e3779b97f4a7c15U;
  mixed = (mixed ^ (mixed >> 30U)) * 0xbf58476d1ce4e5b9U;
  return (mixed ^ (mixed >> 27U)) * 0x94d049bb133111ebU;
}

Hash hashOf(const Ints& states) {
  Hash hash = 0;
  for (int s = 0; s < count(states); ++s) hash ^= states[s] == 1 ? hashOf(s) : 0;
  return hash;
}

class Annealer {
 public:
  Annealer(const Layout& layout, Judge& judge, const Quest& quest)
      : layout_(layout), judge_(judge), quest_(quest), random_(quest.seed), neighbours_(layout, random_) {
    for (const Ints& states : quest.excluded) known_[hashOf(states)] = {unacceptable, true};
    movable_ = static_cast<int>(std::ranges::count(layout.domain, Layout::free));
    everywhere_.resize(layout.buses());
    std::iota(everywhere_.begin(), everywhere_.end(), 0);
  }

  Annealed run() {
    const Ints& first = quest_.starts.front();
    current_ = {first, layout_.costOf(first) + judge_.operate(first, unacceptable)};
    const double firstCost = current_.cost;
    known_[hashOf(first)] = {firstCost, true};
    best_ = current_;
    judge_.keep();
    judge_.mark();
    for (Ints states : quest_.starts) {
      if (!spent() && layout_.complete(states)) consider(states, 0);
    }
    borrow();
    descend();
    while (!ended()) heat(neighbours_.region(random_.below(layout_.buses()), KNOB("REG", 16)));
    return {std::move(kept_), firstCost, trials_, work_, !spent()};
  }

 private:
  struct Known {
    double cost;
    // Otherwise it is a lower bound.
    bool exact;
  };

  [[nodiscard]] bool spent() const { return quest_.spent(work_); }
  [[nodiscard]] bool ended() const { return idle_ >= quest_.patience * movable_ || spent(); }

  // The cost of an average switch that is on, or of what it carries.
  [[nodiscard]] double typicalCost() const {
    return std::isfinite(best_.cost) ? (best_.cost - quest_.leastOperation) / layout_.buses() : 1;
  }

  void borrow() {
    for (int turn = 0; turn < KNOB("BOR", 0.5) * movable_ && count(quest_.starts) > 1 && !spent(); ++turn) {
      const Ints& donor = quest_.starts[1 + random_.below(count(quest_.starts) - 1)];
      Ints states = current_.states;
      const Ints region = neighbours_.region(random_.below(layout_.buses()), 1 << random_.below(KNOB("BORS", 7)));
      if (neighbours_.borrow(region, donor, states)) consider(states, 0);
    }
  }

  void descend() {
    for (int since = 0; since < KNOB("DESC", 10) * movable_ && !spent(); ++since) {
      if (step(everywhere_, 0)) since /= 2;
    }
    idle_ = 0;
  }

  void heat(const Ints& region) {
    const int steps = KNOB("STEPS", 60) * count(region);
    const double hottest = KNOB("TEMP", 0.3) * typicalCost() * std::pow(KNOB("TSPREAD", 3), 2 * random_.share() - 1);
    for (int left = steps; left > 0 && !spent(); --left) {
      step(region, hottest * std::max(0.0, 1.3 * left / steps - 0.3));
    }
    current_ = best_;
    judge_.rewind();
  }

  bool step(const Ints& region, double temperature) {
    // A step that needs no trial counts for a little, so that a small grid, whose sets are soon all known, is done.
    idle_ += 0.05;
    work_ += 10.0 * count(current_.states);
    Ints states = current_.states;
    if (!neighbours_.propose(region, states)) return false;
    return consider(states, -temperature * std::log(random_.share()), true);
  }

  // Moves to the switch set, unless it costs more than `leeway` above the present one.
  bool consider(const Ints& states, double leeway, bool isMove = false) {
    const double switchCost = layout_.costOf(states);
    const double cutoff = current_.cost + leeway - quest_.leastGain;
    if (switchCost > quest_.mostSwitchCost || switchCost + quest_.leastOperation >= cutoff || states == current_.states)
      return false;
    const Hash hash = hashOf(states);
    const auto found = known_.find(hash);
    if (found != known_.end() && found->second.cost >= cutoff) return false;
    double cost = found != known_.end() && found->second.exact ? found->second.cost : unacceptable;
    if (cost == unacceptable) {
      // A move that cost far too much before is likely to again.
      double& loss = losses_.try_emplace(hash ^ hashOf(current_.states), -unacceptable).first->second;
      if (isMove && loss > leeway && !random_.chance(KNOB("RETRY", 0.3))) return false;
      cost = switchCost + judge_.operate(states, cutoff - switchCost);
      ++trials_;
      ++idle_;
      known_[hash] = {cost, cost < cutoff};
      loss = std::isfinite(current_.cost) ? cost - current_.cost : -unacceptable;
      if (!(cost < cutoff)) return false;
      judge_.keep();
      record({states, cost});
    }
    current_ = {states, cost};
    return true;
  }

  void record(Found found) {
    if (found.cost < best_.cost - quest_.leastGain) {
      best_ = found;
      judge_.mark();
      idle_ = 0;
    }
    kept_.insert(std::ranges::upper_bound(kept_, found.cost, {}, &Found::cost), std::move(found));
    kept_.resize(std::min(count(kept_), quest_.kept));
  }

  const Layout& layout_;
  Judge& judge_;
  const Quest& quest_;
  Random random_;
  Neighbours neighbours_;
  int movable_;
  Ints everywhere_;
  Found current_;
  Found best_;
  std::vector<Found> kept_;
  std::unordered_map<Hash, Known> known_;
  // By the switches that a move turns over: what it added to the cost when it was last tried.
  std::unordered_map<Hash, double> losses_;
  int trials_ = 0;
  double work_ = 0;
  double idle_ = 0;
};

}  // namespace

Annealed anneal(const Layout& layout, Judge& judge, const Quest& quest) { return Annealer(layout, judge, quest).run(); }

}  // namespace firebreak::switching
