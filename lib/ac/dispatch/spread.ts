// A period's solve, spread over the sites where its feeders live. The grid's side runs Ipopt in a process, and stops
// whenever it needs the feeders' small models or their power flows. This carries the tapes between the two, unread.
import { FirebreakError } from "../../errors.js";
import { ints, range } from "../../math/arrays.js";
import type { GridOpfAnswer, GridOpfRequest, Tape } from "../../native/protocol/ac.js";
import type { TypedModel } from "../../native/protocol/index.js";
import { type Frame, framesOf } from "../../network/frame.js";
import type { Study } from "../../network/study.js";
import { kwhOf, packPart, partView } from "../../plan/part.js";
import type { PlanPeriod } from "../../plan/plan.js";
import { type Executor, openModel } from "../../workers/executor.js";
import { Lanes } from "../../workers/lanes.js";
import type { Sites } from "../../workers/sites.js";
import type { FeederResult } from "./feeder-problem.js";
import type { Freedom } from "./freedom.js";
import type { PriceBasis } from "./prices.js";
import type { AcService, Beginning, SiteResult } from "./site.js";

/** `feeders` are those that are live, in order. */
export type PeriodAnswer = (GridOpfAnswer & { feeders: FeederResult[] }) | { failure: string };

export interface PosedPeriod {
  period: PlanPeriod;
  freedom: Freedom;
  /** The positions of the feeders that are live. */
  live: number[];
  request: GridOpfRequest;
}

/** Each solve under way holds the state of every feeder. With one more than the threads, none of those waits for long. */
const spareLanes = 1;
/** A solve starts again when a side is lost. One that is lost this often is what ends its process. */
const mostStarts = 6;

let solves = 0;

export class SpreadSolver {
  readonly #study: Study;
  readonly #frames: Frame[];
  readonly #basis: PriceBasis;
  readonly #sites: Sites<AcService>;
  readonly #grids: Lanes<TypedModel<"acGrid">>;

  constructor(study: Study, basis: PriceBasis, executor: Executor, sites: Sites<AcService>) {
    this.#study = study;
    this.#frames = framesOf(study);
    this.#basis = basis;
    this.#sites = sites;
    this.#grids = new Lanes(
      () => (executor.threads ?? 1) + spareLanes,
      () => openModel(executor, "acGrid", {}, { pinned: true }),
    );
  }

  solve(posed: PosedPeriod, signal?: AbortSignal): Promise<PeriodAnswer> {
    return this.#grids.use(async (grid) => {
      for (let starts = 0; starts < mostStarts; starts++) {
        const answer = await this.#attempt(grid, posed, signal);
        if (answer) return answer;
      }
      throw new FirebreakError("solver", `the solver's process or a worker was lost ${mostStarts} times in one period`);
    }, signal);
  }

  dispose(): void {
    for (const grid of this.#grids.all) grid.dispose();
  }

  /** Gives nothing if a side is lost. */
  async #attempt(grid: TypedModel<"acGrid">, posed: PosedPeriod, signal?: AbortSignal) {
    const sites = this.#sites;
    const solve = ++solves;
    const siteStart = sites.start.map((first) => posed.live.filter((f) => f < first).length);
    const everySite = async <Reply>(call: (site: number) => Promise<Reply | undefined>) => {
      const replies = await Promise.all(range(siteStart.length - 1).map(call));
      signal?.throwIfAborted();
      return replies.every((reply) => reply !== undefined) ? (replies as Reply[]) : undefined;
    };
    let reported = false;
    try {
      let turn = await grid.run("begin", { ...posed.request, siteStart: ints(siteStart) }, signal);
      for (let first = true; !("lost" in turn); first = false) {
        const { orders, answer } = turn;
        if (answer && ("failure" in answer || first)) return { ...answer, feeders: [] };
        if (answer) {
          const results = await everySite((site) =>
            sites.call(site, "acReport", { solve, orders: orders[site] }, signal),
          );
          reported = true;
          return results && { ...answer, feeders: results.flat().map((result, k) => this.#opened(posed, k, result)) };
        }
        const replies = await everySite((site) =>
          first
            ? sites.call(site, "acBegin", this.#beginning(posed, site, solve, siteStart[site], orders[site]), signal)
            : sites.call(site, "acObey", { solve, orders: orders[site] }, signal),
        );
        if (!replies) break;
        turn = await grid.run("resume", { replies }, signal);
      }
      return undefined;
    } finally {
      if (!reported)
        for (const site of range(siteStart.length - 1)) sites.call(site, "acEnd", { solve }).catch(() => {});
    }
  }

  #beginning(posed: PosedPeriod, site: number, solve: number, first: number, orders: Tape): Beginning {
    const { period, live, request } = posed;
    const { energy, capsMw, ...freedom } = posed.freedom;
    const isLive = new Set(live);
    const feeders = this.#frames.slice(this.#sites.start[site], this.#sites.start[site + 1]).map((frame) => {
      const f = frame.index;
      if (!isLive.has(f)) return { frame };
      const part = packPart(this.#study, f, period.period - 1, period.feeders[f]);
      return { frame, part, room: energy?.[f], capMw: capsMw?.[f] };
    });
    return { solve, period: period.period, first, full: request.full, basis: this.#basis, freedom, feeders, orders };
  }

  #opened({ period, live }: PosedPeriod, k: number, { pMw, qMvar, ...result }: SiteResult): FeederResult {
    const feeder = this.#study.feeders[live[k]];
    const part = partView(feeder, { pMw, qMvar }, result.part, kwhOf(feeder, period.feeders[live[k]]));
    return { ...result, part, loadings: () => result.loadings };
  }
}
