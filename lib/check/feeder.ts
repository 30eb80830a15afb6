/** One feeder through a plan's periods: its set points, and the state that they lead to. */
import type { Regulator } from "../network/known.js";
import { dead } from "../network/sections/feeds.js";
import { sectionsOf } from "../network/sections/sections.js";
import { type Feeder, type Study, shedsWholeSections, switchesSections } from "../network/study.js";
import { feederRegulators, nearestTap } from "../network/wiring/windings.js";
import { devicePower, shareOf, supplyOf } from "../plan/feeder-setting.js";
import { byTree, type OperatingPoint } from "../plan/operating-point.js";
import type { PlanFeeder, PlanPeriod, Power } from "../plan/plan.js";
import { topologyIn } from "../plan/sections.js";
import { sweep } from "./feeder-linear.js";
import { FeederModels } from "./feeder-models.js";
import { type Findings, show, tolerance, Worst } from "./findings.js";
import { isAcPeriod } from "./grid.js";
import { checkTopology, tiesOfTree } from "./sections.js";

export async function checkFeeder(study: Study, index: number, periods: PlanPeriod[], found: Findings): Promise<void> {
  const feeder = new FeederCheck(study, index);
  try {
    for (const period of periods) await feeder.check(period, found.inPeriod(period.period));
  } finally {
    feeder.dispose();
  }
}

class FeederCheck {
  readonly #study: Study;
  readonly #index: number;
  readonly #feeder: Feeder;
  readonly #regulators: Regulator[];
  readonly #name: string;
  readonly #sectioned: boolean;
  readonly #models = new FeederModels();

  constructor(study: Study, index: number) {
    this.#study = study;
    this.#index = index;
    this.#feeder = study.feeders[index];
    this.#regulators = feederRegulators(this.#feeder);
    this.#name = `feeder ${this.#feeder.name}`;
    this.#sectioned = switchesSections(study);
  }

