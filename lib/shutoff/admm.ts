// The default method. Each pass searches every block's switches at the current prices, which proves a bound; consults
// the feeders at the grid's copies, which adds cuts; mixes the switch sets found, which gives the next prices; and
// polishes the best choice into a plan. When prices alone cannot close the gap, it splits battery groups or branches.
import { largestFirst } from "./consult.js";
import { Infeasible } from "./hints.js";
import { type Mix, strays } from "./master.js";
import type { Network } from "./network.js";
import { Pace } from "./pace.js";
import { Planner } from "./planner.js";
import { Pool } from "./pool.js";
import { type Pass, searchBlocks } from "./searches.js";
import type { Tracker } from "./tracker.js";
import { type Node, Tree } from "./tree.js";

/** Passes that move neither the plan nor the bound, before the loop gives up. */
const patience = 6;
const plainPasses = 2;
const mostOptions = 8;

export class Admm {
  readonly pool: Pool;
  readonly pace: Pace;
  readonly #network: Network;
  readonly #tracker: Tracker;
  #passes = 0;
  #idle = 0;

  constructor(network: Network, tracker: Tracker) {
    this.#network = network;
    this.#tracker = tracker;
    this.pool = new Pool(tracker.problem.blocks.length);
    this.pace = new Pace(tracker.limits);
  }

  /** Goes on until the gap is met or time is up. Returns false if it stalled instead, or used up `mostPasses`. */
  async run(mostPasses: number): Promise<boolean> {
    const tracker = this.#tracker;
    const { periods, islands } = tracker.problem;
    const planner = new Planner(this.#network, tracker);
    try {
      const { coupling } = planner;
      await Promise.all(
        largestFirst(coupling).map((f) => coupling.agents[f].seed(periods, tracker.limits.signal, islands)),
      );
      const tree = new Tree(tracker, coupling);
      // No cost is negative, which is all the proof that a given plan of no cost needs.
      if (tracker.best) tracker.prove(0);
      for (let node = tree.next(); node; node = tree.next()) {
        if (tracker.closed || (tracker.best && this.pace.late)) return true;
        if (this.#passes >= mostPasses || this.#idle >= patience) return false;
        await this.#pass(node, tree, planner);
        tree.prune();
      }
      if (!tracker.best) throw new Infeasible("");
      return true;
    } finally {
      planner.dispose();
    }
  }

  /** How far below a plan of about this cost the bound may stay. */
  #slack(cost: number): number {
    const tracker = this.#tracker;
    return tracker.slack(Math.min(tracker.cost, cost, tracker.problem.worstCost));
  }

  async #search(node: Node, { coupling }: Planner): Promise<Pass> {
    const tracker = this.#tracker;
    if (node.coupling !== coupling)
      Object.assign(node, { coupling, prices: coupling.inherit(node.coupling, node.prices) });
    const slack = this.#slack(node.mixCost ?? tracker.problem.worstCost / 2);
    // The searches may leave open all that the plan's own distance from the mix does not use up.
    const room = Math.min(slack, tracker.best ? (node.mixCost ?? Infinity) - tracker.cutoff : Infinity);
    const quick = this.#passes === 0;
    const effort = {
      ...this.pace.next(tracker.best !== undefined),
      allowance: room > 0.05 * slack ? 0.95 * room : 0.2 * slack,
      quick,
      thorough: this.#passes >= 2,
      seed: tracker.iterations,
    };
    const starts = node.domains.map((_, block) => this.pool.starts(block, 2));
    const started = performance.now();
    const pass = await searchBlocks(this.#network, coupling, { ...node, starts }, effort, tracker.limits);
    this.pace.searched((performance.now() - started) / 1000, pass.ranOut && !quick);
    this.#passes++;
    tracker.iterations++;
    node.findings = pass.findings;
    node.bound = Math.max(node.bound, pass.bound);
    return pass;
  }

  async #pass(node: Node, tree: Tree, planner: Planner): Promise<void> {
    const tracker = this.#tracker;
    const before = { cost: tracker.cost, bound: node.bound, mixCost: node.mixCost ?? Infinity };
    const pass = await this.#search(node, planner);
    tree.prune();
    if (!tree.isOpen(node) || tracker.closed) return;
    tracker.limits.signal.throwIfAborted();
    const started = performance.now();
    const fresh = this.pool.use(pass.proposals);
    this.#idle = fresh || pass.ranOut ? 0 : this.#idle + 1;
    if (pass.proposals.length < node.domains.length) return;

    const tolerance = this.#slack(Math.max(pass.cost, node.mixCost ?? 0)) / 10;
    planner.consulting ||= this.#passes > 2 && pass.finished;
    const mixOf = (most: number) => planner.mix(pass, this.pool.options(node.domains, most), tolerance);
    // Each block's latest switch set alone is quicker to schedule, and is often enough to close the gap.
    const latest = this.#passes <= plainPasses ? await mixOf(1) : undefined;
    const plain = latest !== undefined && (this.#passes === 1 || latest.cost - node.bound <= 10 * tolerance);
    const mix = plain ? latest : await mixOf(mostOptions);
    if (!mix) return;
    this.pool.use(mix.proposals);
    node.prices = mix.prices;
    node.mixCost = mix.cost;
    const changed = await planner.plan(mix, node.bound, tolerance);
    this.pace.settled((performance.now() - started) / 1000);
    const moves = [before.cost - tracker.cost, Math.abs(mix.cost - before.mixCost), node.bound - before.bound];
    if (changed || moves.some((move) => move > tolerance / 10)) this.#idle = 0;
    if (changed || plain || !this.#pricesFallShort(node, mix, tolerance)) return;
    if (strays(mix)) planner.tighten();
    else if (!pass.ranOut && tree.branch(node, mix)) this.#idle = 0;
  }

  /** Whether prices have little left to prove, and that would still not close the node. */
  #pricesFallShort(node: Node, mix: Mix, tolerance: number): boolean {
    const shortfall = this.#tracker.cutoff - mix.cost;
    return shortfall > -tolerance / 2 && mix.cost - node.bound <= Math.max(3 * tolerance, shortfall / 2);
  }
}
