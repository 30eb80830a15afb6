import { FirebreakError } from "../../errors.js";
import { sum } from "../../math/arrays.js";
import { magnitude, scaled, zero } from "../../math/complex.js";
import type { GridOpfRequest } from "../../native/protocol/ac.js";
import { busCountOf } from "../../network/outline.js";
import { type Study, switchesSections } from "../../network/study.js";
import { onSteps } from "../../plan/part.js";
import type { PlanPeriod } from "../../plan/plan.js";
import { tallyPeriod } from "../../plan/score.js";
import type { Executor } from "../../workers/executor.js";
import type { Sites } from "../../workers/sites.js";
import { nominalLoadMw, onSolverBase } from "./base.js";
import { inBestDirections } from "./dc-lines.js";
import type { FeederResult } from "./feeder-problem.js";
import type { Freedom } from "./freedom.js";
import { GridProblem } from "./grid-problem.js";
import { complexAt } from "./grid-tables.js";
import { LiveGrid } from "./live-grid.js";
import type { FeederPoint, OperatingPoint } from "./operating-point.js";
import { leastNamedPrice, type Prices, priceBasis, pricesOn, slackPrices } from "./prices.js";
import { gridCauses, gridShortfall, someOf, tolerancePu } from "./reasons.js";
import { withSections } from "./sections.js";
import type { AcService } from "./site.js";
import { type PeriodAnswer, type PosedPeriod, SpreadSolver } from "./spread.js";
import { TogetherSolver } from "./together.js";
import { unclosableBranches } from "./unclosable.js";

export type AcModel = "reduced" | "full";

/** Limits on one solve. */
export interface Allowance {
  /** Replaces the dispatcher's own. */
  signal?: AbortSignal | undefined;
  /** After this long, it settles for a feasible point. */
  seconds?: number;
}

/** `failed`: the solver gave no point at all. */
export type Dispatch = OperatingPoint | { status: "failed"; reason: string };

export interface DispatchOptions {
  executor: Executor;
  /** Where the feeders live, if that is not here. */
  sites?: Sites<AcService> | undefined;
  acModel?: AcModel | undefined;
  signal?: AbortSignal | undefined;
}

type Posed = PosedPeriod & { grid: GridProblem };

/** The full form of more feeder buses than this would take hours and tens of GB, and so is no fallback. */
const mostBusesInFull = 60_000;
/** Taps are not searched to save a repair below this share of the load. */
const negligibleShare = 2e-5;
/** A limit is blamed for a missed balance if it costs this share of the miss's price. */
const blamedShare = 0.05;

/** Solves periods of one study in AC, each on the switch set that it comes with. */
export class Dispatcher {
  /** The branches that cannot be on in AC at all, by row, and why. */
  readonly unclosable: Map<number, string>;
  readonly #study: Study;
  readonly #caseBaseMva: number;
  readonly #loadMw: number;
  readonly #options: DispatchOptions;
  readonly #prices: Prices;
  readonly #solver: SpreadSolver | TogetherSolver;

