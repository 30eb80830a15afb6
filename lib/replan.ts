// Gives what AC taught back to stage 1, where repair alone was costly.

import { unclosableBranches } from "./ac/dispatch/unclosable.js";
import type { Lesson } from "./ac/lessons.js";
import type { PlanPeriod } from "./plan/plan.js";
import { scorePeriods } from "./plan/score.js";
import { Infeasible } from "./shutoff/model/hints.js";
import { planPeriods } from "./shutoff/model/plan-periods.js";
import { Problem } from "./shutoff/model/problem.js";
import type { Subproblems } from "./shutoff/model/subproblems.js";
import { BranchAndPrice, newSearchState } from "./shutoff/proof/branch-and-price.js";
import { Tracker } from "./shutoff/tracker.js";

/** Repair that adds less than this share to the objective is not worth a second plan. */
const costlyRepair = 0.005;
/** The first plan is a good start, so the first rounds bring nearly all the gain. */
const mostRounds = 3;

const failures = (periods: PlanPeriod[]): number => periods.filter(({ ac }) => !ac || ac.status === "failed").length;

export interface Operated {
  periods: PlanPeriod[];
  lessons: Lesson[];
}

/** Plans again with AC's losses and margins, puts that plan through `operate` too, and returns the better of the two. */
export async function replan(
  subproblems: Subproblems,
  first: Tracker,
  operated: Operated,
  operate: (periods: PlanPeriod[]) => Promise<Operated>,
): Promise<PlanPeriod[]> {
  const { limits, best, objective } = first;
  const { study, periods, blocks } = first.problem;
  const cost = (plan: PlanPeriod[]): number => scorePeriods(study, plan).objective;
  const costly =
    failures(operated.periods) > 0 || cost(operated.periods) > (objective ?? 0) * (1 + costlyRepair) + 1e-9;
  if (!best || !costly || limits.signal.aborted) return operated.periods;

  const unclosable = [...unclosableBranches(study.grid).keys()];
  const linesOff = [...(study.linesOff ?? []), ...unclosable];
  const problem = new Problem({ ...study, linesOff }, subproblems.data, periods);
  const chosen = best.slots.map(({ states }) => states);
  problem.allowFor(operated.lessons, chosen);
  const second = new Tracker(problem, { ...limits, gap: Math.max(limits.gap, costlyRepair / 2) }, () => 0);
  const state = newSearchState(second);
  state.pool.use(blocks.map(({ slots }, block) => ({ block, states: chosen[slots[0]] })));
  try {
    await new BranchAndPrice(subproblems, second, state).run(mostRounds);
  } catch (error) {
    if (!(error instanceof Infeasible) && error !== limits.signal.reason) throw error;
  }
  if (!second.best) return operated.periods;

  const rival = (await operate(planPeriods(problem, second.best))).periods;
  const fewer = failures(operated.periods) - failures(rival);
  if (fewer < 0 || (fewer === 0 && cost(rival) >= cost(operated.periods))) return operated.periods;
  const why = "with AC's losses and limits allowed for, stage 1 gave a better plan than repair alone";
  return rival.map((period, slot) => {
    const before = operated.periods[slot].linesOff;
    const what = `planned again; lines off ${before.join() === period.linesOff.join() ? "as before" : `were ${before.join(", ") || "none"}`}`;
    return period.ac
      ? { ...period, ac: { ...period.ac, changes: [{ kind: "replan", what, why }, ...period.ac.changes] } }
      : period;
  });
}
