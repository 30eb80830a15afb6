// Stage 1 where the feeders live, and the main process's stand-in for it. Only boundaries, cuts and packed parts travel.
import type { RespondRequest } from "../../native/protocol/feeder.js";
import type { Frame, LocalStudies } from "../../network/frame.js";
import { batteriesOf } from "../../network/outline.js";
import type { Study } from "../../network/study.js";
import { packPart } from "../../plan/part.js";
import type { Executor } from "../../workers/executor.js";
import type { Sites } from "../../workers/sites.js";
import type { ScheduleOrder } from "../storage/schedule.js";
import { type FeederData, type FeederSummary, packFeeder } from "./feeder-data.js";
import { type FeederSolver, LocalSolver, type Response, type Use } from "./feeder-solver.js";
import { planFeeder } from "./plan-feeder.js";
import { rescaledValues } from "./power-unit.js";

/** All that a site needs to make a feeder's LP, as it must again if it is lost. */
export interface Subject {
  /** The caller's number for a set of models, since looser studies have their own. */
  scope: number;
  frame: Frame;
  unitsPerMw: number;
}

export function linearService(studies: LocalStudies, executor: Executor) {
  const scopes = new Map<number, Map<number, { study: Study; solver: LocalSolver }>>();
  const open = ({ scope, frame, unitsPerMw }: Subject) => {
    const feeders = scopes.get(scope) ?? new Map<number, { study: Study; solver: LocalSolver }>();
    let own = feeders.get(frame.index);
    if (!own) {
      const study = studies(frame);
      own = { study, solver: new LocalSolver(executor, packFeeder(study, study.feeders[0], unitsPerMw)) };
      scopes.set(scope, feeders.set(frame.index, own));
    }
    return own;
  };

  return {
    summarise: (subject: Subject): FeederSummary => open(subject).solver.data.summary,

    async respond(order: { subject: Subject; request: RespondRequest; use: Use }, signal: AbortSignal) {
      const { subject, request, use } = order;
      const { study, solver } = open(subject);
      const replies = await solver.respond(request, use, signal);
      return replies.map((reply, k): Response => {
        if (reply.outcome !== "optimal" || !reply.values) return reply;
        const { values, batterySlopes, ...rest } = reply;
        if (use === "slopes") return { ...rest, batterySlopes };
        const { period, dead } = request.queries[k];
        const kwh = batteriesOf(study.feeders[0]).map(() => 0);
        const real = rescaledValues(values, 1 / subject.unitsPerMw);
        const part = { name: "", pMw: 0, qMvar: 0, ...planFeeder(solver.data, period, real, dead, kwh) };
        return { ...rest, values: { part: packPart(study, 0, period, part) } };
      });
    },

    schedule: ({ subject, order }: { subject: Subject; order: ScheduleOrder }) => open(subject).solver.schedule(order),

    free({ scope }: { scope: number }): void {
      for (const { solver } of scopes.get(scope)?.values() ?? []) solver.dispose();
      scopes.delete(scope);
    },
  };
}

export type LinearService = ReturnType<typeof linearService>;

/** A feeder's summary and its solver, from its site. The rest of its data is made here only if it is asked for. */
export async function openAtSite(
  sites: Sites<LinearService>,
  study: Study,
  subject: Subject,
): Promise<{ data: FeederData; solver: FeederSolver }> {
  const [site, feeder] = [sites.siteOf(subject.frame.index), study.feeders[subject.frame.index]];
  let packed: FeederData | undefined;
  const whole = (): FeederData => (packed ??= packFeeder(study, feeder, subject.unitsPerMw));
  const summary = await sites.call(site, "summarise", subject);
  const data: FeederData = {
    ...summary,
    summary,
    feeder,
    sections: undefined,
    get linear() {
      return whole().linear;
    },
    get loadBuses() {
      return whole().loadBuses;
    },
    get arrays() {
      return whole().arrays;
    },
  };
  const solver: FeederSolver = {
    respond: (request, use, signal) => sites.call(site, "respond", { subject, request, use }, signal),
    schedule: (order, signal) => sites.call(site, "schedule", { subject, order }, signal),
  };
  return { data, solver };
}