  async check(period: PlanPeriod, found: Findings): Promise<void> {
    const { buses, baseMva } = this.#study.grid;
    const { circuit, headRegulator, bus } = this.#feeder;
    const stated = period.feeders[this.#index];
    const position = buses.findIndex(({ id }) => id === bus);
    const live = buses[position].kind !== "isolated" && !period.busesOff?.includes(bus);
    const whole: OperatingPoint = {
      ...{
        circuit,
        headRegulator,
        vPu: live ? period.buses[position].vPu : 0,
        degrees: period.buses[position].degrees,
      },
      taps: Float64Array.from(this.#regulators, ({ name }) => stated.taps[name]),
      ...devicePower(this.#study, period, this.#index),
    };
    const points = this.#sectioned ? byTree(whole, sectionsOf(circuit), stated) : live ? [whole] : [];
    const isAc = points.length > 0 && isAcPeriod(period);
    this.#checkSetPoints(stated, isAc, found);
    if ((isAc || points.length === 0) && stated.ties?.some(({ pMw, qMvar }) => pMw !== 0 || qMvar !== 0)) {
      found.fail(`${this.#name} lists flows on ties, which only a live feeder in stage 1 has`);
    }
    if (this.#sectioned) this.#checkSections(period, whole, found);
    else if (!live) this.#checkDead(whole, stated, () => true, found);
    const supplies = (what: string, said: Power, drawn: Power): void => {
      found.equal(`active power of ${what}`, said.pMw, drawn.pMw, baseMva);
      found.equal(`reactive power of ${what}`, said.qMvar, drawn.qMvar, baseMva);
    };
    if (!live) supplies(this.#name, stated, { pMw: 0, qMvar: 0 });
    for (const point of points) {
      const drawn = isAc ? await this.#ac(point, found) : this.#lossless(point, stated.ties ?? [], found);
      const what = point.battery ? `battery ${point.battery.name}, a source in ${this.#name},` : this.#name;
      if (drawn) supplies(what, supplyOf(stated, point.battery), drawn);
    }
  }

  dispose(): void {
    this.#models.dispose();
  }

  #checkSections(period: PlanPeriod, whole: OperatingPoint, found: Findings): void {
    const stated = period.feeders[this.#index];
    const { circuit } = this.#feeder;
    const { ofBus } = sectionsOf(circuit);
    const topology = topologyIn(this.#study, period, this.#index);
    const isDead = (bus: number): boolean => (topology[ofBus[bus]] ?? dead) === dead;
    checkTopology(this.#study, period, this.#index, found);
    this.#checkDead(whole, stated, isDead, found);
    if (!shedsWholeSections(this.#study)) return;
    for (const bus of new Set(circuit.loads.map((load) => load.bus))) {
      const { name } = circuit.buses[bus];
      if (!isDead(bus))
        found.equal(
          `${this.#name}: in a live section, the served fraction at bus ${name}`,
          shareOf(stated.served, name),
          1,
        );
    }
  }

  #checkSetPoints({ served, generation, taps }: PlanFeeder, onSteps: boolean, found: Findings): void {
    for (const [bus, share] of Object.entries(served)) {
      found.within(`${this.#name}: the served fraction at bus ${bus}`, share, 0, 1);
    }
    for (const [unit, share] of Object.entries(generation)) {
      found.within(`${this.#name}: the share of ${unit}'s output`, share, 0, 1);
    }
    for (const regulator of this.#regulators) {
      const tap = taps[regulator.name];
      const what = `${this.#name}: the tap of ${regulator.name}`;
      if (onSteps) found.equal(`${what}, which moves in steps,`, tap, nearestTap(regulator, tap));
      else found.within(what, tap, regulator.minTap, regulator.maxTap);
    }
  }

  /** Nothing flows, so each bus's batteries give exactly what its loads get. */
  #checkDead(
    { pMw, qMvar }: OperatingPoint,
    { storage }: PlanFeeder,
    isDead: (bus: number) => boolean,
    found: Findings,
  ): void {
    const { buses, loads, generators, batteries } = this.#feeder.circuit;
    const name = this.#sectioned ? `a dead section of ${this.#name}` : `dead ${this.#name}`;
    const unmetMw = new Float64Array(buses.length);
    for (const [d, { bus }] of loads.entries()) if (isDead(bus)) unmetMw[bus] += pMw[d];
    for (const [g, unit] of generators.entries()) {
      if (!isDead(unit.bus)) continue;
      found.equal(`${name}: the output of ${unit.name}`, Math.hypot(pMw[loads.length + g], qMvar[loads.length + g]), 0);
    }
    for (const battery of batteries) {
      if (!isDead(battery.bus)) continue;
      const { chargeKw, dischargeKw, kvar } = storage[battery.name];
      found.equal(`${name}: the charging of battery ${battery.name}`, chargeKw, 0, 1000);
      found.equal(`${name}: the kvar of battery ${battery.name}`, kvar, 0, 1000);
      unmetMw[battery.bus] -= dischargeKw / 1000;
    }
    for (const [bus, mw] of unmetMw.entries()) {
      if (mw !== 0) found.equal(`${name}: served load less discharge at bus ${buses[bus].name}`, mw, 0);
    }
  }

  #lossless(setting: OperatingPoint, listed: Power[], found: Findings): Power | undefined {
    const linear = this.#models.linear(setting);
    const ties = this.#sectioned ? tiesOfTree(this.#feeder, linear, listed) : listed;
    const { nodeCount, tieCount: loops, nodeBus, nodePhase, conductorLimitMva, conductorNames } = linear;
    if (ties.length !== loops) {
      found.fail(`${this.#name} has ${loops} conductors that close loops, but ties has ${listed.length} entries`);
      return undefined;
    }
    const { w, p, q, tieErrors, ...drawn } = sweep(linear, { ...setting, w: setting.vPu ** 2, ties });
    for (const [k, error] of tieErrors.entries()) {
      found.equal(
        `${this.#name}: the squared voltage round the loop of ${conductorNames[nodeCount - 1 + k]}`,
        error,
        0,
      );
    }
    const { buses } = this.#feeder.circuit;
    const voltages = w.subarray(1).map((squared) => Math.sqrt(Math.max(squared, 0)));
    this.#checkVoltages(voltages, (k) => `${buses[nodeBus[k + 1]].name}.${nodePhase[k + 1]}`, found);
    const flows = p.map((mw, c) => Math.max(Math.abs(mw), Math.abs(q[c])));
    this.#checkLoading(flows, conductorLimitMva, conductorNames, found);
    return drawn;
  }

  async #ac(setting: OperatingPoint, found: Findings): Promise<Power | undefined> {
    const solver = this.#models.flow(setting);
    const numbers = [setting.vPu, setting.degrees, ...setting.taps];
    const usable = [numbers, setting.pMw, setting.qMvar].every((list) => list.every(Number.isFinite));
    const flow = usable && setting.taps.every((tap) => tap > 0) ? await solver.solve(setting) : undefined;
    if (!flow) {
      found.fail(`${this.#name} has no power flow at the plan's set points`);
      return undefined;
    }
    const { nominal, circuitNode, rowLimit, rowNames } = solver.packed;
    const held: number[] = [];
    for (let k = 0; k < circuitNode.length; k++) if (solver.packed.held[k]) held.push(k);
    const voltages = held.map((k) => Math.sqrt(flow.voltageRe[k] ** 2 + flow.voltageIm[k] ** 2));
    this.#checkVoltages(voltages, (k) => nominal.name(circuitNode[held[k]]), found);
    this.#checkLoading(flow.current, rowLimit, rowNames, found);
    return flow;
  }

  #checkVoltages(voltages: ArrayLike<number>, nodeName: (k: number) => string, found: Findings): void {
    if (this.#study.feederVoltage === null) return;
    const [low, high] = this.#study.feederVoltage;
    const worst = new Worst();
    for (let k = 0; k < voltages.length; k++)
      worst.offer(k, voltages[k], Math.max(low - voltages[k], voltages[k] - high));
    if (worst.count === 0) return;
    const where = `${this.#name}: the voltage at node ${nodeName(worst.at)}`;
    found.fail(`${where} is ${show(worst.value)}, outside ${low} to ${high}${worst.others("nodes")}`, worst.amount);
  }

  #checkLoading(flows: Float64Array, limits: Float64Array, names: string[], found: Findings): void {
    const worst = new Worst();
    for (let k = 0; k < flows.length; k++) {
      const loading = flows[k] / limits[k];
      if (flows[k] - limits[k] > tolerance) worst.offer(k, loading, loading - 1);
    }
    if (worst.count === 0) return;
    const percent = Number((100 * worst.value).toPrecision(worst.amount < 0.01 ? 8 : 4));
    const what = `${this.#name}: ${names[worst.at]} carries ${percent}% of its rating${worst.others("conductors")}`;
    if (this.#study.model.feederLimits) found.fail(what, worst.amount);
    else found.note(what, worst.amount);
  }
}