  constructor(study: Study, options: DispatchOptions) {
    this.unclosable = unclosableBranches(study.grid);
    this.#study = onSolverBase(study);
    this.#caseBaseMva = study.grid.baseMva;
    this.#loadMw = nominalLoadMw(study);
    this.#options = options;
    const basis = priceBasis(this.#study);
    this.#prices = pricesOn(basis);
    this.#solver = options.sites
      ? new SpreadSolver(this.#study, basis, options.executor, options.sites)
      : new TogetherSolver(this.#study, this.#prices, options.executor);
  }

  /** Has so many solvers start ahead of the first solve, if they have feeders to build. */
  prepare(solvers: number): void {
    if (this.#solver instanceof TogetherSolver) this.#solver.prepare(solvers, this.#options.signal);
  }

  /** Rejects only on an abort, bad input or a lost cluster. */
  async solve(period: PlanPeriod, freedom: Freedom, allowance: Allowance = {}): Promise<Dispatch> {
    const { signal = this.#options.signal, seconds = Infinity } = allowance;
    signal?.throwIfAborted();
    const { grid } = this.#study;
    const impossible = new LiveGrid(grid, period).branches.flatMap((k) => this.unclosable.get(k + 1) ?? []);
    if (impossible.length > 0) return { status: "failed", reason: someOf(impossible) };
    const found = await inBestDirections(grid, period, (backwards) =>
      this.#solveOnce(this.#pose(period, freedom, backwards, seconds), signal),
    );
    if (found.status === "failed" || !switchesSections(this.#study)) return found;
    const point = await withSections(this.#study, found, freedom);
    return { ...point, period: { ...point.period, shedMw: tallyPeriod(this.#study, point.period).shedMw } };
  }

  async #solveOnce(posed: Posed, signal?: AbortSignal): Promise<Dispatch> {
    const { request, live } = posed;
    let answer: PeriodAnswer;
    try {
      answer = await this.#solver.solve(posed, signal);
      signal?.throwIfAborted();
      const buses = sum(live, (f) => busCountOf(this.#study.feeders[f]));
      if ("failure" in answer && !request.full && buses > 0 && buses <= mostBusesInFull)
        answer = await this.#solver.solve({ ...posed, request: { ...request, full: true } }, signal);
    } catch (error) {
      if (signal?.aborted || !(error instanceof FirebreakError && error.code === "solver")) throw error;
      return { status: "failed", reason: error.message };
    }
    signal?.throwIfAborted();
    if ("failure" in answer) return { status: "failed", reason: answer.failure };
    return this.#read(posed, answer);
  }

  dispose(): void {
    this.#solver.dispose();
  }

  #pose(period: PlanPeriod, freedom: Freedom, backwards: boolean[], seconds: number): Posed {
    const study = this.#study;
    const { baseMva } = study.grid;
    const grid = new GridProblem(study, period, freedom, this.#prices, backwards);
    const live = [...study.feeders.keys()].filter((f) => grid.live.has(study.feeders[f].bus));
    const loadMw = this.#loadMw * study.periods[period.period - 1].load;
    const request: GridOpfRequest = {
      grid: grid.payload,
      feederBuses: Int32Array.from(live, (f) => grid.live.indexOf(study.feeders[f].bus)),
      baseMva,
      full: this.#options.acModel === "full",
      planned: period.branches.some(({ pMw }) => pMw !== 0),
      // A small island often has fewer controls than balances, which Ipopt cannot take as they stand.
      elastic: grid.live.islands.length > 1,
      mayMiss: !freedom.strict,
      precision: Math.min(this.#caseBaseMva / baseMva, 1),
      mismatchPrice: slackPrices(this.#prices, baseMva).mismatch,
      negligibleRepair: negligibleShare * Math.max(loadMw, 1e-3) * this.#prices.perLowestMw,
      seconds,
    };
    return { period, freedom, grid, live, request };
  }

  #read(
    { period: planned, grid, live: feeders }: Posed,
    answer: Exclude<PeriodAnswer, { failure: string }>,
  ): OperatingPoint {
    const study = this.#study;
    const { baseMva, buses, branches } = study.grid;
    const { live } = grid;
    const { perWeightedMw } = this.#prices;
    const slack = slackPrices(this.#prices, baseMva);
    const leastPrice = leastNamedPrice(this.#prices);
    const solved = new Map(feeders.map((f, k) => [f, answer.feeders[k].part]));
    // What the grid does not feed stays as it was planned, but for its taps, which rest on real steps too.
    const parts = planned.feeders.map((part, f) => solved.get(f) ?? onSteps(study.feeders[f], part));

    const missed = live.buses.map(
      (_, i) => (magnitude(complexAt(answer.grid.mismatches, i)) * baseMva) / this.#caseBaseMva,
    );
    const unbalanced = [...missed.keys()].filter((i) => missed[i] > tolerancePu);
    const values = grid.read(answer.grid);
    // Where a balance is missed, the limits to blame are priced like the miss, and the rest far lower.
    const dear = unbalanced.length > 0 ? blamedShare * slack.mismatch : leastPrice * baseMva;
    const causes = gridCauses(study, live, answer.grid, values, dear);
    const reasons = unbalanced.length > 0 ? [gridShortfall(study, live, answer.grid, unbalanced, causes)] : [];
    if (answer.gridViolation > tolerancePu) reasons.push("the grid's equations or limits are not met");
    const point: OperatingPoint = {
      status: "solved",
      reason: "",
      period: { ...planned, ...values, feeders: parts },
      maxViolation: missed.reduce((worst, pu) => Math.max(worst, pu), answer.gridViolation),
      shortfallMw: unbalanced.reduce(
        (sum, i) => sum + (missed[i] * this.#caseBaseMva * slack.mismatch) / baseMva / perWeightedMw,
        0,
      ),
      repairMw: grid.repairCosts(answer.grid).map((cost) => cost / perWeightedMw),
      borrowedMw: sum(answer.feeders, ({ borrowedMw }) => borrowedMw),
      forgoneMw: sum(answer.feeders, ({ forgone }) => forgone) / perWeightedMw,
      unbalanced: unbalanced.map((i) => buses[live.buses[i]].id),
      overCapMw: study.feeders.map(() => 0),
      causes,
      reliefs: [],
      prices: buses.map(({ id }) =>
        scaled(complexAt(answer.grid.prices, live.indexOf(id)), 1 / baseMva / perWeightedMw),
      ),
      toFlows: branches.map(() => zero),
      feeders: study.feeders.map(() => undefined),
    };
    for (const [k, position] of live.branches.entries()) {
      point.toFlows[position] = scaled(complexAt(answer.grid.toFlows, k), baseMva);
    }
    for (const [k, index] of feeders.entries()) {
      const found = answer.feeders[k];
      const { excess, shortfall } = found;
      point.repairMw[live.buses[live.indexOf(study.feeders[index].bus)]] += found.repairCost / perWeightedMw;
      point.feeders[index] = feederPoint(found, perWeightedMw);
      point.overCapMw[index] = found.overCapMw;
      point.maxViolation = Math.max(point.maxViolation, excess);
      if (found.cause) point.causes.push(found.cause);
      if (!shortfall) continue;
      reasons.push(shortfall.what);
      if (shortfall.bus !== undefined) point.reliefs.push({ feeder: index, buses: [shortfall.bus] });
      point.shortfallMw += (excess * slack.limit) / perWeightedMw;
    }
    point.period.shedMw = tallyPeriod(study, point.period).shedMw;
    if (reasons.length === 0) return point;
    // Prices that mere shedding explains say nothing about what would make the period feasible.
    const prices = point.prices.map((price) =>
      magnitude(price) * perWeightedMw > 5 * this.#prices.perHighestMw ? price : zero,
    );
    return { ...point, status: "infeasible", reason: reasons.join("; "), prices };
  }
}

function feederPoint({ loadings, voltage }: FeederResult, perWeightedMw: number): FeederPoint {
  const inMw = (prices: Float64Array): Float64Array => prices.map((price) => price / perWeightedMw);
  return {
    loadings,
    voltage: { roomPu: voltage.roomPu, price: inMw(voltage.price), paid: inMw(voltage.paid) },
  };
}
