// One period as the search's trials take it: the whole grid, with each feeder as the load that it was in AC. The feeder
// can shed or take back load in proportion, and use its batteries' reactive power.
import { reals, sum } from "../../math/arrays.js";
import { type Complex, complex, magnitude, scaled } from "../../math/complex.js";
import type { Knee, TrialPeriod, TrialPoint } from "../../native/protocol/ac-search.js";
import { bulkLoads } from "../../network/demand.js";
import { batteriesOf } from "../../network/outline.js";
import { type Study, shedsWholeSections, switchesSections } from "../../network/study.js";
import { loadTotals, shareOf } from "../../plan/feeder-setting.js";
import { injectionOf, loadTotalsOf } from "../../plan/part.js";
import type { PlanPeriod } from "../../plan/plan.js";
import { periodRisk, tallyPeriod } from "../../plan/score.js";
import { treesIn } from "../../plan/sections.js";
import { type Control, packControls } from "../dispatch/controls.js";
import { oneWay, runsBackwards } from "../dispatch/dc-lines.js";
import { movedShare } from "../dispatch/freedom.js";
import { complexAt, packBranches, packBuses } from "../dispatch/grid-tables.js";
import type { OperatingPoint } from "../dispatch/operating-point.js";
import type { Switches } from "./switches.js";

/** Stands in for a limit that is missing, in per unit. The whole load is a few hundred at most. */
const amplePu = 1000;
/** A feeder's shed is put down to its own voltage limits if they cost this share of what shedding for them would. */
const limitedShare = 0.2;
/** It is put down to the grid if power at its bus is worth this share of its loads. */
const congestedShare = 0.3;
/** The furthest that a feeder's cost is taken to fall in a straight line with its voltage. */
const mostReliefPu = 0.1;
/** A trial's interior point sheds a little everywhere. Shares nearer than this to none or all, in per unit, are that. */
const hairPu = 1e-4;

/** What a weighted MW of shed and a unit of risk cost. */
export interface Costs {
  perMw: number;
  perRisk: number;
}

export class TrialProblem {
  readonly payload: TrialPeriod;
  /** What the period costs as it stands, beside its switches; infinite if it has no solution. */
  readonly cost: number;
  readonly #study: Study;
  readonly #switches: Switches;
  readonly #period: PlanPeriod;
  readonly #costs: Costs;
  readonly #controls: Control[] = [];
  readonly #controlSwitch: number[] = [];
  readonly #loads: Complex[];
  readonly #knees: Knee[] = [];
  /** By position in the whole grid: the control of each generator's and DC line's P, and of each bus's shed. */
  readonly #generators: number[];
  readonly #dcLines: number[];
  readonly #sheds = new Map<number, number>();

