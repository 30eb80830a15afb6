/**
 * One objective ranks everything that the AC stage may do. Each price is far above the one before it, so a dearer step
 * is taken only where the cheaper ones cannot make the period feasible:
 *
 *   generation  <  batteries' reactive power  <  spare stored energy, curtailment  <  shed  <  a missed limit
 */
import { priorityRange, priorityRangeOf } from "../../network/outline.js";
import type { Study } from "../../network/study.js";
import { highestMarginalCost } from "./costs.js";

/** The objective's gradient for a per unit of the dearest generation. Ipopt's tolerances suit this size. */
const generationGradient = 10;
const shedOverGeneration = 1000;
/**
 * As multiples of the lowest priority. Prices that span more than `most` leave Ipopt no digits for the cheapest, so
 * priorities above `exact` are then drawn together. They keep their order.
 */
const prioritySpan = { exact: 100, most: 1e4 };

/** For a MW or Mvar, as multiples of shedding a MW of the lowest priority. */
export const relativePrices = {
  reactive: 0.03,
  spareEnergy: 0.1,
  curtailment: 0.1,
  /** The least that shedding costs, even at a priority of 0. */
  leastShed: 0.2,
  /**
   * What serving a load that the plan sheds gains, as a share of what shedding it costs. Below 1, so that equal loads are
   * not swapped. A feeder has thousands that are nearly equal.
   */
  givenBack: { bulk: 0.9995, feeder: 0.95 },
  /** Energy that a later period counts on. This one is a multiple of the highest priority. */
  borrowedEnergy: 2,
  /** A multiple of the load's own shed, where sections are whole. It only shows where some must be opened. */
  dimming: 10,
};

/** In units of the solver's objective. */
export interface Prices {
  perDollar: number;
  /** For shedding a MW at any priority, and at the lowest and the highest in the study. */
  perMwAt(priority: number): number;
  perLowestMw: number;
  perHighestMw: number;
  /** Turns the solver's objective into MW at a priority of 1. Where priorities are drawn together, it overstates the low. */
  perWeightedMw: number;
}

/** All that the prices follow from. `lowest` and `highest` are priorities, and `marginalCost` is in $/MWh. */
export type PriceBasis = Record<"lowest" | "highest" | "baseMva" | "marginalCost", number>;

export function priceBasis({ grid, feeders }: Study): PriceBasis {
  const ends = [priorityRange(grid.buses), ...feeders.map(priorityRangeOf)].flat();
  const [lowest, highest] = priorityRange(ends.map((weight) => ({ weight })));
  return { lowest, highest, baseMva: grid.baseMva, marginalCost: highestMarginalCost(grid) };
}

export function pricesOn({ lowest, highest, baseMva, marginalCost }: PriceBasis): Prices {
  const perGeneratedMw = generationGradient / baseMva;
  const perLowestMw = perGeneratedMw * shedOverGeneration;
  const { exact, most } = prioritySpan;
  const power = highest / lowest > most ? Math.log(most / exact) / Math.log(highest / lowest / exact) : 1;
  const perMwAt = (priority: number): number => {
    const times = priority / lowest;
    return perLowestMw * (times > exact ? exact * (times / exact) ** power : times);
  };
  return {
    perDollar: perGeneratedMw / marginalCost,
    perMwAt,
    perLowestMw,
    perHighestMw: perMwAt(highest),
    perWeightedMw: perMwAt(highest) / highest,
  };
}

/** A limit that costs less than this for a MW is not named as the cause of a repair. */
export const leastNamedPrice = ({ perLowestMw }: Prices): number => (relativePrices.reactive * perLowestMw) / 2;

/** What shedding all of a load costs. */
export function shedPrice(prices: Prices, mw: number, weightedMw: number): number {
  return mw * Math.max(prices.perMwAt(weightedMw / mw), prices.perLowestMw * relativePrices.leastShed);
}

/** What missing a limit costs: a per unit of a bus's balance, a MW over a feeder's cap, a per unit of its limits. */
export function slackPrices({ perHighestMw }: Prices, baseMva: number) {
  return { mismatch: 100 * perHighestMw * baseMva, cap: 30 * perHighestMw, limit: 1e5 * perHighestMw };
}
