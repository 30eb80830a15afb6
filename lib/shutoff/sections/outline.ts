// What the grid's pricing knows of feeders with sections: cuts on P and Q, at one set of prices for all else.
import { reals, sum } from "../../math/arrays.js";
import type { Boundary, GridPeriod } from "../../native/protocol/grid.js";
import type { TypedModel } from "../../native/protocol/index.js";
import { type CutQuery, gridColour, type Relaxed } from "../../native/protocol/sections.js";
import { boundaryOf, nothingShared } from "../model/boundary.js";
import type { Prices } from "../model/linking.js";
import type { Problem } from "../model/problem.js";
import type { GridSolution } from "../model/solution.js";
import type { Priceable } from "../proof/pricing.js";
import { sections as settings } from "../settings.js";

/** One feeder in one slot. A cut is a constant, and slopes on P and Q. */
interface Cuts {
  live: Float64Array[];
  dead: number | undefined;
  /** No cost is lower. The grid takes no negative cost, so it is given what lies above this. */
  floor: number;
}

const heightAt = (cuts: Float64Array[], p: number, q: number): number =>
  Math.max(...cuts.map((cut) => cut[0] + cut[1] * p + cut[2] * q));

/** What shedding one MW costs a feeder on average. */
export function meanWeight(problem: Problem, feeder: number): number {
  const totals = problem.periods.map((period) => problem.feeders[feeder].periods[period].totals);
  return sum(totals, ({ weightedMw }) => weightedMw) / sum(totals, ({ mw }) => mw) || 1;
}

export class Outline implements Priceable {
  readonly problem: Problem;
  readonly #models: TypedModel<"sections">[];
  readonly #relaxed: Relaxed[];
  readonly #signal: AbortSignal;
  /** By feeder, then by slot. */
  #cuts: Cuts[][] = [];

  constructor(problem: Problem, models: TypedModel<"sections">[], relaxed: Relaxed[], signal: AbortSignal) {
    this.problem = problem;
    this.#models = models;
    this.#relaxed = relaxed;
    this.#signal = signal;
  }

  /** Comes first. It says whether every feeder got the cuts that a bound needs. */
  async seed(): Promise<boolean> {
    const { periods, islands, feeders } = this.problem;
    this.#cuts = await Promise.all(
      feeders.map(async (_feeder, f) => {
        const queries = periods.flatMap((_, slot): CutQuery[] => {
          const own = this.#relaxed[f].multipliers.slots[slot].p[gridColour];
          const prices = [
            ...settings.firstPrices.map((share) => share * meanWeight(this.problem, f)),
            ...(own > settings.leastPull ? [own] : []),
          ];
          return [
            ...prices.map((price) => ({ slot, dead: false, price })),
            ...(islands ? [{ slot, dead: true, price: 0 }] : []),
          ];
        });
        const found = await this.#ask(f, queries);
        return periods.map((_, slot): Cuts => {
          const [live, dead] = [false, true].map((side) =>
            found.filter((__, k) => queries[k].slot === slot && queries[k].dead === side),
          );
          const floor = Math.min(...[live[0], ...dead].map((cut) => cut?.[0] ?? -Infinity));
          return { live: live.filter((cut) => cut !== undefined), dead: dead[0]?.[0], floor };
        });
      }),
    );
    return this.#cuts.flat().every(({ floor }) => floor > -Infinity);
  }

  /** Adds the cuts that lift a feeder by more than its share of `tolerance` at the grid's boundaries. Gives their lift. */
  async separate(slots: GridSolution[], tolerance: number): Promise<number> {
    const share = tolerance / slots.length / this.#cuts.length;
    const lifts = await Promise.all(
      this.#cuts.map(async (own, f) => {
        const queries = slots.flatMap(({ states, grid }, slot) => {
          const target = Float64Array.of(grid.feederP[f], grid.feederQ[f]);
          const known = heightAt(own[slot].live, target[0], target[1]) + share;
          return this.problem.dead(states, f) ? [] : [{ slot, dead: false, target, known }];
        });
        return sum(await this.#ask(f, queries), (cut, k) => {
          const { slot, target, known } = queries[k];
          const lift = cut ? heightAt([cut], target[0], target[1]) - known : 0;
          if (cut && lift > 0) own[slot].live.push(cut);
          return Math.max(lift, 0);
        });
      }),
    );
    return sum(lifts);
  }

  async #ask(feeder: number, queries: CutQuery[]): Promise<(Float64Array | undefined)[]> {
    const { multipliers } = this.#relaxed[feeder];
    const { cuts } = await this.#models[feeder].run("cut", { multipliers, queries }, this.#signal);
    this.#signal.throwIfAborted();
    return cuts.map(({ cut }) => cut);
  }

  #boundary(feeder: number, slot: number): Boundary {
    const { lower, upper } = this.problem.boundary(feeder, slot);
    const { live, dead, floor } = this.#cuts[feeder][slot];
    const corners = [lower.p, upper.p].flatMap((p) => [lower.q, upper.q].map((q) => heightAt(live, p, q)));
    const { p, q } = this.#relaxed[feeder].proposal[slot];
    return {
      lower: boundaryOf(lower),
      upper: boundaryOf(upper),
      natural: Float64Array.of(p, q),
      wholeCost: Math.max(...corners, dead ?? floor) - floor + 1,
      cuts: reals(live.flatMap((cut) => [cut[0] - floor, cut[1], cut[2], 0])),
      ...(dead !== undefined && {
        deadCuts: Float64Array.of(dead - floor, 0, 0, 0),
        deadUpper: boundaryOf(nothingShared),
      }),
    };
  }

  gridPeriod(slot: number): GridPeriod {
    return { ...this.problem.slot(slot), boundaries: this.#cuts.map((_, feeder) => this.#boundary(feeder, slot)) };
  }

  constant({ risk }: Prices): number {
    const floors = sum(this.#cuts.flat(), ({ floor }) => floor);
    return floors + sum(this.#relaxed, ({ constant }) => constant) - risk * (this.problem.riskBudget ?? 0);
  }

  /** Its prices never change, and its cuts only rise. */
  leastChange(): number {
    return 0;
  }
}
