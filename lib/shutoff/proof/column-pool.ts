import type { Domain, GridValues, States } from "../../native/protocol/grid.js";
import type { Problem } from "../model/problem.js";
import type { GridSolution } from "../model/solution.js";
import { free } from "../model/switch-index.js";
import { pricing } from "../settings.js";

/** A column of the master: a switch set that a block may take. */
export interface Column {
  block: number;
  states: States;
}

/** A column in a solution, with the grid's values in each of its periods. */
export interface UsedColumn extends Column {
  weight: number;
  periods: GridValues[];
}

/** By slot, from one column for each block. */
export function slotsOf(columns: Pick<UsedColumn, "states" | "periods">[]): GridSolution[] {
  return columns.flatMap(({ states, periods }) => periods.map((grid) => ({ states, grid })));
}

const same = (a: States, b: States): boolean => a.every((state, s) => state === b[s]);

function allows(
  problem: Problem,
  { states, excluded = [], risk }: Domain,
  { block, states: candidate }: Column,
): boolean {
  const own = risk ? problem.switchRisk(block, candidate) : 0;
  return (
    (!risk || (own >= risk.least && own <= risk.most)) &&
    states.every((state, s) => state === free || state === candidate[s]) &&
    !excluded.some((set) => same(set.states, candidate))
  );
}

/** The switch sets found for each block, the most recently useful first. */
export class ColumnPool {
  readonly sets: States[][];
  readonly #problem: Problem;

  constructor(problem: Problem) {
    this.#problem = problem;
    this.sets = problem.blocks.map(() => []);
  }

  /** Moves each column to the front of its block's. Says whether any is new. */
  use(columns: Column[]): boolean {
    let fresh = false;
    for (const { block, states } of columns) {
      const sets = this.sets[block];
      const index = sets.findIndex((set) => same(set, states));
      fresh ||= index < 0;
      sets.unshift(index < 0 ? states : sets.splice(index, 1)[0]);
    }
    return fresh;
  }

  /** Up to `most` for each block. */
  columns(domains: Domain[], most: number): Column[] {
    return this.sets.flatMap((sets, block) =>
      sets
        .filter((states) => allows(this.#problem, domains[block], { block, states }))
        .slice(0, most)
        .map((states) => ({ block, states })),
    );
  }

  /** A block's own sets, then the best of the blocks nearest to it, which tend to have much the same load and risk. */
  starts(block: number): States[] {
    const others = this.sets
      .map((sets, other) => ({ best: sets[0], distance: Math.abs(other - block) }))
      .filter(({ best, distance }) => best && distance > 0 && distance <= pricing.neighbourDistance)
      .sort((a, b) => a.distance - b.distance);
    const all = [...this.sets[block].slice(0, pricing.ownStarts), ...others.map(({ best }) => best)];
    return all.filter((states, index) => all.findIndex((other) => same(other, states)) === index);
  }
}
