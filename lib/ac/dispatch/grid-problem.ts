import { type Complex, complex, magnitude, scaled } from "../../math/complex.js";
import type { GridAnswer, OpfGrid } from "../../native/protocol/ac.js";
import { bulkLoads } from "../../network/demand.js";
import type { Study } from "../../network/study.js";
import type { PlanPeriod } from "../../plan/plan.js";
import { periodRisk } from "../../plan/score.js";
import { type Control, packControls } from "./controls.js";
import { oneWay } from "./dc-lines.js";
import { addToShare, type Freedom, movedShare } from "./freedom.js";
import { complexAt, packBranches, packBuses } from "./grid-tables.js";
import { LiveGrid } from "./live-grid.js";
import { type Prices, relativePrices, shedPrice } from "./prices.js";

export type GridValues = Pick<PlanPeriod, "served" | "generators" | "buses" | "branches" | "dcLines">;

/** The grid's part of one period's problem, and the way back from its answer to the plan's terms. */
export class GridProblem {
  readonly live: LiveGrid;
  readonly payload: OpfGrid;
  readonly #study: Study;
  readonly #period: PlanPeriod;
  readonly #backwards: boolean[];
  readonly #controls: Control[] = [];
  /** The control of each live generator's and DC line's P. Those of its Q follow. */
  readonly #generatorControls: number[];
  readonly #dcControls: number[];
  readonly #servedControls: { control: number; bus: number; change: number }[] = [];

  /** `backwards` says which way each DC line runs, where its losses depend on that. */
  constructor(study: Study, period: PlanPeriod, freedom: Freedom, prices: Prices, backwards: boolean[]) {
    this.#backwards = backwards;
    this.#study = study;
    this.#period = period;
    this.live = new LiveGrid(study.grid, period);
    this.#generatorControls = this.live.generators.map((g) => this.#addGenerator(g));
    const loads = this.#addLoads(freedom, prices);
    this.#dcControls = this.live.dcLines.map((d) => this.#addDcLine(d, loads));
    this.payload = {
      buses: packBuses(study.grid, this.live, period, loads),
      branches: packBranches(study.grid, this.live, period),
      controls: packControls(this.#controls, study.grid.baseMva, prices.perDollar),
    };
  }

  read(answer: GridAnswer): GridValues {
    const { grid } = this.#study;
    const { live } = this;
    const mva = (control: number): number => answer.controls[control] * grid.baseMva;
    const values: GridValues = {
      served: { ...this.#period.served },
      generators: grid.generators.map(() => ({ pMw: 0, qMvar: 0 })),
      buses: grid.buses.map(({ id }) => ({ bus: id, vPu: 0, degrees: 0 })),
      branches: grid.branches.map(() => ({ pMw: 0, qMvar: 0 })),
      dcLines: grid.dcLines.map(() => ({ pMw: 0, qFromMvar: 0, qToMvar: 0 })),
    };
    for (const [k, c] of this.#generatorControls.entries()) {
      values.generators[live.generators[k]] = { pMw: mva(c), qMvar: mva(c + 1) };
    }
    for (const [k, c] of this.#dcControls.entries()) {
      values.dcLines[live.dcLines[k]] = { pMw: mva(c), qFromMvar: mva(c + 1), qToMvar: mva(c + 2) };
    }
    for (const { control, bus, change } of this.#servedControls) {
      const [[, p, q]] = this.#controls[control].injects;
      const share = movedShare(answer.controls[control], Math.hypot(p, q));
      if (share > 0) addToShare(values.served, bus, share * change);
    }
    for (const island of live.islands) {
      const reference = grid.buses[island[0]];
      const offset = reference.kind === "reference" ? reference.degrees : 0;
      for (const i of island) {
        const voltage = complexAt(answer.voltages, live.indexOf(grid.buses[i].id));
        values.buses[i].vPu = magnitude(voltage);
        values.buses[i].degrees = offset + (Math.atan2(voltage.im, voltage.re) * 180) / Math.PI;
      }
    }
    for (const [k, position] of live.branches.entries()) {
      const { re, im } = scaled(complexAt(answer.fromFlows, k), grid.baseMva);
      values.branches[position] = { pMw: re, qMvar: im };
    }
    return values;
  }

  /** By bus position. */
  repairCosts(answer: GridAnswer): number[] {
    const costs = this.#study.grid.buses.map(() => 0);
    for (const [c, { injects, price = 0 }] of this.#controls.entries()) {
      costs[this.live.buses[injects[0][0]]] += Math.max(price, 0) * answer.controls[c];
    }
    return costs;
  }

  /** In MW or Mvar. */
  #addPower(low: number, high: number, start: number, rest: Pick<Control, "injects" | "cost">): number {
    const { baseMva } = this.#study.grid;
    return this.#controls.push({ low: low / baseMva, high: high / baseMva, start: start / baseMva, ...rest }) - 1;
  }

  #addGenerator(g: number): number {
    const unit = this.#study.grid.generators[g];
    const { pMw, qMvar } = this.#period.generators[g];
    const bus = this.live.indexOf(unit.bus);
    const first = this.#addPower(unit.pMinMw, unit.pMaxMw, pMw, { injects: [[bus, 1, 0]], cost: unit.cost });
    this.#addPower(unit.qMinMvar, unit.qMaxMvar, qMvar, { injects: [[bus, 0, 1]], cost: unit.reactiveCost });
    return first;
  }

