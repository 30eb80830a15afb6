// Branches as engineers name them: by their two buses, in either order, and their circuit.
import { listSome } from "./expect.js";
import type { Branch, Grid } from "./grid.js";

export interface BranchName {
  from: number;
  to: number;
  circuit: string;
}

const pairOf = (a: number, b: number): string => `${Math.min(a, b)} ${Math.max(a, b)}`;

/** Spreadsheets turn circuit 1 into 1.0, and people write 01. */
const plain = (circuit: string): string =>
  circuit
    .trim()
    .toUpperCase()
    .replace(/^0*(\d+)(?:[.,]0+)?$/, "$1");

/** Most branches are circuit 1, which goes without saying. */
export const branchLabel = ({ from, to, circuit }: BranchName): string =>
  `${from}–${to}${circuit === "1" ? "" : ` ckt ${circuit}`}`;

export class BranchNames {
  /** In the grid's order. */
  readonly all: BranchName[];
  readonly #grid: Grid;
  /** The positions of the branches between two buses. */
  readonly #between = new Map<string, number[]>();

  constructor(grid: Grid) {
    this.#grid = grid;
    this.all = grid.branches.map(({ from, to, circuitId }, k) => {
      const parallel = this.#between.get(pairOf(from, to)) ?? [];
      this.#between.set(pairOf(from, to), parallel);
      const place = parallel.push(k);
      return { from, to, circuit: circuitId ?? String(place) };
    });
  }

  /** Of some rows, each once and in order. */
  of(rows: number[]): (BranchName & { branch: number })[] {
    return [...new Set(rows)].sort((a, b) => a - b).map((branch) => ({ branch, ...this.all[branch - 1] }));
  }

  /** Whether this can be the branch's circuit. A case without circuits of its own cannot tell. */
  static allows({ circuitId }: Branch, circuit: string): boolean {
    return circuitId === undefined || circuit === "" || plain(circuitId) === plain(circuit);
  }

  /** A branch's row, from 1, or why there is no one such branch. The circuit may be left out where only one is in service. */
  find(from: number, to: number, circuit = ""): number | string {
    const { branches, buses } = this.#grid;
    const parallel = this.#between.get(pairOf(from, to)) ?? [];
    if (parallel.length === 0) {
      const star = buses.find(
        ({ id, name }) => name?.startsWith("star of") && [from, to].every((end) => this.#between.has(pairOf(id, end))),
      );
      const hint = star ? `; their three-winding transformer is three branches, each to bus ${star.id}` : "";
      return `no branch joins buses ${from} and ${to}${hint}`;
    }
    const named = parallel.filter((k) =>
      parallel.length === 1 || circuit === ""
        ? BranchNames.allows(branches[k], circuit)
        : plain(this.all[k].circuit) === plain(circuit),
    );
    const live = named.filter((k) => branches[k].inService);
    if (named.length === 1 || live.length === 1) return (live[0] ?? named[0]) + 1;
    const choices = listSome(parallel.map((k) => `${this.all[k].circuit} (branch ${k + 1})`));
    const fault =
      named.length === 0
        ? `have no circuit ${circuit}`
        : "have more than one such branch, so give its circuit or its row";
    return `buses ${from} and ${to} ${fault}; their circuits are ${choices}`;
  }
}
