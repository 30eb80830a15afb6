import { FirebreakError } from "../../errors.js";
import { ints, range, sum } from "../../math/arrays.js";
import type {
  CentralData,
  CentralPlan,
  CentralRequest,
  FeedDomains,
  Formulation,
} from "../../native/protocol/central.js";
import type { GridPeriod, States } from "../../native/protocol/grid.js";
import { type Executor, openModel } from "../../workers/executor.js";
import { boundaryOf } from "../model/boundary.js";
import { Infeasible } from "../model/hints.js";
import type { Block, Problem } from "../model/problem.js";
import { withSchedule } from "../model/schedule.js";
import type { SlotSolution, Solution } from "../model/solution.js";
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
      return {
        ...{ network: problem.feeders[feeder].arrays, capacity, initial, last, mostShed: problem.mostShed(feeder) },
        ...(problem.sectioned && { ...feedDomains(withGrid ? blocks : problem.blocks, feeder), riskCost }),
      };
    }),
  };
}

export function feedDomains(blocks: Block[], feeder: number): FeedDomains {
  return {
    domains: blocks.map(({ feeds }) => ({ states: feeds[feeder] })),
    blockOf: ints(blocks.flatMap(({ slots }, block) => slots.map(() => block))),
  };
}

/** The `row`th period of a central plan, which is the problem's `slot`. */
export function slotOf(problem: Problem, plan: CentralPlan, row: number, slot: number, states: States): SlotSolution {
  const feeders = plan.feeders.flatMap(
    ({ periods }, f) => periods[row][problem.dead(states, f) && !problem.sectioned ? "dead" : "live"] ?? [],
  );
  const risk = plan.periods[row].risk + sum(feeders, ({ topology }, f) => problem.sectionRisk(f, slot, topology));
  return { states, grid: { ...plan.periods[row], risk }, feeders };
}

function solutionOf(problem: Problem, plan: CentralPlan): Solution {
  const statesOf = (slot: number): States => problem.grid.switches.ofBlock(plan.states, problem.blockOf[slot]);
  return {
    cost: plan.objective,
    slots: plan.periods.map((_, slot) => slotOf(problem, plan, slot, slot, statesOf(slot))),
  };
}

/** A feeder's feeds in a slot: 1 for each that is used, and otherwise 0. */
export function usedFeeds({ feeders }: Problem, feeder: number, topology: Int32Array | undefined): Int32Array {
  return ints(feeders[feeder].sections?.feeds.map(({ to }, feed) => Number(topology?.[to] === feed)) ?? []);
}

/** Every switch of a solution, in the central model's order. */
function switchesOf(problem: Problem, { slots }: Solution): Int32Array {
  const firsts = problem.blocks.map((block) => slots[block.slots[0]]);
  const feeds = problem.feeders.flatMap((_, f) =>
    firsts.map(({ feeders }) => usedFeeds(problem, f, feeders[f].topology)),
  );
  return ints([...firsts.map(({ states }) => states), ...feeds].flatMap((states) => [...states]));
}

/** The best plan on given switch sets, and any feeds, for each block: one LP with every battery on its own. */
export async function dispatchCentrally(
  executor: Executor,
  { problem, limits }: Pick<Tracker, "problem" | "limits">,
  chosen: States[],
  feeds?: Block["feeds"][],
) {
  const blocks = problem.blocks.map((own, block) => ({
    ...own,
    domain: { states: chosen[block] },
    feeds: feeds?.[block] ?? own.feeds,
  }));
  const model = openModel(executor, "central", centralData(problem, "sweeps", blocks));
  try {
    const { plan } = await model.run("solve", { gap: 0, seconds: limits.secondsLeft() }, limits.signal);
    return plan && solutionOf(problem, plan);
  } finally {
    model.dispose();
  }
}

/** For a large study that nothing else has found a plan for. Its MILP would otherwise never end. */
export const lastResort = { gap: 1, nodes: 50 };

/** Solves stage 1 as one MILP, starting from the tracker's plan if it has one. */
export async function solveCentral(
  executor: Executor,
  tracker: Tracker,
  formulation: Formulation,
  cancel: AbortSignal,
  quick: Partial<Pick<CentralRequest, "gap" | "nodes">> = {},
): Promise<void> {
  const { problem, limits, best } = tracker;
  const model = openModel(executor, "central", withSchedule(problem, centralData(problem, formulation)));
  try {
    // The model is built by its first run, which must not count as time left for the search.
    await model.run("size", {}, cancel);
    const request = {
      gap: Math.max(0, 0.999 * limits.gap - leastGap),
      seconds: limits.secondsLeft(),
      start: best && switchesOf(problem, best),
      ...quick,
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
