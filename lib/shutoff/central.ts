import { FirebreakError } from "../errors.js";
import type { Payload } from "../native/payload.js";
import type { Executor } from "../workers/executor.js";
import { Infeasible } from "./hints.js";
import type { Block, Problem } from "./problem.js";
import { ask, type CentralReply, type FeederValues, ints, outcome, range, reals, type States } from "./protocol.js";
import type { Solution } from "./solution.js";
import { leastGap, type Tracker } from "./tracker.js";

/** `paper` is as printed, `explicit` has our grid and every feeder node, and `sweeps` adds a node's row when it is broken. */
export type Formulation = "paper" | "explicit" | "sweeps";

/** Data for the central model over some blocks of the grid and some feeders. */
export function centralData(
  problem: Problem,
  formulation: Formulation,
  blocks: Block[] = problem.blocks,
  feeders: number[] = range(problem.feeders.length),
): Payload {
  const slot = (index: number): Payload => ({
    ...problem.slot(index),
    boundaries: problem.feeders.map((_, feeder) => {
      const { lower, upper, wholeCost } = problem.boundary(feeder, index);
      return { lower: reals(lower), upper: reals(upper), wholeCost };
    }),
  });
  const withGrid = blocks.length > 0;
  return {
    paper: Number(formulation === "paper"),
    sweeps: Number(formulation === "sweeps"),
    islands: Number(problem.islands),
    grid: withGrid ? problem.grid.payload : undefined,
    units: blocks.map(({ slots, domain }) => ({ ...domain, periods: slots.map(slot) })),
    riskCost: problem.riskCost,
    riskBudget: problem.riskBudget,
    periods: ints(
      withGrid ? blocks.flatMap(({ slots }) => slots.map((index) => problem.periods[index])) : problem.periods,
    ),
    feeders: feeders.map((feeder) => {
      const { capacity, initial, last } = problem.fleets[feeder];
      return { network: problem.feeders[feeder].payload, capacity, initial, last, mostShed: problem.mostShed(feeder) };
    }),
  };
}

function solutionOf(problem: Problem, { states, periods, feeders, objective }: CentralReply): Solution | undefined {
  if (!states || !periods || !feeders || objective === undefined) return undefined;
  const { switchCount } = problem.grid;
  const slots = periods.map((grid, slot) => {
    const own = states.slice(problem.blockOf[slot] * switchCount, (problem.blockOf[slot] + 1) * switchCount);
    const values = feeders.map(
      (feeder, f) => feeder.periods[slot][problem.dead(own, f) ? "dead" : "live"] as FeederValues,
    );
    return { states: own, grid, feeders: values };
  });
  return { cost: objective, slots };
}

/** The best plan on given switch sets, one for each block, as one LP with every battery on its own. */
export async function dispatchCentrally(executor: Executor, { problem, limits }: Tracker, chosen: States[]) {
  const blocks = problem.blocks.map(({ slots }, block) => ({ slots, domain: { states: chosen[block] } }));
  const model = executor.open("central", centralData(problem, "sweeps", blocks));
  try {
    return solutionOf(
      problem,
      await ask<CentralReply>(model, "solve", { gap: 0, seconds: limits.secondsLeft() }, limits.signal),
    );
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
) {
  const { problem, limits, best } = tracker;
  const model = executor.open("central", centralData(problem, formulation));
  try {
    // The model is built by its first run, which must not count as time left for the search.
    await model.run("size", {}, cancel);
    const request = {
      gap: Math.max(0, 0.999 * limits.gap - leastGap),
      seconds: limits.secondsLeft(),
      start: best && ints(problem.blocks.flatMap(({ slots }) => [...best.slots[slots[0]].states])),
    };
    // HiGHS keeps to the time limit itself, and then still hands over its plan.
    const reply = await ask<CentralReply>(model, "solve", request, cancel);
    tracker.iterations++;
    if (reply.outcome === outcome.infeasible && !best) throw new Infeasible("");
    const solution = solutionOf(problem, reply);
    if (solution) tracker.offer(solution);
    tracker.prove(reply.bound);
    if (reply.outcome === outcome.failed && !tracker.best)
      throw new FirebreakError("solver", "HiGHS could not solve the central MILP");
  } finally {
    model.dispose();
  }
}
