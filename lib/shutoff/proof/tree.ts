// Branching over all periods, for what prices cannot close: a combination of columns is cheaper than any one choice of them.
import { sum } from "../../math/arrays.js";
import { free } from "../model/switch-index.js";
import type { Tracker } from "../tracker.js";
import type { MasterSolution } from "./master.js";
import type { PricingProblem } from "./pricing.js";

/** The plans whose switches lie in these domains, one for each block. */
export interface Node extends PricingProblem {
  bound: number;
  /** What the restricted master last cost here. No prices can prove more. */
  masterCost?: number;
}

/** In the block that was costliest to round, the fractional switch with the most risk at stake. */
function branchingSwitch(node: Node, solution: MasterSolution): { block: number; index: number } | undefined {
  const { problem } = node.linking;
  let best: { block: number; index: number; cost: number; score: number } | undefined;
  for (const [block, { slots }] of problem.blocks.entries()) {
    const columns = solution.columns.filter((column) => column.block === block);
    if (columns.length < 2) continue;
    const cost = solution.roundingCosts.get(block) ?? 0;
    for (const [index, state] of node.domains[block].states.entries()) {
      if (state !== free || columns.every(({ states }) => states[index] === columns[0].states[index])) continue;
      const on = sum(columns, ({ states, weight }) => weight * states[index]);
      const score = Math.min(on, 1 - on) * (sum(slots, (slot) => problem.slot(slot).risk[index]) + 1e-9);
      if (!best || cost > best.cost || (cost === best.cost && score > best.score)) best = { block, index, cost, score };
    }
  }
  return best;
}

export class Tree {
  readonly #tracker: Tracker;
  #open: Node[];
  /** The least bound of the nodes that have been closed. */
  #closed = Infinity;

  constructor(tracker: Tracker, root: Node) {
    this.#tracker = tracker;
    this.#open = [root];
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

  /** Says whether the solution gave anything to branch on. */
  branch(node: Node, solution: MasterSolution): boolean {
    const found = branchingSwitch(node, solution);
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
