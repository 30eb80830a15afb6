// Branch and price across the boundaries, for feeders with sections. Each part's own MILP is priced at the master's duals,
// so a feeder's batteries, microgrids and voltage limits are all exact. Only the agreement at the boundaries is convex.
import { sum } from "../../math/arrays.js";
import type { TypedModel } from "../../native/protocol/index.js";
import type { BoundarySolution } from "../../native/protocol/sections.js";
import { type Executor, openModel, ScopedExecutor } from "../../workers/executor.js";
import { dispatchCentrally } from "../baselines/central.js";
import { Infeasible } from "../model/hints.js";
import type { Subproblems } from "../model/subproblems.js";
import { free } from "../model/switch-index.js";
import type { Ending } from "../proof/branch-and-price.js";
import { boundaryBranching as settings } from "../settings.js";
import type { Tracker } from "../tracker.js";
import { byBlock, firstBox, type Part, partsOf } from "./parts.js";

type Prices = Pick<BoundarySolution, "prices" | "riskPrice">;

interface Node {
  /** By part. */
  domains: Int32Array[];
  bound: number;
  /** Where its bound was proven. */
  at: Prices;
}

/** By part, the columns that have weight, the heaviest first. */
type Mix = { states: Int32Array; weight: number }[][];

/** Less weight, or a smaller violation, is the LP solver's rounding. */
const rounding = 1e-6;

const within = (domain: Int32Array, states: Int32Array): boolean =>
  domain.every((state, s) => state === free || state === states[s]);

export class BoundaryBranching {
  readonly #executor: Executor;
  readonly #tracker: Tracker;
  readonly #parts: Part[];
  readonly #models: TypedModel<"central">[];
  readonly #master: TypedModel<"boundaryMaster">;
  /** By part, the most recently useful first. */
  readonly #pools: Int32Array[][];
  readonly #box: Float64Array;
  readonly #dispatched = new Set<string>();
  #growth = 1;

  constructor({ executor, feeders }: Subproblems, tracker: Tracker) {
    const { problem, best } = tracker;
    this.#executor = new ScopedExecutor(executor);
    this.#tracker = tracker;
    this.#parts = partsOf(problem);
    this.#models = this.#parts.map((part) => openModel(this.#executor, "central", part.data()));
    this.#master = openModel(this.#executor, "boundaryMaster", {});
    this.#pools = this.#parts.map((part) => (best ? [part.statesIn(best)] : []));
    this.#box = firstBox(problem, feeders);
  }

