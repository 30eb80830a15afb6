import { FirebreakError } from "../../errors.js";
import { sum } from "../../math/arrays.js";
import { magnitude, scaled, zero } from "../../math/complex.js";
import type { FeederAnswer, OpfAnswer, OpfRequest } from "../../native/protocol/ac.js";
import type { TypedModel } from "../../native/protocol/index.js";
import type { Circuit } from "../../network/circuit.js";
import type { Tree } from "../../network/sections/trees.js";
import { type Study, switchesSections } from "../../network/study.js";
import { feederRegulators, nearestTap } from "../../network/wiring/windings.js";
import type { PlanFeeder, PlanPeriod } from "../../plan/plan.js";
import { tallyPeriod } from "../../plan/score.js";
import { treesIn } from "../../plan/sections.js";
import { type Executor, openModel } from "../../workers/executor.js";
import { nominalLoadMw, onSolverBase } from "./base.js";
import { inBestDirections } from "./dc-lines.js";
import { FeederProblem } from "./feeder-problem.js";
import type { Freedom } from "./freedom.js";
import { GridProblem } from "./grid-problem.js";
import { complexAt } from "./grid-tables.js";
import { LiveGrid } from "./live-grid.js";
import { NamedFeeder } from "./named-feeder.js";
import type { FeederPoint, OperatingPoint } from "./operating-point.js";
import { type Prices, relativePrices, slackPrices, studyPrices } from "./prices.js";
import { feederCause, feederShortfall, gridCauses, gridShortfall, someOf } from "./reasons.js";
import { withSections } from "./sections.js";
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
  acModel?: AcModel | undefined;
  signal?: AbortSignal | undefined;
}

interface Posed {
  period: PlanPeriod;
  grid: GridProblem;
  feeders: FeederProblem[];
  request: OpfRequest;
}

