// A move is a chain, as in Lin and Kernighan's method. Closing a branch makes a loop, of which another may open.
// Opening one starves some buses, into which another may close. The transport model judges each step in microseconds,
// and the best beginning of the chain is the move. What that model cannot see, the voltages and the angle law, is in
// the solution's prices: they add a hint to the first two steps, worth at most the cost nearby that it does not
// explain.
#include "switching/batch/proposer.h"

#include <algorithm>
#include <cmath>

#include "flow/settings.h"
#include "switching/batch/settings.h"

namespace firebreak::switching {
namespace {

using namespace batches;

std::uint64_t keyOf(const Ints& flips) {
  std::uint64_t key = 0;
  for (const int k : flips) {
    const std::uint64_t mixed = (static_cast<std::uint64_t>(k) + 1) * 0x9E3779B97F4A7C15U;
    key += mixed * (mixed >> 29U);
  }
  return key;
}

double uniform(std::mt19937& random) { return static_cast<double>(random()) / std::mt19937::max(); }

}  // namespace

Proposer::Proposer(const Block& block, unsigned seed)
    : block_(block),
      layout_(block.layout),
      wiring_(layout_),
      random_(seed),
      suspicion_(layout_.branches()),
      hints_(layout_.branches()),
      inRegion_(layout_.buses()) {
  for (const flow::Network& period : block.periods) transports_.emplace_back(period, wiring_);
}

double Proposer::work() const { return workForVisit * wiring_.visits; }

std::vector<Move> Proposer::propose(const Operated& from, int most, bool blind) {
  from_ = &from;
  blind_ = blind;
  wiring_.states = from.states;
  for (int t = 0; t < count(transports_); ++t) transports_[t].reset(from.points[t]);
  locked_.assign(layout_.branches(), 0);
  std::vector<Move> moves;
  for (int passesLeft = 1; count(moves) < most; ++next_) {
    if (next_ >= count(turns_)) {
      if (passesLeft-- == 0) break;
      startPass();
      if (turns_.empty()) break;
    }
    if (!isOpen(turns_[next_])) continue;
    Move move = chainFrom(turns_[next_]);
    if (move.flips.empty()) continue;
    if (!blind) lock(move);
    moves.push_back(std::move(move));
  }
  return moves;
}

// A branch that is on starts a chain only if it is on a loop. The others are reached from those that are off.
void Proposer::startPass() {
  const std::vector<char> looped = wiring_.onLoops();
  turns_.clear();
  donor_.clear();
  for (; !blind_ && donor_.empty() && !donors_.empty(); donors_.pop_back()) {
    if (donors_.back() != wiring_.states) donor_ = donors_.back();
  }
  for (int k = 0; k < layout_.branches(); ++k) {
    if (layout_.isFree(k) && (!wiring_.isOn(k) || (looped[k] != 0 && (blind_ || !donor_.empty() || !isShadowed(k)))))
      turns_.push_back(k);
    suspicion_[k] *= suspicionKept;
  }
  Reals rank(layout_.branches());
  for (const int k : turns_) rank[k] = blind_ ? layout_.cost[k] * (wiring_.isOn(k) ? -1 : 1) : uniform(random_);
  std::ranges::stable_sort(turns_, {}, [&](int k) { return rank[k]; });
  next_ = 0;
  if (donor_.empty() && ++passes_ % passesRemembered == 0) rejected_.clear();
}

// Whether it is in series with a dearer branch that carries the same flow, and would do as well to open.
bool Proposer::isShadowed(int branch) const {
  const Transport& transport = transports_.front();
  for (const int end : {layout_.from[branch], layout_.to[branch]}) {
    int others = 0;
    int other = -1;
    for (const Wiring::Link& link : wiring_.links(end)) {
      if (link.branch != branch && wiring_.isOn(link.branch) && ++others == 1) other = link.branch;
    }
    if (others == 1 && layout_.isFree(other) && layout_.cost[other] > layout_.cost[branch] &&
        std::abs(transport.carried(other) - transport.carried(branch)) < sameFlow)
      return true;
  }
  return false;
}

void Proposer::reject(const Move& move, double excess) {
  rejected_.insert(keyOf(move.flips));
  const double each = std::min(excess, -mostSuspicion * move.expected) / count(move.flips);
  for (const int k : move.flips) suspicion_[k] += each;
}

void Proposer::lock(const Move& move) {
  for (const int k : move.flips) {
    for (const int end : {layout_.from[k], layout_.to[k]}) {
      for (const Wiring::Link& link : wiring_.links(end)) locked_[link.branch] = 1;
    }
  }
}

double Proposer::flip(int branch) {
  const bool closes = (wiring_.states[branch] ^= 1) == 1;
  double change = (closes ? 1 : -1) * layout_.cost[branch] + suspicion_[branch];
  for (Transport& transport : transports_) {
    marks_.push_back(transport.mark());
    change += closes ? transport.close(branch) : transport.open(branch);
  }
  return change;
}

void Proposer::takeBack(Ints& flips, int keep) {
  for (; count(flips) > keep; flips.pop_back()) {
    wiring_.states[flips.back()] ^= 1;
    for (int t = count(transports_) - 1; t >= 0; --t, marks_.pop_back()) transports_[t].undo(marks_.back());
  }
}

Move Proposer::chainFrom(int branch) {
  if (wiring_.isOn(branch) && !wiring_.findLoop(branch)) return {};
  const double unexplained = blind_ ? 0 : unexplainedNear(branch);
  const double hint = priceHint(branch, unexplained);
  const bool wild = passes_ > tamePasses && uniform(random_) < wildShare;
  Move move{{}, 0, -leastGain};
  int length = 0;
  double change = 0;
  // The same, if all that the chain has shed could be served again.
  double firm = 0;
  openings_.clear();
  closings_.clear();
  for (Step step{branch, 0}; step.branch >= 0;) {
    const double hinted = move.flips.empty() ? hint : hints_[step.branch];
    change += flip(step.branch) + hinted;
    firm = std::min(change, firm + hinted + (wiring_.isOn(step.branch) ? 1 : -1) * layout_.cost[step.branch]);
    move.flips.push_back(step.branch);
    if (change < move.expected - trickle && !rejected_.contains(keyOf(move.flips)))
      std::tie(move.expected, length) = std::pair(change, count(move.flips));
    if (count(move.flips) >= longestChain || (length > 0 && count(move.flips) > length + 1)) break;
    for (const int k : openings_) hints_[k] = 0;
    noteSequels(step.branch);
    if (count(move.flips) == 1 && wiring_.isOn(branch) && !blind_) {
      for (const Wiring::Link& link : wiring_.loop) {
        if (std::ranges::find(openings_, link.branch) == openings_.end()) continue;
        const double first = exchangeHint(branch, link);
        hints_[link.branch] = (first < 0 ? std::max(first, -unexplained) : std::min(first, unexplained)) - hint;
      }
    }
    step = bestStep(move.flips, firm - move.expected, wild && count(move.flips) == 1);
  }
  for (const int k : openings_) hints_[k] = 0;
  takeBack(move.flips, length);
  marks_.clear();
  for (const int k : move.flips) move.switchCost += (wiring_.isOn(k) ? 1 : -1) * layout_.cost[k];
  for (Transport& transport : transports_)
    transport.commit(length > 0 && std::abs(move.expected - move.switchCost) > leastGain);
  return move;
}

// What may follow a flip: the dearest branches of the loop that it made, or the cheapest into the buses that it
// starved.
void Proposer::noteSequels(int branch) {
  const bool closed = wiring_.isOn(branch);
  Ints& sequels = closed ? openings_ : closings_;
  sequels.clear();
  if (closed) {
    wiring_.findLoop(branch);
    for (const Wiring::Link& link : wiring_.loop) sequels.push_back(link.branch);
  } else {
    const auto size = [](const Transport& transport) { return transport.starved().size(); };
    const Ints& starved = std::ranges::max_element(transports_, {}, size)->starved();
    for (const int bus : starved) inRegion_[bus] = 1;
    for (const int bus : starved) {
      for (const Wiring::Link& link : wiring_.links(bus)) {
        if (inRegion_[link.bus] == 0 && !wiring_.isOn(link.branch) && link.branch != branch)
          sequels.push_back(link.branch);
      }
    }
    for (const int bus : starved) inRegion_[bus] = 0;
  }
  std::erase_if(sequels, [&](int k) { return !isOpen(k) || (closed && donor_.empty() && isShadowed(k)); });
  const auto kept = sequels.begin() + std::min(count(sequels), rivals);
  std::ranges::partial_sort(sequels, kept, {},
                            [&](int k) { return std::pair((closed ? -1 : 1) * layout_.cost[k], k); });
  sequels.erase(kept, sequels.end());
}

// Only a step that leaves `firm` below 0 is tried. With `wild`, any such opening is as good as the best.
Proposer::Step Proposer::bestStep(const Ints& flips, double firm, bool wild) {
  Step best;
  Ints trial;
  for (const Ints* sequels : {&openings_, &closings_}) {
    for (const int k : *sequels) {
      if (std::ranges::find(flips, k) != flips.end()) continue;
      const bool opens = wiring_.isOn(k);
      if (firm + hints_[k] + (opens ? -openingsInHand : 1) * layout_.cost[k] >= 0) continue;
      // An opening gains no more than its branch costs.
      if (!wild && opens && hints_[k] - layout_.cost[k] >= best.change) continue;
      double change = -uniform(random_) * layout_.cost[k];
      if (!wild || !opens) {
        trial.assign(1, k);
        change = flip(k) + hints_[k];
        takeBack(trial, 0);
      }
      if (change < best.change && (!opens || count(flips) == 1 || wiring_.findLoop(k))) best = {k, change};
    }
  }
  return best;
}

// The cost among the dear buses about a branch's dearer end, beyond what the transport model sheds there.
double Proposer::unexplainedNear(int branch) {
  const auto price = [&](int bus) {
    double sum = 0;
    for (const flow::Iterate& point : from_->points)
      sum += std::abs(point.buses[bus].price.real()) + std::abs(point.buses[bus].price.imag());
    return sum;
  };
  const int start =
      std::max(layout_.from[branch], layout_.to[branch], [&](int a, int b) { return price(a) < price(b); });
  const double least = dearShare * price(start);
  if (least < leastHintPrice) return 0;
  Ints region{start};
  inRegion_[start] = 1;
  double sum = 0;
  for (int next = 0; next < count(region) && next < hintBuses; ++next, ++wiring_.visits) {
    const int bus = region[next];
    double cost = from_->localCosts[bus];
    if (cost > 3 * flow::tuning::quickBarrier * count(transports_)) sum += cost;
    for (const Transport& transport : transports_) sum -= transport.shedCost(bus);
    for (const Wiring::Link& link : wiring_.links(bus)) {
      if (inRegion_[link.bus] != 0 || !wiring_.isOn(link.branch) || price(link.bus) < least) continue;
      inRegion_[region.emplace_back(link.bus)] = 1;
    }
  }
  for (const int bus : region) inRegion_[bus] = 0;
  return std::max(sum, 0.0) * std::lerp(leastHintShare, 1, uniform(random_));
}

// A branch that closes could carry half its rating between its ends' prices. One that opens is rid of its laws.
double Proposer::priceHint(int branch, double unexplained) {
  if (unexplained == 0) return 0;
  double gain = 0;
  for (int t = 0; t < count(transports_); ++t) {
    const flow::Iterate& point = from_->points[t];
    const flow::Branch& given = block_.periods[t].branches[branch];
    const Complex across = point.buses[given.to].price - point.buses[given.from].price;
    const auto [angle, drop] = point.branches[branch].laws;
    const double price = wiring_.isOn(branch) ? std::abs(angle * given.impedance) : std::abs(across) / 2;
    gain += price * std::min(given.rates[0], ample);
  }
  return -std::min(gain, unexplained);
}

// To first order, what it costs to pass the opened branch's flow round by the closed one.
double Proposer::exchangeHint(int closed, const Wiring::Link& opened) const {
  double change = 0;
  for (const flow::Iterate& point : from_->points) {
    const Complex across = point.buses[layout_.to[closed]].price - point.buses[layout_.from[closed]].price;
    change += opened.sign * dot(across, point.branches[opened.branch].flow);
  }
  return change;
}

}  // namespace firebreak::switching
