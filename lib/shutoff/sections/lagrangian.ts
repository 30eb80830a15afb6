// The Lagrangian search over feeders with sections, at any size. In each round ADMM has the feeders and the grid agree on
// power, which gives a proposal and the prices of stored energy. The proposal is made into a plan on the full model. The
// grid's blocks are then priced against cuts at those prices, which gives a bound and the next round's switch sets.
import { ints, reals, sum } from "../../math/arrays.js";
import { meetsCaps } from "../model/caps.js";
import { Infeasible } from "../model/hints.js";
import type { Prices } from "../model/linking.js";
import { holdsSectionsOff, isScheduled } from "../model/schedule.js";
import type { Subproblems } from "../model/subproblems.js";
import type { SearchState } from "../proof/branch-and-price.js";
import { type Column, slotsOf, type UsedColumn } from "../proof/column-pool.js";
import { type PricingResult, priceBlocks } from "../proof/pricing.js";
import { Scheduler } from "../schedule/scheduler.js";
import { admm, pricing, schedule, sections as settings } from "../settings.js";
import type { Tracker } from "../tracker.js";
import { dispatchAllPeriods, everythingOn, type Switching, switchingOf } from "./all-periods.js";
import { PowerConsensus } from "./consensus.js";
import { SectionDispatch, withLinesClosed } from "./dispatch.js";
import { Outline } from "./outline.js";
import { isMiddling } from "./polish.js";
import { Relaxations, type Terms } from "./relaxations.js";
import { RiskPrice } from "./risk-price.js";

export class LagrangianSearch {
  readonly #subproblems: Subproblems;
  readonly #tracker: Tracker;
  readonly #state: SearchState;
  readonly #feeders: Relaxations;
  readonly #riskPrice: RiskPrice;
  readonly #scheduler: Scheduler | undefined;
  /** Its proposals know nothing of how long a section has been off, so where that counts, it only proves a bound. */
  readonly #makesPlans: boolean;
  /** One for each block, once it has been priced. */
  #columns: UsedColumn[] = [];
  #consensus: PowerConsensus | undefined;
  #rounds = 0;

