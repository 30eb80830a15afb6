// All that follows stage 1: the AC stage, planning again, the search in AC, and the last check.
import { Dispatcher, type DispatchOptions } from "./ac/dispatch/dispatcher.js";
import { Improvement } from "./ac/improve/improve.js";
import type { Operated } from "./ac/operated.js";
import { Pace } from "./ac/pace.js";
import type { Horizon } from "./ac/repair/horizon.js";
import { runAcStage } from "./ac/stage.js";
import type { AcLoadings } from "./check/overloads.js";
import { guardAc, violationsOf } from "./guard.js";
import type { Study } from "./network/study.js";
import type { AcProgress, SolveOptions } from "./options.js";
import type { Plan, PlanPeriod } from "./plan/plan.js";
import { scorePeriods } from "./plan/score.js";
import { asReplanned, replan } from "./replan.js";
import { rescue } from "./rescue.js";
import { decomposes, planPeriodsOf, type Stage } from "./shutoff/stage.js";

export interface Delivered {
  plan: Plan;
  loadings?: AcLoadings;
}

/** About how many more solves, one after another, a plan takes if it is infeasible in AC. */
const solvesToMend = 8;

type AcSetting = Pick<DispatchOptions, "acModel" | "sites">;
type Tell = (progress: Omit<AcProgress, "stage" | "seconds">) => void;

export class Operation {
  /** Spent on looking for switch sets in AC. */
  searchSeconds = 0;
  readonly #stage: Stage;
  readonly #study: Study;
  readonly #acModel: SolveOptions["acModel"];
  readonly #sites: AcSetting["sites"];
  readonly #tell: Tell;
  /** How many periods are an earlier plan's. */
  readonly #kept: number;
  #dispatcher: Dispatcher | undefined;

  constructor(stage: Stage, { acModel, sites }: AcSetting, tell: Tell) {
    this.#sites = sites;
    this.#stage = stage;
    this.#study = stage.tracker.problem.study;
    this.#kept = stage.tracker.problem.past.length;
    this.#acModel = acModel;
    this.#tell = tell;
  }

  /** Stage 1 leaves cores idle now and then, in which the AC stage's processes can start. */
  prepare(): void {
    const { problem, limits } = this.#stage.tracker;
    if (!this.#dispatcher) this.#open().prepare(Math.min(limits.threads, problem.periods.length));
  }

  /** How long the AC stage would take on this plan, judged by its heaviest period. */
  async measure(periods: PlanPeriod[]): Promise<number> {
    const byLoad = periods.toSorted(
      (a, b) => this.#study.periods[a.period - 1].load - this.#study.periods[b.period - 1].load,
    );
    // The first solve also starts the process.
    await this.#open().solve(byLoad[0], { shed: true });
    const started = performance.now();
    const { status } = await this.#open().solve(byLoad[byLoad.length - 1], { shed: true });
    const turns =
      Math.ceil(periods.length / this.#stage.tracker.limits.threads) + (status === "solved" ? 0 : solvesToMend);
    return (turns * (performance.now() - started)) / 1000;
  }

  async deliver(plan: Plan, seconds: number): Promise<Delivered> {
    const pace = new Pace({ seconds, threads: this.#stage.tracker.limits.threads, signal: this.#stage.cancel });
    try {
      return await (plan.status === "infeasible" ? this.#rescue(plan, pace) : this.#operate(plan, pace));
    } finally {
      pace.dispose();
    }
  }

  dispose(): void {
    this.#dispatcher?.dispose();
  }

  #options() {
    const { subproblems, cancel } = this.#stage;
    return { executor: subproblems.executor, sites: this.#sites, acModel: this.#acModel, signal: cancel };
  }

  #open(): Dispatcher {
    this.#dispatcher ??= new Dispatcher(this.#study, this.#options());
    return this.#dispatcher;
  }

  #runAc(planned: PlanPeriod[], pace: Pace, helped: boolean, step?: AcProgress["step"]): Promise<Operated> {
    const onProgress = (done: number, total: number): void => this.#tell({ done, total, ...(step && { step }) });
    const search = helped ? (horizon: Horizon) => this.#improve(horizon, true) : undefined;
    return runAcStage(this.#study, planned, {
      ...this.#options(),
      dispatcher: this.#open(),
      pace,
      search,
      onProgress,
      kept: this.#kept,
    });
  }

  async #operate(plan: Plan, pace: Pace): Promise<Delivered> {
    // The baselines get no help.
    const helped = decomposes(plan.method);
    const first = await this.#runAc(plan.periods, pace, helped);
    const best =
      helped && first.finished
        ? await replan(this.#stage, first, (planned) => this.#runAc(planned, pace, true, "planning again"))
        : first;
    if (helped && best.finished) await this.#improve(best.horizon).catch((error) => this.#unlessCancelled(error));
    const periods = await guardAc(
      this.#study,
      plan.periods,
      best === first ? best.periods : asReplanned(best.periods, plan.periods, this.#kept),
      this.#kept,
    );
    return {
      plan: { ...plan, ...scorePeriods(this.#study, periods), periods },
      loadings: best.loadings,
    };
  }

  async #improve(horizon: Horizon, stuckOnly = false): Promise<void> {
    const { subproblems, tracker } = this.#stage;
    const linear = { objective: tracker.objective, bound: tracker.objectiveBound };
    const total = horizon.slots.length - this.#kept;
    const onGain = (objective: number): void =>
      this.#tell({ done: total, total, ...(!stuckOnly && { step: "improving", objective }) });
    const improvement = new Improvement(horizon, { executor: subproblems.executor, linear, stuckOnly, onGain });
    await improvement.run().finally(() => {
      this.searchSeconds += improvement.searchSeconds;
    });
  }

  /** The plan is whole wherever its improvement is stopped. */
  #unlessCancelled(error: unknown): void {
    if (!this.#stage.cancel.aborted) throw error;
  }

  async #rescue(plan: Plan, pace: Pace): Promise<Delivered> {
    // A threshold that cannot be served is no fault of the linear model's.
    if (plan.method === "threshold") return { plan };
    const { subproblems, tracker, cancel } = this.#stage;
    const { periods: numbers, past } = tracker.problem;
    let last: Operated | undefined;
    const periods = await rescue(this.#study, numbers, {
      plan: (looser) => planPeriodsOf(looser, { periods: numbers, past }, subproblems, tracker.limits, cancel),
      operate: async (planned) => {
        last = await this.#runAc(planned, pace, true);
        if (last.failures === 0) await this.#improve(last.horizon).catch((error) => this.#unlessCancelled(error));
        return last.periods;
      },
      holds: async (operated) => (await violationsOf(this.#study, operated, this.#kept)).length === 0,
    });
    if (!periods || !last) return { plan };
    const warning = `the linear model has no plan, but AC, which has line charging and losses, has this one; no bound is proven for it (${plan.hint})`;
    const warnings = [...plan.warnings, warning];
    return {
      plan: { ...plan, status: "feasible", ...scorePeriods(this.#study, periods), periods, warnings },
      loadings: last.loadings,
    };
  }
}
