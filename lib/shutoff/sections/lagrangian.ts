// The Lagrangian search over feeders with sections, at any size. In each round the feeders answer the grid's supply
// curves, which gives a proposal and the prices of their stored energy. The grid's blocks are priced against the cuts at
// those prices, which gives a bound and switch sets. The two together are then made into a plan.
import { ints, reals, sum } from "../../math/arrays.js";
import type { TypedModel } from "../../native/protocol/index.js";
import type { Relaxed, SupplyCurve } from "../../native/protocol/sections.js";
import { openModel } from "../../workers/executor.js";
import { feedDomains } from "../baselines/central.js";
import { largestFirst } from "../model/feeder-subproblem.js";
import { Infeasible } from "../model/hints.js";
import type { Prices } from "../model/linking.js";
import type { Subproblems } from "../model/subproblems.js";
import type { SearchState } from "../proof/branch-and-price.js";
import { slotsOf, type UsedColumn } from "../proof/column-pool.js";
import { type PricingResult, priceBlocks } from "../proof/pricing.js";
import { pricing, sections as settings } from "../settings.js";
import type { Tracker } from "../tracker.js";
import { SectionDispatch } from "./dispatch.js";
import { Outline } from "./outline.js";
import { RiskPrice } from "./risk-price.js";
import { supplyCurves } from "./supply.js";

export class LagrangianSearch {
  readonly #subproblems: Subproblems;
  readonly #tracker: Tracker;
  readonly #state: SearchState;
  readonly #models: TypedModel<"sections">[];
  readonly #riskPrice: RiskPrice;
  #relaxed: Relaxed[] = [];
  /** One for each block, once it has been priced. */
  #columns: UsedColumn[] = [];
  #supply: SupplyCurve[][] | undefined;
  #rounds = 0;

