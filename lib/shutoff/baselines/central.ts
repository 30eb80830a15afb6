import { FirebreakError } from "../../errors.js";
import { ints, range } from "../../math/arrays.js";
import type { CentralData, CentralPlan, Formulation } from "../../native/protocol/central.js";
import type { GridPeriod, States } from "../../native/protocol/grid.js";
import { type Executor, openModel } from "../../workers/executor.js";
import { boundaryOf } from "../model/boundary.js";
import { Infeasible } from "../model/hints.js";
import type { Block, Problem } from "../model/problem.js";
import type { Solution } from "../model/solution.js";
import { leastGap, type Tracker } from "../tracker.js";

/** Data for the central model over some blocks of the grid and some feeders. */
export function centralData(
  problem: Problem,
  formulation: Formulation,
  blocks: Block[] = problem.blocks,
  feeders: number[] = range(problem.feeders.length),
): CentralData {
  const { islands, riskCost, riskBudget } = problem;
  const gridPeriod = (slot: number): GridPeriod => ({
    ...problem.slot(slot),
    boundaries: problem.feeders.map((_, feeder) => {
      const { lower, upper, wholeCost } = problem.boundary(feeder, slot);
      return { lower: boundaryOf(lower), upper: boundaryOf(upper), wholeCost };
    }),
  });
  const withGrid = blocks.length > 0;
  const packed = blocks.map(({ slots, domain }) => ({ ...domain, periods: slots.map(gridPeriod) }));
  return {
    formulation,
    islands,
    grid: withGrid ? { network: problem.grid.arrays, blocks: packed, riskCost, riskBudget } : undefined,
    periods: ints(
      withGrid ? blocks.flatMap(({ slots }) => slots.map((slot) => problem.periods[slot])) : problem.periods,
    ),
    feeders: feeders.map((feeder) => {
      const { capacity, initial, last } = problem.fleets[feeder];
      return { network: problem.feeders[feeder].arrays, capacity, initial, last, mostShed: problem.mostShed(feeder) };
    }),
  };
}

function solutionOf(problem: Problem, plan: CentralPlan): Solution {
  const slots = plan.periods.map((grid, slot) => {
    const states = problem.grid.switches.ofBlock(plan.states, problem.blockOf[slot]);
    const feeders = plan.feeders.flatMap(
      ({ periods }, f) => periods[slot][problem.dead(states, f) ? "dead" : "live"] ?? [],
    );
    return { states, grid, feeders };
  });
  return { cost: plan.objective, slots };
}

/** The best plan on given switch sets, one for each block, as one LP with every battery on its own. */
export async function dispatchCentrally(executor: Executor, { problem, limits }: Tracker, chosen: States[]) {
  const blocks = problem.blocks.map(({ slots }, block) => ({ slots, domain: { states: chosen[block] } }));
  const model = openModel(executor, "central", centralData(problem, "sweeps", blocks));
  try {
    const { plan } = await model.run("solve", { gap: 0, seconds: limits.secondsLeft() }, limits.signal);
    return plan && solutionOf(problem, plan);
  } finally {
    model.dispose();
  }
}

/** Solves stage 1 as one MILP, starting from the tracker's plan if it has one. */
export async function solveCentral(
  executor: Executor,
  tracker: Tracker,
  formulation: Formulation,
  cancel: AbortSignal,
): Promise<void> {
  const { problem, limits, best } = tracker;
  const model = openModel(executor, "central", centralData(problem, formulation));
  try {
    // The model is built by its first run, which must not count as time left for the search.
    await model.run("size", {}, cancel);
    const request = {
      gap: Math.max(0, 0.999 * limits.gap - leastGap),
      seconds: limits.secondsLeft(),
      start: best && ints(problem.blocks.flatMap(({ slots }) => [...best.slots[slots[0]].states])),
    };
    // HiGHS keeps to the time limit itself, and then still hands over its plan.
    const { outcome, plan, bound } = await model.run("solve", request, cancel);
    tracker.iterations++;
    if (outcome === "infeasible" && !best) throw new Infeasible("");
    if (plan) tracker.offer(solutionOf(problem, plan));
    tracker.prove(bound);
    if (outcome === "failed" && !tracker.best)
      throw new FirebreakError("solver", "HiGHS could not solve the central MILP");
  } finally {
    model.dispose();
  }
}
