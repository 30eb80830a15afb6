// The grid's half of (27): subproblem (22) for one block of periods, with the augmented terms. It knows nothing of the
// feeders but the consensus, the multipliers and the penalties.
import type { Domain, GridPeriod, GridValues, States } from "../../native/protocol/grid.js";
import { boundaryOf, sharedCount } from "../model/boundary.js";
import type { Problem } from "../model/problem.js";
import type { Subproblems } from "../model/subproblems.js";
import type { Column, UsedColumn } from "../proof/column-pool.js";
import type { SharedBoundary } from "./consensus.js";

/** What a step that may change the switches needs. */
export interface Switching {
  riskCost: number;
  absoluteGap: number;
  /** For each period. */
  work: number;
  seconds: number;
  seed: number;
}

export class GridStep implements Column {
  readonly block: number;
  states: States;
  /** By the block's periods. */
  periods: GridValues[];
  /** By the block's periods, then by feeder. */
  readonly #shared: SharedBoundary[][];
  readonly #subproblems: Subproblems;
  readonly #problem: Problem;
  readonly #domain: Domain;
  readonly #signal: AbortSignal;

  /** `shared` is by slot, then by feeder. */
  constructor(
    subproblems: Subproblems,
    problem: Problem,
    start: UsedColumn,
    shared: SharedBoundary[][],
    signal: AbortSignal,
  ) {
    const { slots, domain } = problem.blocks[start.block];
    this.block = start.block;
    this.states = start.states;
    this.periods = start.periods;
    this.#shared = slots.map((slot) => shared[slot]);
    this.#subproblems = subproblems;
    this.#problem = problem;
    this.#signal = signal;
    // Whether a feeder is live is no coordinate of the consensus, so it stays as the start chose.
    const states = domain.states.slice();
    for (const s of problem.grid.feederBus.map((bus) => problem.grid.switches.bus(bus))) states[s] = start.states[s];
    this.#domain = { ...domain, states };
  }

  get settled(): boolean {
    return this.#shared.every((row) => row.every(({ settled }) => settled));
  }

  /** Solves the MILP, from the last switch set. Says whether it found a solution. */
  async search(switching: Switching): Promise<boolean> {
    const request = {
      ...this.#domain,
      ...switching,
      periods: this.#gridPeriods(),
      starts: [{ states: this.states }],
      knownBound: -Infinity,
      work: switching.work * this.periods.length,
      depth: "quick" as const,
    };
    const { states, periods } = await this.#subproblems.grid(this.block).run("search", request, this.#signal);
    return this.#accept(states, periods);
  }

  /** Solves the LP on the last switch set. Says whether it found a solution. */
  async dispatch(riskCost: number): Promise<boolean> {
    const request = { periods: this.#gridPeriods(), states: this.states, riskCost };
    const { periods } = await this.#subproblems.grid(this.block).run("dispatch", request, this.#signal);
    return this.#accept(this.states, periods);
  }

  #gridPeriods(): GridPeriod[] {
    const problem = this.#problem;
    return problem.blocks[this.block].slots.map((slot, row) => ({
      ...problem.slot(slot),
      unitP: this.periods[row].unitP,
      unitQ: this.periods[row].unitQ,
      boundaries: this.#shared[row].map(({ consensus, multiplier, penalty }, feeder) => {
        const { lower, upper, wholeCost } = problem.boundary(feeder, slot);
        const price = multiplier.map((value) => -value);
        return { lower: boundaryOf(lower), upper: boundaryOf(upper), wholeCost, anchors: consensus, price, penalty };
      }),
    }));
  }

  #accept(states: States, periods: GridValues[]): boolean {
    this.#signal.throwIfAborted();
    if (periods.length === 0) return false;
    this.states = states;
    this.periods = periods;
    for (const [row, { coordinates }] of periods.entries()) {
      for (const [f, { copy }] of this.#shared[row].entries())
        copy.grid.set(coordinates.subarray(f * sharedCount, (f + 1) * sharedCount));
    }
    return true;
  }
}
