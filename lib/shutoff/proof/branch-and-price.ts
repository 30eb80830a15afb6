// Branch and price over the periods, with Benders cuts for the feeders. Each round prices every block, which gives new
// columns and proves a bound; solves the restricted master, which gives the next prices; and makes a plan of the
// master's solution. When prices alone cannot close the gap, it splits battery groups or branches.
import type { SearchRequest } from "../../native/protocol/grid.js";
import { Infeasible } from "../model/hints.js";
import { Linking } from "../model/linking.js";
import type { Subproblems } from "../model/subproblems.js";
import { pricing, branchAndPrice as settings } from "../settings.js";
import type { Tracker } from "../tracker.js";
import { addCuts, seedCuts } from "./benders.js";
import { ColumnPool } from "./column-pool.js";
import { type MasterSolution, RestrictedMaster } from "./master.js";
import { Pace } from "./pace.js";
import { type PricingResult, priceBlocks } from "./pricing.js";
import { PrimalHeuristic } from "./primal-heuristic.js";
import { type Node, Tree } from "./tree.js";

/** What outlives a run, in a checkpoint or from one phase to the next. */
export interface SearchState {
  pool: ColumnPool;
  pace: Pace;
}

export function newSearchState({ problem, limits }: Tracker): SearchState {
  return { pool: new ColumnPool(problem), pace: new Pace(limits) };
}

/** What ADMM gives the root beside its columns and cuts: its multipliers, and what its start proved. */
export type Handover = Pick<Node, "prices" | "bound" | "blockBounds">;

/** `stalled`: it made no headway, or used up its rounds. */
export type Ending = "closed" | "outOfTime" | "stalled";

/** What a node needs after a round. */
type Need = "morePricing" | "dearerViolations" | "branching";

export class BranchAndPrice {
  readonly #subproblems: Subproblems;
  readonly #tracker: Tracker;
  readonly #pool: ColumnPool;
  readonly #pace: Pace;
  readonly #master: RestrictedMaster;
  readonly #heuristic: PrimalHeuristic;
  readonly #tree: Tree;
  /** Changes when battery groups are split. */
  #linking: Linking;
  /** Whether to add Benders cuts at every solution. The first cuts are often enough, and are trusted until seen to fail. */
  #separating = false;
  readonly #handedOver: boolean;
  #rounds: number;
  #idleRounds = 0;

  constructor(subproblems: Subproblems, tracker: Tracker, { pool, pace }: SearchState, handover?: Handover) {
    const linking = new Linking(tracker.problem, subproblems.feeders);
    const domains = tracker.problem.blocks.map(({ domain }) => domain);
    const fresh = { prices: linking.firstPrices(), bound: -Infinity, blockBounds: domains.map(() => undefined) };
    this.#subproblems = subproblems;
    this.#tracker = tracker;
    this.#pool = pool;
    this.#pace = pace;
    this.#linking = linking;
    this.#master = new RestrictedMaster(subproblems.executor, linking, tracker.limits.signal);
    this.#heuristic = new PrimalHeuristic(subproblems, tracker, this.#master);
    this.#tree = new Tree(tracker, { domains, linking, ...(handover ?? fresh) });
    this.#handedOver = handover !== undefined;
    // ADMM has already made the first round.
    this.#rounds = handover ? 1 : 0;
  }

