// A set of buses that needs D, sheds s >= 0, and is entered by branches of ratings u has
//
//   s + sum u on >= D.
//
// The LP meets this with a sliver of a large branch. Mixed-integer rounding forbids that. Write the branches C that are
// mostly on as 1 - off, which leaves D' = D - u(C). For any unit d, with n = ceil(D' / d) and r = D' - (n - 1) d,
//
//   s + sum F(u) on + sum over C of F(-u) off >= n r,      F(a) = r floor(a / d) + min(r, a mod d).
//
// The sets come from maximum flows, in which the branches that are partly on have less than the LP gave them.
#include "linear/large/capacity_cuts.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace firebreak::linear {
namespace {

// In MW. Less is no flow.
constexpr double leastMw = 1e-4;
constexpr double wholeWithin = 1e-6;
// A branch that is partly on has at most the largest rating, halved up to so many times, and then these shares of what
// the LP gave it.
constexpr int halvings = 10;
constexpr std::array capacityShares{0.97, 0.8, 0.5, 0.0};
// A row that is broken by less adds nothing. One whose r is less than this share of its unit has wild coefficients.
constexpr double leastDepth = 0.02;
constexpr double leastRest = 0.01;

double rounded(double rate, double unit, double rest) {
  const double units = std::floor(rate / unit);
  return rest * units + std::min(rest, rate - unit * units);
}

}  // namespace

CapacityCuts::CapacityCuts(const Grid& grid, Lp& lp, const Switches& switches, const GridBlock& block)
    : grid_(grid),
      lp_(lp),
      switches_(switches),
      block_(block),
      needs_(grid.buses),
      sheds_(grid.buses),
      seen_(grid.buses),
      back_(grid.buses) {
  const auto highest = [&](Term term) {
    if (term.constant() || term.value == 0) return term.value;
    return term.value * (term.value > 0 ? lp.columns[term.column].upper : lp.columns[term.column].lower);
  };
  for (const Term flow : block.p) rates_.push_back(std::max(highest(flow), highest(-flow)));
  for (int bus = 0; bus < grid.buses; ++bus) {
    for (const Term term : block.activeIn[bus]) {
      const bool isShed = !term.constant() && term.column == block.shed[bus].column && term.value > 0;
      if (isShed) sheds_[bus] = term;
      if (!isShed) needs_[bus] -= highest(term);
    }
  }
}

int CapacityCuts::separate(const Reals& x) {
  added_.clear();
  Reals capacities(grid_.branches);
  int added = 0;
  const auto separateWith = [&](auto capacity) {
    for (int k = 0; k < grid_.branches; ++k) {
      const double on = std::clamp(switches_.status[k].at(x), 0.0, 1.0);
      capacities[k] = on > 1 - wholeWithin ? rates_[k] : capacity(rates_[k], on);
    }
    added += separateAt(x, capacities);
  };
  const double largest = std::ranges::max(rates_);
  for (int level = 1; level <= halvings; ++level) {
    const double most = std::ldexp(largest, -level);
    separateWith([&](double rate, double on) { return std::min(rate, most) * on; });
    separateWith([&](double rate, double on) { return on > 0.5 ? rate * on : std::min(rate, most) * on; });
  }
  for (const double share : capacityShares) separateWith([&](double rate, double on) { return share * rate * on; });
  return added;
}

int CapacityCuts::separateAt(const Reals& x, const Reals& capacities) {
  spare_.resize(grid_.buses);
  flows_.resize(grid_.branches);
  for (int bus = 0; bus < grid_.buses; ++bus) spare_[bus] = sheds_[bus].at(x) - needs_[bus];
  for (int k = 0; k < grid_.branches; ++k) {
    flows_[k] = std::clamp(block_.p[k].at(x), -capacities[k], capacities[k]);
    spare_[grid_.from[k]] -= flows_[k];
    spare_[grid_.to[k]] += flows_[k];
  }
  int added = 0;
  for (int bus = 0; bus < grid_.buses; ++bus) {
    if (supply(bus, capacities)) continue;
    const Cut cut = deepestCut(x);
    const std::pair key(cut.depth, cut.row.empty() ? 0 : cut.row.back().value);
    if (cut.depth < leastDepth || std::ranges::find(added_, key) != added_.end()) continue;
    added_.push_back(key);
    lp_.add(cut.row, atLeast(0));
    ++added;
  }
  return added;
}

