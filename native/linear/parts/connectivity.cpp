#include "linear/parts/connectivity.h"

#include <algorithm>

namespace firebreak::linear {
namespace {

// (6) and (7). With islands, each running unit is a source.
void addPaperCommodity(Lp& lp, const Grid& grid, const Switches& switches) {
  const double most = grid.islands ? grid.buses : grid.buses - 1;
  std::vector<Expr> inflow(grid.buses);
  for (int k = 0; k < grid.branches; ++k) {
    const Term flow = lp.addSwitched({-most, most}, switches.status[k]);
    inflow[grid.to[k]].push_back(flow);
    inflow[grid.from[k]].push_back(-flow);
  }
  for (int u = 0; u < grid.units && grid.islands; ++u) {
    inflow[grid.unitBus[u]].push_back(lp.addSwitched({0, most}, switches.status[grid.unitSwitch(u)]));
  }
  for (int bus = 0; bus < grid.buses; ++bus) {
    if (!grid.islands && bus == switches.topology.order.front()) continue;
    inflow[bus].push_back(-switches.status[grid.busSwitch(bus)]);
    lp.add(inflow[bus], zero(Role::eager));
  }
}

}  // namespace

Connectivity::Connectivity(Lp& lp, const Grid& grid, const Switches& switches) {
  if (switches.form == Form::paper) {
    addPaperCommodity(lp, grid, switches);
    return;
  }
  addArborescence(lp, grid.islands ? joinSources(grid, switches) : shrink(lp, grid, switches));
  ownColumns_ = count(lp.columns);
  if (switches.form == Form::condensed) return;
  // A commodity for each node implies every cut. One for all is weaker, but it is exact once the switches are whole.
  constexpr int mostFlowColumns = 3000;
  if (static_cast<double>(count(live_)) * count(arcs_) > mostFlowColumns) {
    addCommodity(lp, live_, count(live_) - 1);
    return;
  }
  for (int node = 1; node < count(live_); ++node) {
    Expr demands(live_.size());
    demands[node] = live_[node];
    addCommodity(lp, demands, 1);
  }
}

std::vector<Connectivity::Edge> Connectivity::shrink(Lp& lp, const Grid& grid, const Switches& switches) {
  const Topology& topology = switches.topology;
  if (topology.islands > 1) lp.add({constant(1)}, atMost(0));
  DisjointSets merged(grid.buses);
  std::vector<Edge> edges;
  std::vector<char> kept(grid.branches);
  for (const Ints& members : topology.series) {
    Expr on{constant(1)};
    int last = -1;
    for (const int k : members) {
      if (switches.status[k].constant()) continue;
      append(on, {switches.status[k], constant(-1)});
      last = k;
    }
    if (last < 0) continue;
    kept[last] = 1;
    if (on.size() > 3) lp.add(on, atLeast(0));
    edges.push_back({grid.from[last], grid.to[last], on, false});
  }
  for (int k = 0; k < grid.branches; ++k) {
    if (kept[k] == 0 && !switches.status[k].is(0)) merged.join(grid.from[k], grid.to[k]);
  }
  Ints node(grid.buses, -1);
  for (const int bus : topology.order) {
    if (node[merged.find(bus)] >= 0) continue;
    node[merged.find(bus)] = count(live_);
    live_.push_back(constant(1));
  }
  for (Edge& edge : edges) {
    edge.a = node[merged.find(edge.a)];
    edge.b = node[merged.find(edge.b)];
  }
  return edges;
}

std::vector<Connectivity::Edge> Connectivity::joinSources(const Grid& grid, const Switches& switches) {
  const Topology& topology = switches.topology;
  std::vector<Range> sources(grid.buses);
  std::vector<Expr> running(grid.buses);
  for (int u = 0; u < grid.units; ++u) {
    sources[grid.unitBus[u]].high = 1;
    running[grid.unitBus[u]].push_back(switches.status[grid.unitSwitch(u)]);
  }
  sources = topology.subtreeSums(sources);
  // A bus that is tied to the bridge into it is live only if its parent is, so it needs no node.
  const auto radial = [&](int k) {
    if (k < 0 || topology.bridge[k] == 0 || sources[topology.child[k]].high > 0) return false;
    const Term bus = switches.status[grid.busSwitch(topology.child[k])];
    return bus.column == switches.status[k].column && bus.value == switches.status[k].value;
  };
  Ints node(grid.buses);
  live_.push_back(constant(1));
  std::vector<Edge> edges;
  for (const int bus : topology.order) {
    if (radial(topology.parentBranch[bus])) continue;
    node[bus] = count(live_);
    live_.push_back(switches.status[grid.busSwitch(bus)]);
    if (!running[bus].empty()) edges.push_back({0, node[bus], running[bus], true});
  }
  // Such a bus is as good as a source to the loops that hang from it.
  for (int k = 0; k < grid.branches; ++k) {
    if (radial(k) || switches.status[k].is(0)) continue;
    edges.push_back({node[grid.from[k]], node[grid.to[k]], {switches.status[k]}, false});
  }
  return edges;
}

void Connectivity::addArborescence(Lp& lp, const std::vector<Edge>& edges) {
  std::vector<Expr> entering(live_.size());
  touching_.resize(live_.size());
  edges_ = edges;
  for (const Edge& edge : edges) {
    if (edge.a == edge.b) continue;
    Expr used;
    const auto addArc = [&](int from, int to) {
      if (to == 0) return;
      const Term use = lp.add({0, 1, 0, entering[to].empty() ? Kind::state : Kind::control});
      touching_[from].push_back(count(arcs_));
      touching_[to].push_back(count(arcs_));
      arcs_.push_back({from, to, use, static_cast<int>(&edge - edges.data())});
      entering[to].push_back(use);
      used.push_back(use);
    };
    addArc(edge.a, edge.b);
    if (!edge.oneWay) addArc(edge.b, edge.a);
    append(used, edge.on, -1);
    lp.add(used, atMost(0));
  }
  for (int node = 1; node < count(live_); ++node) {
    entering[node].push_back(-live_[node]);
    lp.add(entering[node], zero(Role::defining));
  }
}

void Connectivity::addCommodity(Lp& lp, const Expr& demands, double most) {
  std::vector<Expr> inflow(live_.size());
  for (const Arc& arc : arcs_) {
    const Term flow = lp.addSwitched({0, most}, arc.use);
    inflow[arc.to].push_back(flow);
    inflow[arc.from].push_back(-flow);
  }
  for (int node = 1; node < count(live_); ++node) {
    inflow[node].push_back(-demands[node]);
    lp.add(inflow[node], zero(Role::eager));
  }
}

double Connectivity::pushTo(int node, double wanted, const Reals& x) {
  constexpr double trickle = 1e-7;
  flow_.assign(arcs_.size(), 0);
  // What the arc can still carry towards `end`.
  const auto room = [&](int a, int end) { return arcs_[a].to == end ? arcs_[a].use.at(x) - flow_[a] : flow_[a]; };
  double pushed = 0;
  while (pushed < wanted) {
    via_.assign(live_.size(), -1);
    via_[node] = count(arcs_);
    reached_.assign(1, node);
    for (int next = 0; next < count(reached_) && via_[0] < 0; ++next) {
      const int end = reached_[next];
      for (const int a : touching_[end]) {
        const int other = arcs_[a].from + arcs_[a].to - end;
        if (via_[other] >= 0 || room(a, end) <= trickle) continue;
        via_[other] = a;
        reached_.push_back(other);
      }
    }
    if (via_[0] < 0) break;
    const auto onward = [&](int at) { return arcs_[via_[at]].from + arcs_[via_[at]].to - at; };
    double step = infinity;
    for (int at = 0; at != node; at = onward(at)) step = std::min(step, room(via_[at], onward(at)));
    for (int at = 0; at != node; at = onward(at)) flow_[via_[at]] += arcs_[via_[at]].from == at ? step : -step;
    pushed += step;
  }
  return pushed;
}

int Connectivity::addClusters(Lp& lp, const Reals& duals) {
  // Longer rows cost the LP more than they prove.
  constexpr int mostArcs = 100;
  Reals costs;
  for (const Column& column : lp.columns) costs.push_back(column.cost);
  for (int row = 0; row < count(duals); ++row) {
    if (std::ranges::all_of(lp.terms(row), [&](Term term) { return term.column < ownColumns_; })) continue;
    for (const Term& term : lp.terms(row)) costs[term.column] -= duals[row] * term.value;
  }
  Reals dearest(edges_.size(), -infinity);
  for (int e = 0; e < count(edges_); ++e) {
    for (const Term& term : edges_[e].on)
      dearest[e] = term.constant() ? dearest[e] : std::max(dearest[e], costs[term.column]);
  }
  Ints order(edges_.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](int e) { return dearest[e]; });
  DisjointSets clusters(count(live_));
  std::vector<Ints> entering(live_.size());
  for (int a = 0; a < count(arcs_); ++a) entering[arcs_[a].to].push_back(a);
  int added = 0;
  for (const int e : order) {
    const int kept = clusters.find(edges_[e].a);
    const int other = clusters.find(edges_[e].b);
    if (!clusters.join(kept, other)) continue;
    Ints both;
    std::ranges::merge(entering[kept], entering[other], std::back_inserter(both));
    std::erase_if(both, [&](int a) { return clusters.find(arcs_[a].from) == kept; });
    entering[other] = {};
    entering[kept] = both;
    if (clusters.find(0) == kept || count(both) > mostArcs || !clusters_.insert(both).second) continue;
    Expr cut;
    for (const int a : both) cut.push_back(arcs_[a].use);
    lp.add(cut, atLeast(1));
    ++added;
  }
  return added;
}

int Connectivity::separate(Lp& lp, const Reals& x, double tolerance) {
  int added = 0;
  std::vector<char> covered(live_.size());
  for (int node = 1; node < count(live_); ++node) {
    const double wanted = live_[node].at(x) - tolerance;
    if (covered[node] != 0 || pushTo(node, wanted, x) >= wanted) continue;
    Expr cut{-live_[node]};
    for (const int inside : reached_) {
      covered[inside] = 1;
      for (const int a : touching_[inside]) {
        if (arcs_[a].to == inside && via_[arcs_[a].from] < 0) cut.push_back(arcs_[a].use);
      }
    }
    if (evaluate(cut, x) > -tolerance / 2) continue;
    lp.add(cut, atLeast(0));
    ++added;
  }
  return added;
}

}  // namespace firebreak::linear
