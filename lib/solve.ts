import { availableParallelism } from "node:os";
import { runAcStage } from "./ac/stage.js";
import { FirebreakError } from "./errors.js";
import { readCheckpoint, studyFingerprint, writeCheckpoint } from "./io/checkpoint.js";
import type { Study } from "./network/study.js";
import { validateStudy } from "./network/validate.js";
import type { SolveOptions } from "./options.js";
import type { Plan, PlanPeriod } from "./plan/plan.js";
import { scorePeriods } from "./plan/score.js";
import { replan } from "./replan.js";
import { applyOptions } from "./shutoff/apply-options.js";
import { applyThreshold, defaultThreshold } from "./shutoff/baselines/threshold.js";
import type { FeederSubproblem } from "./shutoff/model/feeder-subproblem.js";
import { Problem } from "./shutoff/model/problem.js";
import { Subproblems } from "./shutoff/model/subproblems.js";
import { stageOnePlan } from "./shutoff/outcome.js";
import { seedFeeder } from "./shutoff/proof/benders.js";
import { newSearchState } from "./shutoff/proof/branch-and-price.js";
import { restoreState, saveState } from "./shutoff/saved-state.js";
import { decomposes, runStageOne, type Stage } from "./shutoff/stage.js";
import { type Limits, relativeGap, Tracker } from "./shutoff/tracker.js";
import { onAbort } from "./workers/abort.js";
import { createExecutor } from "./workers/index.js";

export type PrepareOptions = Pick<SolveOptions, "threads" | "redis" | "signal">;

/** A study whose models stay built. The study must not be changed until this is closed. */
export interface PreparedStudy {
  /** Solves wait their turn. Each starts from what the earlier ones learnt. */
  solve(options?: Omit<SolveOptions, "threads" | "redis">): Promise<Plan>;
  /** Frees the models and ends the processes. */
  close(): Promise<void>;
}

const defaultGap = 0.0025;
/** Of a time limit, when the AC stage is to follow. */
const switchingShare = 2 / 3;
const longestTimerMs = 2 ** 31 - 1;

export async function prepare(study: Study, options: PrepareOptions = {}): Promise<PreparedStudy> {
  validateStudy(study);
  const { threads = availableParallelism(), redis, signal } = options;
  const executor = await createExecutor({ threads, redis, signal });
  let kept: Subproblems | undefined;
  let last: Promise<unknown> = Promise.resolve();
  let closed = false;
  const subproblems: SubproblemSource = async (onFeeder) => {
    kept ??= await Subproblems.create(study, executor, onFeeder);
    return kept;
  };
  const run = (own: SolveOptions): Promise<Plan> => {
    if (closed) throw new FirebreakError("usage", "the prepared study has been closed");
    return new Run(study, { ...own, threads }).solve(subproblems);
  };
  return {
    solve(own = {}) {
      const result = last.then(() => run(own));
      last = result.then(
        () => undefined,
        () => undefined,
      );
      return result;
    },
    close() {
      closed = true;
      return executor.close();
    },
  };
}

/** Plans the shutoff. How it ended is the plan's `status`; only bad input and faults throw. */
export async function solve(study: Study, options: SolveOptions = {}): Promise<Plan> {
  const prepared = await prepare(study, options);
  try {
    return await prepared.solve(options);
  } finally {
    await prepared.close();
  }
}

/** `onFeeder` is told of each feeder only by the call that packs them. */
type SubproblemSource = (onFeeder: (feeder: FeederSubproblem) => void) => Promise<Subproblems>;

/** One solve, through both stages. */
class Run {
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
      const plan = await this.#switching(stage);
      const switching = this.#seconds();
      const operate = ac && plan.periods.length > 0 && !signal?.aborted;
      const periods = operate ? await this.#operate(stage, plan.periods) : plan.periods;
      const total = this.#seconds();
      return {
        ...plan,
        ...(operate && { ...scorePeriods(this.#study, periods), periods }),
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

  async #operate({ subproblems, tracker }: Stage, periods: PlanPeriod[]): Promise<PlanPeriod[]> {
    const { method = "admm", acModel = "reduced", onProgress } = this.#options;
    const run = (planned: PlanPeriod[]) =>
      runAcStage(this.#study, planned, {
        executor: subproblems.executor,
        acModel,
        signal: this.#cancel.signal,
        onProgress: (done, total) => onProgress?.({ stage: "ac", seconds: this.#seconds(), done, total }),
      });
    const operated = await run(periods);
    // The baselines get no help.
    return decomposes(method) ? replan(subproblems, tracker, operated, run) : operated.periods;
  }
}
