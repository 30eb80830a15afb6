// Branching over all periods, for what prices cannot close: a combination of columns is cheaper than any one choice of them.

import { sum } from "../../math/arrays.js";
import type { Domain } from "../../native/protocol/grid.js";
import type { Linking } from "../model/linking.js";
import { free } from "../model/switch-index.js";
import { branchAndPrice as settings } from "../settings.js";
import type { Tracker } from "../tracker.js";
import type { MasterSolution } from "./master.js";
import type { PricingProblem } from "./pricing.js";

/** The plans whose switches lie in these domains, one for each block. */
export interface Node extends PricingProblem {
  linking: Linking;
  bound: number;
  /** What the restricted master last cost here. No prices can prove more. */
  masterCost?: number;
}

/** Two domains for one block, which between them hold all of its present one. */
type Split = { block: number; domains: Domain[] };

/**
 * Under a risk budget, the master meets it exactly by combining a column of more risk with one of less. Countless others
 * would serve as well as either, so the block's risk itself is split, between the two.
 */
function splitRisk(node: Node, solution: MasterSolution): Split | undefined {
  const { problem } = node.linking;
  if (problem.riskBudget === undefined) return undefined;
  let best: Split | undefined;
  let widest = settings.leastRiskSplit * problem.wholeRisk;
  for (const [block, domain] of node.domains.entries()) {
    const columns = solution.columns.filter((column) => column.block === block);
    const risks = columns.map(({ states }) => problem.switchRisk(block, states));
    const [low, high] = [Math.min(...risks), Math.max(...risks)];
    if (!(high - low > widest)) continue;
    widest = high - low;
    // At the risk that the master gave the block, but clear of both columns.
    const used = sum(columns, ({ weight }, k) => weight * risks[k]);
    const at = Math.min(high - widest / 10, Math.max(low + widest / 10, used));
    const { least = -Infinity, most = Infinity } = domain.risk ?? {};
    best = {
      block,
      domains: [
        { ...domain, risk: { least, most: at } },
        { ...domain, risk: { least: at, most } },
      ],
    };
  }
  return best;
}

/** In the block that was costliest to round, the fractional switch with the most risk at stake. */
function splitSwitch(node: Node, solution: MasterSolution): Split | undefined {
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
  if (!best) return undefined;
  const { block, index } = best;
  const domain = node.domains[block];
  return { block, domains: [0, 1].map((state) => ({ ...domain, states: domain.states.with(index, state) })) };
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
    const split = splitRisk(node, solution) ?? splitSwitch(node, solution);
    if (!split) return false;
    const children = split.domains.map((domain) => ({ ...node, domains: node.domains.with(split.block, domain) }));
    this.#open = [...this.#open.filter((other) => other !== node), ...children];
    return true;
  }
}
