// The least shed of one period on many switch sets. The grid's LP is solved twice for each, with the feeders known from below
// and from above, and the feeders' own LPs are solved only where those two differ.
import { ints, range, reals, sum } from "../math/arrays.js";
import type { Boundary, GridPeriod, GridValues, States } from "../native/protocol/grid.js";
import type { TypedModel } from "../native/protocol/index.js";
import { boundaryOf, nothingShared, sharedCount } from "../shutoff/model/boundary.js";
import type { GridData } from "../shutoff/model/grid-data.js";
import { free } from "../shutoff/model/switch-index.js";
import { type Move, packed } from "../shutoff/schedule/moves.js";
import type { FeederCost } from "./feeder-cost.js";
import { settings } from "./settings.js";

/** One period on one switch set. Powers are in the solvers' MW. */
export interface Situation {
  grid: GridData;
  load: number;
  base: States;
  /** There is none for a feeder whose bus is dead. */
  feeders: (FeederCost | undefined)[];
  signal: AbortSignal | undefined;
}

const nothing: Boundary = { lower: boundaryOf(nothingShared), upper: boundaryOf(nothingShared), wholeCost: 0 };

export class LeastShed {
  readonly tolerance: number;
  /** How many results are only known from below. */
  unproven = 0;
  readonly #situation: Situation;
  readonly #model: TypedModel<"grid">;

  constructor(situation: Situation, model: TypedModel<"grid">) {
    const { grid, load, feeders } = situation;
    const demand = load * sum(grid.arrays.pd, (mw) => Math.max(mw, 0)) + sum(feeders, (feeder) => feeder?.demand ?? 0);
    this.tolerance = settings.tolerance * Math.max(demand, 10);
    this.#situation = situation;
    this.#model = model;
  }

  /** After each move from the base. It is infinite where there is no solution. */
  async after(moves: Move[]): Promise<number[]> {
    const { feeders, grid } = this.#situation;
    const isLive = (m: number, f: number): boolean => !moves[m].includes(grid.switches.bus(grid.feederBus[f]));
    const cutOff = (m: number): number => sum(feeders, (feeder, f) => (feeder && !isLive(m, f) ? feeder.deadCost : 0));
    const shed = moves.map(() => Infinity);
    let open = range(moves.length);
    for (let round = 0; open.length > 0; round++) {
      const some = open.map((m) => moves[m]);
      const below = await this.#evaluate(some, "under");
      const above = feeders.some(Boolean) ? await this.#evaluate(some, "over") : below;
      const gaps = open.map((m, k) => {
        shed[m] = below.costs[k] + cutOff(m);
        return { m, gap: above.costs[k] - below.costs[k], at: below.points[k]?.coordinates };
      });
      const left = gaps.filter(({ gap, at }) => at && gap > this.tolerance).sort((a, b) => b.gap - a.gap);
      open = left.map(({ m }) => m);
      if (round === settings.mostRounds) break;
      const probes = left.filter((_, k) => k % Math.ceil(left.length / settings.probesInRound) === 0);
      const taught = await Promise.all(
        feeders.map((feeder, f) =>
          feeder?.probe(
            probes.flatMap(({ m, at }) =>
              at && isLive(m, f) ? [at.slice(f * sharedCount, (f + 1) * sharedCount)] : [],
            ),
          ),
        ),
      );
      // Every feeder has met those boundaries, so what is left of their gaps is the LP solvers' rounding.
      if (!taught.includes(true)) open = open.filter((m) => !probes.some((probe) => probe.m === m));
    }
    this.unproven += open.length;
    return shed;
  }

  /** The branches that the base's own dispatch can lose, once that has been solved. */
  async safeToLose(): Promise<Set<number>> {
    const { base: states, feeders, signal } = this.#situation;
    const { periods } = await this.#model.run(
      "dispatch",
      { periods: [this.#period("over")], states, riskCost: 0 },
      signal,
    );
    const values: GridValues | undefined = periods[0];
    if (!values) return new Set();
    const leeways = await Promise.all(
      feeders.map(
        (feeder, f) =>
          feeder?.leewayAt(
            values.coordinates.slice(f * sharedCount, (f + 1) * sharedCount),
            this.tolerance / feeders.length,
          ) ?? [0, 0],
      ),
    );
    const { p, q, w, unitP, unitQ } = values;
    const wLeeway = reals([0, 1].flatMap((side) => leeways.map((own) => own[side])));
    const { safe } = await this.#model.run("screen", { states, p, q, w, unitP, unitQ, wLeeway }, signal);
    return new Set(range(safe.length).filter((k) => safe[k]));
  }

  #period(side: "under" | "over"): GridPeriod {
    const { grid, load, feeders } = this.#situation;
    return {
      ...{
        load,
        baseRisk: 0,
        risk: new Float64Array(grid.switches.count),
        loadRisk: new Float64Array(grid.buses.length),
      },
      boundaries: feeders.map((feeder) => feeder?.[side] ?? nothing),
    };
  }

  async #evaluate(moves: Move[], side: "under" | "over") {
    const { base, signal } = this.#situation;
    const request = {
      ...{ states: ints(base).fill(free), periods: [this.#period(side)], riskCost: 0, base, ...packed(moves) },
      ...{ seconds: Infinity, withBoundaries: side === "under" },
    };
    const reply = await this.#model.run("evaluate", request, signal);
    signal?.throwIfAborted();
    return reply;
  }
}
