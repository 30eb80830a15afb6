import { sum } from "../../math/arrays.js";
import type { AcSearchReply, Layout } from "../../native/protocol/ac-search.js";
import type { TypedModel } from "../../native/protocol/index.js";
import type { Study } from "../../network/study.js";
import type { PlanPeriod } from "../../plan/plan.js";
import { current, type Slot } from "../repair/horizon.js";
import { improvement as settings } from "./settings.js";
import type { Switches } from "./switches.js";
import { type Costs, TrialProblem } from "./trial-problem.js";

type Found = AcSearchReply["found"][number];

/** What all the blocks' searches share. The study is on the solver's base. */
export interface Setting {
  study: Study;
  switches: Switches;
  costs: Costs;
  /** How many switch sets each search puts forward. */
  kept: number;
}

export interface Round {
  work: number;
  seconds: number;
  seed: number;
  /** The most that the block's switches may cost beyond what they do in the plan. */
  spareCost: number;
  donors: Int32Array[];
  signal: AbortSignal;
}

/** The search for one block's switch set, from the plan as it stood when this was made. */
export class BlockSearch {
  readonly block: Slot[];
  readonly load: number;
  readonly plan: Int32Array;
  /** Whether more work is unlikely to find more. */
  settled = false;
  readonly #setting: Setting;
  readonly #model: TypedModel<"acSearch">;
  readonly #layout: Layout;
  /** The heaviest first, since a trial ends as soon as it is seen to cost too much. */
  readonly #problems: { slot: number; problem: TrialProblem }[];
  readonly #excluded: Int32Array[];
  readonly #tolerance: number;
  /** What a trial makes of the plan's own switch set. */
  #planCost: number | undefined;
  #found: Found[] = [];

  /** `cost` is the block's part of the objective, in the trials' units. */
  constructor(
    setting: Setting,
    model: TypedModel<"acSearch">,
    block: Slot[],
    cost: number,
    excluded: Int32Array[],
    held: Set<number>,
  ) {
    const { study, switches, costs } = setting;
    const periods = block.map(current);
    const loads = periods.map(({ period }) => study.periods[period - 1].load);
    this.block = block;
    this.load = sum(loads) / loads.length;
    this.plan = switches.statesOf(periods[0]);
    this.#setting = setting;
    this.#model = model;
    this.#excluded = excluded;
    this.#layout = switches.layout(periods, costs.perRisk, held);
    this.#tolerance = Math.max((settings.tolerance * cost) / block.length, 1e-6);
    this.#problems = [...block.keys()]
      .sort((a, b) => loads[b] - loads[a])
      .map((slot) => {
        const { result } = block[slot];
        const point = result?.status === "solved" ? result : undefined;
        return { slot, problem: new TrialProblem(study, switches, periods[slot], point, costs) };
      });
  }

  get best(): Int32Array {
    return this.gain > 0 ? this.#found[0].states : this.plan;
  }

  /** What the trials promise. It is infinite if the plan's own switch set has no solution in them. */
  get gain(): number {
    return this.#found.length > 0 ? Math.max((this.#planCost ?? 0) - this.#found[0].cost, 0) : 0;
  }

  async run({ work, seconds, seed, spareCost, donors, signal }: Round): Promise<void> {
    const { kept } = this.#setting;
    const { cost, domain } = this.#layout;
    const costOf = (states: Int32Array): number => sum(cost, (one, s) => one * states[s]);
    const allOn = this.gain === 0 && this.block.some(({ result }) => result?.status !== "solved");
    const starts = [this.best, ...donors, ...(allOn ? [domain.map((state) => Math.abs(state))] : [])];
    const request = {
      layout: this.#layout,
      periods: this.#problems.map(({ problem }) => problem.payload),
      starts: starts.map((states) => ({ states })),
      excluded: this.#excluded.map((states) => ({ states })),
      firstOperation:
        this.gain > 0 ? this.#found[0].cost - costOf(this.best) : sum(this.#problems, ({ problem }) => problem.cost),
      mostSwitchCost: costOf(this.plan) * (1 + 1e-12) + spareCost,
      tolerance: this.#tolerance,
      patience: settings.patience,
      ...{ kept, seed, seconds, work: work * this.block.length },
    };
    const { found, firstCost, settled } = await this.#model.run("search", request, signal);
    this.#planCost ??= firstCost;
    const known = new Set(this.#found.map(({ states }) => states.join()));
    const fresh = found.filter(({ states }) => !known.has(states.join()));
    this.#found = [...this.#found, ...fresh].sort((a, b) => a.cost - b.cost).slice(0, kept);
    this.settled = settled;
  }

  /** The switch sets that promise more than `leastGain`, each with the block's periods on it. */
  candidates(leastGain: number): { states: Int32Array; periods: PlanPeriod[] }[] {
    const promising = this.#found.filter(({ cost }) => (this.#planCost ?? 0) - cost > leastGain);
    return promising.map(({ states, periods: points }) => {
      const periods: PlanPeriod[] = [];
      for (const [k, { slot, problem }] of this.#problems.entries())
        periods[slot] = problem.periodAt(states, points[k]);
      return { states, periods };
    });
  }
}
