// Simulated annealing, one region at a time. Heating a whole grid would spoil it in many places at once, and a short
// run could not mend them all. So each region is heated and cooled alone, and is put back unless it ends better.
#include "switching/anneal.h"

#include <algorithm>
#include <cmath>
#include <unordered_map>
#include <utility>

#include "switching/neighbours.h"

namespace firebreak::switching {
namespace {

// The results hardly move over a factor of three either way in any of these.
// The switches of a region, and the steps that each of its buses gets.
constexpr int regionSize = 16;
constexpr int stepsForBus = 60;
// A region starts at about this share of the cost for each bus, times or over the spread, and ends with a cold stretch.
constexpr double heatShare = 0.3;
constexpr double heatSpread = 3;
constexpr double coldShare = 0.25;
// For each switch that can move: the parts of other switch sets that are tried, and the steps that end the first
// descent.
constexpr double borrowings = 0.5;
constexpr double descentSteps = 10;
// A part has 1, 2, 4 and so on switches, for so many sizes.
constexpr int partSizes = 7;
// How often a move is tried that cost too much the last time.
constexpr double retryChance = 0.3;
// A step that needs no trial counts as this share of one, so that a small grid, whose sets are soon all known, is done.
constexpr double idleStep = 0.05;
constexpr double workForSwitch = 10;
// For each switch that can move: the neighbours of the best switch set that get a second, careful trial at the end.
constexpr int reviews = 2;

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

bool holds(const std::vector<Found>& list, const Ints& states) {
  return std::ranges::find(list, states, &Found::states) != list.end();
}

// Keeps the cheapest, in order.
void rank(std::vector<Found>& list, Found found, int most) {
  list.insert(std::ranges::upper_bound(list, found.cost, {}, &Found::cost), std::move(found));
  list.resize(std::min(count(list), most));
}

class Annealer {
 public:
  Annealer(const Layout& layout, Judge& judge, const Quest& quest)
      : layout_(layout), judge_(judge), quest_(quest), random_(quest.seed), neighbours_(layout, random_) {
    for (const Ints& states : quest.excluded) known_[hashOf(states)] = {unacceptable, true};
    movable_ = static_cast<int>(std::ranges::count(layout.domain, Layout::free));
    for (int bus = 0; bus < layout.buses(); ++bus) {
      if (layout.canChange(bus)) everywhere_.push_back(bus);
    }
  }

  Annealed run() {
    const Ints& first = quest_.starts.front();
    const double operation = judge_.operate(first, unacceptable);
    // It is the judge's own figure that others are compared with, unless that is far out.
    const bool failed = operation > quest_.firstOperation + layout_.costOf(first) + std::abs(quest_.firstOperation);
    current_ = {first, layout_.costOf(first) + (failed ? quest_.firstOperation : operation)};
    const double firstCost = current_.cost;
    known_[hashOf(first)] = {firstCost, true};
    best_ = current_;
    judge_.keep();
    judge_.mark();
    for (Ints states : quest_.starts) {
      if (!spent() && layout_.complete(states)) consider(states, 0);
    }
    if (!everywhere_.empty()) {
      borrow();
      descend();
    }
    do {
      while (!ended()) heat(neighbours_.region(random_.among(everywhere_), regionSize));
    } while (review());
    return {std::move(kept_), firstCost, trials_, work_, !spent()};
  }

 private:
  struct Known {
    double cost;
    // Otherwise it is a lower bound.
    bool exact;
  };

  [[nodiscard]] bool spent() const { return quest_.spent(work_); }
  [[nodiscard]] bool ended() const { return everywhere_.empty() || idle_ >= quest_.patience * movable_ || spent(); }

  [[nodiscard]] double costForBus() const {
    return std::isfinite(best_.cost) ? std::abs(best_.cost - quest_.leastOperation) / layout_.buses() : 1;
  }

  void borrow() {
    for (int turn = 0; turn < borrowings * movable_ && count(quest_.starts) > 1 && !spent(); ++turn) {
      const Ints& donor = quest_.starts[1 + random_.below(count(quest_.starts) - 1)];
      Ints states = current_.states;
      work_ += workForSwitch * count(states);
      const Ints region = neighbours_.region(random_.among(everywhere_), 1 << random_.below(partSizes));
      if (neighbours_.borrow(region, donor, states)) consider(states, 0);
    }
  }

  void descend() {
    for (int since = 0; since < descentSteps * movable_ && !spent(); ++since) {
      if (step(everywhere_, 0)) since /= 2;
    }
    idle_ = 0;
  }

  void heat(const Ints& region) {
    const int steps = stepsForBus * count(region);
    const double hottest = heatShare * costForBus() * std::pow(heatSpread, 2 * random_.share() - 1);
    for (int left = steps; left > 0 && !spent(); --left) {
      step(region, hottest * std::max(0.0, (1.0 * left / steps - coldShare) / (1 - coldShare)));
    }
    current_ = best_;
    judge_.rewind();
  }

  // A quick trial can turn down a switch set that is better. Says whether one of those nearest the best was.
  bool review() {
    for (const Found& doubted : std::exchange(doubted_, {})) {
      if (spent()) break;
      const double cost = layout_.costOf(doubted.states) + judge_.review(doubted.states);
      ++trials_;
      known_[hashOf(doubted.states)] = {cost, true};
      if (cost == unacceptable) continue;
      const bool better = cost < best_.cost - quest_.leastGain;
      judge_.keep();
      record({doubted.states, cost});
      current_ = best_;
      judge_.rewind();
      if (better) return true;
    }
    return false;
  }

  bool step(const Ints& region, double temperature) {
    idle_ += idleStep;
    work_ += workForSwitch * count(current_.states);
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
      if (isMove && loss > leeway && !random_.chance(retryChance)) return false;
      cost = switchCost + judge_.operate(states, cutoff - switchCost);
      ++trials_;
      ++idle_;
      known_[hash] = {cost, cost < cutoff};
      loss = std::isfinite(current_.cost) ? cost - current_.cost : -unacceptable;
      if (!(cost < cutoff)) {
        if (judge_.errs() && current_.states == best_.states) doubt({states, cost});
        return false;
      }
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
      doubted_.clear();
      idle_ = 0;
    }
    if (!holds(kept_, found.states)) rank(kept_, std::move(found), quest_.kept);
  }

  void doubt(Found found) {
    if (!holds(doubted_, found.states)) rank(doubted_, std::move(found), reviews * movable_);
  }

  const Layout& layout_;
  Judge& judge_;
  const Quest& quest_;
  Random random_;
  Neighbours neighbours_;
  int movable_;
  // The buses at which anything can change.
  Ints everywhere_;
  Found current_;
  Found best_;
  std::vector<Found> kept_;
  // The best's neighbours that were turned down, by what they seemed to cost.
  std::vector<Found> doubted_;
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
