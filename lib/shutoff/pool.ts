import type { Proposal } from "./consult.js";
import type { Option } from "./master.js";
import type { Domain } from "./problem.js";
import type { States } from "./protocol.js";

const same = (a: States, b: States): boolean => a.every((state, s) => state === b[s]);

function allows({ states, excluded = [] }: Domain, candidate: States): boolean {
  return (
    states.every((state, s) => state < 0 || state === candidate[s]) &&
    !excluded.some((set) => same(set.states, candidate))
  );
}

/** The switch sets found for each block, the most recently useful first. */
export class Pool {
  readonly sets: States[][];

  constructor(blocks: number) {
    this.sets = Array.from({ length: blocks }, () => []);
  }

  /** Moves each set to the front of its block's. Says whether any is new. */
  use(options: Option[] | Proposal[]): boolean {
    let fresh = false;
    for (const { block, states } of options) {
      const sets = this.sets[block];
      const index = sets.findIndex((set) => same(set, states));
      fresh ||= index < 0;
      sets.unshift(index < 0 ? states : sets.splice(index, 1)[0]);
    }
    return fresh;
  }

  /** Up to `most` for each block. */
  options(domains: Domain[], most: number): Option[] {
    return this.sets.flatMap((sets, block) =>
      sets
        .filter((states) => allows(domains[block], states))
        .slice(0, most)
        .map((states) => ({ block, states })),
    );
  }

  /** A block's own sets, then the best of the blocks nearest to it, which tend to have much the same load and risk. */
  starts(block: number, neighbours: number): States[] {
    const others = this.sets
      .map((sets, other) => ({ best: sets[0], distance: Math.abs(other - block) }))
      .filter(({ best, distance }) => best && distance > 0 && distance <= neighbours)
      .sort((a, b) => a.distance - b.distance);
    const all = [...this.sets[block].slice(0, 8), ...others.map(({ best }) => best)];
    return all.filter((states, index) => all.findIndex((other) => same(other, states)) === index);
  }
}
