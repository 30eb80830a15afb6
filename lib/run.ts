import { withOverloads } from "./check/overloads.js";
import { EarlierPlan } from "./earlier-plan.js";
import { guardStageOne } from "./guard.js";
import { readCheckpoint, studyFingerprint, writeCheckpoint } from "./io/checkpoint.js";
import { BranchNames } from "./network/branch-names.js";
import { outlines } from "./network/known.js";
import type { Study } from "./network/study.js";
import { type Delivered, Operation } from "./operation.js";
import type { Progress, SolveOptions } from "./options.js";
import type { Plan } from "./plan/plan.js";
import { applyOptions } from "./shutoff/apply-options.js";
import { applyThreshold, defaultThreshold } from "./shutoff/baselines/threshold.js";
import type { FeederSubproblem } from "./shutoff/model/feeder-subproblem.js";
import { planPeriods } from "./shutoff/model/plan-periods.js";
import { Problem } from "./shutoff/model/problem.js";
import type { Subproblems } from "./shutoff/model/subproblems.js";
import { stageOnePlan } from "./shutoff/outcome.js";
import { seedFeeder } from "./shutoff/proof/benders.js";
import { newSearchState } from "./shutoff/proof/branch-and-price.js";
import { restoreState, saveState } from "./shutoff/saved-state.js";
import { decomposes, runStageOne, type Stage } from "./shutoff/stage.js";
import { type Limits, relativeGap, Tracker } from "./shutoff/tracker.js";
import type { FeederSites } from "./sites/placement.js";
import { Timetable } from "./timetable.js";

const defaultGap = 0.0025;
/** A checkpoint that has only a better bound waits until saving takes no more than this share of the time. */
const savingShare = 0.005;
/** Progress is told again after this long, so that a long search is not taken for a hang. */
const longestSilenceMs = 1000;

/** `onFeeder` is told of each feeder only by the call that packs them. */
export type SubproblemSource = (onFeeder: (feeder: FeederSubproblem) => void) => Promise<Subproblems>;

/** One solve, through both stages. */
export class Run {
  readonly #study: Study;
  readonly #sites: FeederSites | undefined;
  readonly #earlier: EarlierPlan;
  readonly #options: SolveOptions;
  readonly #limits: Limits;
  readonly #times: Timetable;
  #progress: Progress = { stage: "switching", seconds: 0, iteration: 0, objective: null, bound: null, gap: null };
  #heartbeat: NodeJS.Timeout | undefined;

  constructor(given: Study, options: SolveOptions & { threads: number }, sites?: FeederSites) {
    this.#sites = sites;
    const { study, periods } = applyOptions(given, options);
    this.#study = study;
    this.#earlier = new EarlierPlan(study, periods, options);
    this.#options = options;
    const { gap = defaultGap, timeLimitSeconds = Infinity, ac = true, threads, signal } = options;
    const times = new Timetable(timeLimitSeconds, ac, signal);
    this.#times = times;
    this.#limits = { gap, threads, secondsLeft: () => times.secondsForStageOne, signal: times.stageOneEnds };
  }

