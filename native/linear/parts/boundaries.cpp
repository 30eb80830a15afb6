// The grid's copy of each feeder's boundary, and what it knows of the feeder behind it.
#include <algorithm>
#include <tuple>

#include "linear/parts/grid_block.h"

namespace firebreak::linear {
namespace {

Term complement(Lp& lp, Term status) {
  if (status.constant()) return constant(1 - status.value);
  const Term rest = lp.add({0, 1, 0, Kind::state});
  lp.add({rest, status, constant(-1)}, zero(Role::defining));
  return rest;
}

// cost >= constant * status + slopes . coordinates
void addCuts(Lp& lp, const Reals& cuts, int& added, Term cost, const Expr& status, const Expr& coordinates, Tag tag) {
  const int width = count(coordinates) + 1;
  Expr row;
  for (; (added + 1) * width <= count(cuts); ++added) {
    const int first = added * width;
    row.assign(1, -cost);
    append(row, status, cuts[first]);
    for (int k = 1; k < width; ++k) row.push_back(cuts[first + k] * coordinates[k - 1]);
    lp.add(row, atMost(0, tag));
  }
}

// The cut on P and the linking coordinates alone that asks for the most P, where their prices would have them. Gives
// where it starts, or -1.
int leadingCut(const Boundary& boundary) {
  // A flatter cut would make for a poor pivot.
  constexpr double leastSlope = 1e-2;
  int best = -1;
  double most = -infinity;
  for (int first = 0; first + boundary.size() < count(boundary.cuts); first += boundary.size() + 1) {
    const std::span slopes = std::span(boundary.cuts).subspan(first + 1, boundary.size());
    if (slopes[Boundary::p] > -leastSlope || slopes[Boundary::q] != 0 || slopes[Boundary::w] != 0) continue;
    double height = boundary.cuts[first];
    for (int k = Boundary::shared; k < boundary.size(); ++k) {
      const double price = boundary.price[k];
      height += slopes[k] * (price == 0 ? 0 : (price > 0 ? boundary.lower[k] : boundary.upper[k]));
    }
    if (height / -slopes[Boundary::p] > most) std::tie(best, most) = std::pair(first, height / -slopes[Boundary::p]);
  }
  return best;
}

// One cut binds in nearly every feeder: that shed is the power which it does not get. With a slack, that cut defines P.
// The LP is the same, but its tableau starts with those pivots made, and never holds their rows.
void defineByCut(Lp& lp, const Boundary& boundary, const BoundaryTerms& terms) {
  const int first = leadingCut(boundary);
  if (first < 0) return;
  Expr row{-terms.cost, constant(boundary.cuts[first])};
  double lowest = boundary.cuts[first];
  for (int k = 0; k < boundary.size(); ++k) {
    const double slope = boundary.cuts[first + 1 + k];
    if (slope != 0) row.push_back(slope * terms.live[k]);
    lowest += std::min(slope * boundary.lower[k], slope * boundary.upper[k]);
  }
  row.push_back(lp.add({0, std::max(boundary.wholeCost - lowest, 0.0)}));
  lp.columns[terms.live[Boundary::p].column].kind = Kind::state;
  lp.add(row, zero(Role::defining, {Limit::feeder, terms.feeder}));
}

}  // namespace

void addNewCuts(Lp& lp, const Boundary& boundary, BoundaryTerms& terms) {
  if (boundary.size() != count(terms.live)) throw InputError("a boundary has changed its coordinates");
  const Tag tag{Limit::feeder, terms.feeder};
  if (!terms.status.is(0)) addCuts(lp, boundary.cuts, terms.cutsAdded, terms.cost, {terms.status}, terms.live, tag);
  if (terms.status.is(1)) return;
  addCuts(lp, boundary.deadCuts, terms.deadCutsAdded, terms.deadCost, {constant(1), -terms.status}, terms.dead, tag);
}

void addBoundaries(GridContext& c) {
  for (int f = 0; f < c.grid.feeders; ++f) {
    const Boundary& boundary = c.period.boundaries[f];
    const int bus = c.grid.feederBus[f];
    BoundaryTerms terms;
    terms.status = c.live(bus);
    terms.feeder = f;
    const Term dead = boundary.hasCuts ? complement(c.lp, terms.status) : constant(0);
    for (int k = 0; k < boundary.size(); ++k) {
      const double rest = k < count(boundary.natural) ? boundary.natural[k] : 0;
      const Column column{boundary.lower[k], boundary.upper[k], boundary.price[k], Kind::control, {}, rest};
      terms.live.push_back(k == Boundary::w ? c.liveVoltage(bus) : c.lp.addSwitched(column, terms.status));
      const bool kept = k >= Boundary::shared;
      terms.dead.push_back(kept ? c.lp.addSwitched({0, boundary.deadUpper[k], boundary.price[k]}, dead) : constant(0));
    }
    // The other coordinates have their price on a column of their own.
    c.lp.addCost(boundary.price[Boundary::w] * terms.live[Boundary::w]);
    if (boundary.hasCuts) {
      terms.cost = c.lp.addSwitched({0, boundary.wholeCost, 1}, terms.status);
      terms.deadCost = c.lp.addSwitched({0, boundary.wholeCost, 1}, dead);
      addNewCuts(c.lp, boundary, terms);
      if (c.grid.isCrowded() && terms.status.is(1) && boundary.anchors.empty()) defineByCut(c.lp, boundary, terms);
    }
    c.block.activeIn[bus].push_back(-terms.live[Boundary::p]);
    c.block.reactiveIn[bus].push_back(-terms.live[Boundary::q]);
    c.block.boundaries.push_back(terms);
  }
}

// The l1 penalty of (26). With one anchor it is ADMM's; the polish measures it from the hull of several.
void addPenalties(GridContext& c) {
  for (int f = 0; f < c.grid.feeders; ++f) {
    const Boundary& boundary = c.period.boundaries[f];
    const BoundaryTerms& terms = c.block.boundaries[f];
    if (boundary.anchors.empty() || !terms.status.is(1)) continue;
    // Written about the last anchor, so that the weights need only add up to at most 1.
    const int last = count(boundary.anchors) - Boundary::shared;
    Expr weights;
    const bool held = !boundary.anchorCosts.empty();
    const Reals costs = held ? boundary.anchorCosts : Reals(last / Boundary::shared + 1);
    for (int i = 0; i + 1 < count(costs); ++i) weights.push_back(c.lp.add({0, 1, costs[i] - costs.back()}));
    if (held) c.lp.addCost(constant(costs.back()));
    c.lp.add(weights, atMost(1));
    for (int k = 0; k < Boundary::shared; ++k) {
      const double anchor = boundary.anchors[last + k];
      constexpr double rounding = 1e-7;
      const Column deviation{0, held ? rounding : 2 * (boundary.upper[k] - boundary.lower[k]) + 1, boundary.penalty[k]};
      Expr row{-terms.live[k], constant(anchor), c.lp.add(deviation), -c.lp.add(deviation)};
      for (int i = 0; i < count(weights); ++i) {
        row.push_back((boundary.anchors[i * Boundary::shared + k] - anchor) * weights[i]);
      }
      c.lp.add(row, zero(Role::eager));
    }
  }
}

}  // namespace firebreak::linear
