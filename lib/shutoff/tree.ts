// Branching over all periods, for what prices cannot close: a mix of switch sets is cheaper than any one choice of them.
import type { Coupling, Prices } from "./coupling.js";
import type { Mix } from "./master.js";
import type { Domain, Problem } from "./problem.js";
import { sum } from "./protocol.js";
import type { Finding } from "./searches.js";
import type { Tracker } from "./tracker.js";

/** The plans whose switches lie in these domains, one for each block. */
export interface Node {
  domains: Domain[];
  bound: number;
  /** The prices belong to the coupling. */
  coupling: Coupling;
  prices: Prices;
  findings: (Finding | undefined)[];
  /** What the best mix of known switch sets costs. No prices can prove more. */
  mixCost?: number;
}

/** In the block that was costliest to settle, the switch that its parts disagree about with the most risk at stake. */
function disputed(problem: Problem, node: Node, mix: Mix): { block: number; index: number } | undefined {
  let best: { block: number; index: number; regret: number; score: number } | undefined;
  for (const [block, { slots }] of problem.blocks.entries()) {
    const parts = mix.proposals.filter((part) => part.block === block);
    if (parts.length < 2) continue;
    for (const [index, state] of node.domains[block].states.entries()) {
      if (state >= 0 || parts.every(({ states }) => states[index] === parts[0].states[index])) continue;
      const on = sum(parts.map(({ states, weight }) => weight * states[index]));
      const risk = sum(slots.map((slot) => (problem.slot(slot).risk as Float64Array)[index]));
      const score = Math.min(on, 1 - on) * (risk + 1e-9);
      const regret = mix.regrets.get(block) ?? 0;
      if (!best || regret > best.regret || (regret === best.regret && score > best.score))
        best = { block, index, regret, score };
    }
  }
  return best;
}

export class Tree {
  readonly #tracker: Tracker;
  #open: Node[];
  /** The least bound of the nodes that have been closed. */
  #closed = Infinity;

  constructor(tracker: Tracker, coupling: Coupling) {
    const domains = tracker.problem.blocks.map(({ domain }) => domain);
    this.#tracker = tracker;
    this.#open = [
      { domains, bound: -Infinity, coupling, prices: coupling.firstPrices(), findings: domains.map(() => undefined) },
    ];
  }

  /** The open node with the least bound. */
  next(): Node | undefined {
    return this.#open.length > 0 ? this.#open.reduce((a, b) => (b.bound < a.bound ? b : a)) : undefined;
  }

  isOpen(node: Node): boolean {
    return this.#open.includes(node);
  }

  /** Closes the nodes that hold nothing worth finding, and reports the bound. */
  prune(): void {
    const { cutoff, cost } = this.#tracker;
    for (const { bound } of this.#open) if (bound >= cutoff) this.#closed = Math.min(this.#closed, bound);
    this.#open = this.#open.filter(({ bound }) => bound < cutoff);
    this.#tracker.prove(Math.min(this.#closed, cost, this.next()?.bound ?? Infinity));
  }

  /** Says whether the mix gave anything to branch on. */
  branch(node: Node, mix: Mix): boolean {
    const found = disputed(this.#tracker.problem, node, mix);
    if (!found) return false;
    const domain = node.domains[found.block];
    const child = (state: number): Node => ({
      ...node,
      domains: node.domains.with(found.block, { ...domain, states: domain.states.with(found.index, state) }),
    });
    this.#open = [...this.#open.filter((other) => other !== node), child(0), child(1)];
    return true;
  }
}