  #seconds(): number {
    return this.#times.seconds;
  }

  #tell(progress: Progress): void {
    this.#progress = progress;
    this.#heartbeat?.refresh();
    this.#options.onProgress?.(progress);
  }

  async solve(source: SubproblemSource): Promise<Plan> {
    const { signal, ac = true, acModel } = this.#options;
    let operation: Operation | undefined;
    this.#heartbeat = setInterval(() => this.#repeat(), longestSilenceMs).unref();
    try {
      const stage = await this.#setUp(source);
      operation = new Operation(stage, { acModel, sites: this.#sites }, (step) =>
        this.#tell({ stage: "ac", seconds: this.#seconds(), ...step }),
      );
      const planned = await this.#switching(stage, operation);
      this.#times.endStageOne();
      const switching = this.#seconds();
      const operate = ac && !signal?.aborted && (planned.periods.length > 0 || planned.status === "infeasible");
      const { plan: guarded, loadings }: Delivered = operate
        ? await operation.deliver(planned, this.#times.secondsForAc)
        : { plan: await guardStageOne(this.#study, planned, this.#earlier.past.length) };
      const best = await this.#earlier.conclude(guarded, ac);
      const own = best.periods === guarded.periods ? loadings : undefined;
      const plan = await withOverloads(this.#study, best, {
        feeders: stage.subproblems.data.feeders,
        sites: this.#sites,
        inAc: own,
        known: this.#earlier.overloadsIn(best),
      });
      const total = this.#seconds();
      const late = operate && this.#times.lateness(switching);
      return {
        ...plan,
        branchNames: new BranchNames(this.#study.grid).of(plan.periods.flatMap(({ linesOff }) => linesOff)),
        ...(signal?.aborted && { interrupted: true }),
        ...(late && { warnings: [...plan.warnings, late] }),
        seconds: {
          read: 0,
          switching,
          ac: operate ? total - switching : 0,
          total,
          ...(operate && { search: operation.searchSeconds }),
        },
      };
    } finally {
      clearInterval(this.#heartbeat);
      // After a fault, whatever is still running is of no use.
      this.#times.dispose();
      operation?.dispose();
    }
  }

  /** A timer has no caller for the user's own fault to reach. The next step meets it again. */
  #repeat(): void {
    try {
      this.#options.onProgress?.({ ...this.#progress, seconds: this.#seconds() });
    } catch {}
  }

  async #setUp(source: SubproblemSource): Promise<Stage> {
    const { method = "admm", threshold } = this.#options;
    const { periods, past, later } = this.#earlier;
    const islands = this.#study.model.connectivity === "islands";
    const subproblems = await source((feeder) => {
      if (decomposes(method) && !feeder.data.sections) seedFeeder(feeder, periods, islands, this.#limits.signal);
    });
    const problem = new Problem(this.#study, subproblems.data, periods, past);
    if (method === "threshold") applyThreshold(problem, threshold ?? defaultThreshold(problem));
    const tracker = new Tracker(problem, this.#limits, () => this.#seconds());
    return { subproblems, tracker, state: newSearchState(tracker), cancel: this.#times.cancelled, warmStart: later };
  }

  async #switching(stage: Stage, operation: Operation): Promise<Plan> {
    const { tracker, state } = stage;
    const { method = "admm", threshold, checkpoint, onPlan, ac = true } = this.#options;
    const { study, periods, past } = tracker.problem;
    const { at } = this.#options;
    const plan = (hint?: string): Plan => {
      const switching = this.#seconds();
      const own = stageOnePlan(tracker, method, { read: 0, switching, ac: 0, total: switching }, hint);
      return at === undefined ? own : { ...own, replannedAt: at };
    };
    let fingerprint: string | undefined;
    const byDigests = study.feeders.some((feeder) => outlines.has(feeder));
    const nameBy = (digests: boolean): string =>
      studyFingerprint(study, { method, threshold, periods, past: at && past }, digests);
    const name = (): string => (fingerprint ??= nameBy(byDigests));
    const saved = checkpoint?.resume ? readCheckpoint(checkpoint.file, name(), () => nameBy(!byDigests)) : undefined;
    let saveAgainAt = -Infinity;
    const save = (): void => {
      if (!checkpoint) return;
      const [own, started] = [name(), this.#seconds()];
      writeCheckpoint(checkpoint.file, { fingerprint: own, state: saveState(tracker, state) });
      saveAgainAt = this.#seconds() + Math.max(1, (this.#seconds() - started) / savingShare);
    };
    const planFound = (): void => {
      this.#times.planFound(() =>
        operation.measure(tracker.best ? planPeriods(tracker.problem, tracker.best).slice(past.length) : []),
      );
      onPlan?.(() => plan());
    };
    if (saved) restoreState(saved, tracker, state);
    tracker.onChange = (newPlan) => {
      if (newPlan || (tracker.best && this.#seconds() > saveAgainAt)) save();
      if (newPlan) planFound();
      if (ac) operation.prepare();
      const latest = tracker.history[tracker.history.length - 1];
      const gap = relativeGap(latest.objective, latest.bound);
      this.#tell({ stage: "switching", ...latest, iteration: tracker.iterations, gap });
    };
    if (tracker.best) planFound();
    const hint = tracker.closed ? undefined : await runStageOne(stage, method);
    tracker.onChange = () => {};
    if (tracker.best) save();
    return plan(hint);
  }
}
