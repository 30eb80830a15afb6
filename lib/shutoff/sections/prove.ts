import { sum } from "../../math/arrays.js";
import { solveCentral } from "../baselines/central.js";
import type { Subproblems } from "../model/subproblems.js";
import type { SearchState } from "../proof/branch-and-price.js";
import { sections as settings } from "../settings.js";
import type { Tracker } from "../tracker.js";
import { BoundaryBranching } from "./branching.js";
import { LagrangianSearch } from "./lagrangian.js";
import { isMiddling, polishSections } from "./polish.js";

/** Stage 1 with sections. A large study ends at the gap that the Lagrangian search leaves. */
export async function proveWithSections(
  subproblems: Subproblems,
  tracker: Tracker,
  state: SearchState,
  cancel: AbortSignal,
): Promise<void> {
  const { periods, feeders } = tracker.problem;
  const small =
    periods.length * sum(feeders, ({ linear }) => linear.nodeCount) <= settings.mostNodesToBranch &&
    feeders.every(({ sections }) => periods.length * ((sections?.feeds.length ?? 1) - 1) <= settings.mostFeedsToBranch);
  tracker.enter("admm");
  await new LagrangianSearch(subproblems, tracker, state).run(small ? settings.roundsIfSmall : Infinity);
  if (!tracker.closed && tracker.best && isMiddling(tracker.problem))
    await polishSections(subproblems.executor, tracker, tracker.best);
  if (tracker.closed || (!small && tracker.best)) return;
  if (small) {
    tracker.enter("branch-and-price");
    if ((await new BoundaryBranching(subproblems, tracker).run()) !== "stalled") return;
  }
  tracker.enter("central");
  // A larger study needs from it only a plan, or the proof that there is none, and may get neither.
  await solveCentral(
    subproblems.executor,
    tracker,
    "sweeps",
    cancel,
    small ? {} : { gap: 1, nodes: settings.lastResortNodes },
  );
}