  /** Runs once. */
  async run(): Promise<Ending> {
    const tracker = this.#tracker;
    const at = { prices: this.#box.map(() => 0), riskPrice: 0 };
    let open: Node[] = [{ domains: this.#parts.map(({ domain }) => domain), bound: tracker.bound, at }];
    /** The least bound of the nodes that are not open. */
    let left = Infinity;
    const mostNodes = tracker.problem.riskBudget === undefined ? settings.mostNodes : settings.mostNodesWithBudget;
    try {
      for (let nodes = 0; open.length > 0 && !tracker.closed && nodes < mostNodes; nodes++) {
        const [node, ...others] = open.sort((a, b) => a.bound - b.bound);
        const elsewhere = Math.min(left, others[0]?.bound ?? Infinity);
        const children = node.bound < tracker.cutoff ? await this.#solve(node, elsewhere) : [];
        if (children.length === 0) left = Math.min(left, node.bound);
        open = [...children, ...others];
        this.#prove(Math.min(left, ...open.map(({ bound }) => bound)));
      }
      if (!tracker.best && open.length === 0 && left >= tracker.cutoff) throw new Infeasible("");
      return tracker.closed ? "closed" : "stalled";
    } finally {
      await this.#executor.close();
    }
  }

  #prove(bound: number): void {
    const least = Math.min(bound, this.#tracker.cost);
    if (least < Infinity) this.#tracker.prove(least);
  }

  /** Generates columns until the node is pruned or has to branch. Gives its children. */
  async #solve(node: Node, elsewhere: number): Promise<Node[]> {
    const tracker = this.#tracker;
    const price = async (at: Prices): Promise<boolean> => {
      const { bound, fresh } = await this.#price(node, at);
      if (bound > node.bound) Object.assign(node, { bound, at });
      this.#prove(Math.min(node.bound, elsewhere));
      tracker.limits.signal.throwIfAborted();
      return fresh;
    };
    if (this.#columns(node).some((columns) => columns.length === 0)) await price(node.at);
    while (node.bound < tracker.cutoff) {
      const found = await this.#solveMaster(node);
      if (!found) return [];
      const { solution, mix } = found;
      await this.#makePlan(mix);
      const whole = mix.every((columns) => columns.length === 1);
      const hopeless = () => solution.objective - node.bound <= settings.convergedShare * (tracker.cutoff - node.bound);
      const agreed = solution.violation <= rounding;
      if (node.bound >= tracker.cutoff) break;
      if (agreed && !whole && hopeless()) return this.#branch(node, mix);
      if (await price(solution)) continue;
      if (node.bound >= tracker.cutoff) break;
      if (agreed || this.#growth >= settings.mostGrowth) return this.#branch(node, mix);
      this.#growth *= settings.boxGrowth;
    }
    return [];
  }

  #columns({ domains }: Node): Int32Array[][] {
    return this.#pools.map((pool, k) => pool.filter((states) => within(domains[k], states)));
  }

  /** Moves a column to the front of its pool. Says whether it is new. */
  #use(part: number, states: Int32Array): boolean {
    const others = this.#pools[part].filter((other) => !within(other, states));
    const fresh = others.length === this.#pools[part].length;
    this.#pools[part] = [states, ...others];
    return fresh;
  }

  async #price(node: Node, { prices, riskPrice: dual }: Prices): Promise<{ bound: number; fresh: boolean }> {
    const tracker = this.#tracker;
    const { limits, problem } = tracker;
    const riskPrice = Math.max(dual, 0);
    const absoluteGap = (settings.pricingGapShare * tracker.allowedGap(Math.max(node.bound, 0))) / this.#parts.length;
    const starts = this.#columns(node);
    const replies = await Promise.all(
      [...this.#parts.entries()].reverse().map(([k, { rows, sign }]) => {
        const price = Float64Array.from(rows, (row) => -sign * prices[row]);
        const request = {
          price,
          riskPrice,
          absoluteGap,
          states: node.domains[k],
          start: starts[k][0],
          seconds: limits.secondsLeft(),
        };
        return this.#models[k].run("price", request, limits.signal);
      }),
    );
    replies.reverse();
    tracker.iterations++;
    const fresh = replies.map(({ states }, k) => states.length > 0 && this.#use(k, states));
    const empty = replies.some(({ outcome }) => outcome === "infeasible");
    return {
      bound: empty ? Infinity : sum(replies, ({ bound }) => bound) - riskPrice * (problem.riskBudget ?? 0),
      fresh: fresh.includes(true),
    };
  }

  async #solveMaster(node: Node): Promise<{ solution: BoundarySolution; mix: Mix } | undefined> {
    const { problem, limits } = this.#tracker;
    const { riskBudget, wholeShed, wholeRisk } = problem;
    const columns = this.#columns(node);
    if (columns.some(({ length }) => length === 0)) return undefined;
    const request = {
      parts: this.#parts.map(({ rows, sign, data }, k) => ({
        rows,
        sign,
        columns: columns[k].map((states) => data(states)),
      })),
      penalty: this.#box.map((price) => this.#growth * price),
      ...(riskBudget !== undefined && {
        budget: { risk: riskBudget, penalty: (settings.boxGrowth * this.#growth * (wholeShed + 1)) / (wholeRisk || 1) },
      }),
    };
    const { solution } = await this.#master.run("solve", request, limits.signal);
    limits.signal.throwIfAborted();
    if (!solution) return undefined;
    const mix = solution.parts.map(({ weights }, k) =>
      columns[k]
        .map((states, c) => ({ states, weight: weights[c] }))
        .filter(({ weight }) => weight > rounding)
        .sort((a, b) => b.weight - a.weight),
    );
    for (const [k, used] of mix.entries()) for (const { states } of used.toReversed()) this.#use(k, states);
    return { solution, mix };
  }

  /** The best dispatch on each part's heaviest column. */
  async #makePlan(mix: Mix): Promise<void> {
    const tracker = this.#tracker;
    const { problem } = tracker;
    const chosen = mix.map(([{ states }]) => states);
    if (this.#dispatched.size === this.#dispatched.add(chosen.join(";")).size) return;
    const byFeeder = chosen.splice(problem.blocks.length).map((states) => byBlock(problem, states));
    const feeds = problem.blocks.map((_, block) => byFeeder.map((own) => own[block]));
    const plan = await dispatchCentrally(this.#executor, tracker, chosen, feeds);
    if (plan) tracker.offer(plan);
  }

  /** On the switch that the columns dispute most evenly. There are no children if they dispute none. */
  #branch(node: Node, mix: Mix): Node[] {
    let best = { part: -1, index: -1, score: rounding };
    for (const [part, columns] of mix.entries()) {
      for (const index of node.domains[part].keys()) {
        const on = sum(columns, ({ states, weight }) => weight * states[index]);
        const disputed = columns.some(({ states }) => states[index] !== columns[0].states[index]);
        if (disputed && Math.min(on, 1 - on) > best.score) best = { part, index, score: Math.min(on, 1 - on) };
      }
    }
    const { part, index } = best;
    if (part < 0) return [];
    return [0, 1].map((state) => ({
      ...node,
      domains: node.domains.with(part, node.domains[part].with(index, state)),
    }));
  }
}
