import type { Study } from "../network/study.js";
import type { Executor, Model } from "../workers/executor.js";
import { FeederAgent } from "./feeder-agent.js";
import { type FeederData, packFeeder } from "./feeder-data.js";
import { type GridData, packGrid } from "./grid-data.js";
import { type States, sum } from "./protocol.js";

/** All of a study's stage 1 that does not depend on its risk or gamma, and so is kept from one solve to the next. */
export class Network {
  readonly executor: Executor;
  readonly feeders: FeederData[];
  readonly grid: GridData;
  /** Switch sets that earlier solves chose, by the study's period. */
  readonly favourites = new Map<number, States[]>();
  readonly #withShed: boolean;
  readonly #gridModels: Model[] = [];
  #agents: FeederAgent[] | undefined;

  constructor(study: Study, executor: Executor) {
    this.executor = executor;
    this.feeders = study.feeders.map((feeder) => packFeeder(study, feeder));
    this.grid = packGrid(study, mostFeederMva(this.feeders));
    this.#withShed = study.feederShedCap !== undefined;
  }

  get agents(): FeederAgent[] {
    this.#agents ??= this.feeders.map((data) => new FeederAgent(this.executor, data, this.#withShed));
    return this.#agents;
  }

  /** Models with different numbers can run at the same time. */
  gridModel(index: number): Model {
    this.#gridModels[index] ??= this.executor.open("grid", this.grid.payload);
    return this.#gridModels[index];
  }
}

export function mostFeederMva(feeders: FeederData[]): number {
  return sum(feeders.map(({ periods }) => Math.max(...periods.map(({ totals }) => totals.reachMva))));
}
