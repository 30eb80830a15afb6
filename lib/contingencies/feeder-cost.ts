// What a feeder sheds in one period, as a function of its boundary. It is convex, so Benders cuts lie under it, and the hull
// of the points that have been solved lies over it.
import { ints, reals } from "../math/arrays.js";
import type { FeederQuery, FeederSolution } from "../native/protocol/feeder.js";
import type { Boundary } from "../native/protocol/grid.js";
import type { TypedModel } from "../native/protocol/index.js";
import { boundaryOf, coordinate, sharedCount } from "../shutoff/model/boundary.js";
import { Cuts } from "../shutoff/model/cuts.js";
import type { FeederData } from "../shutoff/model/feeder-data.js";
import { settings } from "./settings.js";

/** A circuit that the grid feeds, with its LP. */
export interface FeederModel {
  data: FeederData;
  model: TypedModel<"feeder">;
}

export type BatteryRoom = Required<Pick<FeederQuery, "mostCharge" | "mostDischarge">>;

const keyOf = (point: Float64Array): string => Array.from(point, (value) => value.toFixed(8)).join();

export class FeederCost {
  /** What it sheds once it is cut off. */
  deadCost = 0;
  readonly #feeder: FeederModel;
  readonly #period: number;
  readonly #room: BatteryRoom;
  readonly #signal: AbortSignal | undefined;
  #penalty: Float64Array;
  readonly #missed = new Set<string>();
  readonly #cuts = new Cuts();
  readonly #anchors = new Map<string, { point: Float64Array; cost: number }>();

  /** `period` is the study's, from 0. */
  constructor(feeder: FeederModel, period: number, room: BatteryRoom, signal?: AbortSignal) {
    this.#feeder = feeder;
    this.#period = period;
    this.#room = room;
    this.#signal = signal;
    const perPercentW = settings.loadPerPercentW * Math.max(this.#totals.reachMva, 1e-3);
    this.#penalty = boundaryOf({ p: 1, q: 1, w: perPercentW }).map((scale) => settings.penalty * scale);
  }

  get #totals() {
    return this.#feeder.data.periods[this.#period].totals;
  }

  get demand(): number {
    return this.#totals.mw;
  }

  /** Comes first. It solves the feeder cut off, and at the ends of its range of power and voltage. */
  async seed(): Promise<void> {
    const { natural, lower, reachMva } = this.#totals;
    const { low, high } = this.#feeder.data.boundaryW;
    const ends = [natural.p, lower.p].flatMap((p) => [low, high].map((w) => boundaryOf({ p, q: natural.q, w })));
    const [dead] = await this.#solve([{ dead: true, target: boundaryOf({ p: 0, q: 0, w: 0 }) }]);
    this.deadCost = dead?.cost ?? this.demand;
    await this.#learn(ends, boundaryOf({ p: 0, q: reachMva, w: 0 }));
  }

  /** Says whether any target was not yet met. Where it has missed a target before, its cuts were too gentle to keep the grid away. */
  async probe(targets: Float64Array[]): Promise<boolean> {
    const { penaltyGrowth, mostPenalty } = settings;
    if (targets.some((target) => this.#missed.has(keyOf(target))) && this.#penalty[coordinate.p] < mostPenalty)
      this.#penalty = this.#penalty.map((penalty) => penaltyGrowth * penalty);
    const fresh = [...new Map(targets.map((target) => [keyOf(target), target]))].filter(
      ([key]) => !this.#anchors.has(key),
    );
    const costs = await this.#learn(fresh.map(([, target]) => target));
    for (const [k, [key]] of fresh.entries()) if (costs[k] === Infinity) this.#missed.add(key);
    return fresh.length > 0;
  }

  /** Gives its cost at each target, which is infinite where it misses that. */
  async #learn(targets: Float64Array[], leeway?: Float64Array): Promise<number[]> {
    const solutions = await this.#solve(targets.map((target) => ({ dead: false, target, ...(leeway && { leeway }) })));
    return solutions.map((solution, k) => {
      if (!solution) return Infinity;
      const meets = targets[k].every((value, c) => Math.abs(value - solution.copy[c]) <= settings.agreement);
      const point = meets ? targets[k] : solution.copy.slice(0, sharedCount);
      this.#cuts.offer(solution.cut.subarray(0, 1 + sharedCount), targets[k]);
      this.#anchors.set(keyOf(point), { point, cost: solution.cost });
      return meets ? solution.cost : Infinity;
    });
  }

  /** How far w can fall and rise from a point, with nothing else changed and nothing more shed. */
  async leewayAt(point: Float64Array, tolerance: number): Promise<number[]> {
    const steps = [-1, 1].flatMap((sign) => settings.voltageSteps.map((step) => sign * step));
    const [own, ...costs] = await this.#learn(
      [0, ...steps].map((step) => point.with(coordinate.w, point[coordinate.w] + step)),
    );
    return [-1, 1].map((sign) =>
      Math.max(0, ...steps.map((step, k) => (own < Infinity && costs[k] <= own + tolerance ? sign * step : 0))),
    );
  }

  get under(): Boundary {
    return { ...this.#limits, cuts: this.#cuts.packed };
  }

  /** There is none if the feeder has no solution at any boundary. */
  get over(): Boundary | undefined {
    const anchors = [...this.#anchors.values()];
    if (anchors.length === 0) return undefined;
    return {
      ...this.#limits,
      anchors: reals(anchors.flatMap(({ point }) => [...point])),
      anchorCosts: reals(anchors.map(({ cost }) => cost)),
    };
  }

  get #limits(): Boundary {
    const { lower, upper, natural, mw } = this.#totals;
    const { low, high } = this.#feeder.data.boundaryW;
    const limits = { lower: boundaryOf({ ...lower, w: low }), upper: boundaryOf({ ...upper, w: high }) };
    return { ...limits, natural: Float64Array.of(natural.p, natural.q), wholeCost: mw };
  }

  /** The batteries are one group, whose draw is free, since each has its own limits. */
  async #solve(queries: Pick<FeederQuery, "dead" | "target" | "leeway">[]): Promise<(FeederSolution | undefined)[]> {
    if (queries.length === 0) return [];
    const { data, model } = this.#feeder;
    const drawn = data.arrays.batteryLoad.length > 0 ? [0] : [];
    const extended = (shared: Float64Array): Float64Array => Float64Array.of(...shared, ...drawn);
    const peakMva = Math.max(1e-3, ...data.periods.map(({ totals }) => totals.reachMva));
    const reach = (3 * peakMva) / data.arrays.efficiency.reduce((least, own) => Math.min(least, own), 1);
    const request = {
      ...{ groups: drawn.length, groupOf: ints(data.arrays.batteryLoad).fill(0), capped: false },
      penalty: extended(new Float64Array(sharedCount)),
      reach: boundaryOf(
        { p: reach, q: reach, w: data.boundaryW.high },
        drawn.map(() => reach),
      ),
      queries: queries.map(({ dead, target, leeway }) => ({
        ...{ period: this.#period, dead, target: extended(target), penalty: extended(this.#penalty), ...this.#room },
        ...(leeway && { leeway: extended(leeway) }),
      })),
    };
    const { replies } = await model.run("respond", request, this.#signal);
    this.#signal?.throwIfAborted();
    return replies.map((reply) => (reply.outcome === "optimal" ? reply : undefined));
  }
}
