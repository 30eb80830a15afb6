// Stage 1 under limits on switching. Each round prices the blocks, which proves a bound; improves the schedule with what
// they found, and makes a plan of it; and takes new prices on the batteries and the branches. It does not branch.
import type { SearchRequest } from "../../native/protocol/grid.js";
import { Infeasible } from "../model/hints.js";
import { Linking, type Prices } from "../model/linking.js";
import type { Subproblems } from "../model/subproblems.js";
import { seedCuts } from "../proof/benders.js";
import type { Ending, SearchState } from "../proof/branch-and-price.js";
import type { Column } from "../proof/column-pool.js";
import { RestrictedMaster } from "../proof/master.js";
import { type BlockBound, type PricingResult, priceBlocks } from "../proof/pricing.js";
import { PrimalHeuristic } from "../proof/primal-heuristic.js";
import { branchAndPrice, schedule as settings } from "../settings.js";
import type { Tracker } from "../tracker.js";
import { Scheduler } from "./scheduler.js";

export class ScheduleSearch {
  readonly #subproblems: Subproblems;
  readonly #tracker: Tracker;
  readonly #state: SearchState;
  readonly #scheduler: Scheduler;
  readonly #master: RestrictedMaster;
  readonly #heuristic: PrimalHeuristic;
  #linking: Linking;
  #prices: Prices;
  #blockBounds: (BlockBound | undefined)[];
  #depth: SearchRequest["depth"] = "quick";
  /** The most that any prices have promised: their bound, had the searches been exact. */
  #promised = -Infinity;
  #separating = false;
  /** Whether the schedule as it stands has had a plan that showed no fault in the master's model. */
  #planned = false;
  #misses = 0;
  #wait = 0;

  constructor(subproblems: Subproblems, tracker: Tracker, state: SearchState) {
    const { problem, limits } = tracker;
    this.#subproblems = subproblems;
    this.#tracker = tracker;
    this.#state = state;
    this.#linking = new Linking(problem, subproblems.feeders);
    this.#prices = this.#linking.firstPrices();
    this.#scheduler = new Scheduler(subproblems, tracker, problem.riskBudget);
    this.#blockBounds = problem.blocks.map(() => undefined);
    this.#master = new RestrictedMaster(subproblems.executor, this.#linking, limits.signal);
    this.#heuristic = new PrimalHeuristic(subproblems, tracker, this.#master);
  }

