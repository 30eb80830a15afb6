#include "linear/sections/loops.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace firebreak::linear::sections {

Loops::Loops(const Graph& graph) : graph_(graph), junctionOf_(graph.size, -1), solver_(lp_) {
  std::vector<Ints> incident(graph.size);
  for (int e = 0; e < count(graph.edges); ++e) {
    for (const int end : graph.edges[e].ends) incident[end].push_back(e);
  }
  findChains(std::move(incident));
  addModel();
}

// Takes leaves off until only the source's section, the loops and the paths between them are left. Gives, by section,
// -1 if it was taken off, 1 if it has a source or one hangs from it, and otherwise 0.
Ints Loops::peel(std::vector<Ints>& incident) {
  Ints sourced(graph_.size);
  sourced[0] = 1;
  for (const auto& source : graph_.sources) sourced[source.section] = 1;
  Ints peeled;
  for (int first = 1; first < graph_.size; ++first) {
    for (int s = first; s != 0 && incident[s].size() == 1;) {
      const int e = peeled.emplace_back(incident[s].front());
      const int parent = graph_.edges[e].other(s);
      sourced[parent] |= sourced[s];
      sourced[s] = -1;
      incident[s].clear();
      std::erase(incident[parent], e);
      s = parent;
    }
  }
  Ints left;
  for (int s = 0; s < graph_.size; ++s) {
    if (sourced[s] >= 0) left.push_back(s);
  }
  hanging_ = std::make_unique<Forest>(graph_, peeled, left);
  return sourced;
}

void Loops::findChains(std::vector<Ints> incident) {
  const Ints sourced = peel(incident);
  const auto addJunction = [&](int s) {
    junctionOf_[s] = count(junctions_);
    junctions_.push_back(s);
  };
  for (int s = 0; s < graph_.size; ++s) {
    if (sourced[s] > 0 || (sourced[s] == 0 && incident[s].size() != 2)) addJunction(s);
  }
  std::vector<char> taken(graph_.edges.size());
  const auto follow = [&](int start) {
    for (const int first : incident[start]) {
      if (taken[first] != 0) continue;
      Chain& chain = chains_.emplace_back();
      chain.sections.push_back(start);
      for (int e = first; taken[e] == 0;) {
        taken[e] = 1;
        chain.edges.push_back(e);
        const int s = chain.sections.emplace_back(graph_.edges[e].other(chain.sections.back()));
        if (junctionOf_[s] < 0) e = incident[s][0] + incident[s][1] - e;
      }
    }
  };
  for (const int junction : Ints(junctions_)) follow(junction);
  // A ring that nothing leads to has no junction of its own.
  for (int s = 0; s < graph_.size; ++s) {
    if (incident[s].empty() || taken[incident[s].front()] != 0) continue;
    addJunction(s);
    follow(s);
  }
}

void Loops::addModel() {
  const int colours = graph_.colours();
  const auto columns = [&](int size) {
    Expr terms;
    while (count(terms) < size) terms.push_back(lp_.add({0, 1}));
    return terms;
  };
  std::vector<std::vector<Expr>> fedBy(junctions_.size());
  for (auto& feeds : fedBy) {
    has_.push_back(columns(colours));
    within_.push_back(columns(colours));
    lp_.add(has_.back(), {1, 1});
    for (int c = 0; c < colours; ++c) feeds.push_back({within_.back()[c], -has_.back()[c]});
  }
  for (Chain& chain : chains_) {
    chain.through = {columns(colours), columns(colours)};
    chain.cut = columns(colours * colours);
    chain.opened.resize(chain.cut.size());
    const std::array ends{junctionOf_[chain.sections.front()], junctionOf_[chain.sections.back()]};
    for (int c = 0; c < colours; ++c) {
      for (const int side : {0, 1}) {
        Expr row{chain.through[0][c], chain.through[1][c], -has_[ends[side]][c]};
        for (int d = 0; d < colours; ++d) row.push_back(chain.cut[side == 0 ? c * colours + d : d * colours + c]);
        lp_.add(row, zero(Role::eager));
        fedBy[ends[1 - side]][c].push_back(chain.through[side][c]);
      }
    }
  }
  for (const auto& feeds : fedBy) {
    for (const Expr& row : feeds) lp_.add(row, zero(Role::eager));
  }
}

void Loops::price(Term term, double cost) {
  solver_.setBounds(term.column, 0, cost < infinity ? 1 : 0);
  solver_.setCost(term.column, cost < infinity ? cost : 0);
}

// Feeding a junction pays for that junction too.
void Loops::priceThrough(const Chain& chain, const Forest::Costs& costs, const Choices& choices, double tieCost) {
  const int length = count(chain.edges);
  for (const int side : {0, 1}) {
    const int end = side == 0 ? chain.sections.back() : chain.sections.front();
    double common = chain.sections.front() == chain.sections.back() || (end == 0 && choices.onGrid) ? infinity : 0;
    for (int k = 0; k < length; ++k) {
      const Graph::Edge& edge = graph_.edges[chain.edges[k]];
      common += choices.usable(edge.feedFrom(chain.sections[k + side])) < 0 ? infinity : edge.tie ? tieCost : 0;
    }
    price(chain.through[side][dead], infinity);
    for (int c = grid; c < graph_.colours(); ++c) {
      double cost = common + costs.fed[end][c];
      for (int k = 1; k < length; ++k) cost += costs.fed[chain.sections[k]][c];
      price(chain.through[side][c], cost);
    }
  }
}

