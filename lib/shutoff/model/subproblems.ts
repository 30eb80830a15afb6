import { setImmediate } from "node:timers/promises";
import { range, sum } from "../../math/arrays.js";
import type { States } from "../../native/protocol/grid.js";
import type { TypedModel } from "../../native/protocol/index.js";
import type { Study } from "../../network/study.js";
import { type Executor, openModel } from "../../workers/executor.js";
import { packFeeder } from "./feeder-data.js";
import { FeederSubproblem } from "./feeder-subproblem.js";
import { packGrid } from "./grid-data.js";
import { unitsPerMw } from "./power-unit.js";
import type { Packed } from "./problem.js";

/** All of a study's stage 1 that does not depend on its risk or gamma, and so is kept from one solve to the next. */
export class Subproblems {
  readonly executor: Executor;
  readonly data: Packed;
  /** The switch sets that the last two solves chose, by the study's period. */
  readonly earlierChoices = new Map<number, States[]>();
  readonly feeders: FeederSubproblem[];
  readonly #grids: TypedModel<"grid">[] = [];

  private constructor(study: Study, executor: Executor, feeders: FeederSubproblem[], units: number) {
    const feederMva = sum(feeders, ({ data }) => Math.max(...data.periods.map(({ totals }) => totals.reachMva)));
    this.executor = executor;
    this.feeders = feeders;
    this.data = {
      unitsPerMw: units,
      grid: packGrid(study, feederMva / units, units),
      feeders: feeders.map(({ data }) => data),
    };
  }

  /** Tells `onFeeder` of each feeder once it is packed, so that its LP can run while the next is. */
  static async create(
    study: Study,
    executor: Executor,
    onFeeder?: (feeder: FeederSubproblem) => void,
  ): Promise<Subproblems> {
    const units = unitsPerMw(study);
    const feeders: FeederSubproblem[] = [];
    const size = (f: number): number => study.feeders[f].circuit.buses.length;
    for (const f of range(study.feeders.length).sort((a, b) => size(b) - size(a))) {
      feeders[f] = new FeederSubproblem(
        executor,
        packFeeder(study, study.feeders[f], units),
        study.feederShedCap !== undefined,
      );
      onFeeder?.(feeders[f]);
      // A thread gets its next run only when the event loop turns.
      await setImmediate();
    }
    return new Subproblems(study, executor, feeders, units);
  }

  /** Models with different numbers can run at the same time. */
  grid(index: number): TypedModel<"grid"> {
    this.#grids[index] ??= openModel(this.executor, "grid", this.data.grid.arrays);
    return this.#grids[index];
  }

  remember(period: number, states: States): void {
    this.earlierChoices.set(period, [...(this.earlierChoices.get(period) ?? []).slice(-1), states]);
  }
}
