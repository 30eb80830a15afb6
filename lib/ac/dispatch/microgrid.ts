/**
 * A microgrid in AC. Its source holds balanced voltages and gives whatever the rest draws, losses included, so a power
 * flow decides it. If that breaks a limit, the other devices and then the loads are turned down until none is broken.
 */
import { elementLoadings } from "../../check/loading.js";
import type { Battery } from "../../network/circuit.js";
import type { Tree } from "../../network/sections/trees.js";
import type { Study } from "../../network/study.js";
import { feederRegulators } from "../../network/wiring/windings.js";
import { devicePower, shareOf, supplyOf } from "../../plan/feeder-setting.js";
import { sourceVoltage } from "../../plan/operating-point.js";
import type { PlanFeeder, PlanPeriod } from "../../plan/plan.js";
import { FeederPowerFlow } from "../powerflow/solver.js";
import { injectionFor } from "./battery.js";
import type { Freedom } from "./freedom.js";

export interface SolvedMicrogrid {
  feeder: PlanFeeder;
  loadings: Map<string, number>;
  /** The limit that the planned set points broke, if any. */
  cause?: string;
}

/** The shares of their set points that the loads and the other devices keep. */
type Kept = Record<"loads" | "others", number>;

/** In the order of what they cost. A fifth of the load is far more than any losses. */
const ways: Kept[] = [
  { loads: 1, others: 0 },
  { loads: 0.8, others: 1 },
  { loads: 0, others: 0 },
];
/** They leave a millionth of the way. */
const halvings = 20;
/** A voltage falls almost one for one with the source's, so centring the range takes few steps. */
const centrings = 4;
/** A set point that is solved again comes back within this. */
const roundingKw = 1e-5;

export class Microgrid {
  readonly #study: Study;
  readonly #period: PlanPeriod;
  readonly #index: number;
  readonly #tree: Tree;
  readonly #battery: Battery;
  readonly #solver: FeederPowerFlow;
  /** What the source may inject. */
  readonly #kw: { least: number; most: number };

  constructor(study: Study, period: PlanPeriod, index: number, tree: Tree, battery: Battery, { energy }: Freedom) {
    this.#study = study;
    this.#period = period;
    this.#index = index;
    this.#tree = tree;
    this.#battery = battery;
    const planned = period.feeders[index];
    const b = study.feeders[index].circuit.batteries.indexOf(battery);
    const withKwh = (kwh = 0): number =>
      1000 * supplyOf(planned, battery).pMw +
      injectionFor(battery, planned.storage[battery.name], kwh, study.hoursPerPeriod);
    this.#kw = {
      least: Math.min(withKwh(energy?.[index].moreKwh[b]), 0),
      most: Math.max(withKwh(-(energy?.[index].lessKwh[b] ?? 0)), 0),
    };
    this.#solver = new FeederPowerFlow(tree);
  }

  /** Runs once. It gives only the cause if no share of the set points keeps the limits. */
  async solve(): Promise<SolvedMicrogrid | string> {
    try {
      const planned = await this.#at({ loads: 1, others: 1 });
      if (typeof planned !== "string") return planned;
      for (const { loads, others } of ways) {
        const along = (share: number) => this.#at({ loads: 1 - share * (1 - loads), others: 1 - share * (1 - others) });
        let best = await along(1);
        if (typeof best === "string") continue;
        for (let step = 0, low = 0, high = 1; step < halvings; step++) {
          const middle = (low + high) / 2;
          const found = await along(middle);
          if (typeof found === "string") low = middle;
          else [best, high] = [found, middle];
        }
        return { ...best, cause: planned };
      }
      return planned;
    } finally {
      this.#solver.dispose();
    }
  }

  #turnedDown({ loads, others }: Kept): PlanFeeder {
    const planned = this.#period.feeders[this.#index];
    const { circuit } = this.#tree;
    const scaled = (shares: Record<string, number>, names: string[], kept: number) =>
      kept === 1
        ? shares
        : { ...shares, ...Object.fromEntries(names.map((name) => [name, kept * shareOf(shares, name)])) };
    const storage = circuit.batteries.map(({ name }) => {
      const { chargeKw, dischargeKw, kvar, kwh } = planned.storage[name];
      return [name, { chargeKw: others * chargeKw, dischargeKw: others * dischargeKw, kvar: others * kvar, kwh }];
    });
    return {
      ...planned,
      served: scaled(
        planned.served,
        circuit.loads.map(({ bus }) => circuit.buses[bus].name),
        loads,
      ),
      generation: scaled(
        planned.generation,
        circuit.generators.map(({ name }) => name),
        others,
      ),
      storage: { ...planned.storage, ...Object.fromEntries(storage) },
    };
  }

  /** The microgrid at these shares, or the limit that it breaks. */
  async #at(kept: Kept): Promise<SolvedMicrogrid | string> {
    const [study, battery] = [this.#study, this.#battery];
    const feeder = this.#turnedDown(kept);
    const period = { ...this.#period, feeders: this.#period.feeders.with(this.#index, feeder) };
    const setting = {
      ...devicePower(study, period, this.#index, this.#tree.circuit),
      taps: Float64Array.from(feederRegulators(this.#tree), ({ name }) => feeder.taps[name]),
      degrees: 0,
    };
    const { held, rowLimit, rowNames } = this.#solver.packed;
    const [low, high] = study.feederVoltage ?? [0, Infinity];
    const name = `the microgrid of battery ${battery.name} in feeder ${feeder.name}`;
    for (let step = 0, vPu = sourceVoltage(feeder, battery); step <= centrings; step++) {
      const flow = await this.#solver.solve({ ...setting, vPu });
      if (!flow) return `${name} has no power flow`;
      const voltages = flow.voltageRe.map((re, k) => Math.hypot(re, flow.voltageIm[k])).filter((_, k) => held[k]);
      const [lowest, highest] = [Math.min, Math.max].map((pick) => voltages.reduce((a, b) => pick(a, b)));
      if (lowest < low || highest > high) {
        vPu += (low + high - lowest - highest) / 2;
        continue;
      }
      const [kw, kvar] = [1000 * flow.pMw, 1000 * flow.qMvar];
      const loadings = elementLoadings(flow.current, rowLimit, rowNames);
      if (kw > this.#kw.most + roundingKw || kw < this.#kw.least - roundingKw)
        return `${name} is at its source's limit on power or energy`;
      if (Math.abs(kvar) > battery.kvar + roundingKw) return `${name} is at its source's reactive limit`;
      if (study.model.feederLimits && loadings.size > 0)
        return `in ${name}, ${[...loadings.keys()][0]} is at its rating`;
      const state = { ...feeder.storage[battery.name], chargeKw: Math.max(-kw, 0), dischargeKw: Math.max(kw, 0), kvar };
      const storage = { ...feeder.storage, [battery.name]: state };
      return {
        feeder: { ...feeder, storage, sourceVoltages: { ...feeder.sourceVoltages, [battery.name]: vPu } },
        loadings,
      };
    }
    return `${name} is at its voltage limits`;
  }
}
