// The solvers' tolerances are absolute, and suit a grid of hundreds of MW or more. A smaller study's powers are multiplied
// up to that size on the way in, and divided on the way out. The rest of stage 1 calls the solvers' unit a MW.

import { sum } from "../../math/arrays.js";
import type { FeederValues } from "../../native/protocol/feeder.js";
import { bulkLoads } from "../../network/demand.js";
import { loadKwOf } from "../../network/outline.js";
import type { Study } from "../../network/study.js";
import type { Solution } from "./solution.js";

const leastDemand = 100;

/** The solvers' units in one MW. It is a power of two, so that it rounds nothing. */
export function unitsPerMw(study: Study): number {
  const feederKw = sum(study.feeders, loadKwOf);
  const peak = study.periods.reduce((most, { load }) => Math.max(most, load), 0);
  const demand = peak * (sum(bulkLoads(study), ({ pMw }) => Math.abs(pMw)) + feederKw / 1000);
  return demand > 0 ? 2 ** Math.min(30, Math.max(0, Math.ceil(Math.log2(leastDemand / demand)))) : 1;
}

function times<Key extends string>(values: Record<Key, Float64Array>, factor: number): Record<Key, Float64Array> {
  return Object.fromEntries(
    Object.entries<Float64Array>(values).map(([key, list]) => [key, list.map((value) => factor * value)]),
  ) as Record<Key, Float64Array>;
}

export function rescaledValues(values: FeederValues, factor: number): FeederValues {
  const { step, topology, sourceW, ...powers } = values;
  return factor === 1 ? values : { step, topology, sourceW, ...times(powers, factor) };
}

/** With every power and cost times `factor`. `coordinates`, which a finished solution does not use, are left alone. */
export function rescaled(solution: Solution, factor: number): Solution {
  if (factor === 1) return solution;
  return {
    cost: factor * solution.cost,
    slots: solution.slots.map(({ states, grid: { w, risk, coordinates, ...powers }, feeders }) => ({
      states,
      grid: { w, risk, coordinates, ...times(powers, factor) },
      feeders: feeders.map((own) => ("part" in own ? own : rescaledValues(own, factor))),
    })),
  };
}
