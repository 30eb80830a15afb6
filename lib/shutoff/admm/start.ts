// Where ADMM starts. Under an l1 penalty both sides cling to the consensus, so a flat start ends far from the optimum. The
// first consensus is therefore what the grid would choose if it knew each feeder by a rough outline of its cost, and the
// first price of power is what it would then be worth to the feeder.
import { sum } from "../../math/arrays.js";
import { boundaryOf, coordinate, sharedCount } from "../model/boundary.js";
import { largestFirst } from "../model/feeder-subproblem.js";
import type { Linking } from "../model/linking.js";
import type { Subproblems } from "../model/subproblems.js";
import type { UsedColumn } from "../proof/column-pool.js";
import { admm as settings } from "../settings.js";
import { SharedBoundary } from "./consensus.js";
import { type FeederSlot, FeederStep } from "./feeder-step.js";
import { GridStep } from "./grid-step.js";

export interface Steps {
  /** By block. */
  grid: GridStep[];
  feeders: FeederStep[];
  boundaries: SharedBoundary[];
}

/** What shedding one MW costs the feeder on average. */
function shedCost({ problem }: Linking, feeder: number): number {
  const totals = problem.periods.map((period) => problem.feeders[feeder].periods[period].totals);
  return sum(totals, ({ weightedMw }) => weightedMw) / sum(totals, ({ mw }) => mw) || 1;
}

/** Sets P's multiplier and penalty so that the feeder gains `low` by a MW less, and pays `high` for a MW more. */
function bracketPrice({ multiplier, penalty }: SharedBoundary, low: number, high: number): void {
  multiplier[coordinate.p] = (high + low) / 2;
  penalty[coordinate.p] = (high - low) / 2;
}

/** From one column for each block, priced on the feeders' cuts. */
export function createSteps(subproblems: Subproblems, linking: Linking, columns: UsedColumn[], signal: AbortSignal): Steps {
  const { problem } = linking;
  const slots = columns.flatMap(({ states, periods }) => periods.map((grid) => ({ states, grid })));
  const feeders = linking.feeders.map(({ scales }, f) => {
    const cost = shedCost(linking, f);
    const own = slots.map(({ states, grid }): FeederSlot => {
      const start = linking.coordinates(grid, f);
      const penalty = boundaryOf({ p: 0, q: settings.reactivePenalty * cost, w: settings.voltagePenalty * cost * scales[coordinate.w] });
      const shared = new SharedBoundary(start, new Float64Array(sharedCount), penalty);
      bracketPrice(shared, 0, cost);
      const rest = start.slice(sharedCount).fill(0);
      return { shared, dead: problem.dead(states, f), linking: rest, prices: rest };
    });
    return new FeederStep(subproblems.executor, linking, f, own, signal);
  });
  const shared = slots.map((_, slot) => feeders.map((feeder) => feeder.slots[slot].shared));
  const grid = columns.map((column) => new GridStep(subproblems, problem, column, shared, signal));
  return { grid, feeders, boundaries: shared.flat() };
}

/** Narrows each price of power to the range from the feeder's marginal cost to the cost of shedding. */
export async function setFirstPrices({ feeders }: Steps, linking: Linking): Promise<void> {
  await Promise.all(
    largestFirst(linking.feeders).map(async (f) => {
      const cost = shedCost(linking, f);
      const margin = settings.priceMargin * cost;
      for (const [slot, marginal] of (await feeders[f].schedule())?.entries() ?? [])
        bracketPrice(feeders[f].slots[slot].shared, Math.max(0, marginal - margin), cost + margin);
    }),
  );
}
