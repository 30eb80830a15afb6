// Fix and optimise, for studies of a middling size. Prices cannot say which of a few large sections fill a congested line
// best, so a MILP on the full model chooses in each block, with the grid's switches and the energy at its ends held.
import { ints, sum } from "../../math/arrays.js";
import type { CentralData } from "../../native/protocol/central.js";
import type { FeederValues } from "../../native/protocol/feeder.js";
import { type Executor, openModel } from "../../workers/executor.js";
import { centralData, dispatchCentrally, usedFeeds } from "../baselines/central.js";
import type { Problem } from "../model/problem.js";
import type { Solution } from "../model/solution.js";
import { sections as settings } from "../settings.js";
import type { Tracker } from "../tracker.js";
import { energyAfter } from "./dispatch.js";

const feedsIn = (problem: Problem, feeders: (FeederValues | undefined)[]): Int32Array[] =>
  feeders.map((values, f) => usedFeeds(problem, f, values?.topology));

export const isMiddling = ({ periods, feeders }: Problem): boolean =>
  periods.length * sum(feeders, ({ linear }) => linear.nodeCount) <= settings.mostNodesToPolish &&
  sum(feeders, ({ sections }) => sections?.feeds.length ?? 0) <= settings.mostFeedsToPolish;

/** Offers the best dispatch over all periods on a plan's switches. `feeds`, by block, replace its own. */
export async function redispatch(
  executor: Executor,
  tracker: Tracker,
  { slots }: Solution,
  feeds?: Int32Array[][],
): Promise<void> {
  const { problem } = tracker;
  const firsts = problem.blocks.map((block) => slots[block.slots[0]]);
  const chosen = feeds ?? firsts.map(({ feeders }) => feedsIn(problem, feeders));
  const plan = await dispatchCentrally(
    executor,
    tracker,
    firsts.map(({ states }) => states),
    chosen,
  );
  if (plan) tracker.offer(plan);
}

export async function polishSections(executor: Executor, tracker: Tracker, plan: Solution): Promise<void> {
  const { problem, limits } = tracker;
  /** At the start of each slot, and after the last. */
  const energy = [problem.fleets.map(({ initial }) => initial)];
  for (const [slot, { feeders }] of plan.slots.entries()) energy.push(energyAfter(problem, energy[slot], feeders));
  const feeds = await Promise.all(
    problem.blocks.map(async ({ slots }, block) => {
      const { states, feeders } = plan.slots[slots[0]];
      const used = feedsIn(problem, feeders);
      const model = openModel(executor, "central", neighbourhood(problem, plan, block, used, energy));
      const request = {
        ...{ gap: limits.gap / settings.tolerancesInGap, nodes: settings.polishNodes, seconds: limits.secondsLeft() },
        start: ints([states, ...used].flatMap((some) => [...some])),
      };
      const { plan: found } = await model.run("solve", request, limits.signal).finally(() => model.dispose());
      return found
        ? feedsIn(
            problem,
            found.feeders.map(({ periods }) => periods[0].live),
          )
        : used;
    }),
  );
  limits.signal.throwIfAborted();
  await redispatch(executor, tracker, plan, feeds);
}

/** Any section may go or come back, but no other tie closes and no other microgrid forms, which keeps the MILP near a tree. */
function neighbourhood(
  problem: Problem,
  plan: Solution,
  block: number,
  used: Int32Array[],
  energy: Float64Array[][],
): CentralData {
  const { slots, feeds: allowed } = problem.blocks[block];
  const [first, last] = [slots[0], slots[slots.length - 1]];
  const feeds = allowed.map((own, f) => {
    const filed = new Set(problem.feeders[f].sections?.asFiled);
    return own.map((state, feed) => (used[f][feed] || filed.has(feed) ? state : 0));
  });
  const { grid, feeders, ...rest } = centralData(problem, "sweeps", [
    { slots, domain: { states: plan.slots[first].states }, feeds },
  ]);
  const risks = plan.slots.map(({ grid: { risk } }) => risk);
  const budget = problem.riskBudget;
  const riskBudget =
    budget && sum(slots, (slot) => risks[slot]) + Math.max(budget - sum(risks), 0) / problem.blocks.length;
  const within = (held: Float64Array, f: number): Float64Array =>
    held.map((own, b) => Math.min(Math.max(own, 0), problem.fleets[f].capacity[b]));
  return {
    ...rest,
    grid: grid && { ...grid, riskBudget },
    feeders: feeders.map((feeder, f) => ({
      ...feeder,
      ...{ initial: within(energy[first][f], f), last: within(energy[last + 1][f], f) },
      // The dispatch over all periods keeps the cap.
      mostShed: undefined,
    })),
  };
}