/** Half of what a check allows, in per unit. */
const tolerancePu = 5e-7;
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
  readonly #packed = new WeakMap<Circuit, NamedFeeder>();
  readonly #model: TypedModel<"ac">;

  constructor(study: Study, options: DispatchOptions) {
    this.unclosable = unclosableBranches(study.grid);
    this.#study = onSolverBase(study);
    this.#caseBaseMva = study.grid.baseMva;
    this.#loadMw = nominalLoadMw(study);
    this.#options = options;
    this.#prices = studyPrices(this.#study);
    // With sections, each request brings its own circuits.
    const fixed = switchesSections(study) ? [] : study.feeders;
    this.#model = openModel(
      options.executor,
      "ac",
      { feeders: fixed.map((feeder) => this.#pack(feeder).data) },
      { isolated: true },
    );
  }

  /** Has so many solvers start and build their feeders, ahead of the first solve, which meets any fault again. */
  prepare(solvers: number): void {
    for (let k = 0; k < solvers; k++) this.#model.run("prepare", {}, this.#options.signal).catch(() => {});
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

  #pack(tree: Pick<Tree, "circuit" | "headRegulator">): NamedFeeder {
    const packed = this.#packed.get(tree.circuit) ?? new NamedFeeder(tree);
    this.#packed.set(tree.circuit, packed);
    return packed;
  }

  async #solveOnce({ period, grid, feeders, request }: Posed, signal?: AbortSignal): Promise<Dispatch> {
    let answer: OpfAnswer | { failure: string };
    try {
      answer = await this.#model.run("solve", request, signal);
      signal?.throwIfAborted();
      if ("failure" in answer && !request.full && feeders.length > 0)
        answer = await this.#model.run("solve", { ...request, full: true }, signal);
    } catch (error) {
      if (signal?.aborted || !(error instanceof FirebreakError && error.code === "solver")) throw error;
      return { status: "failed", reason: error.message };
    }
    signal?.throwIfAborted();
    if ("failure" in answer) return { status: "failed", reason: answer.failure };
    return this.#read(period, grid, feeders, answer);
  }

  dispose(): void {
    this.#model.dispose();
  }

  #pose(period: PlanPeriod, freedom: Freedom, backwards: boolean[], seconds: number): Posed {
    const study = this.#study;
    const { baseMva } = study.grid;
    const grid = new GridProblem(study, period, freedom, this.#prices, backwards);
    const feeders = [...study.feeders.keys()]
      .filter((f) => grid.live.has(study.feeders[f].bus))
      .map((index) => {
        const [tree] = treesIn(study, period, index);
        return new FeederProblem(study, period, { index, tree, packed: this.#pack(tree) }, freedom, this.#prices);
      });
    const loadMw = this.#loadMw * study.periods[period.period - 1].load;
    const request: OpfRequest = {
      grid: grid.payload,
      feeders: feeders.map((feeder) => feeder.payload(grid.live.indexOf(study.feeders[feeder.index].bus))),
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
    return { period, grid, feeders, request };
  }

  #read(planned: PlanPeriod, grid: GridProblem, feeders: FeederProblem[], answer: OpfAnswer): OperatingPoint {
    const study = this.#study;
    const { baseMva, buses, branches } = study.grid;
    const { live } = grid;
    const { perWeightedMw, perLowestMw } = this.#prices;
    const slack = slackPrices(this.#prices, baseMva);
    const leastPrice = (relativePrices.reactive * perLowestMw) / 2;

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
      period: { ...planned, ...values, feeders: planned.feeders.map((one, f) => this.#atRest(one, f)) },
      maxViolation: missed.reduce((worst, pu) => Math.max(worst, pu), answer.gridViolation),
      shortfallMw: unbalanced.reduce(
        (sum, i) => sum + (missed[i] * this.#caseBaseMva * slack.mismatch) / baseMva / perWeightedMw,
        0,
      ),
      repairMw: grid.repairCosts(answer.grid).map((cost) => cost / perWeightedMw),
      borrowedMw: sum(feeders, (feeder, k) => feeder.borrowedMw(answer.feeders[k])),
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
    for (const [k, feeder] of feeders.entries()) {
      const { index, packed } = feeder;
      const found = answer.feeders[k];
      const [excess = 0] = found.excesses;
      point.period.feeders[index] = feeder.read(found, point.period.feeders[index]);
      point.repairMw[live.buses[live.indexOf(study.feeders[index].bus)]] += feeder.repairCost(found) / perWeightedMw;
      point.feeders[index] = feederPoint(packed, found, perWeightedMw);
      point.overCapMw[index] = found.overCapMw;
      point.maxViolation = Math.max(point.maxViolation, excess);
      if (found.dearestPrice > leastPrice) point.causes.push(feederCause(study, index, packed, found));
      if (excess <= tolerancePu) continue;
      reasons.push(feederShortfall(study, index, packed, found));
      const worst = packed.limit(found.exceeded[0]);
      if ("bus" in worst) point.reliefs.push({ feeder: index, buses: [worst.bus] });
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

  /** What the grid does not feed stays as it was planned, but for its taps, which rest on real steps too. */
  #atRest({ ties: _, ...feeder }: PlanFeeder, index: number): PlanFeeder {
    const regulators = feederRegulators(this.#study.feeders[index]);
    return { ...feeder, taps: Object.fromEntries(regulators.map((r) => [r.name, nearestTap(r, feeder.taps[r.name])])) };
  }
}

function feederPoint(feeder: NamedFeeder, answer: FeederAnswer, perWeightedMw: number): FeederPoint {
  const { overloaded, currents, voltage } = answer;
  const inMw = (prices: Float64Array): Float64Array => prices.map((price) => price / perWeightedMw);
  return {
    loadings: () => feeder.loadings(overloaded, currents),
    voltage: { roomPu: voltage.roomPu, price: inMw(voltage.price), paid: inMw(voltage.paid) },
  };
}
