import { sum } from "../../math/arrays.js";
import type { FeederAnswer, OpfFeeder } from "../../native/protocol/ac.js";
import type { Circuit } from "../../network/circuit.js";
import { generatorScale, loadScale } from "../../network/demand.js";
import type { Study } from "../../network/study.js";
import { feederRegulators, type Regulator } from "../../network/windings.js";
import { devicePower, shareOf } from "../../plan/feeder-setting.js";
import type { PlanFeeder, PlanPeriod } from "../../plan/plan.js";
import { injecting, injectionFor } from "./battery.js";
import { addToShare, type Freedom } from "./freedom.js";
import { type Prices, relativePrices, shedPrice, slackPrices } from "./prices.js";

/** `Move` in native/ac/opf/feeder_data.h, with what taking a share of it does to the plan. */
interface Move {
  price: number;
  shedMw: number;
  borrowedMw?: number;
  apply(feeder: PlanFeeder, share: number): void;
}

/** A move below this is not worth a variable. */
const leastKw = 1e-3;

/** One live feeder's part of a period's problem, and the way back from its answer to the plan's terms. */
export class FeederProblem {
  readonly index: number;
  readonly #study: Study;
  readonly #period: PlanPeriod;
  readonly #circuit: Circuit;
  readonly #planned: PlanFeeder;
  readonly #prices: Prices;
  readonly #regulators: Regulator[];
  readonly #capMw: number;
  readonly #moves: Move[] = [];
  readonly #start = [0];
  readonly #device: number[] = [];
  readonly #power: number[] = [];

  constructor(study: Study, period: PlanPeriod, index: number, freedom: Freedom, prices: Prices) {
    this.index = index;
    this.#study = study;
    this.#period = period;
    this.#circuit = study.feeders[index].circuit;
    this.#planned = period.feeders[index];
    this.#prices = prices;
    this.#regulators = feederRegulators(study.feeders[index]);
    this.#capMw = freedom.capsMw?.[index] ?? Infinity;
    this.#offerLoads(freedom);
    this.#offerGeneration();
    this.#offerBatteries(freedom);
  }