  /** Runs once. */
  async run(mostRounds: number): Promise<Ending> {
    const tracker = this.#tracker;
    try {
      await seedCuts(this.#linking, tracker.limits.signal);
      // No cost is negative, which is all the proof that a given plan of no cost needs.
      if (tracker.best) tracker.prove(0);
      this.#tree.prune();
      if (this.#handedOver) await this.#correctPrices();
      for (let node = this.#tree.next(); node && !tracker.closed; node = this.#tree.next()) {
        if (tracker.best && this.#pace.late) return "outOfTime";
        if (this.#rounds >= mostRounds || this.#idleRounds >= settings.patience) return "stalled";
        await this.#round(node);
        this.#tree.prune();
      }
      if (!tracker.best) throw new Infeasible("");
      return "closed";
    } finally {
      this.#master.dispose();
    }
  }

  /**
   * ADMM's multipliers are only as exact as its penalties were small. So the root is priced at the master's duals on
   * ADMM's switch sets, and where many are optimal, at those nearest to the multipliers.
   */
  async #correctPrices(): Promise<void> {
    const tracker = this.#tracker;
    const root = this.#tree.next();
    if (!root || tracker.closed) return;
    const columns = this.#pool.columns(root.domains, 1);
    if (columns.length < root.domains.length) return;
    const tolerance = tracker.allowedGap(Math.max(root.bound, 0)) / settings.tolerancesInGap;
    const centre = root.prices.linking;
    const solution = await this.#master.solve({ linking: root.linking, columns, tolerance, separating: false, centre });
    if (!solution || solution.violated) return;
    root.masterCost = solution.cost;
    // On one column for each block, risk is fixed, and its dual says nothing.
    root.prices = { ...root.prices, linking: solution.prices.linking };
  }

  async #round(node: Node): Promise<void> {
    const tracker = this.#tracker;
    const before = { cost: tracker.cost, bound: node.bound, masterCost: node.masterCost ?? Infinity };
    const priced = await this.#price(node);
    this.#tree.prune();
    if (!this.#tree.isOpen(node) || tracker.closed) return;
    tracker.limits.signal.throwIfAborted();
    const started = performance.now();
    const newColumns = this.#pool.use(priced.columns);
    this.#idleRounds = newColumns || priced.outOfWork ? 0 : this.#idleRounds + 1;
    if (priced.columns.length < node.domains.length) return;

    const tolerance = tracker.allowedGap(Math.max(priced.cost, node.masterCost ?? 0)) / settings.tolerancesInGap;
    this.#separating ||= this.#rounds > settings.roundsOnFirstCuts && priced.proven;
    const { solution, latestOnly } = await this.#solveMaster(node, priced, tolerance);
    if (!solution) return;
    this.#pool.use(solution.columns);
    node.prices = solution.prices;
    node.masterCost = solution.cost;
    const modelChanged = await this.#makePlan(node, solution, tolerance);
    this.#pace.afterMaster((performance.now() - started) / 1000);

    const moves = [before.cost - tracker.cost, Math.abs(solution.cost - before.masterCost), node.bound - before.bound];
    if (modelChanged || moves.some((move) => move > settings.leastMove * tolerance)) this.#idleRounds = 0;
    if (modelChanged || latestOnly) return;
    const need = this.#need(node, solution, priced, tolerance);
    if (need === "dearerViolations") this.#master.raisePenalty();
    if (need === "branching" && this.#tree.branch(node, solution)) this.#idleRounds = 0;
  }

  async #price(node: Node): Promise<PricingResult> {
    const tracker = this.#tracker;
    if (node.linking !== this.#linking) {
      node.prices = this.#linking.inherit(node.linking, node.prices);
      node.linking = this.#linking;
    }
    const depth = this.#depth();
    const effort = {
      ...this.#pace.next(tracker.best !== undefined),
      absoluteGap: this.#pricingGap(node),
      depth,
      seed: tracker.iterations,
    };
    const started = performance.now();
    const priced = await priceBlocks(this.#subproblems, node, this.#pool, effort, tracker.limits);
    this.#pace.afterPricing((performance.now() - started) / 1000, priced.outOfWork && depth !== "quick");
    this.#rounds++;
    tracker.iterations++;
    node.blockBounds = priced.blockBounds;
    node.bound = Math.max(node.bound, priced.bound);
    return priced;
  }

  #depth(): SearchRequest["depth"] {
    if (this.#rounds === 0) return "quick";
    return this.#rounds < pricing.roundsBeforeFullModel ? "relaxed" : "full";
  }

  /** The searches may leave open all of the gap that the plan's own distance from the master does not use up. */
  #pricingGap({ masterCost }: Node): number {
    const tracker = this.#tracker;
    const whole = tracker.allowedGap(masterCost ?? tracker.problem.worstCost / 2);
    const unused = Math.min(whole, tracker.best ? (masterCost ?? Infinity) - tracker.cutoff : Infinity);
    return unused > pricing.leastUnusedGap * whole ? pricing.unusedGapShare * unused : pricing.fallbackGapShare * whole;
  }

  /** On each block's latest column alone if that may do, and otherwise on its recent ones. */
  async #solveMaster(node: Node, priced: PricingResult, tolerance: number) {
    if (this.#rounds <= settings.roundsOnLatestColumns) {
      const solution = await this.#masterOn(1, node, priced, tolerance);
      const mayCloseGap = solution && solution.cost - node.bound <= settings.tolerancesInGap * tolerance;
      if (solution && (this.#rounds === 1 || mayCloseGap)) return { solution, latestOnly: true };
    }
    return { solution: await this.#masterOn(this.#columnsPerBlock(), node, priced, tolerance), latestOnly: false };
  }

  #columnsPerBlock(): number {
    const affordable = Math.floor(settings.mostLinkedColumns / this.#linking.priced.length);
    const needed = settings.leastColumns + Math.floor(this.#rounds / settings.roundsPerColumn);
    return Math.min(settings.mostColumns, Math.max(affordable, needed));
  }

  async #masterOn(
    columnsPerBlock: number,
    node: Node,
    { columns, cost }: PricingResult,
    tolerance: number,
  ): Promise<MasterSolution | undefined> {
    const linking = this.#linking;
    // With nothing to tie the blocks together, each one's best is the best.
    if (linking.feeders.length === 0 && linking.problem.riskBudget === undefined)
      return { cost, prices: linking.firstPrices(), columns, violated: false, roundingCosts: new Map() };
    if (this.#separating) await addCuts(linking, columns, this.#tracker.limits.signal);
    return this.#master.solve({
      linking,
      columns: this.#pool.columns(node.domains, columnsPerBlock),
      tolerance: this.#heuristic.masterTolerance(tolerance),
      separating: this.#separating,
    });
  }

  /** Says whether that changed the master's model. */
  async #makePlan({ bound }: Node, solution: MasterSolution, tolerance: number): Promise<boolean> {
    const attempt = { linking: this.#linking, solution, bound, tolerance, separating: this.#separating };
    const verdict = await this.#heuristic.run(attempt);
    if (verdict === "cutsTooFew") this.#separating = true;
    if (verdict === "groupsSplit") this.#linking = new Linking(this.#tracker.problem, this.#subproblems.feeders);
    return verdict !== "sound";
  }

  #need(node: Node, solution: MasterSolution, priced: PricingResult, tolerance: number): Need {
    // No prices can prove more than the master's cost, so this much of the gap is beyond them.
    const beyondPrices = this.#tracker.cutoff - solution.cost;
    const pricesCanClose = beyondPrices <= -tolerance / 2;
    const leftToProve = solution.cost - node.bound;
    const converged = leftToProve <= Math.max(settings.convergedWithin * tolerance, beyondPrices / 2);
    if (pricesCanClose || !converged) return "morePricing";
    if (solution.violated) return "dearerViolations";
    return priced.outOfWork ? "morePricing" : "branching";
  }
}