  constructor(subproblems: Subproblems, tracker: Tracker, state: SearchState) {
    const { problem } = tracker;
    this.#subproblems = subproblems;
    this.#tracker = tracker;
    this.#state = state;
    this.#riskPrice = new RiskPrice(problem);
    this.#models = problem.feeders.flatMap(({ arrays: network, sections }, f) => {
      const { capacity, initial, last } = problem.fleets[f];
      const data = { network, capacity, initial, last, ...feedDomains(problem.blocks, f), periods: ints(problem.periods) };
      const mostShed = problem.mostShed(f) ?? Infinity;
      return sections ? openModel(subproblems.executor, "sections", { ...data, mostShed, asFiled: sections.asFiled }) : [];
    });
  }

  /** Runs once, until the gap is met or rounds make no headway, or for `mostRounds`. */
  async run(mostRounds: number): Promise<void> {
    const tracker = this.#tracker;
    try {
      if (tracker.best) tracker.prove(0);
      for (let idle = 0; !tracker.closed && idle < settings.patience && this.#rounds < mostRounds; this.#rounds++) {
        if (tracker.best && this.#state.pace.late) return;
        const open = tracker.cutoff - tracker.bound;
        const priced = await this.#round();
        if (!priced) return;
        const headway = tracker.cutoff - tracker.bound < (1 - settings.leastHeadway) * open;
        idle = headway || priced.outOfWork || !this.#riskPrice.settled ? 0 : idle + 1;
      }
    } finally {
      for (const model of this.#models) model.dispose();
    }
  }

  get #prices(): Prices {
    return { linking: reals([]), risk: this.#riskPrice.value };
  }

  get #tolerance(): number {
    const tracker = this.#tracker;
    return tracker.allowedGap(tracker.bound > 0 ? tracker.bound : tracker.problem.worstCost / 2) / settings.tolerancesInGap;
  }

  /** Gives nothing if it cannot go on. */
  async #round(): Promise<PricingResult | undefined> {
    const tracker = this.#tracker;
    const { problem, limits } = tracker;
    const started = performance.now();
    const before = this.#columns;
    await this.#relax();
    const outline = new Outline(problem, this.#models, this.#relaxed, limits.signal);
    if (!(await outline.seed())) return undefined;
    await this.#tighten(outline);
    const pricingStarted = performance.now();
    const priced = await this.#price(outline);
    const pricingMs = performance.now() - pricingStarted;
    if (tracker.closed) return priced;
    if (priced.columns.length < problem.blocks.length) return priced.outOfWork ? priced : undefined;
    this.#columns = priced.columns;
    await this.#tighten(outline);

    // A proposal suits only switch sets that leave the same feeders on the grid.
    const proposals = this.#relaxed.map(({ proposal }) => proposal);
    const suits = (columns: UsedColumn[]): boolean =>
      problem.feeders.every((_, f) => this.#onGrid(columns, f).join() === this.#onGrid(before, f).join());
    const columns = suits(this.#columns) ? this.#columns : before;
    const feederRisk = sum(proposals, (own, f) => sum(own, ({ topology }, slot) => problem.sectionRisk(f, slot, topology)));
    const riskOn = (chosen: UsedColumn[]): number => feederRisk + sum(slotsOf(chosen), ({ grid }) => grid.risk);
    this.#riskPrice.learn(riskOn(this.#columns));
    if (columns.length > 0 && riskOn(columns) <= (problem.riskBudget ?? Infinity)) {
      const states = columns.map((column) => column.states);
      const plan = await new SectionDispatch(this.#subproblems.executor, problem, limits, states, proposals).run();
      if (plan) tracker.offer(plan);
    }
    if (!tracker.closed) this.#supply = await supplyCurves(this.#subproblems, problem, slotsOf(this.#columns), proposals, limits.signal);
    this.#state.pace.afterMaster((performance.now() - started - pricingMs) / 1000);
    return priced;
  }

  /** By block. Before any pricing, every bus is live. */
  #onGrid(columns: UsedColumn[], feeder: number): Int32Array {
    const { problem } = this.#tracker;
    return ints(problem.blocks.map((_, block) => Number(!columns[block] || !problem.dead(columns[block].states, feeder))));
  }

  async #relax(): Promise<void> {
    const { problem, limits } = this.#tracker;
    const relaxed: Relaxed[] = [];
    await Promise.all(
      largestFirst(this.#subproblems.feeders).map(async (f) => {
        const request = {
          riskCost: problem.riskCost + this.#riskPrice.value,
          onGrid: this.#onGrid(this.#columns, f),
          supply: this.#supply?.[f],
          multipliers: this.#relaxed[f]?.multipliers,
          iterations: this.#rounds === 0 ? settings.firstIterations : settings.iterations,
        };
        relaxed[f] = await this.#models[f].run("relax", request, limits.signal);
      }),
    );
    limits.signal.throwIfAborted();
    this.#relaxed = relaxed;
  }

  /** Adds cuts until they describe the feeders where the grid would dispatch on its present switch sets. */
  async #tighten(outline: Outline): Promise<void> {
    const { problem, limits } = this.#tracker;
    const riskCost = problem.riskCost + this.#riskPrice.value;
    for (let round = 0; round < settings.mostCutRounds && this.#columns.length > 0; round++) {
      this.#columns = await Promise.all(
        this.#columns.map(async (column) => {
          const { block, states } = column;
          const request = { periods: problem.blocks[block].slots.map((slot) => outline.gridPeriod(slot)), states, riskCost };
          const { periods } = await this.#subproblems.grid(block).run("dispatch", request, limits.signal);
          return periods.length > 0 ? { ...column, periods } : column;
        }),
      );
      if ((await outline.separate(slotsOf(this.#columns), this.#tolerance)) <= this.#tolerance) return;
    }
  }

  async #price(outline: Outline): Promise<PricingResult> {
    const tracker = this.#tracker;
    const { pool, pace } = this.#state;
    const domains = tracker.problem.blocks.map(({ domain }) => domain);
    const depth = this.#rounds === 0 ? "quick" : this.#rounds < pricing.roundsBeforeFullModel ? "relaxed" : "full";
    const absoluteGap = pricing.fallbackGapShare * settings.tolerancesInGap * this.#tolerance;
    const effort = { ...pace.next(tracker.best !== undefined), absoluteGap, depth, seed: tracker.iterations } as const;
    const started = performance.now();
    const root = { domains, linking: outline, prices: this.#prices, blockBounds: domains.map(() => undefined) };
    const priced = await priceBlocks(this.#subproblems, root, pool, effort, tracker.limits);
    pace.afterPricing((performance.now() - started) / 1000, priced.outOfWork && depth !== "quick");
    tracker.iterations++;
    if (!tracker.best && priced.bound >= tracker.cutoff) throw new Infeasible("");
    tracker.prove(Math.min(priced.bound, tracker.cost));
    tracker.limits.signal.throwIfAborted();
    pool.use(priced.columns);
    return priced;
  }
}
