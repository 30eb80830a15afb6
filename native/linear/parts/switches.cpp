#include "linear/parts/switches.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace firebreak::linear {
namespace {

// Buses at which nothing enters or leaves the grid.
std::vector<char> emptyBuses(const Grid& grid, const std::vector<GridPeriod>& periods) {
  std::vector<char> empty(grid.buses);
  for (int i = 0; i < grid.buses; ++i) {
    const auto unloaded = [&](const GridPeriod& period) { return period.extraMw[i] == 0 && period.extraMvar[i] == 0; };
    empty[i] = static_cast<char>(grid.pd[i] == 0 && grid.qd[i] == 0 && grid.gs[i] == 0 && grid.bs[i] == 0 &&
                                 std::all_of(periods.begin(), periods.end(), unloaded));
  }
  for (const Ints* list : {&grid.unitBus, &grid.feederBus, &grid.dcFrom, &grid.dcTo}) {
    for (const int bus : *list) empty[bus] = 0;
  }
  return empty;
}

// Whether the branch, left hanging with no flow, meets all its limits and those of the bus at its end.
bool idlesFreely(const Grid& grid, int k) {
  const int a = grid.from[k];
  const int b = grid.to[k];
  return grid.ratio[k] == 1 && grid.shift[k] == 0 && grid.angleMin[k] <= 0 && grid.angleMax[k] >= 0 &&
         grid.wMin[a] == grid.wMin[b] && grid.wMax[a] == grid.wMax[b];
}

class Reducer {
 public:
  Reducer(const Grid& grid, const Topology& topology, const std::vector<GridPeriod>& periods, double riskCost,
          Ints& states, DisjointSets& ties)
      : grid_(grid),
        t_(topology),
        states_(states),
        ties_(ties),
        empty_(emptyBuses(grid, periods)),
        risk_(periods.front().switchPrice.empty() ? switchRisks(periods) : switchCosts(periods, riskCost)) {}

  // Opening any branch of a chain through empty buses does the same to the flows, so only the riskiest need open.
  void keepRiskiestOfEachChain() {
    DisjointSets chains(grid_.branches);
    for (int bus = 0; bus < grid_.buses; ++bus) {
      if (!passesThrough(bus) || !idlesFreely(grid_, t_.incident[bus][0]) || !idlesFreely(grid_, t_.incident[bus][1])) {
        continue;
      }
      const int a = chains.find(t_.incident[bus][0]);
      const int b = chains.find(t_.incident[bus][1]);
      risk_[a] >= risk_[b] ? chains.join(a, b) : chains.join(b, a);
    }
    for (int k = 0; k < grid_.branches; ++k) {
      if (chains.find(k) != k) states_[k] = 1;
    }
  }

  // With islands, a stub into an empty bus is all risk and no use, so a chain is on or off as a whole.
  void tieChains() {
    for (int bus = 0; bus < grid_.buses; ++bus) {
      const int own = grid_.busSwitch(bus);
      if (!passesThrough(bus) || states_[own] != Domain::free) continue;
      if (std::ranges::any_of(t_.incident[bus], [&](int k) { return risk_[k] < 0; })) continue;
      for (const int k : t_.incident[bus]) ties_.join(k, own);
    }
  }

  // A bus that only one bridge can supply is live exactly when that bridge is on.
  void tieRadialBuses() {
    std::vector<Range> sources(grid_.buses);
    for (const int bus : grid_.unitBus) sources[bus].high = 1;
    sources = t_.subtreeSums(sources);
    for (int k = 0; k < grid_.branches; ++k) {
      if (t_.bridge[k] != 0 && sources[t_.child[k]].high == 0) ties_.join(k, grid_.busSwitch(t_.child[k]));
    }
  }

 private:
  [[nodiscard]] bool passesThrough(int bus) const {
    const Ints& ends = t_.incident[bus];
    return empty_[bus] != 0 && ends.size() == 2 && states_[ends[0]] == Domain::free && states_[ends[1]] == Domain::free;
  }

  const Grid& grid_;
  const Topology& t_;
  Ints& states_;
  DisjointSets& ties_;
  std::vector<char> empty_;
  // With any prices on the branches.
  Reals risk_;
};

void reduce(const Grid& grid, const Topology& topology, const std::vector<GridPeriod>& periods, double riskCost,
            Domain& domain, DisjointSets& ties) {
  for (int k = 0; k < grid.branches && !grid.islands; ++k) {
    if (topology.bridge[k] != 0) domain.states[k] = 1;
  }
  Reducer reducer(grid, topology, periods, riskCost, domain.states, ties);
  if (grid.islands) reducer.tieRadialBuses();
  // Swapping one switch set for another as good could land on one that is not allowed.
  if (!domain.excluded.empty() || !domain.tiedTo.empty() || domain.named) return;
  grid.islands ? reducer.tieChains() : reducer.keepRiskiestOfEachChain();
}

// A branch or unit that is on needs its buses live.
void addLiveEnds(Lp& lp, const Grid& grid, const Expr& status) {
  for (int k = 0; k < grid.branches; ++k) {
    for (const int bus : {grid.from[k], grid.to[k]}) lp.add({status[k], -status[grid.busSwitch(bus)]}, atMost(0));
  }
  for (int u = 0; u < grid.units; ++u) {
    lp.add({status[grid.unitSwitch(u)], -status[grid.busSwitch(grid.unitBus[u])]}, atMost(0));
  }
}

}  // namespace

