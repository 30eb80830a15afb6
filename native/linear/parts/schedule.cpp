#include "linear/parts/schedule.h"

#include <algorithm>

namespace firebreak::linear {
namespace {

struct Change {
  Term on, off;
};

Change addChange(Lp& lp, Term before, Term now) {
  if (before.constant() && now.constant())
    return {constant(std::max(now.value - before.value, 0.0)), constant(std::max(before.value - now.value, 0.0))};
  const Change change{lp.add({0, 1}), lp.add({0, 1})};
  lp.add({now, -before, -change.on, change.off}, zero(Role::eager));
  return change;
}

void addAtMost(Lp& lp, Expr terms, double most) {
  std::erase_if(terms, [](Term term) { return term.is(0); });
  const bool moves = std::ranges::any_of(terms, [](Term term) { return !term.constant(); });
  if (most < infinity && (moves || evaluate(terms, {}) > most)) lp.add(terms, {-infinity, most, Role::eager});
}

}  // namespace

Schedule::Schedule(const Message& data, int blocks)
    : initial(data.indices("initial", Message::anySize, 2)),
      effort(data.reals("effort", devices())),
      offThrough(data.indices("offThrough", blocks, blocks)),
      mostSwitchings(data.limit("mostSwitchings")),
      budget(data.limit("budget")) {}

void addSchedule(Lp& lp, const Schedule& schedule, const std::vector<Expr>& status) {
  const int blocks = count(status);
  if (std::ranges::any_of(status, [&](const Expr& own) { return count(own) < schedule.devices(); }))
    throw InputError("a schedule has more devices than there are switches");
  Expr switchings;
  std::vector<Expr> efforts(blocks);
  for (int k = 0; k < schedule.devices(); ++k) {
    Expr offs;
    for (int b = 0; b < blocks; ++b) {
      const auto [on, off] = addChange(lp, b == 0 ? constant(schedule.initial[k]) : status[b - 1][k], status[b][k]);
      offs.push_back(off);
      append(switchings, {on, off});
      efforts[b].push_back(schedule.effort[k] * on);
      Expr row{status[b][k], off};
      for (int a = b - 1; a >= 0 && schedule.offThrough[a] >= b; --a) row.push_back(offs[a]);
      if (count(row) > 2) addAtMost(lp, std::move(row), 1);
    }
  }
  addAtMost(lp, std::move(switchings), schedule.mostSwitchings);
  for (Expr& effort : efforts) addAtMost(lp, std::move(effort), schedule.budget);
}

}  // namespace firebreak::linear
