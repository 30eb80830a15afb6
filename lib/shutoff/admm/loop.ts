// The l1 ADMM of (26) to (29). Each iteration solves the grid's blocks and the feeders side by side, moves the consensus
// between their copies, and updates the multipliers and penalties. It ends with a plan, but proves nothing of it.
import { reals } from "../../math/arrays.js";
import { largestFirst } from "../model/feeder-subproblem.js";
import { Linking, type Prices } from "../model/linking.js";
import type { Subproblems } from "../model/subproblems.js";
import { polish } from "../polish.js";
import { seedCuts } from "../proof/benders.js";
import type { Handover, SearchState } from "../proof/branch-and-price.js";
import { type PricingResult, priceBlocks } from "../proof/pricing.js";
import { branchAndPrice, pricing, admm as settings } from "../settings.js";
import { scheduleFeeder } from "../storage/schedule.js";
import type { Tracker } from "../tracker.js";
import { updateConsensus } from "./consensus.js";
import type { GridStep } from "./grid-step.js";
import { createSteps, type Steps, setFirstPrices } from "./start.js";

export class Admm {
  readonly #subproblems: Subproblems;
  readonly #tracker: Tracker;
  readonly #state: SearchState;
  readonly #linking: Linking;
  /** The multiplier of the risk budget. */
  #riskPrice: number;

  constructor(subproblems: Subproblems, tracker: Tracker, state: SearchState) {
    this.#subproblems = subproblems;
    this.#tracker = tracker;
    this.#state = state;
    this.#linking = new Linking(tracker.problem, subproblems.feeders);
    this.#riskPrice = this.#linking.firstPrices().risk;
  }

  /** Offers the tracker its plan, and leaves its switch sets in the pool and its cuts with the feeders. */
  async run(): Promise<Handover> {
    const linking = this.#linking;
    const { limits, problem } = this.#tracker;
    const prices = { ...linking.firstPrices(), risk: this.#riskPrice };
    await seedCuts(linking, limits.signal);
    const start = await this.#priceOnCuts(prices);
    const { bound, blockBounds } = start;
    if (start.columns.length < problem.blocks.length || this.#tracker.closed) return { prices, bound, blockBounds };

    const steps = createSteps(this.#subproblems, linking, start.columns, limits.signal);
    try {
      await setFirstPrices(steps, linking);
      await this.#iterate(steps, start);
      await this.#makePlan(steps, start);
      return { prices: this.#prices(steps), bound, blockBounds };
    } finally {
      for (const feeder of steps.feeders) feeder.dispose();
    }
  }

  /** The search for a start is a round of pricing, so it also proves a first bound. */
  async #priceOnCuts(prices: Prices): Promise<PricingResult> {
    const tracker = this.#tracker;
    const { pool, pace } = this.#state;
    const domains = tracker.problem.blocks.map(({ domain }) => domain);
    const root = { domains, linking: this.#linking, prices, blockBounds: domains.map(() => undefined) };
    const absoluteGap = pricing.unusedGapShare * tracker.allowedGap(tracker.problem.worstCost / 2);
    const effort = { ...pace.next(tracker.best !== undefined), absoluteGap, depth: "quick" as const, seed: 0 };
    const start = await priceBlocks(this.#subproblems, root, pool, effort, tracker.limits);
    if (start.bound < tracker.cutoff || tracker.best) tracker.prove(Math.min(start.bound, tracker.cost));
    tracker.limits.signal.throwIfAborted();
    pool.use(start.columns);
    return start;
  }

  async #iterate(steps: Steps, start: PricingResult): Promise<void> {
    const tracker = this.#tracker;
    for (let iteration = 1; iteration <= settings.mostIterations; iteration++) {
      const t0 = performance.now();
      const n = steps.boundaries.filter((b) => !b.settled).length;
      const old = steps.grid.map((g) => g.states.join());
      const solved = await Promise.all([
        ...largestFirst(this.#linking.feeders).map((f) => steps.feeders[f].run()),
        ...steps.grid.map((block) => this.#gridStep(block, iteration, start)),
      ]);
      if (solved.includes(false)) return;
      this.#state.pool.use(steps.grid.map(({ block, states }) => ({ block, states })));
      const residuals = updateConsensus(steps.boundaries, tracker.problem.study.grid.baseMva);
      if (process.env.D) console.log(iteration, n, "switched", steps.grid.filter((g, b) => g.states.join() !== old[b]).length, residuals.primal.toExponential(1), residuals.dual.toExponential(1), (performance.now() - t0).toFixed(0));
      if (process.env.D === "2") for (const [i, b] of steps.boundaries.entries()) if (!b.settled && n < 10) console.log("   ", i, ...[b.copy.grid, b.copy.feeder, b.multiplier, b.penalty].map((v) => [...v].map((x) => x.toFixed(3)).join(" ") + " |"));
      tracker.admmIterated(residuals);
      if (Math.max(residuals.primal, residuals.dual) <= settings.tolerancePu) return;
    }
  }

  async #gridStep(step: GridStep, iteration: number, start: PricingResult): Promise<boolean> {
    const tracker = this.#tracker;
    const riskCost = tracker.problem.riskCost + this.#riskPrice;
    if (step.settled) return true;
    if (iteration > settings.switchingIterations) return step.dispatch(riskCost);
    const absoluteGap = tracker.allowedGap(start.cost) / tracker.problem.blocks.length;
    return step.search({ riskCost, absoluteGap, work: settings.searchWork, seconds: Infinity, seed: iteration });
  }

  /** Shares each group's draw among its batteries, and closes the last of the mismatch. */
  async #makePlan({ grid, feeders }: Steps, start: PricingResult): Promise<void> {
    const tracker = this.#tracker;
    const linking = this.#linking;
    const slots = grid.flatMap(({ states, periods }) => periods.map((values) => ({ states, grid: values })));
    const schedules = feeders.map(({ wanted }, f) => scheduleFeeder(tracker.problem, f, linking.feeders[f].groups, wanted));
    const tolerance = tracker.allowedGap(start.cost) / branchAndPrice.tolerancesInGap;
    const plan = await polish(this.#subproblems, linking, slots, schedules, tolerance, tracker.limits.signal);
    if (plan) tracker.admmEnded(plan);
  }

  /** The multipliers of the linking constraints, as the feeders' last schedules had them. */
  #prices({ feeders }: Steps): Prices {
    const linking = this.#linking.priced.flatMap(({ feeder, coordinate }) =>
      feeders[feeder].slots.map(({ prices }) => prices[coordinate - 3]),
    );
    return { linking: reals(linking), risk: this.#riskPrice };
  }
}
