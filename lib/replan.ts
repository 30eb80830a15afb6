// Gives what AC taught back to stage 1, where repair alone was costly.

import { unclosableBranches } from "./ac/dispatch/unclosable.js";
import type { Lesson } from "./ac/lessons.js";
import type { PlanPeriod } from "./plan/plan.js";
import { scorePeriods } from "./plan/score.js";
import { Infeasible } from "./shutoff/model/hints.js";
import { planPeriods } from "./shutoff/model/plan-periods.js";
import { Problem } from "./shutoff/model/problem.js";
import type { Solution } from "./shutoff/model/solution.js";
import type { Subproblems } from "./shutoff/model/subproblems.js";
import { BranchAndPrice, newSearchState } from "./shutoff/proof/branch-and-price.js";
import { type Limits, Tracker } from "./shutoff/tracker.js";

/** Repair that adds less than this share to the objective is not worth a second plan. */
const costlyRepair = 0.005;
/** The first plan is a good start, so the first rounds bring nearly all the gain. */
const mostRounds = 3;
/** One more plan is made, but up to this many while a period fails under a budget, which keeps repair from closing lines. */
const mostPlansWithBudget = 4;

const failures = (periods: PlanPeriod[]): number => periods.filter(({ ac }) => !ac || ac.status === "failed").length;

export interface Operated {
  periods: PlanPeriod[];
  lessons: Lesson[];
}

/** Plans again with AC's losses and margins, puts that plan through `operate` too, and returns the best. */
export async function replan(
  subproblems: Subproblems,
  first: Tracker,
  operated: Operated,
  operate: (periods: PlanPeriod[]) => Promise<Operated>,
): Promise<PlanPeriod[]> {
  const { limits, objective } = first;
  const { study, periods } = first.problem;
  const cost = (plan: PlanPeriod[]): number => scorePeriods(study, plan).objective;
  const costly =
    failures(operated.periods) > 0 || cost(operated.periods) > (objective ?? 0) * (1 + costlyRepair) + 1e-9;
  if (!first.best || !costly) return operated.periods;

  const linesOff = [...(study.linesOff ?? []), ...unclosableBranches(study.grid).keys()];
  const problem = new Problem({ ...study, linesOff }, subproblems.data, periods);
  let [best, solution, lessons] = [operated.periods, first.best, operated.lessons];
  const mostPlans = study.riskBudget === undefined ? 1 : mostPlansWithBudget;
  for (let plans = 0; plans < mostPlans && !limits.signal.aborted; plans++) {
    const next = await planWith(subproblems, problem, limits, solution, lessons);
    if (!next) break;
    const rival = await operate(planPeriods(problem, next));
    const fewer = failures(best) - failures(rival.periods);
    if (fewer > 0 || (fewer === 0 && cost(rival.periods) < cost(best))) best = rival.periods;
    if (failures(best) === 0) break;
    [solution, lessons] = [next, rival.lessons];
  }
  return best === operated.periods ? best : noted(best, operated.periods);
}

/** `problem` keeps the switch sets that failed ruled out. */
async function planWith(
  subproblems: Subproblems,
  problem: Problem,
  limits: Limits,
  last: Solution,
  lessons: Lesson[],
): Promise<Solution | undefined> {
  const chosen = last.slots.map(({ states }) => states);
  problem.allowFor(lessons, chosen);
  const tracker = new Tracker(problem, { ...limits, gap: Math.max(limits.gap, costlyRepair / 2) }, () => 0);
  const state = newSearchState(tracker);
  state.pool.use(problem.blocks.map(({ slots }, block) => ({ block, states: chosen[slots[0]] })));
  try {
    await new BranchAndPrice(subproblems, tracker, state).run(mostRounds);
  } catch (error) {
    if (!(error instanceof Infeasible) && error !== limits.signal.reason) throw error;
  }
  return tracker.best;
}

function noted(rival: PlanPeriod[], first: PlanPeriod[]): PlanPeriod[] {
  const why = "with AC's losses and limits allowed for, stage 1 gave a better plan than repair alone";
  return rival.map((period, slot) => {
    const before = first[slot].linesOff;
    const what = `planned again; lines off ${before.join() === period.linesOff.join() ? "as before" : `were ${before.join(", ") || "none"}`}`;
    return period.ac
      ? { ...period, ac: { ...period.ac, changes: [{ kind: "replan", what, why }, ...period.ac.changes] } }
      : period;
  });
}
