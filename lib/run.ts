import { runAcStage } from "./ac/stage.js";
import { withOverloads } from "./check/overloads.js";
import { guardAc, guardStageOne, violationsOf } from "./guard.js";
import { readCheckpoint, studyFingerprint, writeCheckpoint } from "./io/checkpoint.js";
import type { Study } from "./network/study.js";
import type { SolveOptions } from "./options.js";
import type { Plan, PlanPeriod } from "./plan/plan.js";
import { scorePeriods } from "./plan/score.js";
import { replan } from "./replan.js";
import { rescue } from "./rescue.js";
import { applyOptions } from "./shutoff/apply-options.js";
import { applyThreshold, defaultThreshold } from "./shutoff/baselines/threshold.js";
import type { FeederSubproblem } from "./shutoff/model/feeder-subproblem.js";
import { Problem } from "./shutoff/model/problem.js";
import type { Subproblems } from "./shutoff/model/subproblems.js";
import { stageOnePlan } from "./shutoff/outcome.js";
import { seedFeeder } from "./shutoff/proof/benders.js";
import { newSearchState } from "./shutoff/proof/branch-and-price.js";
import { restoreState, saveState } from "./shutoff/saved-state.js";
import { decomposes, planPeriodsOf, runStageOne, type Stage } from "./shutoff/stage.js";
import { type Limits, relativeGap, Tracker } from "./shutoff/tracker.js";
import { onAbort } from "./workers/abort.js";

const defaultGap = 0.0025;
/** Of a time limit, when the AC stage is to follow. */
const switchingShare = 2 / 3;
const longestTimerMs = 2 ** 31 - 1;

/** `onFeeder` is told of each feeder only by the call that packs them. */
export type SubproblemSource = (onFeeder: (feeder: FeederSubproblem) => void) => Promise<Subproblems>;

/** One solve, through both stages. */
export class Run {
  readonly #study: Study;
  readonly #periods: number[];
  readonly #options: SolveOptions;
  readonly #limits: Limits;
  readonly #started = performance.now();
  /** Aborts when the user cancels, and `#stop` at the time limit too. */
  readonly #cancel = new AbortController();
  readonly #stop = new AbortController();

