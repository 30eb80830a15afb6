import { sum } from "../../math/arrays.js";
import type { States } from "../../native/protocol/grid.js";
import type { TypedModel } from "../../native/protocol/index.js";
import type { Study } from "../../network/study.js";
import { type Executor, openModel } from "../../workers/executor.js";
import { type FeederData, packFeeder } from "./feeder-data.js";
import { FeederSubproblem } from "./feeder-subproblem.js";
import { type GridData, packGrid } from "./grid-data.js";

/** All of a study's stage 1 that does not depend on its risk or gamma, and so is kept from one solve to the next. */
export class Subproblems {
  readonly executor: Executor;
  readonly data: { grid: GridData; feeders: FeederData[] };
  /** The switch sets that the last two solves chose, by the study's period. */
  readonly earlierChoices = new Map<number, States[]>();
  readonly #capped: boolean;
  readonly #grids: TypedModel<"grid">[] = [];
  #feeders: FeederSubproblem[] | undefined;

  constructor(study: Study, executor: Executor) {
    const feeders = study.feeders.map((feeder) => packFeeder(study, feeder));
    const feederMva = sum(feeders, ({ periods }) => Math.max(...periods.map(({ totals }) => totals.reachMva)));
    this.executor = executor;
    this.data = { grid: packGrid(study, feederMva), feeders };
    this.#capped = study.feederShedCap !== undefined;
  }

  get feeders(): FeederSubproblem[] {
    this.#feeders ??= this.data.feeders.map((data) => new FeederSubproblem(this.executor, data, this.#capped));
    return this.#feeders;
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