  constructor(subproblems: Subproblems, tracker: Tracker, state: SearchState) {
    const { problem } = tracker;
    this.#subproblems = subproblems;
    this.#tracker = tracker;
    this.#state = state;
    this.#riskPrice = new RiskPrice(problem);
    this.#scheduler = isScheduled(problem) ? new Scheduler(subproblems, tracker) : undefined;
    this.#makesPlans = !holdsSectionsOff(problem);
    this.#feeders = new Relaxations(subproblems, problem, tracker.limits.signal);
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
      this.#feeders.dispose();
      this.#scheduler?.dispose();
    }
  }

  get #prices(): Prices {
    return { linking: reals([]), risk: this.#riskPrice.value };
  }

  get #tolerance(): number {
    const tracker = this.#tracker;
    return (
      tracker.allowedGap(tracker.bound > 0 ? tracker.bound : tracker.problem.worstCost / 2) / settings.tolerancesInGap
    );
  }

  /** Gives nothing if it cannot go on. */
  async #round(): Promise<PricingResult | undefined> {
    const tracker = this.#tracker;
    const { problem, limits } = tracker;
    const started = performance.now();
    if (this.#consensus && this.#columns.length > 0) await this.#agree(this.#consensus);
    await this.#feeders.price(this.#terms);
    this.#consensus ??= new PowerConsensus(problem, this.#feeders.proposals);
    const agreed = this.#columns;
    const outline = new Outline(problem, this.#feeders.models, this.#feeders.relaxed, limits.signal);
    const seeded = await outline.seed();
    if (agreed.length > 0) await this.#makePlan(agreed, true);
    if (!seeded || tracker.closed) return undefined;
    await this.#tighten(outline);
    const pricingStarted = performance.now();
    const priced = await this.#price(outline);
    const pricingMs = performance.now() - pricingStarted;
    if (tracker.closed) return priced;
    if (priced.columns.length < problem.blocks.length) return priced.outOfWork ? priced : undefined;
    this.#columns = (await this.#schedule(outline, priced)) ?? priced.columns;
    this.#riskPrice.learn(this.#riskOn(agreed.length > 0 ? agreed : this.#columns));
    // The first proposals take every feeder to be on the grid.
    const onGrid = this.#terms.onGrid.every((own) => own.every(Boolean));
    if (agreed.length === 0 && onGrid) await this.#makePlan(this.#columns, false);
    this.#state.pace.afterMaster((performance.now() - started - pricingMs) / 1000);
    return priced;
  }

  /** Switch sets within the limits on switching, if there are such limits. */
  async #schedule(outline: Outline, first: PricingResult): Promise<UsedColumn[] | undefined> {
    const scheduler = this.#scheduler;
    if (!scheduler) return undefined;
    scheduler.judgeBy(outline, this.#prices);
    scheduler.hear(first);
    for (let round = 0; round < (this.#rounds === 0 ? 1 : schedule.roundsWithSections); round++) {
      if (round > 0) scheduler.hear(await this.#price(outline, "quick"));
      for (
        let steps = 0;
        steps < schedule.mostSteps && (await scheduler.improve(this.#tolerance)) > this.#tolerance;
        steps++
      );
      await scheduler.reprice();
    }
    const columns = await Promise.all(scheduler.columns?.map((column) => this.#dispatchGrid(outline, column)) ?? []);
    return columns.length > 0 && columns.every((column) => column !== undefined) ? columns : undefined;
  }

  async #dispatchGrid(outline: Outline, { block, states }: Column): Promise<UsedColumn | undefined> {
    const { problem, limits } = this.#tracker;
    const request = {
      periods: problem.blocks[block].slots.map((slot) => outline.gridPeriod(slot)),
      states,
      riskCost: problem.riskCost + this.#riskPrice.value,
    };
    const { periods } = await this.#subproblems.grid(block).run("dispatch", request, limits.signal);
    return periods.length > 0 ? { block, states, periods, weight: 1 } : undefined;
  }

  #riskOn(columns: UsedColumn[]): number {
    const { problem } = this.#tracker;
    const inFeeders = sum(this.#feeders.proposals, (own, f) =>
      sum(own, ({ topology }, slot) => problem.sectionRisk(f, slot, topology)),
    );
    return inFeeders + sum(slotsOf(columns), ({ grid }) => grid.risk);
  }

  /** Finding the ties that hold takes several times as long as a plan without any, so the first plan does without. */
  async #makePlan(columns: UsedColumn[], withTies: boolean): Promise<void> {
    if (!this.#makesPlans) return;
    const keepsBudget = (): boolean => this.#riskOn(columns) <= (this.#tracker.problem.riskBudget ?? Infinity);
    await this.#feeders.propose(this.#terms, withTies);
    if (withTies && keepsBudget()) await this.#barTies(columns);
    if (!keepsBudget()) return;
    const tracker = this.#tracker;
    const { problem } = tracker;
    const plan = await this.#dispatchOn(columns).run();
    const holds = plan !== undefined && meetsCaps(problem, plan);
    if (holds) tracker.offer(plan);
    // A large study pays for an LP over all periods only while it has no plan, and not before ADMM has had a turn.
    if (!isMiddling(problem) && (tracker.best || !withTies)) return;
    const states = columns.map((column) => column.states);
    const topologies = problem.blocks.map(({ slots }) => this.#feeders.proposals.map((own) => own[slots[0]].topology));
    const dispatch = (switching: Switching) => dispatchAllPeriods(this.#subproblems.executor, tracker, switching);
    await dispatch(holds ? switchingOf(problem, plan) : { states, topologies });
    if (tracker.best || !withTies || problem.riskBudget !== undefined) return;
    const closed = states.map((own, block) => withLinesClosed(problem, block, own));
    await dispatch({ states: closed, topologies });
    if (!tracker.best && this.#rounds === 1) await dispatch(everythingOn(problem));
  }

  /** Before any pricing, every bus is live. */
  get #terms(): Terms {
    const { problem } = this.#tracker;
    const onGrid = problem.feeders.map((_, f) =>
      ints(
        problem.blocks.map((__, block) =>
          Number(!this.#columns[block] || !problem.dead(this.#columns[block].states, f)),
        ),
      ),
    );
    return { riskCost: problem.riskCost + this.#riskPrice.value, onGrid, consensus: this.#consensus };
  }

  /** The relaxation knows no voltages, so it overuses ties. Those that the full model refuses are barred from then on. */
  async #barTies(columns: UsedColumn[]): Promise<void> {
    let open = this.#feeders.feeders;
    for (let round = 0; round < settings.mostBarrings && open.length > 0; round++) {
      const dispatch = this.#dispatchOn(columns);
      const refused = await Promise.all(open.map((f) => dispatch.overreachingTies(f)));
      for (const [k, f] of open.entries()) this.#feeders.bar(f, refused[k]);
      open = open.filter((_, k) => refused[k].some((ties) => ties.length > 0));
      await this.#feeders.propose(this.#terms, true, open);
    }
  }

  #dispatchOn(columns: UsedColumn[]): SectionDispatch {
    const { problem, limits } = this.#tracker;
    return new SectionDispatch(
      this.#subproblems.executor,
      problem,
      limits,
      columns.map(({ states }) => states),
      this.#feeders.proposals,
    );
  }

  /** ADMM, from the present switch sets. It ends with the grid's step. */
  async #agree(consensus: PowerConsensus): Promise<void> {
    const tracker = this.#tracker;
    for (let iteration = 1; iteration <= settings.admmIterations; iteration++) {
      await this.#feeders.step(this.#terms);
      // A budget's price is fitted to the switch sets that pricing chose, so those stay once they give a plan. So does a schedule.
      const mayMove = !this.#scheduler && (tracker.problem.riskBudget === undefined || !tracker.best);
      const searches = mayMove && iteration <= settings.switchingIterations;
      this.#columns = await Promise.all(this.#columns.map((column) => this.#gridStep(consensus, column, searches)));
      const residuals = consensus.update(this.#feeders.proposals, slotsOf(this.#columns));
      if (Math.max(residuals.primal, residuals.dual) <= admm.tolerancePu) return;
    }
  }

  /** Which feeders are on the grid stays as pricing chose. */
  async #gridStep(consensus: PowerConsensus, column: UsedColumn, searches: boolean): Promise<UsedColumn> {
    const { problem, limits } = this.#tracker;
    const { slots, domain } = problem.blocks[column.block];
    const model = this.#subproblems.grid(column.block);
    const proposals = this.#feeders.proposals;
    const given = {
      periods: slots.map((slot) => consensus.gridPeriod(slot, proposals)),
      riskCost: problem.riskCost + this.#riskPrice.value,
    };
    const states = domain.states.slice();
    for (const bus of problem.grid.feederBus)
      states[problem.grid.switches.bus(bus)] = column.states[problem.grid.switches.bus(bus)];
    const effort = {
      ...{
        knownBound: -Infinity,
        absoluteGap: this.#tolerance / problem.blocks.length,
        depth: "quick" as const,
        seed: this.#rounds,
      },
      ...{
        work: admm.searchWork * slots.length,
        seconds: (admm.timeShare * limits.secondsLeft()) / problem.blocks.length,
      },
    };
    const found = searches
      ? await model.run(
          "search",
          { ...domain, states, ...given, ...effort, starts: [{ states: column.states }] },
          limits.signal,
        )
      : { ...(await model.run("dispatch", { ...given, states: column.states }, limits.signal)), states: column.states };
    limits.signal.throwIfAborted();
    return found.periods.length > 0 ? { ...column, states: found.states, periods: found.periods } : column;
  }

  /** Adds cuts until they describe the feeders where the grid would dispatch on its present switch sets. */
  async #tighten(outline: Outline): Promise<void> {
    for (let round = 0; round < settings.mostCutRounds && this.#columns.length > 0; round++) {
      this.#columns = await Promise.all(
        this.#columns.map(async (column) => (await this.#dispatchGrid(outline, column)) ?? column),
      );
      if ((await outline.separate(slotsOf(this.#columns), this.#tolerance)) <= this.#tolerance) return;
    }
  }

  async #price(outline: Outline, given?: "quick"): Promise<PricingResult> {
    const tracker = this.#tracker;
    const { pool, pace } = this.#state;
    const domains = tracker.problem.blocks.map(({ domain }) => domain);
    const depth =
      given ?? (this.#rounds === 0 ? "quick" : this.#rounds < pricing.roundsBeforeFullModel ? "relaxed" : "full");
    const absoluteGap = pricing.fallbackGapShare * settings.tolerancesInGap * this.#tolerance;
    const effort = { ...pace.next(tracker.best !== undefined), absoluteGap, depth, seed: tracker.iterations } as const;
    const started = performance.now();
    const root = {
      domains,
      linking: this.#scheduler?.priced(outline) ?? outline,
      prices: this.#prices,
      blockBounds: domains.map(() => undefined),
    };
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
