// Chooses the blocks' switch sets within the limits on switching, and prices those limits. It holds one schedule, and knows
// the cost of many moves from it in each block. A MILP over the moves improves the schedule, and an LP over them gives a
// price for each branch in each block, at which the blocks' own searches give a bound and further moves.
import type { States } from "../../native/protocol/grid.js";
import type { TypedModel } from "../../native/protocol/index.js";
import { openModel } from "../../workers/executor.js";
import type { Prices } from "../model/linking.js";
import type { Problem } from "../model/problem.js";
import { branchSchedule } from "../model/schedule.js";
import type { Subproblems } from "../model/subproblems.js";
import { free } from "../model/switch-index.js";
import type { Column } from "../proof/column-pool.js";
import type { Priceable, PricingResult } from "../proof/pricing.js";
import { schedule as settings } from "../settings.js";
import type { Limits, Tracker } from "../tracker.js";
import { Draft } from "./draft.js";
import { difference, movesTowards } from "./moves.js";
import { type Evaluator, Neighbourhood } from "./neighbourhood.js";
import { Step } from "./step.js";

export class Scheduler {
  /** Unless so, each block's own switch set stays its cheapest, which steadies the prices but may keep them short of the best. */
  convex = false;
  readonly #subproblems: Subproblems;
  readonly #tracker: Tracker;
  readonly #problem: Problem;
  readonly #limits: Limits;
  readonly #master: TypedModel<"schedule">;
  readonly #riskBudget: number;
  /** With everything on, and with the branches as they start. */
  readonly #plainSets: States[];
  /** By block, the switch sets that its searches have found, the latest first. */
  readonly #found: States[][];
  #evaluators: Evaluator[] = [];
  #draft: Draft | undefined;
  /** By block and then by branch, and what the limits add to a bound at them. */
  #prices: Float64Array;
  #constant = 0;
  /** The prices that have promised the most. */
  #centre: { prices: Float64Array; cost: number };

  /** It keeps a `riskBudget` only if it is given one. */
  constructor(subproblems: Subproblems, tracker: Tracker, riskBudget = Infinity) {
    const { problem, limits } = tracker;
    const { initial } = branchSchedule(problem);
    const allOn = new Int32Array(problem.grid.switches.count).fill(1);
    this.#subproblems = subproblems;
    this.#tracker = tracker;
    this.#problem = problem;
    this.#limits = limits;
    this.#riskBudget = riskBudget;
    this.#master = openModel(subproblems.executor, "schedule", {});
    this.#plainSets = [allOn, allOn.map((on, s) => initial[s] ?? on)];
    this.#found = problem.blocks.map(() => []);
    this.#prices = new Float64Array(problem.blocks.length * initial.length);
    this.#centre = { prices: this.#prices, cost: -Infinity };
  }

  dispose(): void {
    this.#master.dispose();
  }

  /** The schedule, once it is within the limits. */
  get columns(): Column[] | undefined {
    return this.#draft?.distance === 0
      ? this.#draft.blocks.map(({ base }, block) => ({ block, states: base }))
      : undefined;
  }

