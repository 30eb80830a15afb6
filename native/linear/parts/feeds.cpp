#include "linear/parts/feeds.h"

#include <algorithm>

namespace firebreak::linear {
namespace {

// At most one of the terms is 1.
Term addEither(Lp& lp, Expr terms) {
  std::erase_if(terms, [](Term term) { return term.is(0); });
  if (terms.size() <= 1) return terms.empty() ? constant(0) : terms.front();
  const bool certain = std::ranges::any_of(terms, [](Term term) { return term.is(1); });
  const Term any = certain ? constant(1) : lp.add({0, 1});
  terms.push_back(-any);
  lp.add(terms, zero(Role::eager));
  return any;
}

// Each live section on a cycle takes one unit of a commodity, which enters only by feeds from outside the cycles.
void forbidCycles(Lp& lp, const Sections& sections, const FeedTerms& terms) {
  std::vector<char> onCycle(sections.size);
  bool open = false;
  for (int a = 0; a < count(sections.feeds); ++a) {
    if (!sections.feeds[a].looped || terms.used[a].is(0)) continue;
    onCycle[sections.feeds[a].to] = onCycle[sections.feeds[a].from] = 1;
    open = open || !terms.used[a].constant();
  }
  if (!open) return;
  const auto most = static_cast<double>(std::ranges::count(onCycle, 1));
  std::vector<Expr> inflow(sections.size);
  for (int a = 0; a < count(sections.feeds); ++a) {
    const Sections::Feed& feed = sections.feeds[a];
    if (!feed.looped) inflow[feed.to].push_back(most * terms.used[a]);
    if (!feed.looped || terms.used[a].is(0)) continue;
    const Term flow = lp.add({0, most});
    lp.add({flow, (1 - most) * terms.used[a]}, eager(atMost(0)));
    inflow[feed.to].push_back(flow);
    inflow[feed.from].push_back(-flow);
  }
  for (int s = 0; s < sections.size; ++s) {
    inflow[s].push_back(-terms.live[s]);
    if (onCycle[s] != 0) lp.add(inflow[s], eager(atLeast(0)));
  }
}

}  // namespace

FeedTerms addFeeds(Lp& lp, const Sections& sections, const Ints& domain, Term status) {
  FeedTerms terms;
  std::vector<Expr> into(sections.size);
  std::vector<Expr> through(sections.switches);
  for (int a = 0; a < count(sections.feeds); ++a) {
    const Sections::Feed& feed = sections.feeds[a];
    const Term own = a > 0 && domain[a] < 0 ? lp.add({0, 1, 0, Kind::binary}) : constant(domain[a]);
    const Term used = terms.used.emplace_back(a == 0 ? status : own);
    into[feed.to].push_back(used);
    if (feed.via >= 0) through[feed.via].push_back(used);
  }
  for (const Expr& feeds : into) terms.live.push_back(addEither(lp, feeds));
  for (const Expr& feeds : through) terms.closed.push_back(addEither(lp, feeds));
  for (int a = 0; a < count(sections.feeds); ++a) {
    const Sections::Feed& feed = sections.feeds[a];
    if (feed.from < 0 || terms.used[a].is(0) || terms.live[feed.from].is(1)) continue;
    lp.add({terms.closed[feed.via], -terms.live[feed.from]}, eager(atMost(0)));
  }
  forbidCycles(lp, sections, terms);
  return terms;
}

}  // namespace firebreak::linear
