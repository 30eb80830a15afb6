// The AC stage where the feeders live. A site poses each of its feeders' problems, carries out the orders of the period's
// grid on them, and turns their answers back into parts of the plan.
import type { Tape } from "../../native/protocol/ac.js";
import type { TypedModel } from "../../native/protocol/index.js";
import type { Frame, LocalStudies } from "../../network/frame.js";
import { batteriesOf } from "../../network/outline.js";
import { packPart, partView, plainPart } from "../../plan/part.js";
import type { PlanPeriod } from "../../plan/plan.js";
import { type Executor, openModel } from "../../workers/executor.js";
import { FeederProblem, type FeederResult } from "./feeder-problem.js";
import type { EnergyRoom, Freedom } from "./freedom.js";
import { NamedFeeder } from "./named-feeder.js";
import { type PriceBasis, pricesOn } from "./prices.js";

export interface Beginning {
  /** The caller's number for this solve. */
  solve: number;
  /** From 1. */
  period: number;
  /** How many of the period's live feeders come before this site's. */
  first: number;
  full: boolean;
  basis: PriceBasis;
  freedom: Omit<Freedom, "energy" | "capsMw">;
  /** All of the site's, of which those that are live have a part. */
  feeders: { frame: Frame; part?: Float64Array; room?: EnergyRoom | undefined; capMw?: number | undefined }[];
  orders: Tape;
}

export type SiteResult = Omit<FeederResult, "part" | "loadings"> &
  Record<"pMw" | "qMvar", number> & { part: Float64Array; loadings: Map<string, number> };

/** `acObey` and `acReport` give nothing if the site has been lost and made again since the solve began. */
export function acService(studies: LocalStudies, executor: Executor) {
  let built: { feeders: NamedFeeder[]; model: TypedModel<"acSite"> } | undefined;
  const solves = new Map<number, { period: number; problems: FeederProblem[] }>();

  const build = (frames: Frame[]) => {
    const feeders = frames.map((frame) => new NamedFeeder(studies(frame).feeders[0]));
    return { feeders, model: openModel(executor, "acSite", { feeders: feeders.map(({ data }) => data) }) };
  };

  const acObey = async ({ solve, orders }: { solve: number; orders: Tape }, signal: AbortSignal) => {
    const reply = await built?.model.run("obey", { solve, orders }, signal);
    return reply && !("lost" in reply) ? reply : undefined;
  };

  return {
    acObey,

    async acBegin({ solve, period, first, full, basis, freedom, feeders, orders }: Beginning, signal: AbortSignal) {
      built ??= build(feeders.map(({ frame }) => frame));
      const { feeders: named, model } = built;
      const prices = pricesOn(basis);
      const posed = feeders.flatMap(({ frame, part, room, capMw }, k) => {
        if (!part) return [];
        const study = studies(frame);
        const [feeder] = study.feeders;
        const view = partView(feeder, { pMw: 0, qMvar: 0 }, part, new Float64Array(batteriesOf(feeder).length));
        const own: Pick<PlanPeriod, "period" | "feeders"> = { period, feeders: [plainPart(view)] };
        const allowed = { ...freedom, energy: room && [room], capsMw: capMw === undefined ? undefined : [capMw] };
        const problem = new FeederProblem(study, own, { index: 0, tree: feeder, packed: named[k] }, allowed, prices);
        return { problem, payload: problem.payload(k) };
      });
      solves.set(solve, { period, problems: posed.map(({ problem }) => problem) });
      await model.run("begin", { solve, first, full, feeders: posed.map(({ payload }) => payload) }, signal);
      return acObey({ solve, orders }, signal);
    },

    async acReport({ solve, orders }: { solve: number; orders: Tape }, signal: AbortSignal) {
      const own = solves.get(solve);
      const reply = own && (await built?.model.run("report", { solve, orders }, signal));
      solves.delete(solve);
      if (!reply || "lost" in reply) return undefined;
      return own.problems.map((problem, k): SiteResult => {
        const { part, loadings, ...result } = problem.conclude(reply.feeders[k]);
        const packed = packPart(problem.study, 0, own.period - 1, part);
        return { ...result, pMw: part.pMw, qMvar: part.qMvar, part: packed, loadings: loadings() };
      });
    },

    async acEnd({ solve }: { solve: number }): Promise<void> {
      solves.delete(solve);
      await built?.model.run("end", { solve });
    },
  };
}

export type AcService = ReturnType<typeof acService>;
