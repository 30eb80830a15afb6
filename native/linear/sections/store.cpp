#include "linear/sections/store.h"

#include <algorithm>

namespace firebreak::linear::sections {

void Store::clear(int periods) {
  least.assign(periods, 0);
  pieces.clear();
}

void Store::solve(const Energy& energy) {
  const int periods = count(least);
  draw = least;
  offered_.clear();
  Reals& left = left_;
  left.resize(pieces.size());
  double held = energy.initial;
  double onOffer = 0;
  const auto take = [&](int k, double amount) {
    pieces[k].taken += amount;
    draw[pieces[k].period] += amount;
    held -= amount;
  };
  for (int t = 0, next = 0; t < periods; ++t) {
    held -= least[t];
    for (; next < count(pieces) && pieces[next].period == t; ++next) {
      left[next] = pieces[next].length;
      onOffer += left[next];
      // From the worst to the best. Of two that are worth the same, the earlier is better.
      offered_.insert(
          std::ranges::lower_bound(offered_, pieces[next].worth, {}, [&](int k) { return pieces[k].worth; }), next);
    }
    while (held > energy.capacity && !offered_.empty()) {
      const int k = offered_.back();
      const double amount = std::min(left[k], held - energy.capacity);
      take(k, amount);
      onOffer -= amount;
      left[k] -= amount;
      if (left[k] > 0) break;
      offered_.pop_back();
    }
    double excess = onOffer - (held - (t == periods - 1 ? energy.last : 0));
    int dropped = 0;
    for (; excess > 0 && dropped < count(offered_); ++dropped) {
      const double amount = std::min(left[offered_[dropped]], excess);
      onOffer -= amount;
      excess -= amount;
      left[offered_[dropped]] -= amount;
      if (left[offered_[dropped]] > 0) break;
    }
    offered_.erase(offered_.begin(), offered_.begin() + dropped);
  }
  for (const int k : offered_) {
    if (pieces[k].worth > 0) take(k, left[k]);
  }
}

double Store::benefit() const {
  double total = 0;
  for (const Piece& piece : pieces) total += piece.worth * piece.taken;
  return total;
}

// A period's price lies between the worth of the pieces that it took and of those that it left. It can fall from one
// period to the next only where the battery is empty, and rise only where it is full. After the last it is 0.
void Store::prices(const Energy& energy, const Reals& wanted, Reals& found) const {
  const int periods = count(least);
  const double rounding = 1e-9 * energy.capacity;
  Reals low(periods + 1, -infinity);
  Reals high(periods + 1, infinity);
  low.back() = high.back() = 0;
  for (const auto& [t, worth, length, taken] : pieces) {
    if (taken > rounding) high[t] = std::min(high[t], worth);
    if (taken < length - rounding) low[t] = std::max(low[t], worth);
  }
  std::vector<char> mayFall(periods);
  std::vector<char> mayRise(periods);
  double held = energy.initial;
  for (int t = 0; t < periods; ++t) {
    held -= draw[t];
    mayFall[t] = held <= (t == periods - 1 ? energy.last : 0) + rounding ? 1 : 0;
    mayRise[t] = held >= energy.capacity - rounding ? 1 : 0;
  }
  for (int t = periods - 1; t >= 0; --t) {
    if (mayRise[t] == 0) low[t] = std::max(low[t], low[t + 1]);
    if (mayFall[t] == 0) high[t] = std::min(high[t], high[t + 1]);
  }
  found.resize(periods);
  for (int t = 0; t < periods; ++t) {
    if (t > 0 && mayFall[t - 1] == 0) low[t] = std::max(low[t], found[t - 1]);
    if (t > 0 && mayRise[t - 1] == 0) high[t] = std::min(high[t], found[t - 1]);
    found[t] = std::min(std::max(wanted[t], low[t]), high[t]);
  }
}

}  // namespace firebreak::linear::sections
