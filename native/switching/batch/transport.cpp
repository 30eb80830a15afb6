// Opening a branch leaves its flow over at one end and missing at the other. Each is carried over the residual network
// to the nearest buses that can take it up, and what is still missing is shed. Most searches end within a few buses.
// With priorities it sheds the nearest load and not the cheapest, so it only guides.
#include "switching/batch/transport.h"

#include <algorithm>
#include <utility>

#include "switching/batch/settings.h"

namespace firebreak::switching {

using batches::trickle;

Transport::Transport(const flow::Network& network, Wiring& wiring)
    : network_(network),
      wiring_(wiring),
      flow_(network.branches.size()),
      capacity_(network.branches.size()),
      seen_(network.buses.size()) {}

void Transport::reset(const flow::Iterate& point) {
  const int buses = count(network_.buses);
  generation_ = load_ = loose_ = {Reals(buses), Reals(buses)};
  worth_.assign(buses, 0);
  for (int c = 0; c < count(network_.controls); ++c) {
    const flow::Control& control = network_.controls[c];
    const double size = std::abs(control.injection.real());
    if (size == 0) continue;
    const bool injects = control.injection.real() > 0;
    Room& room = control.price == 0 ? generation_ : load_;
    (injects ? room.more : room.less)[control.bus] += size * point.controls[c].b;
    (injects ? room.less : room.more)[control.bus] += size * point.controls[c].a;
    worth_[control.bus] = std::max(worth_[control.bus], control.price / control.injection.real());
  }
  for (int k = 0; k < count(flow_); ++k) {
    flow_[k] = point.branches[k].flow.real();
    capacity_[k] =
        std::max(network_.branches[k].rates[0] * (network_.ac ? batches::activeShare : 1), std::abs(flow_[k]));
  }
  short_.assign(buses, 0);
  for (int bus = 0; bus < buses; ++bus) {
    if (short_[bus] != 0 || load_.less[bus] <= trickle) continue;
    const double served = carry(bus, load_.less[bus], Way::in, generation_);
    load_.more[bus] += served;
    load_.less[bus] -= served;
    if (load_.less[bus] <= trickle) continue;
    for (const int reached : queue_) short_[reached] = 1;
  }
  commit(true);
}

void Transport::add(double& value, double change) {
  journal_.emplace_back(&value, value);
  value += change;
}

void Transport::undo(int mark) {
  for (; count(journal_) > mark; journal_.pop_back()) *journal_.back().first = journal_.back().second;
}

// Labels go stale only where the cost has changed.
void Transport::commit(bool changed) {
  journal_.clear();
  if (changed) label();
}

void Transport::label() {
  queue_.clear();
  for (int bus = 0; bus < count(short_); ++bus) {
    short_[bus] = generation_.more[bus] <= trickle ? 1 : 0;
    if (short_[bus] == 0) queue_.push_back(bus);
  }
  for (int next = 0; next < count(queue_); ++next) {
    for (const auto& [k, other, sign] : wiring_.links(queue_[next])) {
      if (short_[other] == 0 || !wiring_.isOn(k) || capacity_[k] - sign * flow_[k] <= trickle) continue;
      short_[other] = 0;
      queue_.push_back(other);
    }
  }
  wiring_.visits += count(queue_);
}

// Spreads from the bus until it has met the amount, which the tree that it grows may not carry. Gives whether it met
// any.
bool Transport::spread(int bus, double amount, int outwards, const Reals& source, bool onlyShort) {
  queue_.assign(1, bus);
  seen_[bus] = ++stamp_;
  reach_.assign(1, {-1, -1, 0, amount, amount, 0});
  double met = 0;
  for (int next = 0; next < count(queue_); ++next) {
    const int at = queue_[next];
    const double narrowest = reach_[next].narrowest;
    reach_[next].offer = source[at] > trickle ? source[at] : 0;
    met += std::min(reach_[next].offer, narrowest);
    if (met >= amount) {
      queue_.resize(next + 1);
      break;
    }
    for (const auto& [k, other, sign] : wiring_.links(at)) {
      if (seen_[other] == stamp_ || !wiring_.isOn(k) || (onlyShort && short_[other] == 0)) continue;
      const double room = capacity_[k] - outwards * sign * flow_[k];
      if (room <= trickle) continue;
      seen_[other] = stamp_;
      queue_.push_back(other);
      reach_.push_back({next, k, outwards * sign, room, std::min(room, narrowest), 0});
    }
  }
  wiring_.visits += count(queue_);
  return met > 0;
}

// Brings power in to the bus, or takes it out, by moving what `room` allows elsewhere. Gives how much.
double Transport::carry(int bus, double amount, Way way, Room& room, bool onlyShort) {
  const int outwards = static_cast<int>(way);
  Reals& source = way == Way::in ? room.more : room.less;
  Reals& rest = way == Way::in ? room.less : room.more;
  double left = amount;
  while (left > trickle && spread(bus, left, outwards, source, onlyShort)) {
    for (int n = count(queue_) - 1; n > 0; --n)
      reach_[reach_[n].parent].offer += std::min(reach_[n].offer, reach_[n].room);
    // From here, a bus's offer is what is still wanted from beyond it.
    for (int n = 0; n < count(queue_); ++n) {
      auto& [parent, branch, sign, most, narrowest, offer] = reach_[n];
      double& wanted = n == 0 ? left : reach_[parent].offer;
      offer = std::min({offer, most, wanted});
      if (offer <= 0) continue;
      wanted -= offer;
      if (n > 0) add(flow_[branch], sign * offer);
      const int at = queue_[n];
      if (source[at] <= trickle) continue;
      const double own = std::min(offer, source[at]);
      add(source[at], -own);
      add(rest[at], own);
      if (&room == &load_) cost_ -= outwards * own * worth_[at];
      offer -= own;
    }
  }
  return amount - left;
}

double Transport::serve(int bus, double amount) { return carry(bus, amount, Way::out, load_, true); }

double Transport::close(int branch) {
  const int from = network_.branches[branch].from;
  const int to = network_.branches[branch].to;
  cost_ = 0;
  if ((short_[from] == 0) == (short_[to] == 0)) return 0;
  const auto [supplied, needy] = short_[to] != 0 ? std::pair(from, to) : std::pair(to, from);
  // Neither search may use the branch itself.
  const double capacity = std::exchange(capacity_[branch], 0);
  const int before = mark();
  double served = serve(needy, std::min(capacity, batches::ample));
  const double given = carry(supplied, served, Way::in, generation_);
  if (given < served - trickle) {
    undo(before);
    cost_ = 0;
    served = serve(needy, carry(supplied, given, Way::in, generation_));
  }
  capacity_[branch] = capacity;
  add(flow_[branch], needy == to ? served : -served);
  return cost_;
}

double Transport::open(int branch) {
  const int from = network_.branches[branch].from;
  const int to = network_.branches[branch].to;
  const auto [tail, head] = flow_[branch] > 0 ? std::pair(from, to) : std::pair(to, from);
  double missing = std::abs(flow_[branch]);
  double over = missing;
  add(flow_[branch], -flow_[branch]);
  cost_ = 0;
  starved_.clear();
  if (short_[tail] != 0) {
    add(loose_.less[head], missing);
    missing = over -= carry(tail, over, Way::out, loose_, true);
    add(loose_.less[head], -loose_.less[head]);
    over -= serve(tail, over);
  }
  over -= carry(tail, over, Way::out, generation_);
  over -= carry(tail, over, Way::out, load_);
  missing -= carry(head, missing, Way::in, generation_);
  if (missing > trickle) {
    starved_ = queue_;
    for (const int bus : starved_) add(short_[bus], 1);
    missing -= carry(head, missing, Way::in, load_);
  }
  return cost_ + batches::stuckPrice * (over + missing);
}

}  // namespace firebreak::switching