  /** `bus` is the boundary as the grid's problem numbers it. */
  payload(bus: number): OpfFeeder {
    const { pMw, qMvar } = devicePower(this.#study, this.#period, this.index);
    const [vMin, vMax] = this.#study.feederVoltage ?? [-Infinity, Infinity];
    const slack = slackPrices(this.#prices, this.#study.grid.baseMva);
    const regulators = this.#regulators;
    return {
      feeder: this.index,
      bus,
      devicePower: new Float64Array(2 * pMw.length).map((_, k) => (k % 2 === 0 ? pMw : qMvar)[k >> 1]),
      taps: Float64Array.from(regulators, ({ name }) => this.#planned.taps[name]),
      tapMin: Float64Array.from(regulators, ({ minTap }) => minTap),
      tapMax: Float64Array.from(regulators, ({ maxTap }) => maxTap),
      tapSteps: Int32Array.from(regulators, ({ steps }) => steps),
      moves: {
        price: Float64Array.from(this.#moves, ({ price }) => price),
        shedMw: Float64Array.from(this.#moves, ({ shedMw }) => shedMw),
        start: Int32Array.from(this.#start),
        device: Int32Array.from(this.#device),
        power: Float64Array.from(this.#power),
      },
      vMin,
      vMax,
      ratings: this.#study.model.feederLimits,
      capMw: this.#capMw,
      limitPrice: slack.limit,
      capPrice: slack.cap,
    };
  }

  /** The batteries' `kwh` is left for the whole horizon to settle. */
  read({ draw, taps, taken }: FeederAnswer): PlanFeeder {
    const { name, served, storage, generation } = this.#planned;
    const feeder: PlanFeeder = {
      name,
      pMw: draw[0],
      qMvar: draw[1],
      served: { ...served },
      storage: { ...storage },
      taps: Object.fromEntries(this.#regulators.map((regulator, r) => [regulator.name, taps[r]])),
      generation: { ...generation },
    };
    for (const [m, move] of this.#moves.entries()) if (taken[m] > 0) move.apply(feeder, taken[m]);
    return feeder;
  }

  repairCost({ taken }: FeederAnswer): number {
    return sum(this.#moves, ({ price }, m) => taken[m] * Math.max(price, 0));
  }

  borrowedMw({ taken }: FeederAnswer): number {
    return sum(this.#moves, ({ borrowedMw = 0 }, m) => taken[m] * borrowedMw);
  }

  #draws(device: number, kw: number, kvar: number): void {
    this.#device.push(device);
    this.#power.push(kw / 1000, kvar / 1000);
  }

  /** Takes the draws since the last move. */
  #offer(move: Move): void {
    this.#start.push(this.#device.length);
    this.#moves.push(move);
  }

  #offerLoads({ shed }: Freedom): void {
    const circuit = this.#circuit;
    const loadsAt = new Map<number, { device: number; kw: number; kvar: number; weight: number }[]>();
    for (const [device, load] of circuit.loads.entries()) {
      const [p, q] = loadScale(this.#study, circuit, load, this.#period.period - 1);
      const loads = loadsAt.get(load.bus) ?? [];
      loads.push({ device, kw: p * load.kw, kvar: q * load.kvar, weight: load.weight ?? 1 });
      loadsAt.set(load.bus, loads);
    }
    for (const [bus, loads] of loadsAt) {
      const { name } = circuit.buses[bus];
      const served = shareOf(this.#planned.served, name);
      const mw = sum(loads, ({ kw }) => Math.max(kw, 0)) / 1000;
      const weightedMw = sum(loads, ({ kw, weight }) => Math.max(kw, 0) * weight) / 1000;
      for (const change of shed ? [-served, 1 - served] : []) {
        if (Math.abs(change) * mw * 1000 < leastKw) continue;
        for (const { device, kw, kvar } of loads) this.#draws(device, change * kw, change * kvar);
        this.#offer({
          price: -change * shedPrice(this.#prices, mw, weightedMw) * (change > 0 ? relativePrices.givenBack : 1),
          shedMw: -change * mw,
          apply: (feeder, share) => addToShare(feeder.served, name, share * change),
        });
      }
    }
  }

  #offerGeneration(): void {
    const circuit = this.#circuit;
    const perKw = (relativePrices.curtailment * this.#prices.perLowestMw) / 1000;
    for (const [g, unit] of circuit.generators.entries()) {
      const available = generatorScale(this.#study, circuit, unit, this.#period.period - 1);
      const given = shareOf(this.#planned.generation, unit.name);
      for (const change of [-given, 1 - given]) {
        const kva = Math.abs(change * available) * Math.hypot(unit.kw, unit.kvar);
        if (kva < leastKw) continue;
        this.#draws(circuit.loads.length + g, -change * available * unit.kw, -change * available * unit.kvar);
        this.#offer({
          price: kva * perKw,
          shedMw: 0,
          apply: (feeder, share) => addToShare(feeder.generation, unit.name, share * change),
        });
      }
    }
  }

  #offerBatteries({ energy, borrows }: Freedom): void {
    const { loads, generators, batteries } = this.#circuit;
    const { perLowestMw, perHighestMw } = this.#prices;
    const perKvar = (relativePrices.reactive * perLowestMw) / 1000;
    const perKw =
      (borrows ? relativePrices.borrowedEnergy * perHighestMw : relativePrices.spareEnergy * perLowestMw) / 1000;
    const room = energy?.[this.index];
    for (const [b, battery] of batteries.entries()) {
      const { name } = battery;
      const planned = this.#planned.storage[name];
      const offer = (kw: number, kvar: number): void => {
        if (Math.abs(kw + kvar) < leastKw) return;
        this.#draws(loads.length + generators.length + b, -kw, -kvar);
        this.#offer({
          price: Math.abs(kw) * perKw + Math.abs(kvar) * perKvar,
          shedMw: 0,
          borrowedMw: borrows ? Math.abs(kw) / 1000 : 0,
          apply: ({ storage }, share) => {
            storage[name] = { ...injecting(storage[name], share * kw), kvar: storage[name].kvar + share * kvar };
          },
        });
      };
      offer(0, battery.kvar - planned.kvar);
      offer(0, -battery.kvar - planned.kvar);
      if (!room) continue;
      offer(injectionFor(battery, planned, -room.lessKwh[b], this.#study.hoursPerPeriod), 0);
      offer(injectionFor(battery, planned, room.moreKwh[b], this.#study.hoursPerPeriod), 0);
    }
  }
}