  /** `study` is on the solver's base. `point` is missing for a period that had no solution. */
  constructor(study: Study, switches: Switches, period: PlanPeriod, point: OperatingPoint | undefined, costs: Costs) {
    const { grid } = study;
    const { whole } = switches;
    this.#study = study;
    this.#switches = switches;
    this.#period = period;
    this.#costs = costs;
    const nominal = bulkLoads(study);
    const scale = study.periods[period.period - 1].load / grid.baseMva;
    this.#loads = whole.buses.map((i) => scaled(complex(nominal[i].pMw, nominal[i].qMvar), scale));
    this.#generators = whole.generators.map((g, unit) => this.#addGenerator(g, unit));
    this.#dcLines = whole.dcLines.map((d) => this.#addDcLine(d));
    const deadCost = this.#addBulkLoads();
    for (const f of study.feeders.keys()) this.#addFeeder(f, point);
    const voltageOf = (bus: number): number => period.buses[whole.buses[bus]].vPu;
    this.cost = point
      ? sum(
          deadCost,
          (price, bus) =>
            price * (voltageOf(bus) > 0 ? 1 - shareOf(period.served, grid.buses[whole.buses[bus]].id) : 1),
        ) +
        sum(this.#knees, ({ bus, above, vPu, price }) => price * Math.max((voltageOf(bus) - vPu) * (above ? 1 : -1), 0))
      : Infinity;
    const dearest = this.#controls.reduce(
      (most, { price = 0, injects: [[, p]] }) => (price > 0 && p > 0 ? Math.max(most, price / p) : most),
      1,
    );
    this.payload = {
      grid: {
        buses: packBuses(grid, whole, period, this.#loads),
        branches: packBranches(grid, whole, period),
        controls: packControls(this.#controls, grid.baseMva, 0),
      },
      controlSwitch: Int32Array.from(this.#controlSwitch),
      deadCost,
      knees: this.#knees,
      dearest,
    };
  }

  /** The period on another switch set, at the operating point that a trial found for it. */
  periodAt(states: Int32Array, { voltages, fromFlows, controls }: TrialPoint): PlanPeriod {
    const { grid } = this.#study;
    const { whole } = this.#switches;
    const mva = (control: number): number => controls[control] * grid.baseMva;
    const period: PlanPeriod = {
      ...this.#period,
      ...this.#switches.switchingOf(states),
      served: {},
      generators: [...this.#period.generators],
      buses: [...this.#period.buses],
      branches: [...this.#period.branches],
      dcLines: [...this.#period.dcLines],
    };
    for (const [unit, c] of this.#generators.entries())
      period.generators[whole.generators[unit]] = { pMw: mva(c), qMvar: mva(c + 1) };
    for (const [line, c] of this.#dcLines.entries()) {
      period.dcLines[whole.dcLines[line]] = { pMw: mva(c), qFromMvar: mva(c + 1), qToMvar: mva(c + 2) };
    }
    for (const [index, k] of whole.branches.entries()) {
      const { re, im } = scaled(complexAt(fromFlows, index), grid.baseMva);
      period.branches[k] = { pMw: re, qMvar: im };
    }
    const nominal = bulkLoads(this.#study);
    for (const [index, i] of whole.buses.entries()) {
      const { id } = grid.buses[i];
      const voltage = complexAt(voltages, index);
      period.buses[i] = {
        bus: id,
        vPu: magnitude(voltage),
        degrees: (Math.atan2(voltage.im, voltage.re) * 180) / Math.PI,
      };
      const c = this.#sheds.get(index);
      const shed = c === undefined ? 0 : movedShare(controls[c], this.#controls[c].injects[0][1], hairPu);
      const served = states[this.#switches.bus(index)] ? 1 - shed : 0;
      if (served < 1 && nominal[i].pMw > 0) period.served[id] = served;
    }
    return { ...period, shedMw: tallyPeriod(this.#study, period).shedMw };
  }

  #add(owner: number, control: Omit<Control, "start">): number {
    this.#controlSwitch.push(owner);
    return this.#controls.push({ ...control, start: 0 }) - 1;
  }

  /** In MW or Mvar. */
  #addPower(owner: number, lowMw: number, highMw: number, ...injects: Control["injects"]): number {
    const [low, high] = [lowMw, highMw].map((mw) =>
      Math.min(Math.max(mw / this.#study.grid.baseMva, -amplePu), amplePu),
    );
    return this.#add(owner, { low, high, injects });
  }

  #addGenerator(g: number, unit: number): number {
    const { bus: id, pMinMw, pMaxMw, qMinMvar, qMaxMvar } = this.#study.grid.generators[g];
    const [bus, owner] = [this.#switches.whole.indexOf(id), this.#switches.unit(unit)];
    const first = this.#addPower(owner, pMinMw, pMaxMw, [bus, 1, 0]);
    this.#addPower(owner, qMinMvar, qMaxMvar, [bus, 0, 1]);
    return first;
  }

  /** A lossy line keeps the direction that it has. */
  #addDcLine(d: number): number {
    const line = this.#study.grid.dcLines[d];
    const [from, to] = [line.from, line.to].map((id) => this.#switches.whole.indexOf(id));
    const owner = this.#switches.bus(from);
    const { lowMw, highMw, delivered } = oneWay(line, runsBackwards(line, this.#period.dcLines[d].pMw));
    const first = this.#addPower(owner, lowMw, highMw, [from, -1, 0], [to, delivered, 0]);
    this.#addPower(owner, line.qFromMinMvar, line.qFromMaxMvar, [from, 0, 1], [to, 0, 0]);
    this.#addPower(owner, line.qToMinMvar, line.qToMaxMvar, [from, 0, 0], [to, 0, 1]);
    this.#addPower(owner, line.lossMw, line.lossMw, [from, 0, 0], [to, -1, 0]);
    return first;
  }

  /** Gives what each costs when its bus is dead. */
  #addBulkLoads(): Float64Array {
    const { grid, model } = this.#study;
    const { perMw, perRisk } = this.#costs;
    const risks = periodRisk(this.#study, this.#period.period - 1).loads;
    const prices = this.#switches.whole.buses.map((i, bus) => {
      const { re, im } = this.#loads[bus];
      const price = perMw * grid.baseMva * Math.max(re, 0) * (grid.buses[i].weight ?? 1) - perRisk * risks[i];
      if (re > 0 && model.bulkShedding) {
        this.#sheds.set(bus, this.#add(this.#switches.bus(bus), { low: 0, high: 1, injects: [[bus, re, im]], price }));
      }
      return price;
    });
    return reals(prices);
  }

  #addFeeder(f: number, point: OperatingPoint | undefined): void {
    const { grid, feeders } = this.#study;
    const { bus: id } = feeders[f];
    if (this.#period.busesOff?.includes(id)) return;
    const bus = this.#switches.whole.indexOf(id);
    const owner = this.#switches.bus(bus);
    const position = this.#switches.whole.buses[bus];
    const { pMw, qMvar } = this.#period.feeders[f];
    this.#loads[bus] = complex(this.#loads[bus].re + pMw / grid.baseMva, this.#loads[bus].im + qMvar / grid.baseMva);
    const { served, shed, rated, given } = fedFromGrid(this.#study, f, this.#period);
    if (rated > 0) this.#addPower(owner, -rated - given, rated - given, [bus, 0, 1]);

    const offer = ({ mw, mvar, weightedMw }: Load, sign: number): void => {
      const injects: Control["injects"] = [[bus, (sign * mw) / grid.baseMva, (sign * mvar) / grid.baseMva]];
      if (mw > 0 && !shedsWholeSections(this.#study))
        this.#add(owner, { low: 0, high: 1, injects, price: sign * this.#costs.perMw * weightedMw });
    };
    offer(served, 1);
    const voltage = point?.feeders[f]?.voltage;
    if (!point || !voltage) return;
    let limited = false;
    for (const [side, sign] of [-1, 1].entries()) {
      const pays = shed.mw > 0 && voltage.paid[side] > limitedShare * voltage.price[side];
      const price = pays ? voltage.paid[side] : voltage.price[side];
      const roomPu = pays ? -Math.min(shed.weightedMw / price, mostReliefPu) : voltage.roomPu[side];
      if (!(price > 0) || roomPu === Infinity) continue;
      const vPu = this.#period.buses[position].vPu + sign * roomPu;
      this.#knees.push({ bus, above: sign > 0, vPu, price: this.#costs.perMw * price });
      limited ||= pays;
    }
    if (!limited && point.prices[position].re * shed.mw > congestedShare * shed.weightedMw) offer(shed, -1);
  }
}

type Load = Record<"mw" | "mvar" | "weightedMw", number>;

/** The load that the grid supplies in a feeder, and the Mvar that the batteries there can give and do. */
function fedFromGrid(study: Study, f: number, period: PlanPeriod) {
  const [feeder, part] = [study.feeders[f], period.feeders[f]];
  const tree = switchesSections(study) ? treesIn(study, period, f)[0].circuit : undefined;
  const own = tree ? loadTotals(study, tree, period.period - 1, part) : loadTotalsOf(study, f, period.period - 1, part);
  return {
    served: { mw: own.servedMw, mvar: own.servedMvar, weightedMw: own.servedWeightedMw },
    shed: { mw: own.shedMw, mvar: own.shedMvar, weightedMw: own.shedWeightedMw },
    rated: sum(tree?.batteries ?? batteriesOf(feeder), ({ kvar }) => kvar) / 1000,
    given: tree ? sum(tree.batteries, ({ name }) => part.storage[name].kvar) / 1000 : injectionOf(feeder, part).qMvar,
  };
}