// Each end feeds a stretch of the chain, and what lies between is dead.
void Loops::priceCut(Chain& chain, const Forest::Costs& costs, const Choices& choices) {
  const int length = count(chain.edges);
  const int colours = graph_.colours();
  // The least cost of the sections on one side of each edge, while that edge is open.
  std::array<Table, 2> best{Table(length, colours), Table(length, colours)};
  for (const int side : {0, 1}) {
    Reals live(colours);
    for (int step = 1; step < length; ++step) {
      const int k = side == 0 ? step : length - 1 - step;
      const int before = side == 0 ? k - 1 : k + 1;
      const int s = chain.sections[k + side];
      const Graph::Edge& edge = graph_.edges[chain.edges[before]];
      const bool fed = choices.usable(edge.feedFrom(edge.other(s))) >= 0;
      for (int c = 0; c < colours; ++c) {
        live[c] += fed ? costs.fed[s][c] : infinity;
        best[side][k][c] = std::min(live[c], best[side][before][c] + costs.fed[s][dead]);
      }
    }
  }
  constexpr double rounding = 1e-11;
  for (int pair = 0; pair < count(chain.cut); ++pair) {
    const auto costAt = [&](int k) { return best[0][k][pair / colours] + best[1][k][pair % colours]; };
    double least = infinity;
    for (int k = 0; k < length; ++k) least = std::min(least, costAt(k));
    int opened = -1;
    for (int k = 0; k < length; ++k) {
      if (costAt(k) <= least + rounding && (opened < 0 || graph_.edges[chain.edges[k]].tie)) opened = chain.edges[k];
    }
    chain.opened[pair] = std::max(opened, 0);
    price(chain.cut[pair], least);
  }
}

// A set of junctions that feed each other has fewer feeds among them than live junctions. Says whether any was broken.
bool Loops::forbidCycles(const Reals& x) {
  const int size = count(junctions_);
  const auto forFeeds = [&](auto visit) {
    for (const Chain& chain : chains_) {
      const std::array ends{junctionOf_[chain.sections.front()], junctionOf_[chain.sections.back()]};
      for (const int side : {0, 1}) visit(ends[side], ends[1 - side], chain.through[side]);
    }
  };
  Ints parent(size, -1);
  Reals heaviest(size, 1e-6);
  forFeeds([&](int from, int to, const Expr& used) {
    if (evaluate(used, x) <= heaviest[to]) return;
    heaviest[to] = evaluate(used, x);
    parent[to] = from;
  });
  bool added = false;
  for (int first = 0; first < size; ++first) {
    std::vector<char> inside(size);
    int at = first;
    for (; at >= first && inside[at] == 0; at = parent[at]) inside[at] = 1;
    if (at != first) continue;
    for (int spared = 0; spared < size; ++spared) {
      if (inside[spared] == 0) continue;
      Expr row;
      forFeeds([&](int from, int to, const Expr& used) { append(row, used, inside[from] * inside[to]); });
      for (int j = 0; j < size; ++j) {
        if (inside[j] != 0 && j != spared) append(row, {constant(-1), has_[j][dead]});
      }
      if (evaluate(row, x) <= 1e-4) continue;
      lp_.add(row, atMost(0));
      added = true;
    }
  }
  return added;
}

Forest Loops::forestOf(const Reals& open) const {
  Ints order(graph_.edges.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](int e) { return std::pair(open[e], graph_.edges[e].tie); });
  return {graph_, graph_.spanningForest(order)};
}

Loops::Cut Loops::cut(const Table& values, const Choices& choices, double tieCost, const Cancel& cancel) {
  const Forest::Costs costs = hanging_->fold(values, choices);
  for (int j = 0; j < count(junctions_); ++j) {
    for (int c = 0; c < graph_.colours(); ++c) price(within_[j][c], costs.own[junctions_[j]][c]);
  }
  for (Chain& chain : chains_) {
    priceThrough(chain, costs, choices, tieCost);
    priceCut(chain, costs, choices);
  }
  Solution solution;
  do {
    solution = solver_.solve({.incremental = true}, cancel);
    if (solution.outcome != Outcome::optimal) return {asFiled(), -infinity};
  } while (forbidCycles(solution.x));
  Reals open(graph_.edges.size());
  for (const Chain& chain : chains_) {
    const Reals weights = valuesOf(chain.cut, solution.x);
    const double cut = evaluate(chain.cut, solution.x);
    if (cut > 1e-6) open[chain.opened[std::ranges::max_element(weights) - weights.begin()]] = cut;
  }
  return {forestOf(open), solution.bound};
}

}  // namespace firebreak::linear::sections
