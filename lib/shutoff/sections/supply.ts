// The grid's supply curve at each boundary: what it is willing to give at each of a few prices, on one switch set.
import { reals } from "../../math/arrays.js";
import type { Proposed, SupplyCurve } from "../../native/protocol/sections.js";
import { boundaryOf } from "../model/boundary.js";
import type { Problem } from "../model/problem.js";
import type { GridSolution } from "../model/solution.js";
import type { Subproblems } from "../model/subproblems.js";
import { sections as settings } from "../settings.js";
import { meanWeight } from "./outline.js";

/** By feeder, then by slot. All feeders are asked at once, so they can all have what their curves promise. */
export async function supplyCurves(
  subproblems: Subproblems,
  problem: Problem,
  slots: GridSolution[],
  proposals: Proposed[][],
  signal: AbortSignal,
): Promise<SupplyCurve[][]> {
  const weights = new Set([1, ...problem.feeders.map((_, f) => Number(meanWeight(problem, f).toPrecision(1))), problem.mostWeight]);
  const ends = [Math.min(...weights), Math.max(...weights)];
  const prices = [...new Set(ends.flatMap((weight) => settings.supplyPrices.map((share) => share * weight)))].sort((a, b) => a - b);
  const bySlot = await Promise.all(
    slots.map(async ({ states, grid }, slot) => {
      const limits = problem.feeders.map((_, f) => problem.boundary(f, slot));
      const given: Float64Array[] = [];
      for (const price of prices) {
        const boundaries = limits.map(({ lower, upper, wholeCost }, f) => ({
          ...{ lower: boundaryOf(lower), upper: boundaryOf(upper), wholeCost },
          price: boundaryOf({ p: -price, q: 0, w: 0 }),
          anchors: boundaryOf({ p: grid.feederP[f], q: proposals[f][slot].q, w: upper.w }),
          // Less Q takes less load, of which there is about three MW to a Mvar.
          penalty: boundaryOf({ p: settings.priority, q: 3 * price, w: 0 }),
        }));
        const request = { periods: [{ ...problem.slot(slot), boundaries }], states, riskCost: 0 };
        const { periods } = await subproblems.grid(slot).run("dispatch", request, signal);
        signal.throwIfAborted();
        const found = periods[0]?.feederP ?? grid.feederP;
        given.push(found.map((mw, f) => Math.max(mw, given.at(-1)?.[f] ?? -Infinity)));
        if (found.every((mw, f) => problem.dead(states, f) || mw >= limits[f].upper.p - 1e-6)) break;
      }
      return given;
    }),
  );
  return problem.feeders.map((_, f) =>
    bySlot.map((given) => ({ price: reals(prices), mw: reals(prices.map((__, k) => given[Math.min(k, given.length - 1)][f])) })),
  );
}
