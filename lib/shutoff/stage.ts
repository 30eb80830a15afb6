// Stage 1, by whichever method.
import type { Method } from "../plan/plan.js";
import { onAbort } from "../workers/abort.js";
import { Admm } from "./admm.js";
import { solveCentral } from "./central.js";
import { diagnose, plainCause } from "./diagnose.js";
import { Infeasible } from "./hints.js";
import type { Network } from "./network.js";
import { runPaperAdmm } from "./paper-admm.js";
import { Problem } from "./problem.js";
import { type States, sum } from "./protocol.js";
import { applyThreshold, thresholdWithin } from "./threshold.js";
import { Tracker } from "./tracker.js";

/** Below this many bus-phases and branches over all periods, one MILP is quicker than many passes. */
const smallProblem = 3000;

export interface StageHooks {
  /** The user's own signal, without the time limit. */
  cancel: AbortSignal;
  /** Given the loop before it starts, to restore it and to save it later. */
  attach?: (admm: Admm) => void;
}

async function decompose(network: Network, tracker: Tracker, { cancel, attach }: StageHooks): Promise<void> {
  const { problem, best } = tracker;
  const { blocks, periods, grid, feeders } = problem;
  const admm = new Admm(network, tracker);
  for (const [block, { slots }] of blocks.entries()) {
    admm.pool.use((network.favourites.get(periods[slots[0]]) ?? []).map((states) => ({ block, states })));
  }
  if (best) admm.pool.use(blocks.map(({ slots }, block) => ({ block, states: best.slots[slots[0]].states })));
  attach?.(admm);
  const size = periods.length * (4 * grid.branches.length + sum(feeders.map(({ linear }) => linear.nodeCount)));
  if (!(await admm.run(size < smallProblem ? 25 : Infinity)))
    await solveCentral(network.executor, tracker, "sweeps", cancel);
}

/** The best plan on given switch sets. What it proves holds only for those, so its bound is dropped. */
async function dispatchOnly(network: Network, tracker: Tracker, hooks: StageHooks, secondsLeft?: () => number) {
  const { limits } = tracker;
  const own = secondsLeft ? { signal: hooks.cancel, secondsLeft } : {};
  const inner = new Tracker(tracker.problem, { ...limits, gap: Math.min(limits.gap, 1e-3), ...own }, () => 0);
  inner.onChange = (newPlan) => {
    if (newPlan && inner.best) tracker.offer(inner.best);
  };
  await decompose(network, inner, { cancel: hooks.cancel });
}

/** Under a risk budget, today's practice is the first plan, so that even a search that is cut short does no worse. */
async function startFromThreshold(network: Network, tracker: Tracker, hooks: StageHooks): Promise<void> {
  const { study, periods, riskBudget } = tracker.problem;
  if (riskBudget === undefined) return;
  const budget = riskBudget * (1 + 1e-10);
  const problem = new Problem({ ...study, riskBudget: undefined }, network, periods);
  applyThreshold(problem, thresholdWithin(problem, budget));
  const practice = new Tracker(problem, tracker.limits, () => 0);
  practice.onChange = () => {
    if (practice.best && sum(practice.best.slots.map(({ grid }) => grid.risk)) <= budget) tracker.offer(practice.best);
  };
  try {
    await dispatchOnly(network, practice, hooks);
  } catch (error) {
    if (!(error instanceof Infeasible)) throw error;
  }
}

async function runMethod(network: Network, tracker: Tracker, method: Method, hooks: StageHooks): Promise<void> {
  const { executor } = network;
  if (method === "admm") {
    if (!tracker.best) await startFromThreshold(network, tracker, hooks);
    return decompose(network, tracker, hooks);
  }
  if (method === "central") return solveCentral(executor, tracker, "sweeps", hooks.cancel);
  if (method === "paper-central") return solveCentral(executor, tracker, "paper", hooks.cancel);
  if (method === "threshold") {
    tracker.iterations = 1;
    return dispatchOnly(network, tracker, hooks);
  }
  const states = await runPaperAdmm(executor, tracker);
  if (!states) return;
  for (const [block, own] of tracker.problem.blocks.entries()) own.domain = { states: states[block] };
  try {
    await dispatchOnly(network, tracker, hooks, () => Infinity);
  } catch (error) {
    // That its switch sets cannot be served says nothing of the study.
    if (!(error instanceof Infeasible)) throw error;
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
export async function runStageOne(
  network: Network,
  tracker: Tracker,
  method: Method,
  hooks: StageHooks,
): Promise<string | undefined> {
  const { problem, limits } = tracker;
  const cause = plainCause(problem);
  if (cause) return cause;
  try {
    // HiGHS's presolve heeds neither its time limit nor a cancel. The baselines need time to hand over their plan.
    const graceSeconds = method === "admm" || method === "threshold" ? 1 : Math.max(10, limits.secondsLeft() / 4);
    await withGrace(runMethod(network, tracker, method, hooks), [limits.signal, graceSeconds], [hooks.cancel, 0.4]);
  } catch (error) {
    if (error instanceof Infeasible) return error.message || diagnose(network, problem, hooks.cancel);
    if (error !== limits.signal.reason && error !== hooks.cancel.reason) throw error;
  }
  for (const [slot, { states }] of tracker.best?.slots.entries() ?? [])
    remember(network, problem.periods[slot], states);
  return undefined;
}

function remember({ favourites }: Network, period: number, states: States): void {
  favourites.set(period, [...(favourites.get(period) ?? []).slice(-1), states]);
}
