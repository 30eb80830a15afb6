// Fix and optimise, for studies of a middling size. Prices cannot say which of a few large sections fill a congested line
// best, so a MILP on the full model chooses in each block, with the grid's switches and the energy at its ends held.
import { ints, sum } from "../../math/arrays.js";
import type { CentralData } from "../../native/protocol/central.js";
import { type Executor, openModel } from "../../workers/executor.js";
import { centralData, usedFeeds } from "../baselines/central.js";
import type { Problem } from "../model/problem.js";
import type { Solution } from "../model/solution.js";
import { sections as settings } from "../settings.js";
import type { Tracker } from "../tracker.js";
import { dispatchAllPeriods, switchingOf } from "./all-periods.js";
import { energyAfter } from "./dispatch.js";

export const isMiddling = ({ periods, feeders }: Problem): boolean =>
  periods.length * sum(feeders, ({ nodeCount }) => nodeCount) <= settings.mostNodesToPolish &&
  sum(feeders, ({ sections }) => sections?.feeds.length ?? 0) <= settings.mostFeedsToPolish;

export async function polishSections(executor: Executor, tracker: Tracker, plan: Solution): Promise<void> {
  const { problem, limits } = tracker;
  /** At the start of each slot, and after the last. */
  const energy = [problem.fleets.map(({ initial }) => initial)];
  for (const [slot, { feeders }] of plan.slots.entries()) energy.push(energyAfter(problem, energy[slot], feeders));
  const { states, topologies: before } = switchingOf(problem, plan);
  const topologies = await Promise.all(
    before.map(async (own, block) => {
      const used = own.map((topology, f) => usedFeeds(problem, f, topology));
      const model = openModel(executor, "central", neighbourhood(problem, plan, block, used, energy));
      const request = {
        ...{ gap: limits.gap / settings.tolerancesInGap, nodes: settings.polishNodes, seconds: limits.secondsLeft() },
        start: ints([states[block], ...used].flatMap((some) => [...some])),
      };
      const { plan: found } = await model.run("solve", request, limits.signal).finally(() => model.dispose());
      return own.map((topology, f) => found?.feeders[f].periods[0].live?.topology ?? topology);
    }),
  );
  limits.signal.throwIfAborted();
  await dispatchAllPeriods(executor, tracker, { states, topologies });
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