  constructor(given: Study, options: SolveOptions & { threads: number }) {
    ({ study: this.#study, periods: this.#periods } = applyOptions(given, options));
    this.#options = options;
    const { gap = defaultGap, timeLimitSeconds = Infinity, ac = true, threads } = options;
    const secondsLeft = (): number => (ac ? switchingShare : 1) * timeLimitSeconds - this.#seconds();
    this.#limits = { gap, threads, secondsLeft, signal: this.#stop.signal };
  }

  #seconds(): number {
    return (performance.now() - this.#started) / 1000;
  }

  async solve(source: SubproblemSource): Promise<Plan> {
    const { signal, ac = true } = this.#options;
    const cancel = (): void => {
      this.#stop.abort();
      this.#cancel.abort();
    };
    if (signal?.aborted) cancel();
    const release = onAbort(signal, cancel);
    const waitMs = 1000 * this.#limits.secondsLeft();
    const timer = waitMs < longestTimerMs ? setTimeout(() => this.#stop.abort(), Math.max(waitMs, 0)) : undefined;
    try {
      const stage = await this.#setUp(source);
      const planned = await this.#switching(stage);
      const switching = this.#seconds();
      const operate = ac && !signal?.aborted && (planned.periods.length > 0 || planned.status === "infeasible");
      const guarded = operate ? await this.#operate(stage, planned) : await guardStageOne(this.#study, planned);
      const plan = await withOverloads(this.#study, stage.subproblems.data.feeders, guarded, signal?.aborted);
      const total = this.#seconds();
      return {
        ...plan,
        ...(signal?.aborted && { interrupted: true }),
        seconds: { read: 0, switching, ac: operate ? total - switching : 0, total },
      };
    } finally {
      clearTimeout(timer);
      release();
      // After a fault, whatever is still running is of no use.
      cancel();
    }
  }

  async #setUp(source: SubproblemSource): Promise<Stage> {
    const { method = "admm", threshold } = this.#options;
    const islands = this.#study.model.connectivity === "islands";
    const subproblems = await source((feeder) => {
      if (decomposes(method)) seedFeeder(feeder, this.#periods, islands, this.#stop.signal);
    });
    const problem = new Problem(this.#study, subproblems.data, this.#periods);
    if (method === "threshold") applyThreshold(problem, threshold ?? defaultThreshold(problem));
    const tracker = new Tracker(problem, this.#limits, () => this.#seconds());
    return { subproblems, tracker, state: newSearchState(tracker), cancel: this.#cancel.signal };
  }

  async #switching(stage: Stage): Promise<Plan> {
    const { tracker, state } = stage;
    const { method = "admm", threshold, checkpoint, onPlan, onProgress } = this.#options;
    const { study, periods } = tracker.problem;
    const plan = (hint?: string): Plan => {
      const switching = this.#seconds();
      return stageOnePlan(tracker, method, { read: 0, switching, ac: 0, total: switching }, hint);
    };
    let fingerprint: string | undefined;
    const name = (): string => (fingerprint ??= studyFingerprint(study, { method, threshold, periods }));
    const saved = checkpoint?.resume ? readCheckpoint(checkpoint.file, name()) : undefined;
    let savedAt = -Infinity;
    const save = (): void => {
      if (!checkpoint) return;
      writeCheckpoint(checkpoint.file, { fingerprint: name(), state: saveState(tracker, state) });
      savedAt = this.#seconds();
    };
    if (saved) restoreState(saved, tracker, state);
    tracker.onChange = (newPlan) => {
      if (newPlan || (tracker.best && this.#seconds() > savedAt + 1)) save();
      if (newPlan) onPlan?.(() => plan());
      const latest = tracker.history[tracker.history.length - 1];
      const gap = relativeGap(latest.objective, latest.bound);
      onProgress?.({ stage: "switching", ...latest, iteration: tracker.iterations, gap });
    };
    if (tracker.best) onPlan?.(() => plan());
    const hint = tracker.closed ? undefined : await runStageOne(stage, method);
    tracker.onChange = () => {};
    if (tracker.best) save();
    return plan(hint);
  }

  #runAc({ subproblems }: Stage, planned: PlanPeriod[]) {
    const { acModel = "reduced", onProgress } = this.#options;
    return runAcStage(this.#study, planned, {
      executor: subproblems.executor,
      acModel,
      signal: this.#cancel.signal,
      onProgress: (done, total) => onProgress?.({ stage: "ac", seconds: this.#seconds(), done, total }),
    });
  }

  async #operate(stage: Stage, plan: Plan): Promise<Plan> {
    if (plan.status === "infeasible") return this.#rescue(stage, plan);
    const run = (planned: PlanPeriod[]) => this.#runAc(stage, planned);
    const first = await run(plan.periods);
    // The baselines get no help.
    const operated = decomposes(plan.method)
      ? await replan(stage.subproblems, stage.tracker, first, run)
      : first.periods;
    const periods = await guardAc(this.#study, plan.periods, operated);
    return { ...plan, ...scorePeriods(this.#study, periods), periods };
  }

  async #rescue(stage: Stage, plan: Plan): Promise<Plan> {
    // A threshold that cannot be served is no fault of the linear model's.
    if (plan.method === "threshold") return plan;
    const periods = await rescue(this.#study, this.#periods, {
      plan: (looser) =>
        planPeriodsOf(looser, this.#periods, stage.subproblems.executor, this.#limits, this.#cancel.signal),
      operate: async (planned) => (await this.#runAc(stage, planned)).periods,
      holds: async (operated) => (await violationsOf(this.#study, operated)).length === 0,
    });
    if (!periods) return plan;
    const warning = `the linear model has no plan, but AC, which has line charging and losses, has this one; no bound is proven for it (${plan.hint})`;
    return {
      ...plan,
      status: "feasible",
      ...scorePeriods(this.#study, periods),
      periods,
      warnings: [...plan.warnings, warning],
    };
  }
}
