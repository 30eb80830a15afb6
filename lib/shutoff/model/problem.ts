import { ints, range, reals, sum } from "../../math/arrays.js";
import type { Domain, PeriodData, States } from "../../native/protocol/grid.js";
import { bulkLoads } from "../../network/demand.js";
import { unfedRisk } from "../../network/outline.js";
import { dead } from "../../network/sections/feeds.js";
import type { Topology } from "../../network/sections/sections.js";
import type { Study } from "../../network/study.js";
import { feederLoad } from "../../plan/feeder-load.js";
import type { PlanPeriod } from "../../plan/plan.js";
import { periodRisk } from "../../plan/score.js";
import { Fleet } from "../storage/fleet.js";
import type { FeederData } from "./feeder-data.js";
import type { GridData } from "./grid-data.js";
import { batteriesAfter, holdSwitches, tallyPast } from "./past.js";
import type { GridSolution, Solution } from "./solution.js";
import { free } from "./switch-index.js";

/** A study as the solvers take it. */
export interface Packed {
  unitsPerMw: number;
  grid: GridData;
  feeders: FeederData[];
}

/** Periods that share one switch set. */
export interface Block {
  /** Positions among the periods solved. */
  slots: number[];
  domain: Domain;
  /** By feeder: 1, 0 or `free` for each of its feeds. Without sections it has none. */
  feeds: Int32Array[];
}

/** What one slot leaves room for, by position in the case, and whether its switch set is ruled out. */
export type Margins = Record<"lossMw" | "lossMvar" | "branchMarginMva", number[]> & { failed: boolean };

/** With gamma at 1, shedding still costs this share of the risk, so that a plan does not shed for nothing. */
const leastShedShare = 1e-6;

/** One solve's stage 1. The solvers count cost in weighted MW shed. */
export class Problem {
  readonly study: Study;
  readonly unitsPerMw: number;
  readonly grid: GridData;
  readonly feeders: FeederData[];
  /** The study's period in each slot, from 0. */
  readonly periods: number[];
  /** The periods before those, which have been operated. They count in the objective and in every limit. */
  readonly past: PlanPeriod[];
  readonly blockLength: number;
  readonly blocks: Block[];
  readonly blockOf: number[];
  readonly fleets: Fleet[];
  readonly islands: boolean;
  /** What a unit of risk costs. */
  riskCost: number;
  readonly riskBudget: number | undefined;
  /** The risk with everything on, in each slot and in all. */
  readonly slotRisk: number[];
  readonly wholeRisk: number;
  readonly wholeShed: number;
  /** The study's objective for one unit of cost. */
  readonly scale: number;
  /** How much of the objective may be the cost of shedding that the study does not count. */
  readonly padding: number;
  /** What the past adds to the objective. */
  readonly spent: number;
  /** Branches, from 1, that the past holds in one state and the study in the other. */
  readonly disputed: number[];
  readonly #slots: PeriodData[];

