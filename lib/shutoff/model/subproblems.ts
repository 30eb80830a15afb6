import { setImmediate } from "node:timers/promises";
import { range, sum } from "../../math/arrays.js";
import type { States } from "../../native/protocol/grid.js";
import type { TypedModel } from "../../native/protocol/index.js";
import { type Frame, framesOf } from "../../network/frame.js";
import { busCountOf } from "../../network/outline.js";
import type { Study } from "../../network/study.js";
import { type Executor, openModel } from "../../workers/executor.js";
import type { Sites } from "../../workers/sites.js";
import { type FeederData, packFeeder } from "./feeder-data.js";
import { type FeederSolver, LocalSolver } from "./feeder-solver.js";
import { FeederSubproblem } from "./feeder-subproblem.js";
import { packGrid } from "./grid-data.js";
import { unitsPerMw } from "./power-unit.js";
import type { Packed } from "./problem.js";
import { type LinearService, openAtSite } from "./site.js";

type Elsewhere = { sites: Sites<LinearService>; scope: number };

let scopes = 0;

/** All of a study's stage 1 that does not depend on its risk or gamma, and so is kept from one solve to the next. */
export class Subproblems {
  readonly executor: Executor;
  readonly data: Packed;
  /** The switch sets that the last two solves chose, by the study's period. */
  readonly earlierChoices = new Map<number, States[]>();
  readonly feeders: FeederSubproblem[];
  readonly #grids: TypedModel<"grid">[] = [];
  readonly #elsewhere: Elsewhere | undefined;

  private constructor(
    study: Study,
    executor: Executor,
    feeders: FeederSubproblem[],
    units: number,
    elsewhere?: Elsewhere,
  ) {
    this.#elsewhere = elsewhere;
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
    {
      sites,
      onFeeder,
    }: { sites?: Sites<LinearService> | undefined; onFeeder?: (feeder: FeederSubproblem) => void } = {},
  ): Promise<Subproblems> {
    const units = unitsPerMw(study);
    const feeders: FeederSubproblem[] = [];
    const add = (f: number, { solver, data }: { solver: FeederSolver; data: FeederData }): void => {
      feeders[f] = new FeederSubproblem(solver, data, study);
      onFeeder?.(feeders[f]);
    };
    const scope = ++scopes;
    if (sites) {
      const open = (frame: Frame) => openAtSite(sites, study, { scope, frame, unitsPerMw: units });
      await Promise.all(framesOf(study).map(async (frame) => add(frame.index, await open(frame))));
    }
    const size = (f: number): number => busCountOf(study.feeders[f]);
    for (const f of range(sites ? 0 : study.feeders.length).sort((a, b) => size(b) - size(a))) {
      const data = packFeeder(study, study.feeders[f], units);
      add(f, { solver: new LocalSolver(executor, data), data });
      // A thread gets its next run only when the event loop turns.
      await setImmediate();
    }
    return new Subproblems(study, executor, feeders, units, sites && { sites, scope });
  }

  get sites(): Sites<LinearService> | undefined {
    return this.#elsewhere?.sites;
  }

  /** Frees the feeders' models at their sites, which outlive the executor that holds the others. */
  leaveSites(): void {
    if (!this.#elsewhere) return;
    const { sites, scope } = this.#elsewhere;
    for (const site of range(sites.start.length - 1)) sites.call(site, "free", { scope }).catch(() => {});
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
