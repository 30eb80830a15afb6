// Stage 1 on a large grid. The restricted master would take longer than all the searches, and the batteries that it
// schedules are small beside such a grid. So the blocks are priced again and again at the first prices, lending each
// other their switch sets, and ADMM makes the plans.
import { range, sum } from "../math/arrays.js";
import { Admm } from "./admm/loop.js";
import { Infeasible } from "./model/hints.js";
import { Linking } from "./model/linking.js";
import type { Problem } from "./model/problem.js";
import type { Subproblems } from "./model/subproblems.js";
import { seedCuts } from "./proof/benders.js";
import type { SearchState } from "./proof/branch-and-price.js";
import { Pace } from "./proof/pace.js";
import { type Effort, type PricingProblem, type PricingResult, priceBlocks } from "./proof/pricing.js";
import type { Waves } from "./proof/waves.js";
import type { Tracker } from "./tracker.js";

const settings = {
  /** As `mostDenseBranches` in native/linear/search/settings.h. */
  mostDenseBranches: 1500,
  /** A period's work in the first round, for each branch: enough to thin the grid out once, and mend the worst. */
  firstWork: 1.5e6,
  /** The second round, which starts on the bound, has so many times that, and each one after it a little more. */
  laterWork: 8,
  workGrowth: 1.2,
  /** Without a time limit, so many blocks run side by side, whatever the threads. */
  untimedWidth: 4,
  /** With one, the first round has at most this share of the time, and a later one this share of what is left. */
  firstShare: 0.3,
  laterShare: 0.6,
  /** A plan with idle batteries is expected to take this many times as long to make as the first did. */
  caution: 2,
  /** In such plans: the least time that is worth two rounds, what ADMM takes, and what branch and price needs. */
  leastRoundInPlans: 3,
  admmInPlans: 2.5,
  proofInPlans: 30,
  /** Time is kept back for ADMM only if it needs less than this share. The searches gain more than the batteries. */
  admmShare: 0.2,
  /** A round that closes less than this share of the gap is the last. */
  leastGain: 0.005,
};

/** A risk budget needs the master's prices. */
export function isLarge({ grid, riskBudget }: Problem): boolean {
  return grid.branches.length > settings.mostDenseBranches && !grid.arrays.islands && riskBudget === undefined;
}

/** The blocks from the heaviest to the lightest, in groups that run side by side. */
function groupsOf({ problem, limits }: Tracker): number[][] {
  const { blocks, periods, study } = problem;
  const loads = blocks.map(({ slots }) => sum(slots, (slot) => study.periods[periods[slot]].load) / slots.length);
  const order = [...blocks.keys()].sort((a, b) => loads[b] - loads[a] || a - b);
  const width = limits.secondsLeft() === Infinity ? settings.untimedWidth : limits.threads;
  return range(Math.ceil(order.length / width)).map((k) => order.slice(k * width, (k + 1) * width));
}

/** Says whether branch and price should follow: there is no plan, or there is ample time for it. */
export async function solveLarge(subproblems: Subproblems, tracker: Tracker, { pool }: SearchState): Promise<boolean> {
  const { problem, limits } = tracker;
  const linking = new Linking(problem, subproblems.feeders);
  await seedCuts(linking, limits.signal);
  const domains = problem.blocks.map(({ domain }) => domain);
  const blockBounds = domains.map(() => undefined);
  const root: PricingProblem = { domains, linking, prices: linking.firstPrices(), blockBounds };
  const waves: Waves = { groups: groupsOf(tracker), replies: [] };
  const firstWork = settings.firstWork * problem.grid.branches.length;

  const price = async (depth: Effort["depth"], work: number, seconds: number): Promise<PricingResult> => {
    const absoluteGap = tracker.allowedGap(tracker.best ? tracker.cost : problem.worstCost / 2) / 2;
    const effort = { depth, seconds, work, absoluteGap, seed: tracker.iterations++ };
    const priced = await priceBlocks(subproblems, root, pool, effort, limits, waves);
    waves.groups.reverse();
    if (priced.bound === Infinity) throw new Infeasible("");
    root.blockBounds = priced.blockBounds;
    pool.use(priced.columns);
    tracker.prove(Math.min(priced.bound, tracker.cost));
    limits.signal.throwIfAborted();
    return priced;
  };
  // ADMM's own searches are so short that they only take up the pool's switch sets.
  const admm = new Admm(subproblems, tracker, { pool, pace: new Pace(limits) });

  let last = await price("quick", firstWork, settings.firstShare * limits.secondsLeft());
  if (last.columns.length < domains.length) return true;
  const started = performance.now();
  await admm.makeFirstPlan(last);
  if (!tracker.best) await admm.run();
  if (!tracker.best) return true;
  const planSeconds = (settings.caution * (performance.now() - started)) / 1000;
  const admmSeconds = settings.admmInPlans * planSeconds;
  const withAdmm = problem.feeders.length > 0 && admmSeconds < settings.admmShare * limits.secondsLeft();
  const reserve = planSeconds + (withAdmm ? admmSeconds : 0);

  let planned = last;
  for (let round = 1; !tracker.closed; round++) {
    const left = limits.secondsLeft() - reserve;
    if (left < planSeconds / 2) break;
    const share = left < settings.leastRoundInPlans * planSeconds ? 1 : settings.laterShare;
    const work = firstWork * settings.laterWork * settings.workGrowth ** (round - 1);
    const priced = await price("relaxed", work, share * left);
    const gap = priced.cost - priced.bound;
    const stalled = !(last.cost - last.bound - gap > settings.leastGain * gap);
    last = priced;
    if (stalled || gap < tracker.allowedGap(priced.cost) / 2) break;
    // Without a limit, the user may stop it at any time.
    if (left < Infinity) continue;
    planned = last;
    await admm.makeFirstPlan(last);
  }
  if (last !== planned && !tracker.closed) await admm.makeFirstPlan(last);
  if (problem.feeders.length > 0 && !tracker.closed && limits.secondsLeft() > planSeconds) await admm.run();
  return limits.secondsLeft() > settings.proofInPlans * planSeconds;
}