  /** Runs once. */
  async run(mostRounds: number): Promise<Ending> {
    const tracker = this.#tracker;
    try {
      await seedCuts(this.#linking, tracker.limits.signal);
      if (tracker.best) tracker.prove(0);
      this.#scheduler.judgeBy(this.#linking, this.#prices);
      for (let [rounds, idle] = [0, 0]; !tracker.closed; rounds++) {
        if (tracker.best && this.#state.pace.late) return "outOfTime";
        if (rounds >= mostRounds || idle >= settings.patience) return "stalled";
        const before = this.#gaps;
        const { outOfWork } = await this.#round();
        const least = settings.leastHeadway * Math.min(before[0], tracker.problem.worstCost);
        const headway = this.#gaps.some((gap, k) => gap < before[k] - least);
        idle = headway || (outOfWork && this.#scheduler.convex) ? 0 : idle + 1;
        this.#scheduler.convex ||= idle >= settings.steadiedPatience;
      }
      return "closed";
    } finally {
      this.#master.dispose();
      this.#scheduler.dispose();
    }
  }

  /** What is left to prove, and how much of that is for better prices to do. */
  get #gaps(): number[] {
    const { cutoff, bound } = this.#tracker;
    return [cutoff - bound, cutoff - this.#promised];
  }

  get #tolerance(): number {
    const tracker = this.#tracker;
    return (
      tracker.allowedGap(tracker.bound > 0 ? tracker.bound : tracker.problem.worstCost / 2) /
      branchAndPrice.tolerancesInGap
    );
  }

  get #leastGain(): number {
    const { best, bound } = this.#tracker;
    return Math.max(this.#tolerance, best ? settings.leastStepShare * (best.cost - Math.max(bound, 0)) : 0);
  }

  async #round(): Promise<PricingResult> {
    const [tracker, scheduler] = [this.#tracker, this.#scheduler];
    const priced = await this.#price();
    if (tracker.closed || priced.columns.length < tracker.problem.blocks.length) return priced;
    scheduler.hear(priced);
    await this.#repriceLinking(priced);
    await this.#improve();
    const risk = tracker.closed ? undefined : await scheduler.reprice();
    this.#prices = { ...this.#prices, risk: risk ?? this.#prices.risk };
    return priced;
  }

  /** Each round that finds no better schedule makes the wait for the next try one round longer. */
  async #improve(): Promise<void> {
    const [tracker, scheduler] = [this.#tracker, this.#scheduler];
    if (this.#planned && this.#wait-- > 0) return;
    for (let steps = 0; steps < settings.mostSteps && !tracker.closed; steps++) {
      const gain = await scheduler.improve(this.#tolerance);
      const { columns } = scheduler;
      if (columns && (gain > 0 || !this.#planned)) await this.#makePlan(columns);
      if (steps === 0) this.#wait = this.#misses = gain > 0 ? 0 : this.#misses + 1;
      if (gain <= this.#leastGain) return;
    }
  }

  /** Where the prices promise to close the gap, the searches may leave open only what that has to spare. */
  get #pricingGap(): number {
    const spare = this.#promised - this.#tracker.cutoff;
    const usual = settings.pricingTolerances * this.#tolerance;
    return spare > 0 ? Math.min(Math.max(spare, this.#tolerance), usual) / 2 : usual;
  }

  async #price(): Promise<PricingResult> {
    const [tracker, depth] = [this.#tracker, this.#depth];
    const { pool, pace } = this.#state;
    const absoluteGap = this.#pricingGap;
    const effort = { ...pace.next(tracker.best !== undefined), absoluteGap, depth, seed: tracker.iterations };
    const root = {
      domains: tracker.problem.blocks.map(({ domain }) => domain),
      ...{ linking: this.#scheduler.priced(this.#linking), prices: this.#prices, blockBounds: this.#blockBounds },
    };
    const started = performance.now();
    const priced = await priceBlocks(this.#subproblems, root, pool, effort, tracker.limits);
    // Longer searches pay only once the prices are nearly as good as these searches can tell.
    const settled =
      this.#scheduler.convex || tracker.cutoff - priced.cost < settings.priceGapShare * (priced.cost - priced.bound);
    const deeper = !priced.proven && (settled || priced.cost === Infinity);
    pace.afterPricing((performance.now() - started) / 1000, deeper && priced.outOfWork && depth !== "quick");
    if (deeper) this.#depth = depth === "quick" ? "relaxed" : "full";
    tracker.iterations++;
    this.#blockBounds = priced.blockBounds;
    if (priced.cost < Infinity) this.#promised = Math.max(this.#promised, priced.cost);
    if (!tracker.best && priced.bound >= tracker.cutoff) throw new Infeasible("");
    tracker.prove(Math.min(priced.bound, tracker.cost));
    tracker.limits.signal.throwIfAborted();
    pool.use([...priced.columns, ...(this.#scheduler.columns ?? [])]);
    return priced;
  }

  /** New prices on the linking constraints make every move's cost unknown again, so they are taken only if they promise much. */
  async #repriceLinking({ cost }: PricingResult): Promise<void> {
    const [tracker, scheduler, linking] = [this.#tracker, this.#scheduler, this.#linking];
    if (linking.priced.length === 0) return;
    const columns = this.#state.pool.columns(
      tracker.problem.blocks.map(({ domain }) => domain),
      settings.mostColumns,
    );
    const solution = await this.#master.solve({
      ...{ linking, columns, tolerance: this.#tolerance, separating: this.#separating },
      ...{ priced: scheduler.priced(linking), centre: this.#prices.linking },
    });
    if (!solution) return;
    this.#state.pool.use(solution.columns);
    const promise = solution.cost + scheduler.constant - cost;
    if (tracker.best && promise < Math.max(settings.linkingGapShare * (tracker.cost - cost), this.#tolerance)) return;
    this.#judgeAt(solution.prices);
  }

  #judgeAt({ linking }: Prices): void {
    this.#prices = { ...this.#prices, linking };
    this.#scheduler.judgeBy(this.#linking, this.#prices);
  }

  /** The best dispatch on the schedule. If that breaks a cap, its prices steer the next. */
  async #makePlan(columns: Column[]): Promise<void> {
    const tracker = this.#tracker;
    const [linking, tolerance, separating] = [this.#linking, this.#tolerance, this.#separating];
    const started = performance.now();
    const solution = await this.#master.solve({ linking, columns, tolerance, separating });
    const verdict =
      solution && (await this.#heuristic.run({ linking, solution, bound: tracker.bound, tolerance, separating }));
    this.#state.pace.afterMaster((performance.now() - started) / 1000);
    this.#planned = verdict === "sound" && !solution?.violated;
    if (this.#planned) return;
    if (verdict === "cutsTooFew") this.#separating = true;
    if (verdict === "groupsSplit") this.#linking = new Linking(tracker.problem, this.#subproblems.feeders);
    this.#judgeAt(this.#linking.inherit(linking, solution?.violated ? solution.prices : this.#prices));
  }
}
