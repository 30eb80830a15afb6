// The l1 ADMM of (26) to (29). Each iteration solves the grid's blocks and the feeders side by side, moves the consensus
// between their copies, and updates the multipliers and penalties. It ends with a plan, but proves nothing of it.
import { reals, sum } from "../../math/arrays.js";
import { sharedCount } from "../model/boundary.js";
import { largestFirst } from "../model/feeder-subproblem.js";
import { Linking, type Prices } from "../model/linking.js";
import type { Subproblems } from "../model/subproblems.js";
import { polish } from "../polish.js";
import type { Handover, SearchState } from "../proof/branch-and-price.js";
import { slotsOf } from "../proof/column-pool.js";
import { branchAndPrice, admm as settings } from "../settings.js";
import { type Wanted, withIdleBatteries } from "../storage/schedule.js";
import type { Tracker } from "../tracker.js";
import { updateConsensus } from "./consensus.js";
import type { GridStep } from "./grid-step.js";
import { createSteps, findStart, type Start, type Steps, setFirstPrices } from "./start.js";

export class Admm {
  readonly #subproblems: Subproblems;
  readonly #tracker: Tracker;
  readonly #state: SearchState;
  readonly #linking: Linking;

  constructor(subproblems: Subproblems, tracker: Tracker, state: SearchState) {
    this.#subproblems = subproblems;
    this.#tracker = tracker;
    this.#state = state;
    this.#linking = new Linking(tracker.problem, subproblems.feeders);
  }

  /** Offers the tracker its plan, and leaves its switch sets in the pool and its cuts with the feeders. */
  async run(): Promise<Handover> {
    const start = await findStart(this.#subproblems, this.#linking, this.#tracker, this.#state);
    const { prices, bound, blockBounds } = start;
    if (!start.usable) return { prices, bound, blockBounds };
    if (this.#willBeSlow(start)) await this.makeFirstPlan(start);
    const steps = createSteps(this.#subproblems, this.#linking, start.columns, this.#tracker.limits.signal);
    try {
      await setFirstPrices(steps, this.#linking);
      await this.#iterate(steps, start);
      await this.#makePlan(steps, start);
      return { prices: { ...prices, linking: this.#linkingPrices(steps) }, bound, blockBounds };
    } finally {
      for (const feeder of steps.feeders) feeder.dispose();
    }
  }

  #willBeSlow({ blockBounds }: Start): boolean {
    const hard = blockBounds.filter(({ outOfWork }) => outOfWork).length;
    const slow =
      2 * hard > blockBounds.length || this.#linking.feeders.some(({ work }) => work > settings.slowSeedWork);
    return slow && !this.#tracker.best;
  }

  /** The start's switch sets with the batteries idle, so that there is a plan long before the loop ends. */
  async makeFirstPlan({ columns }: Pick<Start, "columns">): Promise<void> {
    const [tracker, linking] = [this.#tracker, this.#linking];
    const slots = slotsOf(columns);
    const idle = (f: number): Wanted[] => withIdleBatteries(linking.wanted(slots, f), linking.feeders[f].groups.length);
    const schedules = await linking.schedules(idle, tracker.limits.signal);
    const plan = await polish(this.#subproblems, linking, slots, schedules, Infinity, tracker.limits.signal);
    if (plan) tracker.offer(plan);
  }

  async #iterate(steps: Steps, start: Start): Promise<void> {
    const tracker = this.#tracker;
    const { limits, problem } = tracker;
    const stopAt = (1 - settings.timeShare) * limits.secondsLeft();
    const feederWork = (): number => sum(steps.feeders, ({ work }) => work);
    let mostWork = Infinity;
    const affordable = Math.max(
      settings.mostBoundaryIterations / steps.boundaries.length,
      settings.switchingIterations,
    );
    for (let iteration = 1; iteration <= Math.min(settings.mostIterations, affordable); iteration++) {
      // (27)
      const solved = await Promise.all([
        ...largestFirst(this.#linking.feeders).map((f) => steps.feeders[f].run()),
        ...steps.grid.map((block) => this.#gridStep(block, iteration, start)),
      ]);
      if (solved.includes(false)) return;
      this.#state.pool.use(steps.grid.map(({ block, states }) => ({ block, states })));
      // (28) and (29)
      const residuals = updateConsensus(steps.boundaries, problem.unitsPerMw * problem.study.grid.baseMva);
      tracker.admmIterated(residuals);

      if (iteration === 1) mostWork = Math.max(settings.leastWork, settings.workInFirstIterations * feederWork());
      const converged = Math.max(residuals.primal, residuals.dual) <= settings.tolerancePu;
      const tooCostly = feederWork() > mostWork || limits.secondsLeft() < stopAt;
      if (converged || tooCostly) return;
    }
  }

  async #gridStep(step: GridStep, iteration: number, start: Start): Promise<boolean> {
    if (step.settled) return true;
    const tracker = this.#tracker;
    const { blocks, riskBudget } = tracker.problem;
    const riskCost = tracker.problem.riskCost + start.prices.risk;
    // A short search cannot better one that ran out of work, and no block alone can tell what a budget allows.
    const searchable = !start.blockBounds[step.block].outOfWork && riskBudget === undefined;
    if (!searchable || iteration > settings.switchingIterations) return step.dispatch(riskCost);
    const absoluteGap = tracker.allowedGap(start.cost) / blocks.length;
    const seconds = (settings.timeShare * tracker.limits.secondsLeft()) / blocks.length;
    return step.search({ riskCost, absoluteGap, work: settings.searchWork, seconds, seed: iteration });
  }

  /** Shares each group's draw among its batteries, and closes the last of the mismatch. */
  async #makePlan({ grid, feeders }: Steps, start: Start): Promise<void> {
    const tracker = this.#tracker;
    const linking = this.#linking;
    const tolerance = tracker.allowedGap(start.cost) / branchAndPrice.tolerancesInGap;
    const planWith = async (adjust: (wanted: Wanted[], groups: number) => Wanted[]) => {
      const wanted = (f: number): Wanted[] => adjust(feeders[f].wanted, linking.feeders[f].groups.length);
      const schedules = await linking.schedules(wanted, tracker.limits.signal);
      return polish(this.#subproblems, linking, slotsOf(grid), schedules, tolerance, tracker.limits.signal);
    };
    // Where it matters much which battery acts, a group's draw can break a limit once it is shared out.
    const plan = (await planWith((wanted) => wanted)) ?? (await planWith(withIdleBatteries));
    if (plan) tracker.admmEnded(plan);
  }

  /** The multipliers of the linking constraints, as the feeders' last schedules had them. */
  #linkingPrices({ feeders }: Steps): Prices["linking"] {
    return reals(
      this.#linking.priced.flatMap(({ feeder, coordinate }) =>
        feeders[feeder].slots.map(({ prices }) => prices[coordinate - sharedCount]),
      ),
    );
  }
}
