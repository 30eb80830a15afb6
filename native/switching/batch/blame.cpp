// A move changes the flows on its branches by df. The cost of operating is convex in those flows, so the move's part
// lies between df at the prices before and df at the prices after. Within that range, a move takes the change in cost
// at the buses that are nearest to it, and then its share of whatever is left over.
#include "switching/batch/blame.h"

#include <algorithm>

#include "switching/batch/settings.h"

namespace firebreak::switching {
namespace {

double atPrices(const Layout& layout, const Move& move, const Operated& before, const Operated& after,
                const Operated& priced) {
  double change = 0;
  for (int t = 0; t < count(priced.points); ++t) {
    const auto& buses = priced.points[t].buses;
    for (const int k : move.flips) {
      change += dot(buses[layout.from[k]].price - buses[layout.to[k]].price,
                    after.points[t].branches[k].flow - before.points[t].branches[k].flow);
    }
  }
  return change;
}

}  // namespace

Reals shareChange(const Layout& layout, const std::vector<Move>& moves, const Operated& before, const Operated& after) {
  std::vector<std::pair<double, double>> ranges;
  Ints nearest(layout.buses(), -1);
  Ints queue;
  for (int m = 0; m < count(moves); ++m) {
    const auto [low, high] = ranges.emplace_back(std::minmax(
        {atPrices(layout, moves[m], before, after, before), atPrices(layout, moves[m], before, after, after)}));
    if (std::max(-low, high) < batches::quietMove) continue;
    for (const int k : moves[m].flips) {
      for (const int bus : {layout.from[k], layout.to[k]}) nearest[queue.emplace_back(bus)] = m;
    }
  }
  Reals shares(moves.size());
  for (int next = 0; next < count(queue); ++next) {
    const int bus = queue[next];
    shares[nearest[bus]] += after.localCosts[bus] - before.localCosts[bus];
    for (const int k : layout.incident[bus]) {
      const int other = layout.across(k, bus);
      if (after.states[k] == 1 && nearest[other] < 0) nearest[queue.emplace_back(other)] = nearest[bus];
    }
  }
  double left = after.cost - before.cost;
  for (int m = 0; m < count(moves); ++m) {
    shares[m] = std::clamp(shares[m], ranges[m].first, ranges[m].second);
    left -= shares[m] + moves[m].switchCost;
  }
  const auto room = [&](int m) { return left > 0 ? ranges[m].second - shares[m] : shares[m] - ranges[m].first; };
  double whole = batches::trickle;
  for (int m = 0; m < count(moves); ++m) whole += room(m);
  for (int m = 0; m < count(moves); ++m) shares[m] += left * room(m) / whole + moves[m].switchCost;
  return shares;
}

}  // namespace firebreak::switching
