// Gives what AC taught back to stage 1, for what no block's own search can mend: the batteries' schedule, the sharing of a
// risk budget, and periods that failed.

import type { Lesson } from "./ac/lessons.js";
import type { Operated } from "./ac/operated.js";
import { batteriesOf } from "./network/outline.js";
import { switchesSections } from "./network/study.js";
import type { PlanPeriod } from "./plan/plan.js";
import { isLarge } from "./shutoff/large.js";
import { Infeasible } from "./shutoff/model/hints.js";
import { planPeriods } from "./shutoff/model/plan-periods.js";
import type { Problem } from "./shutoff/model/problem.js";
import type { Solution } from "./shutoff/model/solution.js";
import type { Subproblems } from "./shutoff/model/subproblems.js";
import { newSearchState } from "./shutoff/proof/branch-and-price.js";
import { type Stage, searchOf } from "./shutoff/stage.js";
import { type Limits, Tracker } from "./shutoff/tracker.js";
import { Alarm } from "./workers/alarm.js";

/** Repair that adds less than this share to the objective is not worth a second plan. */
const costlyRepair = 0.005;
/** The first plan is a good start, so the first rounds bring nearly all the gain. */
const mostRounds = 3;
/** One more plan is made, but up to this many while a period fails under a budget, which keeps repair from closing lines. */
const mostPlansWithBudget = 4;
/** Of the time that its own AC stage leaves. The rest is for the search in AC. */
const timeShare = 1 / 3;

/** Plans again with AC's losses and margins, puts that plan through `operate` too, and returns the best. */
export async function replan(
  { subproblems, tracker }: Stage,
  first: Operated,
  operate: (periods: PlanPeriod[]) => Promise<Operated>,
): Promise<Operated> {
  const { study, periods, past } = tracker.problem;
  const { pace, unclosable, objective } = first.horizon;
  const costly = objective > (tracker.objective ?? 0) * (1 + costlyRepair) + 1e-9;
  const switchesAgain = first.failures > 0 || (costly && study.riskBudget !== undefined);
  // On a large grid, the search in AC makes better use of the time.
  const stores = study.feeders.some((feeder) => batteriesOf(feeder).length > 0) && !isLarge(tracker.problem);
  if (!tracker.best || switchesSections(study) || !(switchesAgain || (costly && stores))) return first;

  const linesOff = [...(study.linesOff ?? []), ...unclosable.keys()];
  const problem = tracker.problem.with({ linesOff });
  let [best, last, solution] = [first, first, tracker.best];
  if (!switchesAgain)
    for (const block of problem.blocks) block.domain = { states: solution.slots[block.slots[0]].states };
  const mostPlans = study.riskBudget === undefined ? 1 : mostPlansWithBudget;
  for (let plans = 0; plans < mostPlans && pace.affords((best.failures > 0 ? 1 : 2) * periods.length); plans++) {
    const alarm = new Alarm(timeShare * (pace.secondsLeft - pace.secondsFor(periods.length)), pace.signal);
    const limits = { ...tracker.limits, signal: alarm.signal, secondsLeft: () => alarm.secondsLeft };
    const next = await planWith(subproblems, problem, limits, solution, last.lessons.slice(past.length)).finally(() =>
      alarm.dispose(),
    );
    if (!next) break;
    last = await operate(planPeriods(problem, next));
    const fewer = best.failures - last.failures;
    if (last.finished && (fewer > 0 || (fewer === 0 && last.horizon.objective < best.horizon.objective))) best = last;
    if (best.failures === 0) break;
    solution = next;
  }
  return best;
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
    await searchOf(subproblems, tracker, state).run(mostRounds);
  } catch (error) {
    if (!(error instanceof Infeasible) && error !== limits.signal.reason) throw error;
  }
  return tracker.best;
}

/** Notes in each period, but for the first `kept`, that it is not the one that stage 1 `first` planned. */
export function asReplanned(rival: PlanPeriod[], first: PlanPeriod[], kept: number): PlanPeriod[] {
  const why = "with AC's losses and limits allowed for, stage 1 gave a better plan than repair alone";
  return rival.map((period, slot) => {
    const before = first[slot].linesOff;
    const what = `planned again; lines off ${before.join() === period.linesOff.join() ? "as before" : `were ${before.join(", ") || "none"}`}`;
    return period.ac && slot >= kept
      ? { ...period, ac: { ...period.ac, changes: [{ kind: "replan", what, why }, ...period.ac.changes] } }
      : period;
  });
}
