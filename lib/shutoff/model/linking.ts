// The linking constraints, which tie the periods together: batteries' energy, caps on a feeder's shed, and the risk
// budget. Pricing these lets each block of periods be solved alone, and the blocks' bounds then add up to one for the whole.

import { reals, sum } from "../../math/arrays.js";
import type { Boundary, GridPeriod, GridValues } from "../../native/protocol/grid.js";
import { pricing } from "../settings.js";
import type { GroupLimits } from "../storage/fleet.js";
import type { Scheduled, Wanted } from "../storage/schedule.js";
import { boundaryOf, nothingShared, sharedCount } from "./boundary.js";
import type { FeederSubproblem } from "./feeder-subproblem.js";
import { batteriesAfter } from "./past.js";
import type { Problem } from "./problem.js";
import type { GridSolution } from "./solution.js";

/** Limits on the running sum, over the slots, of one coordinate of one feeder. */
export type LinkingConstraint = GroupLimits & {
  feeder: number;
  coordinate: number;
  /** Whether it is a battery group's energy, and not the shed. */
  stored: boolean;
};

/** The multipliers of the linking constraints. */
export interface Prices {
  /** By constraint, then by slot. */
  linking: Float64Array;
  risk: number;
}

/** Holds while the feeders' groups stay as they are. */
export class Linking {
  readonly problem: Problem;
  readonly feeders: FeederSubproblem[];
  readonly #constraints: LinkingConstraint[];
  /** Where each feeder's coordinates start in a period's row of them, and where its constraints do. */
  readonly #firstCoordinate: number[] = [0];
  readonly #firstConstraint: number[] = [0];
  /** Each feeder's groups as they were then. */
  readonly #groups: number[][][];

