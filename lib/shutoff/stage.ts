// Stage 1, by whichever method.

import { limitsSwitching, type Study } from "../network/study.js";
import type { Method, PlanPeriod } from "../plan/plan.js";
import { topologyIn } from "../plan/sections.js";
import { onAbort } from "../workers/abort.js";
import { ScopedExecutor } from "../workers/executor.js";
import { Admm } from "./admm/loop.js";
import { lastResort, solveCentral } from "./baselines/central.js";
import { runPaperAdmm } from "./baselines/paper-admm.js";
import { applyThreshold, thresholdWithin } from "./baselines/threshold.js";
import { diagnose, plainCause } from "./diagnose.js";
import { isLarge, solveLarge } from "./large.js";
import { Infeasible, ignoreInfeasible } from "./model/hints.js";
import { statesIn } from "./model/past.js";
import { planPeriods } from "./model/plan-periods.js";
import { Problem } from "./model/problem.js";
import { isScheduled, withinSchedule } from "./model/schedule.js";
import { Subproblems } from "./model/subproblems.js";
import { free } from "./model/switch-index.js";
import { BranchAndPrice, type Handover, newSearchState, type SearchState } from "./proof/branch-and-price.js";
import { ScheduleSearch } from "./schedule/search.js";
import { TieBreaker } from "./schedule/ties.js";
import { dispatchAllPeriods } from "./sections/all-periods.js";
import { isMiddling } from "./sections/polish.js";
import { proveWithSections } from "./sections/prove.js";
import { stage as settings } from "./settings.js";
import { type Limits, Tracker } from "./tracker.js";

export interface Stage {
  subproblems: Subproblems;
  tracker: Tracker;
  state: SearchState;
  /** The user's own signal, without the time limit. */
  cancel: AbortSignal;
  /** An earlier plan of the first periods to solve, or of all. */
  warmStart?: PlanPeriod[];
}

/** Whether a method is our own decomposition, and not a baseline. */
export const decomposes = (method: Method): boolean => method === "admm" || method === "branch-and-price";

/** Puts the switch sets of earlier solves in the pool, and those of the best plan before them. */
function recall({ subproblems, tracker, state }: Stage): void {
  for (const [block, { slots }] of tracker.problem.blocks.entries()) {
    const earlier = subproblems.earlierChoices.get(tracker.problem.periods[slots[0]]) ?? [];
    const best = tracker.best ? [tracker.best.slots[slots[0]].states] : [];
    state.pool.use([...earlier, ...best].map((states) => ({ block, states })));
  }
}

/** The rounds of pricing that suit a problem without sections. */
export function searchOf(
  subproblems: Subproblems,
  tracker: Tracker,
  state: SearchState,
  handover?: Handover,
): BranchAndPrice | ScheduleSearch {
  return isScheduled(tracker.problem)
    ? new ScheduleSearch(subproblems, tracker, state)
    : new BranchAndPrice(subproblems, tracker, state, handover);
}

/** Branch and price, and then `central` if that stalls. */
async function prove({ subproblems, tracker, state, cancel }: Stage, handover?: Handover): Promise<void> {
  if (tracker.problem.sectioned) return proveWithSections(subproblems, tracker, state, cancel);
  const { size, riskBudget } = tracker.problem;
  const roundsIfSmall = riskBudget === undefined ? settings.roundsIfSmall : settings.roundsIfSmallWithBudget;
  const rounds = size < settings.smallProblem ? roundsIfSmall : Infinity;
  tracker.enter("branch-and-price");
  if ((await searchOf(subproblems, tracker, state, handover).run(rounds)) !== "stalled") return;
  // A large schedule ends at the gap that prices leave. One MILP could only give it a plan, or the proof that there is none.
  const beyondCentral = isScheduled(tracker.problem) && size >= settings.smallProblem;
  if (beyondCentral && tracker.best) return;
  tracker.enter("central");
  await solveCentral(subproblems.executor, tracker, "sweeps", cancel, beyondCentral ? lastResort : {});
}

/**
 * Offers the tracker the best dispatch on the switch sets that `restricted` leaves. What that proves holds only for
 * those, so its bound is dropped.
 */
async function dispatchOnly(stage: Stage, restricted: Problem, limits = stage.tracker.limits): Promise<void> {
  const tracker = new Tracker(restricted, { ...limits, gap: Math.min(limits.gap, settings.dispatchGap) }, () => 0);
  tracker.onChange = (newPlan) => {
    if (newPlan && tracker.best) stage.tracker.offer(tracker.best);
  };
  const inner = { ...stage, tracker, state: newSearchState(tracker) };
  recall(inner);
  await prove(inner);
}

/** Under a risk budget, today's practice is the first plan, so that even a search that is cut short does no worse. */
async function startFromThreshold(stage: Stage): Promise<void> {
  const { study, riskBudget, past } = stage.tracker.problem;
  if (riskBudget === undefined || limitsSwitching(study) || past.length > 0) return;
  stage.tracker.enter("threshold");
  const practice = stage.tracker.problem.with({ riskBudget: undefined });
  applyThreshold(practice, thresholdWithin(practice, riskBudget * (1 + 1e-10)));
  await dispatchOnly(stage, practice).catch(ignoreInfeasible);
}

