// Tighter flow limits from small cuts of the grid. A branch that is the only way into a set of buses carries exactly
// what they take, which is often far less than its rating. These rows remove no plan, only fractional points.
#include <algorithm>
#include <array>
#include <utility>

#include "linear/parts/grid_block.h"

namespace firebreak::linear {
namespace {

// The range of what sets of buses inject, of active or of reactive power.
class Injections {
 public:
  Injections(const GridContext& c, const std::vector<Expr>& injected) : topology_(c.switches.topology) {
    std::vector<Range> ranges;
    for (int bus = 0; bus < c.grid.buses; ++bus) {
      // A dead bus injects nothing, so the range of a live one, with 0, covers both.
      const Term live = c.live(bus);
      Range range;
      for (const Term& term : injected[bus]) {
        const bool sure = term.constant() || term.column == live.column;
        const double a = sure ? term.value : term.value * c.lp.columns[term.column].lower;
        const double b = sure ? term.value : term.value * c.lp.columns[term.column].upper;
        range = {range.low + std::min(a, b), range.high + std::max(a, b)};
      }
      ranges.push_back(live.constant() ? range : Range{std::min(range.low, 0.0), std::max(range.high, 0.0)});
    }
    sums_ = topology_.subtreeSums(ranges);
  }

  // The flow into the subtree of `top`, with that of `other` added (sign 1) or taken away (sign -1).
  [[nodiscard]] Range inflow(int top, int other = 0, double sign = 0) const {
    const Range inside{sums_[top].low + sign * sums_[other].low, sums_[top].high + sign * sums_[other].high};
    const Range whole = sums_[topology_.root[top]];
    return {std::max(-inside.high, whole.low - inside.low), std::min(-inside.low, whole.high - inside.high)};
  }

 private:
  const Topology& topology_;
  std::vector<Range> sums_;
};

Range directed(Range range, bool forward) { return forward ? range : Range{-range.high, -range.low}; }

// The flow on j while k, of the same series class, is open.
Range flowWithout(const GridContext& c, const Injections& injections, int j, int k) {
  const Topology& t = c.switches.topology;
  const int mine = t.child[j];
  const int other = t.child[k];
  if (mine < 0) return directed(injections.inflow(other), t.below(c.grid.to[j], other));
  const bool down = c.grid.to[j] == mine;
  if (other < 0) return directed(injections.inflow(mine), down);
  if (t.below(mine, other)) return directed(injections.inflow(other, mine, -1), !down);
  return directed(injections.inflow(mine, other, t.below(other, mine) ? -1 : 1), down);
}

template <typename Add>
void forBothPowers(GridContext& c, Add add) {
  add(Injections(c, c.block.activeIn), c.block.p);
  if (c.grid.reactive) add(Injections(c, c.block.reactiveIn), c.block.q);
}

}  // namespace

void addBridgeLimits(GridContext& c) {
  const Topology& topology = c.switches.topology;
  forBothPowers(c, [&](const Injections& injections, const Expr& flows) {
    for (int k = 0; k < c.grid.branches; ++k) {
      if (topology.bridge[k] == 0 || c.on(k).constant()) continue;
      const Range range = directed(injections.inflow(topology.child[k]), c.grid.to[k] == topology.child[k]);
      if (range.high < c.grid.rate[k]) c.lp.add({flows[k], -range.high * c.on(k)}, atMost(0));
      if (range.low > -c.grid.rate[k]) c.lp.add({flows[k], -range.low * c.on(k)}, atLeast(0));
    }
  });
}

// With (2), these are the convex hull of a branch that is on and one that is off: its drop is that between two voltages
// within their limits, each of which is its bus's own to the extent that the branch is on.
void addDropLimits(GridContext& c) {
  const Grid& grid = c.grid;
  for (int k = 0; k < grid.branches; ++k) {
    const Term on = c.on(k);
    if (on.constant()) continue;
    // Each end as its voltage, and that voltage's limits, on the far side of the tap.
    const auto end = [&](int bus, double ratio) {
      return std::pair{ratio * c.block.w[bus], Range{ratio * grid.wMin[bus], ratio * grid.wMax[bus]}};
    };
    const std::array ends{end(grid.from[k], grid.ratio[k]), end(grid.to[k], 1)};
    for (int side = 0; side < 2; ++side) {
      const auto& [high, highLimits] = ends[side];
      const auto& [low, lowLimits] = ends[1 - side];
      const double sign = side == 0 ? 2 : -2;
      const Term p = sign * grid.r[k] * c.block.p[k];
      const Term q = sign * grid.x[k] * c.block.q[k];
      c.lp.add({p, q, (lowLimits.low - highLimits.high) * on}, atMost(0));
      c.lp.add({p, q, -high, (lowLimits.low - highLimits.low) * on}, atMost(-highLimits.low));
      c.lp.add({p, q, low, (lowLimits.high - highLimits.high) * on}, atMost(lowLimits.high));
    }
  }
}

// At most one branch of a series class opens, so flow_j <= rate_j - sum_k (rate_j - most_jk) * open_k.
void addSeriesLimits(GridContext& c) {
  forBothPowers(c, [&](const Injections& injections, const Expr& flows) {
    for (const Ints& members : c.switches.topology.series) {
      if (members.size() < 2) continue;
      for (const int j : members) {
        const double rate = c.lp.columns[flows[j].column].upper;
        Expr upper{flows[j]};
        Expr lower{flows[j]};
        for (const int k : members) {
          if (c.on(k).constant()) continue;
          const Range range = k == j ? Range{} : flowWithout(c, injections, j, k);
          append(upper, {constant(1), -c.on(k)}, std::max(0.0, rate - range.high));
          append(lower, {constant(1), -c.on(k)}, std::min(0.0, -rate - range.low));
        }
        if (upper.size() == 1) continue;
        c.lp.add(upper, atMost(rate));
        c.lp.add(lower, atLeast(-rate));
      }
    }
  });
}

}  // namespace firebreak::linear