  constructor(study: Study, { unitsPerMw, grid, feeders }: Packed, periods: number[], past: PlanPeriod[] = []) {
    this.past = past;
    this.study = study;
    this.unitsPerMw = unitsPerMw;
    this.grid = grid;
    this.feeders = feeders;
    this.periods = periods;
    this.islands = study.model.connectivity === "islands";
    const { hoursPerPeriod, finalSoc, switchingBlock = 1 } = study;
    this.fleets = study.feeders.map(
      (_, f) => new Fleet(batteriesAfter(study, past, f), periods.length, hoursPerPeriod, unitsPerMw, finalSoc),
    );
    const length = switchingBlock === "horizon" ? past.length + periods.length : switchingBlock;
    this.blockLength = length;
    this.blockOf = periods.map((_, slot) => Math.floor(((past.length % length) + slot) / length));
    this.blocks = range(this.blockOf[periods.length - 1] + 1).map((block) => ({
      slots: range(periods.length).slice(this.blockOf.indexOf(block), this.blockOf.lastIndexOf(block) + 1),
      domain: { states: this.#allowedStates() },
      feeds: feeders.map(({ sections }) => new Int32Array(sections?.feeds.length ?? 0).fill(free)),
    }));
    this.disputed = holdSwitches(this);

    const slots = periods.map((period) => this.#packRisk(period));
    this.#slots = slots;
    this.slotRisk = slots.map(
      ({ baseRisk, risk, loadRisk }, slot) =>
        baseRisk + sum(risk) + sum(loadRisk) + sum(feeders, (_, f) => this.sectionRisk(f, slot)),
    );
    const unfed = sum(periods, (period) => sum(study.feeders, (feeder) => unfedRisk(feeder, period)));
    this.wholeRisk = sum(this.slotRisk) + unfed;
    const bulk = sum(bulkLoads(study).map(({ pMw }, i) => Math.max(pMw, 0) * (study.grid.buses[i].weight ?? 1)));
    const demand = (t: number): number =>
      unitsPerMw * bulk * study.periods[t].load + sum(feeders.map((feeder) => feeder.periods[t].totals.weightedMw));
    this.wholeShed = sum(periods.map(demand));
    const { spent, whole } = tallyPast(study, past);
    this.riskBudget =
      study.riskBudget === undefined ? undefined : study.riskBudget * (this.wholeRisk + whole.risk) - spent.risk;

    const gamma = study.riskBudget === undefined ? study.gamma : 0;
    const over = (top: number, whole: number): number =>
      study.model.objective === "raw" ? top : whole > 0 ? top / whole : 0;
    const perRisk = over(gamma, this.wholeRisk + whole.risk);
    const perMw =
      over(1 - gamma, this.wholeShed + unitsPerMw * whole.weightedShedMw) /
      (study.model.objective === "raw" ? unitsPerMw : 1);
    this.scale = Math.max(perMw, (leastShedShare * perRisk * this.wholeRisk) / Math.max(this.wholeShed, 1)) || 1;
    this.padding = (this.scale - perMw) * this.wholeShed;
    this.riskCost = perRisk / this.scale;
    this.spent = perRisk * spent.risk + perMw * unitsPerMw * spent.weightedShedMw;
  }

  /** The same periods of a study with other options. */
  with(options: Partial<Study>): Problem {
    return new Problem({ ...this.study, ...options }, this, this.periods, this.past);
  }

  /** In bus-phases over all periods, with a branch as four. */
  get size(): number {
    return this.periods.length * (4 * this.grid.branches.length + sum(this.feeders, ({ nodeCount }) => nodeCount));
  }

  /** The weight of the dearest load, or 1. */
  get mostWeight(): number {
    const bulk = this.grid.arrays.weight.reduce((most, weight) => Math.max(most, weight), 1);
    return Math.max(bulk, ...this.feeders.map(({ mostWeight }) => mostWeight));
  }

  /** Whether the plan chooses the feeders' topologies too. */
  get sectioned(): boolean {
    return this.feeders.some(({ sections }) => sections);
  }

  /** The risk of a feeder's live sections in a slot; by default, of all. */
  sectionRisk(feeder: number, slot: number, topology?: Topology): number {
    const { size = 0, risk = reals([]) } =
      (this.feeders[feeder].sections && this.feeders[feeder].arrays.sections) ?? {};
    const first = size * this.periods[slot];
    return sum(risk.subarray(first, first + size), (value, section) => (topology?.[section] === dead ? 0 : value));
  }

  /** No plan costs more. */
  get worstCost(): number {
    return this.wholeShed + this.riskCost * this.wholeRisk;
  }

  #allowedStates(): States {
    const { branches, units, switches } = this.grid;
    const states = new Int32Array(switches.count).fill(this.islands ? free : 1);
    for (const [u, { switched }] of units.entries()) if (switched) states[switches.unit(u)] = free;
    const on = new Set(this.study.linesOn);
    const off = new Set(this.study.linesOff);
    for (const [k, row] of branches.entries())
      states[switches.branch(k)] = on.has(row + 1) ? 1 : off.has(row + 1) ? 0 : free;
    return states;
  }

  #packRisk(period: number): PeriodData {
    const { branches, buses, generators, loads, base } = periodRisk(this.study, period);
    return {
      load: this.study.periods[period].load,
      baseRisk: base,
      risk: reals(
        this.grid.switches.list({
          branches: this.grid.branches.map((k) => branches[k]),
          buses: this.grid.buses.map((i) => buses[i]),
          units: this.grid.units.map(({ members }) => sum(members, ({ row }) => generators[row])),
        }),
      ),
      loadRisk: reals(this.grid.buses.map((i) => loads[i])),
    };
  }