Domain::Domain(Ints given) : states(std::move(given)) {}

Domain::Domain(const Grid& grid, const Message& data) : states(data.indices("states", grid.switchCount(), 2, free)) {
  if (data.has("tiedTo")) tiedTo = data.indices("tiedTo", grid.switchCount(), grid.switchCount());
  if (data.has("risk")) risk = {data.child("risk").limit("least"), data.child("risk").limit("most")};
  if (!data.has("excluded")) return;
  for (const Message& set : data.children("excluded")) excluded.push_back(set.indices("states", count(states), 2));
}

Switches::Switches(Lp& lp, const Grid& grid, Domain domain, Form form, const std::vector<GridPeriod>& periods,
                   double riskCost)
    : form(form), topology(grid, domain.states) {
  Ints& states = domain.states;
  if (form == Form::fixed) {
    for (const int state : states) status.push_back(constant(state));
    return;
  }
  DisjointSets ties(count(states));
  for (int s = 0; s < count(domain.tiedTo); ++s) ties.join(domain.tiedTo[s], s);
  for (int bus = 0; bus < grid.buses && !grid.islands; ++bus) states[grid.busSwitch(bus)] = 1;
  for (int u = 0; u < grid.units; ++u) {
    if (grid.unitSwitched[u] == 0) ties.join(grid.busSwitch(grid.unitBus[u]), grid.unitSwitch(u));
  }
  if (form != Form::paper) reduce(grid, topology, periods, riskCost, domain, ties);
  for (int s = 0; s < count(states); ++s) {
    int& shared = states[ties.find(s)];
    if (shared == Domain::free) shared = states[s];
    // Tied switches that are held apart leave a row that nothing can meet.
    if (states[s] != Domain::free && states[s] != shared) lp.add({constant(1)}, atMost(0));
  }
  status.resize(states.size());
  for (int s = 0; s < count(states); ++s) {
    if (ties.find(s) != s) continue;
    status[s] = states[s] == Domain::free ? lp.add({0, 1, 0, Kind::binary, {}, 1}) : constant(states[s]);
  }
  for (int s = 0; s < count(states); ++s) {
    status[s] = status[ties.find(s)];
    states[s] = states[ties.find(s)];
  }
  // A tie may have turned more branches off.
  if (grid.islands || !domain.tiedTo.empty()) topology = Topology(grid, states);
  if (grid.islands) addLiveEnds(lp, grid, status);
  for (const Ints& excluded : domain.excluded) exclude(lp, status, excluded);
  if (domain.risk.low == -infinity && domain.risk.high == infinity) return;
  // As shares of the whole, whatever the unit of risk.
  const Reals risks = switchRisks(periods);
  const double whole = std::accumulate(risks.begin(), risks.end(), 0.0);
  Expr row;
  for (int s = 0; s < count(status); ++s) row.push_back(risks[s] / whole * status[s]);
  lp.add(row, {domain.risk.low / whole, domain.risk.high / whole, Role::eager});
}

Reals switchRisks(const std::vector<GridPeriod>& periods) {
  Reals risks(periods.front().risk.size());
  for (const GridPeriod& period : periods) {
    for (int s = 0; s < count(risks); ++s) risks[s] += period.risk[s];
  }
  return risks;
}

Reals switchCosts(const std::vector<GridPeriod>& periods, double riskCost) {
  Reals costs(periods.front().risk.size());
  for (const GridPeriod& period : periods) {
    for (int s = 0; s < count(costs); ++s) costs[s] += riskCost * period.risk[s];
    for (int k = 0; k < count(period.switchPrice); ++k) costs[k] += period.switchPrice[k];
  }
  return costs;
}

void exclude(Lp& lp, const Expr& status, const Ints& states) {
  Expr changes;
  std::vector<char> counted(lp.columns.size());
  for (int s = 0; s < count(status); ++s) {
    if (!status[s].constant() && std::exchange(counted[status[s].column], 1) != 0) continue;
    append(changes, states[s] == 1 ? Expr{constant(1), -status[s]} : Expr{status[s]});
  }
  lp.add(changes, atLeast(1));
}

Ints statesAt(const Expr& status, const Reals& x) {
  Ints states;
  for (const Term& term : status) states.push_back(term.at(x) > 0.5 ? 1 : 0);
  return states;
}

}  // namespace firebreak::linear
