/** One feeder through a plan's periods: its set points, and the state that they lead to. */
import { FeederPowerFlow } from "../ac/powerflow/solver.js";
import type { LinearFeeder } from "../network/linear-feeder.js";
import { linearise } from "../network/linearise.js";
import type { Feeder, Study } from "../network/study.js";
import { feederRegulators, nearestTap, type Regulator } from "../network/windings.js";
import { devicePower } from "../plan/feeder-setting.js";
import type { PlanFeeder, PlanPeriod, Power } from "../plan/plan.js";
import { sweep } from "./feeder-linear.js";
import { type Findings, show, tolerance, Worst } from "./findings.js";
import { isAcPeriod } from "./grid.js";

type Setting = ReturnType<typeof devicePower> & { vPu: number; degrees: number; taps: Float64Array };

export class FeederCheck {
  readonly #study: Study;
  readonly #index: number;
  readonly #feeder: Feeder;
  readonly #regulators: Regulator[];
  readonly #name: string;
  #linear: LinearFeeder | undefined;
  #flow: FeederPowerFlow | undefined;

  constructor(study: Study, index: number) {
    this.#study = study;
    this.#index = index;
    this.#feeder = study.feeders[index];
    this.#regulators = feederRegulators(this.#feeder);
    this.#name = `feeder ${this.#feeder.name}`;
  }

  async check(period: PlanPeriod, found: Findings): Promise<void> {
    const { buses, baseMva } = this.#study.grid;
    const stated = period.feeders[this.#index];
    const position = buses.findIndex(({ id }) => id === this.#feeder.bus);
    const { vPu, degrees } = period.buses[position];
    const live = buses[position].kind !== "isolated" && !period.busesOff?.includes(this.#feeder.bus);
    const isAc = live && isAcPeriod(period);
    this.#checkSetPoints(stated, isAc, found);
    const taps = Float64Array.from(this.#regulators, ({ name }) => stated.taps[name]);
    const setting: Setting = { vPu, degrees, taps, ...devicePower(this.#study, period, this.#index) };
    if ((isAc || !live) && stated.ties?.some(({ pMw, qMvar }) => pMw !== 0 || qMvar !== 0)) {
      found.fail(`${this.#name} lists flows on ties, which only a live feeder in stage 1 has`);
    }
    let drawn: Power | undefined;
    if (!live) drawn = this.#dead(setting, stated, found);
    else if (isAc) drawn = await this.#ac(setting, found);
    else drawn = this.#lossless(setting, stated.ties ?? [], found);
    if (!drawn) return;
    found.equal(`active power of ${this.#name}`, stated.pMw, drawn.pMw, baseMva);
    found.equal(`reactive power of ${this.#name}`, stated.qMvar, drawn.qMvar, baseMva);
  }

  dispose(): void {
    this.#flow?.dispose();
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
  #dead({ pMw, qMvar }: Setting, { storage }: PlanFeeder, found: Findings): Power {
    const { buses, loads, generators, batteries } = this.#feeder.circuit;
    const name = `dead ${this.#name}`;
    const unmetMw = new Float64Array(buses.length);
    for (const [d, { bus }] of loads.entries()) unmetMw[bus] += pMw[d];
    for (const [g, unit] of generators.entries()) {
      found.equal(`${name}: the output of ${unit.name}`, Math.hypot(pMw[loads.length + g], qMvar[loads.length + g]), 0);
    }
    for (const battery of batteries) {
      const { chargeKw, dischargeKw, kvar } = storage[battery.name];
      found.equal(`${name}: the charging of battery ${battery.name}`, chargeKw, 0, 1000);
      found.equal(`${name}: the kvar of battery ${battery.name}`, kvar, 0, 1000);
      unmetMw[battery.bus] -= dischargeKw / 1000;
    }
    for (const [bus, mw] of unmetMw.entries()) {
      if (mw !== 0) found.equal(`${name}: served load less discharge at bus ${buses[bus].name}`, mw, 0);
    }
    return { pMw: 0, qMvar: 0 };
  }

  #lossless(setting: Setting, ties: Power[], found: Findings): Power | undefined {
    this.#linear ??= linearise(this.#feeder);
    const linear = this.#linear;
    const { nodeCount, tieCount: loops, nodeBus, nodePhase, conductorLimitMva, conductorNames } = linear;
    if (ties.length !== loops) {
      found.fail(`${this.#name} has ${loops} conductors that close loops, but ties has ${ties.length} entries`);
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

  async #ac(setting: Setting, found: Findings): Promise<Power | undefined> {
    this.#flow ??= new FeederPowerFlow(this.#feeder);
    const numbers = [setting.vPu, setting.degrees, ...setting.taps];
    const usable = [numbers, setting.pMw, setting.qMvar].every((list) => list.every(Number.isFinite));
    const flow = usable && setting.taps.every((tap) => tap > 0) ? await this.#flow.solve(setting) : undefined;
    if (!flow) {
      found.fail(`${this.#name} has no power flow at the plan's set points`);
      return undefined;
    }
    const { nominal, circuitNode, rowLimit, rowNames } = this.#flow.packed;
    const held: number[] = [];
    for (let k = 0; k < circuitNode.length; k++) if (this.#flow.packed.held[k]) held.push(k);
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