/** The best dispatch on an earlier plan's switches is the first plan, if they are still allowed. */
async function startFromEarlier(stage: Stage): Promise<void> {
  const { subproblems, tracker, state, warmStart = [] } = stage;
  const { study, grid, blocks, periods, sectioned } = tracker.problem;
  const firsts = blocks.flatMap(({ slots }) => warmStart[slots[0]] ?? []);
  const states = firsts.map((period) => statesIn(study, grid, period));
  state.pool.use(states.map((own, block) => ({ block, states: own })));
  const allowed = states.every((own, block) =>
    blocks[block].domain.states.every((one, s) => one === free || one === own[s]),
  );
  if (tracker.best || warmStart.length < periods.length || !allowed) return;
  if (sectioned) {
    const topologies = firsts.map((period) => study.feeders.map((_, f) => topologyIn(study, period, f)));
    if (isMiddling(tracker.problem)) await dispatchAllPeriods(subproblems.executor, tracker, { states, topologies });
    return;
  }
  const held = tracker.problem.with({});
  for (const [block, own] of held.blocks.entries()) own.domain = { states: states[block] };
  if (
    withinSchedule(
      held,
      held.blockOf.map((block) => ({ states: states[block] })),
    )
  )
    await dispatchOnly(stage, held).catch(ignoreInfeasible);
}

async function decompose(stage: Stage, withAdmm: boolean): Promise<void> {
  const { subproblems, tracker, state } = stage;
  const resumed = tracker.best !== undefined;
  const { sectioned } = tracker.problem;
  await startFromEarlier(stage);
  if (!resumed && !sectioned) await startFromThreshold(stage);
  recall(stage);
  if (withAdmm && !sectioned && !isScheduled(tracker.problem) && isLarge(tracker.problem)) {
    tracker.enter("admm");
    if ((await solveLarge(subproblems, tracker, state)) && !tracker.closed) await prove(stage);
    return;
  }
  // Without feeders there is nothing to agree on, and sections have an ADMM of their own. No block of it could keep a schedule.
  if (!withAdmm || resumed || sectioned || tracker.problem.feeders.length === 0 || isScheduled(tracker.problem))
    return prove(stage);
  tracker.enter("admm");
  const handover = await new Admm(subproblems, tracker, state).run();
  if (!tracker.closed) await prove(stage, handover);
}

async function paperAdmm(stage: Stage): Promise<void> {
  const { subproblems, tracker, cancel } = stage;
  const states = await runPaperAdmm(subproblems.executor, tracker);
  if (!states) return;
  for (const [block, own] of tracker.problem.blocks.entries()) own.domain = { states: states[block] };
  const unlimited = { ...tracker.limits, signal: cancel, secondsLeft: () => Infinity };
  await dispatchOnly(stage, tracker.problem, unlimited).catch(ignoreInfeasible);
  if (tracker.best) tracker.admmEnded(tracker.best);
}

async function runMethod(stage: Stage, method: Method): Promise<void> {
  const { subproblems, tracker, cancel } = stage;
  switch (method) {
    case "admm":
    case "branch-and-price":
      return decompose(stage, method === "admm");
    case "central":
    case "paper-central":
      tracker.enter("central");
      return solveCentral(subproblems.executor, tracker, method === "central" ? "sweeps" : "paper", cancel);
    case "paper-admm":
      tracker.enter("admm");
      return paperAdmm(stage);
    case "threshold":
      tracker.enter("threshold");
      tracker.iterations = 1;
      return dispatchOnly(stage, tracker.problem);
  }
}

/** Stops waiting for `task` once any of the signals has been aborted for that many seconds. */
async function withGrace(task: Promise<void>, ...graces: [AbortSignal, number][]): Promise<void> {
  const undo: (() => void)[] = [];
  const overdue = new Promise<void>((resolve) => {
    for (const [signal, seconds] of graces) {
      const start = (): void => {
        const timer = setTimeout(resolve, Math.min(1000 * seconds, 2 ** 31 - 1));
        undo.push(() => clearTimeout(timer));
      };
      undo.push(onAbort(signal, start));
    }
  });
  try {
    await Promise.race([task, overdue]);
  } finally {
    for (const step of undo) step();
  }
}

/** Leaves the plan and bound in the tracker. Returns a hint if there is proven to be no plan. */
export async function runStageOne(stage: Stage, method: Method): Promise<string | undefined> {
  const { subproblems, tracker, cancel } = stage;
  const { problem, limits } = tracker;
  const cause = plainCause(problem);
  if (cause) return cause;
  try {
    const grace =
      decomposes(method) || method === "threshold"
        ? settings.graceSeconds
        : Math.max(settings.baselineGraceSeconds, settings.baselineGraceShare * limits.secondsLeft());
    await withGrace(runMethod(stage, method), [limits.signal, grace], [cancel, settings.cancelGraceSeconds]);
  } catch (error) {
    if (error instanceof Infeasible) return error.message || diagnose(subproblems, problem, cancel);
    if (error !== limits.signal.reason && error !== cancel.reason) throw error;
  }
  await new TieBreaker(subproblems, tracker, cancel).run();
  for (const [slot, { states }] of tracker.best?.slots.entries() ?? [])
    subproblems.remember(problem.periods[slot], states);
  return undefined;
}

/** Stage 1 of some other study, of which only the periods are wanted. There are none if it finds no plan. */
export async function planPeriodsOf(
  study: Study,
  { periods, past }: Pick<Problem, "periods" | "past">,
  { executor, sites }: Subproblems,
  limits: Limits,
  cancel: AbortSignal,
): Promise<PlanPeriod[]> {
  const own = new ScopedExecutor(executor);
  let subproblems: Subproblems | undefined;
  try {
    subproblems = await Subproblems.create(study, own, { sites });
    const tracker = new Tracker(new Problem(study, subproblems.data, periods, past), limits, () => 0);
    await runStageOne({ subproblems, tracker, state: newSearchState(tracker), cancel }, "admm");
    return tracker.best ? planPeriods(tracker.problem, tracker.best) : [];
  } finally {
    subproblems?.leaveSites();
    await own.close();
  }
}
