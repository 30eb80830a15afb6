// Where ADMM starts. Under an l1 penalty both sides cling to the consensus, so a flat start ends far from the optimum. The
// first consensus is therefore what the grid would choose if it knew each feeder by a rough outline of its cost, and the
// first price of power is what it would then be worth to the feeder.

import { sum } from "../../math/arrays.js";
import { boundaryOf, coordinate, sharedCount } from "../model/boundary.js";
import { withinBudget } from "../model/caps.js";
import { largestFirst } from "../model/feeder-subproblem.js";
import type { Linking, Prices } from "../model/linking.js";
import type { Subproblems } from "../model/subproblems.js";
import { seedCuts } from "../proof/benders.js";
import type { SearchState } from "../proof/branch-and-price.js";
import { slotsOf, type UsedColumn } from "../proof/column-pool.js";
import { type PricingResult, priceBlocks } from "../proof/pricing.js";
import { pricing, admm as settings } from "../settings.js";
import type { Tracker } from "../tracker.js";
import { SharedBoundary } from "./consensus.js";
import { type FeederSlot, FeederStep } from "./feeder-step.js";
import { GridStep } from "./grid-step.js";

export interface Start extends PricingResult {
  prices: Prices;
  /** Whether every block has a switch set, and together they meet any risk budget. */
  usable: boolean;
}

export interface Steps {
  /** By block. */
  grid: GridStep[];
  feeders: FeederStep[];
  boundaries: SharedBoundary[];
}

/**
 * The first switch sets. Their search is a round of pricing, so it also proves a first bound. Under a risk budget it is
 * repeated at a higher price of risk until they meet that.
 */
export async function findStart(
  subproblems: Subproblems,
  linking: Linking,
  tracker: Tracker,
  state: SearchState,
): Promise<Start> {
  const { problem, limits } = tracker;
  await seedCuts(linking, limits.signal);
  const domains = problem.blocks.map(({ domain }) => domain);
  const absoluteGap = pricing.unusedGapShare * tracker.allowedGap(problem.worstCost / 2);
  const stopAt = (1 - settings.timeShare) * limits.secondsLeft();
  let prices = linking.firstPrices();
  let bound = -Infinity;
  for (let round = 0; ; round++) {
    const root = { domains, linking, prices, blockBounds: domains.map(() => undefined) };
    const effort = {
      ...state.pace.next(tracker.best !== undefined),
      absoluteGap,
      depth: "quick" as const,
      seed: round,
    };
    const priced = await priceBlocks(subproblems, root, state.pool, effort, limits);
    bound = Math.max(bound, priced.bound);
    tracker.prove(Math.min(bound, tracker.cost));
    limits.signal.throwIfAborted();
    state.pool.use(priced.columns);
    const hopeful = priced.columns.length === domains.length && bound < tracker.cutoff;
    const usable = hopeful && withinBudget(problem, slotsOf(priced.columns));
    const lastRound = round >= settings.mostRiskPriceRises || limits.secondsLeft() < stopAt;
    if (usable || !hopeful || lastRound) return { ...priced, bound, prices, usable };
    prices = { ...prices, risk: settings.riskPriceGrowth * prices.risk };
  }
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

/** With the consensus at the columns' boundaries, and any price of power from nothing to the cost of shedding. */
export function createSteps(
  subproblems: Subproblems,
  linking: Linking,
  columns: UsedColumn[],
  signal: AbortSignal,
): Steps {
  const { problem } = linking;
  const slots = slotsOf(columns);
  const feeders = linking.feeders.map(({ scales }, f) => {
    const cost = shedCost(linking, f);
    const penalty = {
      p: cost,
      q: settings.reactivePenalty * cost,
      w: settings.voltagePenalty * cost * scales[coordinate.w],
    };
    const own = slots.map(({ states, grid }): FeederSlot => {
      const start = linking.coordinates(grid, f);
      const shared = new SharedBoundary(start, boundaryOf(penalty));
      bracketPrice(shared, 0, cost);
      const zeros = start.slice(sharedCount).fill(0);
      return { shared, dead: problem.dead(states, f), linking: zeros, prices: zeros };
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
        bracketPrice(feeders[f].slots[slot].shared, Math.max(0, Math.min(marginal, cost) - margin), cost + margin);
    }),
  );
}
