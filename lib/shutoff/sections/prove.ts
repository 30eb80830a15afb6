import { sum } from "../../math/arrays.js";
import { lastResort, solveCentral } from "../baselines/central.js";
import { ignoreInfeasible } from "../model/hints.js";
import { holdsSectionsOff, isScheduled } from "../model/schedule.js";
import type { Subproblems } from "../model/subproblems.js";
import { newSearchState, type SearchState } from "../proof/branch-and-price.js";
import { sections as settings } from "../settings.js";
import { Tracker } from "../tracker.js";
import { BoundaryBranching } from "./branching.js";
import { LagrangianSearch } from "./lagrangian.js";
import { isMiddling, polishSections } from "./polish.js";

async function search(subproblems: Subproblems, tracker: Tracker, state: SearchState, rounds: number): Promise<void> {
  await new LagrangianSearch(subproblems, tracker, state).run(rounds);
  if (!tracker.closed && tracker.best && isMiddling(tracker.problem) && !holdsSectionsOff(tracker.problem))
    await polishSections(subproblems.executor, tracker, tracker.best);
}

/** Whatever goes off for a block of `minOffPeriods` stays off for long enough. That is a restriction, and proves nothing. */
async function planInLongBlocks(subproblems: Subproblems, outer: Tracker, rounds: number): Promise<void> {
  const { problem, limits } = outer;
  const switchingBlock = problem.blockLength * Math.ceil((problem.study.minOffPeriods ?? 1) / problem.blockLength);
  const forBound = (1 - settings.longBlocksShare) * limits.secondsLeft();
  const secondsLeft = (): number =>
    Math.max(limits.secondsLeft() - (outer.best && forBound < Infinity ? forBound : 0), 0);
  const tracker = new Tracker(problem.with({ switchingBlock }), { ...limits, secondsLeft }, () => 0);
  tracker.onChange = (newPlan) => {
    if (newPlan && tracker.best) outer.offer(tracker.best);
  };
  await search(subproblems, tracker, newSearchState(tracker), rounds).catch(ignoreInfeasible);
}

/** Stage 1 with sections. A large study ends at the gap that the Lagrangian search leaves. */
export async function proveWithSections(
  subproblems: Subproblems,
  tracker: Tracker,
  state: SearchState,
  cancel: AbortSignal,
): Promise<void> {
  const { periods, feeders } = tracker.problem;
  const small =
    periods.length * sum(feeders, ({ nodeCount }) => nodeCount) <= settings.mostNodesToBranch &&
    feeders.every(({ sections }) => periods.length * ((sections?.feeds.length ?? 1) - 1) <= settings.mostFeedsToBranch);
  tracker.enter("admm");
  const rounds = small ? settings.roundsIfSmall : Infinity;
  if (holdsSectionsOff(tracker.problem) && !tracker.best) await planInLongBlocks(subproblems, tracker, rounds);
  await search(subproblems, tracker, state, rounds);
  if (tracker.closed || (!small && tracker.best)) return;
  // Branching across the boundaries takes the grid's blocks one at a time.
  if (small && !isScheduled(tracker.problem) && !holdsSectionsOff(tracker.problem)) {
    tracker.enter("branch-and-price");
    if ((await new BoundaryBranching(subproblems, tracker).run()) !== "stalled") return;
  }
  tracker.enter("central");
  // A larger study needs from it only a plan, or the proof that there is none, and may get neither.
  await solveCentral(subproblems.executor, tracker, "sweeps", cancel, small ? {} : lastResort);
}