  /** A slot's data for the grid, but for its boundaries. */
  slot(slot: number): PeriodData {
    return this.#slots[slot];
  }

  /** A slot's risk and bulk shed. */
  gridCost(slot: number, { states, grid: { shed, risk } }: GridSolution): number {
    const { pd, weight } = this.grid.arrays;
    const lost = shed.map((mw, i) => weight[i] * (states[this.grid.switches.bus(i)] ? mw : Math.max(pd[i], 0)));
    return this.riskCost * risk + this.study.periods[this.periods[slot]].load * sum(lost);
  }

  /** The study's own objective, without the padding. */
  objectiveOf({ cost, slots }: Solution): number {
    const shed = cost - this.riskCost * sum(slots, ({ grid }) => grid.risk);
    return this.spent + cost * this.scale - (this.padding * shed) / (this.wholeShed || 1);
  }

  /** The risk of the switches that are on, over a block's periods. */
  switchRisk(block: number, states: States): number {
    return sum(this.blocks[block].slots, (slot) => sum(this.#slots[slot].risk, (risk, s) => risk * states[s]));
  }

  /** Whether a feeder is cut off. */
  dead(states: States, feeder: number): boolean {
    return states[this.grid.switches.bus(this.grid.feederBus[feeder])] === 0;
  }

  /** Limits on a boundary's P, Q and w, and the cost of shedding all that is behind it. */
  boundary(feeder: number, slot: number) {
    const { periods, boundaryW } = this.feeders[feeder];
    const { lower, upper, weightedMw } = periods[this.periods[slot]].totals;
    return { lower: { ...lower, w: boundaryW.low }, upper: { ...upper, w: boundaryW.high }, wholeCost: weightedMw };
  }

  /** The most that a feeder may shed over the periods solved. */
  mostShed(feeder: number): number | undefined {
    const cap = this.study.feederShedCap;
    if (cap === undefined) return undefined;
    const left = sum(this.past, (period) => {
      const { demandMw, shedMw } = feederLoad(this.study, feeder, period);
      return cap * demandMw - shedMw;
    });
    return Math.max(
      cap * sum(this.periods.map((t) => this.feeders[feeder].periods[t].totals.mw)) + this.unitsPerMw * left,
      0,
    );
  }

  /** Leaves room for what AC found. The result is a restriction, so nothing that it proves is a bound. */
  allowFor(margins: Margins[], chosen: States[]): void {
    const { buses, branches } = this.grid;
    for (const [slot, { lossMw, lossMvar, branchMarginMva, failed }] of margins.entries()) {
      const { domain } = this.blocks[this.blockOf[slot]];
      if (failed) domain.excluded = [...(domain.excluded ?? []), { states: ints(chosen[slot]) }];
      this.#slots[slot] = {
        ...this.#slots[slot],
        extraMw: reals(buses.map((i) => this.unitsPerMw * (lossMw[i] ?? 0))),
        extraMvar: reals(buses.map((i) => this.unitsPerMw * (lossMvar[i] ?? 0))),
        marginMw: reals(branches.map((k) => this.unitsPerMw * (branchMarginMva[k] ?? 0))),
      };
    }
  }
}