  constructor(problem: Problem, feeders: FeederSubproblem[]) {
    this.problem = problem;
    this.feeders = feeders;
    this.#groups = feeders.map(({ groups }) => groups);
    this.#constraints = feeders.flatMap(({ groups, data, size }, feeder) => {
      const limits = groups.map((members) => problem.fleets[feeder].limits(members));
      const cap = problem.mostShed(feeder);
      if (cap !== undefined) {
        const most = reals(problem.periods.map((t) => Math.min(cap, data.periods[t].totals.mw)));
        limits.push({ least: most.map(() => 0), most, leastSoFar: most.map(() => 0), mostSoFar: most.map(() => cap) });
      }
      this.#firstCoordinate.push(this.#firstCoordinate[feeder] + size);
      this.#firstConstraint.push(this.#firstConstraint[feeder] + limits.length);
      return limits.map((limit, k) => ({ ...limit, feeder, coordinate: sharedCount + k, stored: k < groups.length }));
    });
  }

  /** In a single period, each constraint's limits on that period say it all. */
  get priced(): LinkingConstraint[] {
    return this.problem.periods.length > 1 ? this.#constraints : [];
  }

  constraintsOf(feeder: number): LinkingConstraint[] {
    return this.#constraints.slice(this.#firstConstraint[feeder], this.#firstConstraint[feeder + 1]);
  }

  firstPrices(): Prices {
    const { periods, riskBudget, wholeShed, wholeRisk } = this.problem;
    return {
      linking: reals(this.priced.flatMap(({ stored }) => periods.map(() => (stored ? pricing.firstEnergyPrice : 0)))),
      risk: riskBudget === undefined || wholeRisk === 0 ? 0 : wholeShed / wholeRisk,
    };
  }

  /** Prices from before some groups were split: each part takes its parent's. */
  inherit(earlier: Linking, prices: Prices): Prices {
    const linking = this.priced.flatMap(({ feeder, coordinate }) => {
      const members = this.#groups[feeder][coordinate - sharedCount];
      const groups = earlier.#groups[feeder];
      const parent = members ? groups.findIndex((group) => group.includes(members[0])) : groups.length;
      return this.problem.periods.map((_, slot) =>
        this.#price(prices, earlier.#firstConstraint[feeder] + parent, slot),
      );
    });
    return { linking: reals(linking), risk: prices.risk };
  }

  #price(prices: Prices, constraint: number, slot: number): number {
    return prices.linking[constraint * this.problem.periods.length + slot] ?? 0;
  }

  /** One feeder's boundary, from a solution of `gridPeriod`. */
  coordinates({ coordinates }: GridValues, feeder: number): Float64Array {
    return coordinates.slice(this.#firstCoordinate[feeder], this.#firstCoordinate[feeder + 1]);
  }

  /** What some switch sets and their dispatch ask of a feeder, by slot. */
  wanted(slots: GridSolution[], feeder: number): Wanted[] {
    return slots.map(({ states, grid }) => ({
      boundary: this.coordinates(grid, feeder),
      dead: this.problem.dead(states, feeder),
    }));
  }

  /** A power for every battery, by feeder and then by slot. */
  schedules(wanted: (feeder: number) => Wanted[], signal: AbortSignal): Promise<(Scheduled[] | undefined)[]> {
    const { problem } = this;
    const { study, periods, past } = problem;
    return Promise.all(
      this.feeders.map(({ solver, groups }, f) => {
        const soc = past.length > 0 ? batteriesAfter(study, past, f).map((battery) => battery.soc) : undefined;
        const order = { periods, groups, soc, wanted: wanted(f), finalSoc: study.finalSoc, cap: problem.mostShed(f) };
        return solver.schedule(order, signal);
      }),
    );
  }

  /** A feeder in one slot, as its cuts describe it. */
  boundary(feeder: number, slot: number, prices?: Prices): Boundary {
    const { periods, islands } = this.problem;
    const { lower, upper, wholeCost } = this.problem.boundary(feeder, slot);
    const constraints = this.constraintsOf(feeder);
    const { cuts, data } = this.feeders[feeder];
    const { p, q } = data.periods[periods[slot]].totals.natural;
    const least = constraints.map((limits) => limits.least[slot]);
    const most = constraints.map((limits) => limits.most[slot]);
    const price = prices && constraints.map((_, k) => this.#price(prices, this.#firstConstraint[feeder] + k, slot));
    const deadMost = most.map((limit) => Math.max(limit, 0));
    return {
      lower: boundaryOf(lower, least),
      upper: boundaryOf(upper, most),
      price: price && boundaryOf(nothingShared, price),
      natural: Float64Array.of(p, q),
      wholeCost,
      cuts: cuts[periods[slot]].live.packed,
      ...(islands && { deadCuts: cuts[periods[slot]].dead.packed, deadUpper: boundaryOf(nothingShared, deadMost) }),
    };
  }

  /** A slot's data for the grid, with each feeder known by its cuts. */
  gridPeriod(slot: number, prices?: Prices): GridPeriod {
    return {
      ...this.problem.slot(slot),
      boundaries: this.feeders.map((_, feeder) => this.boundary(feeder, slot, prices)),
    };
  }

  /** What the relaxed constraints add to the blocks' bounds. The sum is a bound at any prices. */
  constant(prices: Prices): number {
    const last = this.problem.periods.length - 1;
    const terms = sum(this.priced, ({ leastSoFar, mostSoFar }, k) =>
      sum(leastSoFar, (least, slot) => {
        const rise = (slot < last ? this.#price(prices, k, slot + 1) : 0) - this.#price(prices, k, slot);
        return rise * (rise > 0 ? least : mostSoFar[slot]);
      }),
    );
    return terms - prices.risk * (this.problem.riskBudget ?? 0);
  }

  /** The least that any plan of a block changes in cost, when prices go from `before` to `after`. */
  leastChange(block: number, before: Prices, after: Prices): number {
    return sum(this.problem.blocks[block].slots, (slot) => {
      const terms = sum(this.priced, ({ least, most }, k) => {
        const rise = this.#price(after, k, slot) - this.#price(before, k, slot);
        return Math.min(rise * least[slot], rise * most[slot], this.problem.islands ? 0 : Infinity);
      });
      return terms + Math.min(0, (after.risk - before.risk) * this.problem.slotRisk[slot]);
    });
  }
}