  #addDcLine(d: number, loads: Complex[]): number {
    const { dcLines, baseMva } = this.#study.grid;
    const line = dcLines[d];
    const start = this.#period.dcLines[d];
    const [from, to] = [this.live.indexOf(line.from), this.live.indexOf(line.to)];
    loads[to] = complex(loads[to].re + line.lossMw / baseMva, loads[to].im);
    const { lowMw, highMw, delivered } = oneWay(line, this.#backwards[d]);
    const injects: Control["injects"] = [
      [from, -1, 0],
      [to, delivered, 0],
    ];
    const first = this.#addPower(lowMw, highMw, start.pMw, { injects, cost: line.cost });
    this.#addPower(line.qFromMinMvar, line.qFromMaxMvar, start.qFromMvar, { injects: [[from, 0, 1]] });
    this.#addPower(line.qToMinMvar, line.qToMaxMvar, start.qToMvar, { injects: [[to, 0, 1]] });
    return first;
  }

  /** Gives each live bus's load as it is planned. */
  #addLoads(freedom: Freedom, prices: Prices): Complex[] {
    const { grid, periods, model } = this.#study;
    const nominal = bulkLoads(this.#study);
    const risks = periodRisk(this.#study, this.#period.period - 1).loads;
    return this.live.buses.map((i, index) => {
      const { id, weight = 1 } = grid.buses[i];
      const demand = scaled(complex(nominal[i].pMw, nominal[i].qMvar), periods[this.#period.period - 1].load);
      const demandPu = scaled(demand, 1 / grid.baseMva);
      const served = this.#period.served[id] ?? 1;
      // Load comes back for its own sake only where it is worth more than its risk.
      const riskMw = risks[i] > 0 ? risks[i] * (freedom.mwPerRisk ?? 0) : 0;
      const worth = riskMw > 0 ? Math.max(1 - riskMw / (demand.re * weight), -1) : 1;
      const offer = (change: number): void => {
        if (change === 0 || !(demand.re > 0) || !model.bulkShedding) return;
        const injects: Control["injects"] = [[index, -change * demandPu.re, -change * demandPu.im]];
        const value = change > 0 ? relativePrices.givenBack.bulk * worth : 1;
        const price = -change * value * shedPrice(prices, demand.re, demand.re * weight);
        const control = this.#controls.push({ low: 0, high: 1, start: 0, injects, price }) - 1;
        this.#servedControls.push({ control, bus: id, change });
      };
      for (const change of freedom.shed ? [-served, 1 - served] : []) offer(change);
      return scaled(demandPu, served);
    });
  }
}