// Brings the bus what it lacks. If that fails, `reached_` is a set whose branches in are all full.
bool CapacityCuts::supply(int bus, const Reals& capacities) {
  const auto across = [&](int k, int at) { return grid_.from[k] + grid_.to[k] - at; };
  const auto towards = [&](int k, int at) { return grid_.to[k] == at ? 1 : -1; };
  for (bool blocked = true; blocked && spare_[bus] < -leastMw;) {
    blocked = false;
    reached_.assign(1, bus);
    seen_[bus] = ++stamp_;
    for (int next = 0; next < count(reached_) && !blocked && spare_[bus] < -leastMw; ++next) {
      const int at = reached_[next];
      if (spare_[at] > leastMw) {
        const double wanted = std::min(spare_[at], -spare_[bus]);
        double step = wanted;
        for (int on = at; on != bus; on = across(back_[on], on))
          step = std::min(step, capacities[back_[on]] + towards(back_[on], on) * flows_[back_[on]]);
        for (int on = at; on != bus; on = across(back_[on], on)) flows_[back_[on]] -= towards(back_[on], on) * step;
        spare_[at] -= step;
        spare_[bus] += step;
        blocked = step < wanted;
      }
      for (const int k : switches_.topology.incident[at]) {
        const int other = across(k, at);
        if (seen_[other] == stamp_ || capacities[k] - towards(k, at) * flows_[k] <= leastMw) continue;
        seen_[other] = stamp_;
        back_[other] = k;
        reached_.push_back(other);
      }
    }
  }
  return spare_[bus] >= -leastMw;
}

// Its depth is by how much it is broken, over its r. The row is divided by r too.
CapacityCuts::Cut CapacityCuts::deepestCut(const Reals& x) const {
  double need = 0;
  double shed = 0;
  Ints entering;
  for (const int bus : reached_) {
    need += needs_[bus];
    shed += sheds_[bus].at(x);
    for (const int k : switches_.topology.incident[bus]) {
      if (seen_[grid_.from[k]] == stamp_ && seen_[grid_.to[k]] == stamp_) continue;
      if (switches_.status[k].constant()) {
        need -= rates_[k] * switches_.status[k].value;
      } else {
        entering.push_back(k);
      }
    }
  }
  Cut best;
  double bestRest = 1;
  Expr row;
  for (const double mostlyOn : {2.0, 1 - wholeWithin, 0.5}) {
    double left = need;
    Reals units;
    for (const int k : entering) {
      const double on = switches_.status[k].at(x);
      if (on > mostlyOn) left -= rates_[k];
      if (on > wholeWithin && rates_[k] > leastMw) units.push_back(rates_[k]);
    }
    if (left > leastMw) units.push_back(left);
    std::ranges::sort(units);
    units.erase(std::unique(units.begin(), units.end()), units.end());
    for (const double unit : units) {
      const double whole = std::ceil(left / unit);
      const double rest = left - (whole - 1) * unit;
      if (!(rest > leastRest * unit)) continue;
      row.clear();
      double least = whole;
      for (const int k : entering) {
        const bool turned = switches_.status[k].at(x) > mostlyOn;
        const double coefficient = rounded(turned ? -rates_[k] : rates_[k], unit, rest) / rest;
        row.push_back((turned ? -coefficient : coefficient) * switches_.status[k]);
        if (turned) least -= coefficient;
      }
      // No coefficient is negative, so none need exceed the whole.
      for (Term& term : row) term.value = std::min(term.value, least);
      row.push_back(constant(-least));
      const double depth = -evaluate(row, x) - shed / rest;
      if (least > 0 && depth > best.depth) std::tie(best, bestRest) = std::pair(Cut{depth, row}, rest);
    }
  }
  if (best.row.empty()) return best;
  Expr sheds;
  for (const int bus : reached_) {
    if (!sheds_[bus].constant()) sheds.push_back((1 / bestRest) * sheds_[bus]);
  }
  best.row.insert(best.row.begin(), sheds.begin(), sheds.end());
  return best;
}

}  // namespace firebreak::linear