  /** The blocks, with the present prices on their branches too. */
  priced(plain: Priceable): Priceable {
    const { blocks, blockOf, grid } = this.#problem;
    const [prices, constant, size] = [this.#prices, this.#constant, grid.branches.length];
    return {
      problem: plain.problem,
      gridPeriod: (slot, linking) => ({
        ...plain.gridPeriod(slot, linking),
        ...(slot === blocks[blockOf[slot]].slots[0] && {
          switchPrice: prices.slice(blockOf[slot] * size, (blockOf[slot] + 1) * size),
        }),
      }),
      constant: (linking) => plain.constant(linking) + constant,
      leastChange: (...change) => plain.leastChange(...change),
    };
  }

  /** What the limits add to a bound at the present prices. */
  get constant(): number {
    return this.#constant;
  }

  /** From now on, switch sets are judged with the feeders and the linking constraints as these have them. */
  judgeBy(priceable: Priceable, prices: Prices): void {
    const { blocks, riskCost } = this.#problem;
    const ownPrice = this.#riskBudget < Infinity ? prices.risk : 0;
    this.#evaluators = blocks.map(({ slots, domain }, block): Evaluator => {
      const given = {
        ...domain,
        periods: slots.map((slot) => priceable.gridPeriod(slot, prices)),
        riskCost: riskCost + prices.risk,
      };
      return async (moves) => {
        const { signal, secondsLeft } = this.#limits;
        const { costs, risks } = await this.#subproblems
          .grid(block)
          .run("evaluate", { ...given, ...moves, seconds: secondsLeft() }, signal);
        signal.throwIfAborted();
        return Array.from(risks, (risk, m) => ({ cost: costs[m] - ownPrice * risk, risk }));
      };
    });
    this.#draft &&= this.#draft.with(
      this.#draft.blocks.map(({ base }, block) => new Neighbourhood(base, this.#evaluators[block])),
    );
  }

  /** Takes what the blocks' searches have found at the present prices. */
  hear({ columns, cost }: PricingResult): void {
    if (cost > this.#centre.cost) this.#centre = { prices: this.#prices, cost };
    for (const { block, states } of columns) {
      const others = this.#found[block].filter((other) => difference(other, states).length > 0);
      this.#found[block] = [states, ...others].slice(0, settings.mostFound);
    }
  }

  /** Takes a first schedule, or one step from it. Gives the fall in its cost, which is infinite for a first. */
  async improve(tolerance: number): Promise<number> {
    const draft = this.#draft;
    // New cuts can leave a switch set without a solution.
    if (!draft || (await draft.judge([], 0)) === Infinity) {
      this.#draft = await this.#start();
      return this.#draft ? Infinity : 0;
    }
    await this.#explore(draft);
    const next = await new Step(draft, this.#master, this.#limits, tolerance).run();
    this.#draft = next ?? draft;
    return next ? (await draft.judge()) - (await next.judge()) : 0;
  }

  /** Takes prices near the centre at which no known move pays. Gives the price of risk, if it keeps a budget. */
  async reprice(): Promise<number | undefined> {
    const draft = this.#draft;
    if (!draft || (await draft.judge([], 0)) === Infinity) return undefined;
    await this.#explore(draft);
    const { signal, secondsLeft } = this.#limits;
    const request = {
      ...draft.program([], secondsLeft()),
      ...{
        mostMoves: this.convex ? 1 : Infinity,
        penalty: draft.penalty,
        centre: this.#centre.prices,
        sliver: settings.sliver,
      },
    };
    const { solution } = await this.#master.run("price", request, signal);
    signal.throwIfAborted();
    if (!solution) return undefined;
    [this.#prices, this.#constant] = [solution.prices, solution.constant];
    return Math.max(solution.riskPrice, 0);
  }

  /** The best within the limits, of the best plan, the blocks' own switch sets, and each of those held throughout. */
  async #start(): Promise<Draft | undefined> {
    const [{ blocks }, { best }] = [this.#problem, this.#tracker];
    const own = this.#found.map(([latest]) => latest);
    if (own.some((states) => !states)) return undefined;
    const stride = Math.ceil(own.length / settings.mostStarts);
    const held = [...own.filter((_, block) => block % stride === 0), ...this.#plainSets].map((states) =>
      blocks.map(({ domain }) => domain.states.map((state, s) => (state === free ? states[s] : state))),
    );
    const planned = best ? [blocks.map(({ slots }) => best.slots[slots[0]].states)] : [];
    const around = own.map((states, block) => new Neighbourhood(states, this.#evaluators[block]));
    const loose = new Draft(this.#problem, around, Infinity, this.#riskBudget);
    let first = { merit: Infinity, draft: (await loose.judge([], 0)) < Infinity ? loose : undefined };
    for (const sets of [own, ...planned, ...held]) {
      const taken = sets.map((states, block) => [difference(own[block], states)]);
      const merit = loose.keepsLimits(taken) ? await loose.judge(taken, 0) : Infinity;
      if (merit < first.merit) first = { merit, draft: loose.after(taken, 0) };
    }
    return first.draft;
  }

  /** Learns each block's way to what it has found and to its neighbours, and the pieces of what the blocks near it have. */
  async #explore({ blocks: drafted, distance }: Draft): Promise<void> {
    const { grid, blocks } = this.#problem;
    const near = <T>(list: T[], block: number, reach: number): T[] =>
      list.slice(Math.max(block - reach, 0), block + reach + 1);
    const bases = drafted.map(({ base }) => base);
    await Promise.all(
      drafted.map((own, block) => {
        const donors = [
          ...near(this.#found, block, settings.donorReach).flatMap((sets) => sets.slice(0, settings.donorsOfBlock)),
          ...near(bases, block, settings.donorReach),
          ...this.#plainSets,
        ];
        const wholes = [...this.#found[block], ...near(bases, block, 1), ...(distance > 0 ? this.#plainSets : [])];
        const most = Math.max(
          settings.movesTimesBranches / grid.branches.length / blocks[block].slots.length,
          settings.leastMoves,
        );
        const pieces = movesTowards(grid, own.base, donors).slice(0, most);
        return own.learn([...wholes.map((states) => difference(own.base, states)), ...pieces]);
      }),
    );
  }
}
