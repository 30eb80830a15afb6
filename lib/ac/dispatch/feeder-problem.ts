import { sum } from "../../math/arrays.js";
import type { FeederAnswer, OpfFeeder } from "../../native/protocol/ac.js";
import type { Circuit } from "../../network/circuit.js";
import { generatorScale, loadPowers } from "../../network/demand.js";
import type { Regulator } from "../../network/known.js";
import type { Tree } from "../../network/sections/trees.js";
import { type Study, shedsWholeSections } from "../../network/study.js";
import { feederRegulators } from "../../network/wiring/windings.js";
import { devicePower, shareOf } from "../../plan/feeder-setting.js";
import { onSteps } from "../../plan/part.js";
import type { PlanFeeder, PlanPeriod } from "../../plan/plan.js";
import { injecting, injectionFor } from "./battery.js";
import { addToShare, type Freedom } from "./freedom.js";
import { Moves, moveKinds } from "./moves.js";
import type { LoadBuses, NamedFeeder } from "./named-feeder.js";
import { leastNamedPrice, type Prices, relativePrices, shedPrice, slackPrices } from "./prices.js";
import { feederCause, feederShortfall, tolerancePu } from "./reasons.js";

/** The part of a feeder that the grid supplies in one period. */
export interface FedPart {
  index: number;
  tree: Pick<Tree, "circuit" | "headRegulator">;
  packed: NamedFeeder;
}

/** What a solve made of one feeder. Costs are the solver's. */
export interface FeederResult extends Pick<FeederAnswer, "forgone" | "overCapMw" | "voltage"> {
  part: PlanFeeder;
  repairCost: number;
  borrowedMw: number;
  /** The limit that calls for repair, in words. */
  cause: string | undefined;
  /** By how much its worst limit is missed. If that matters: where, in words, and the bus if it is a voltage's. */
  excess: number;
  shortfall: { what: string; bus: number | undefined } | undefined;
  loadings(): Map<string, number>;
}

type OwnPeriod = Pick<PlanPeriod, "period" | "feeders">;

/** A move below this is not worth a variable. */
const leastKw = 1e-3;

/** One live feeder's part of a period's problem, and the way back from its answer to the plan's terms. */
export class FeederProblem {
  readonly study: Study;
  readonly #index: number;
  readonly #packed: NamedFeeder;
  readonly #period: OwnPeriod;
  readonly #circuit: Circuit;
  readonly #planned: PlanFeeder;
  readonly #prices: Prices;
  readonly #regulators: Regulator[];
  readonly #capMw: number;
  readonly #loadBuses: LoadBuses;
  readonly #moves: Moves;
  readonly #borrows: boolean;

  constructor(study: Study, period: OwnPeriod, { index, tree, packed }: FedPart, freedom: Freedom, prices: Prices) {
    this.#packed = packed;
    this.#index = index;
    this.study = study;
    this.#period = period;
    this.#circuit = tree.circuit;
    this.#planned = period.feeders[index];
    this.#prices = prices;
    this.#regulators = feederRegulators(tree);
    this.#capMw = freedom.capsMw?.[index] ?? Infinity;
    this.#loadBuses = packed.loadBuses;
    this.#borrows = freedom.borrows === true;
    const { loads, generators, batteries } = this.#circuit;
    this.#moves = new Moves(2 * (loads.length + generators.length) + 4 * batteries.length);
    if (freedom.shed) this.#offerLoads(relativePrices.givenBack[freedom.refines ? "bulk" : "feeder"]);
    this.#offerGeneration();
    this.#offerBatteries(freedom);
  }

  /** `position` is the feeder's among those of the model. */
  payload(position = this.#index): OpfFeeder {
    const { pMw, qMvar } = devicePower(this.study, this.#period, this.#index, this.#circuit);
    const [vMin, vMax] = this.study.feederVoltage ?? [-Infinity, Infinity];
    const slack = slackPrices(this.#prices, this.study.grid.baseMva);
    const regulators = this.#regulators;
    const power = new Float64Array(2 * pMw.length);
    for (let d = 0; d < pMw.length; d++) {
      power[2 * d] = pMw[d];
      power[2 * d + 1] = qMvar[d];
    }
    return {
      ...(this.#circuit === this.study.feeders[this.#index].circuit
        ? { feeder: position }
        : { circuit: this.#packed.data }),
      devicePower: power,
      taps: Float64Array.from(regulators, ({ name }) => this.#planned.taps[name]),
      tapMin: Float64Array.from(regulators, ({ minTap }) => minTap),
      tapMax: Float64Array.from(regulators, ({ maxTap }) => maxTap),
      tapSteps: Int32Array.from(regulators, ({ steps }) => steps),
      moves: this.#moves.table(),
      vMin,
      vMax,
      ratings: this.study.model.feederLimits,
      capMw: this.#capMw,
      limitPrice: slack.limit,
      capPrice: slack.cap,
    };
  }

  conclude(answer: FeederAnswer): FeederResult {
    const { forgone, overCapMw, voltage, overloaded, currents, taken, exceeded, excesses } = answer;
    const [study, index, packed, { price }] = [this.study, this.#index, this.#packed, this.#moves];
    const [excess = 0] = excesses;
    const worst = excess > tolerancePu ? packed.limit(exceeded[0]) : undefined;
    return {
      ...{ forgone, overCapMw, voltage, excess },
      part: this.#read(answer),
      repairCost: sum(taken, (share, m) => share * Math.max(price[m], 0)),
      borrowedMw: this.#borrowedMw(answer),
      cause:
        answer.dearestPrice > leastNamedPrice(this.#prices) ? feederCause(study, index, packed, answer) : undefined,
      shortfall: worst && {
        what: feederShortfall(study, index, packed, answer),
        bus: "bus" in worst ? worst.bus : undefined,
      },
      loadings: () => packed.loadings(overloaded, currents),
    };
  }

  /** The batteries' `kwh` is left for the whole horizon to settle. */
  #read({ draw, taps, taken }: FeederAnswer): PlanFeeder {
    const atRest = onSteps(this.study.feeders[this.#index], this.#planned);
    const { served, storage, generation } = atRest;
    const feeder: PlanFeeder = {
      ...atRest,
      pMw: draw[0],
      qMvar: draw[1],
      served: { ...served },
      taps: { ...atRest.taps, ...Object.fromEntries(this.#regulators.map(({ name }, r) => [name, taps[r]])) },
      generation: { ...generation },
    };
    const { kind, target, amount } = this.#moves;
    for (let m = 0; m < taken.length; m++) {
      const change = taken[m] * amount[m];
      if (change === 0) continue;
      if (kind[m] === moveKinds.load) addToShare(feeder.served, this.#loadBuses[target[m]].name, change);
      else if (kind[m] === moveKinds.output)
        addToShare(feeder.generation, this.#circuit.generators[target[m]].name, change);
      else {
        // Most periods move no battery, and share the plan's record of them.
        if (feeder.storage === storage) feeder.storage = { ...storage };
        const battery = this.#circuit.batteries[target[m]].name;
        const state = feeder.storage[battery];
        feeder.storage[battery] =
          kind[m] === moveKinds.kw ? injecting(state, change) : { ...state, kvar: state.kvar + change };
      }
    }
    return feeder;
  }

  #borrowedMw({ taken }: FeederAnswer): number {
    const { kind, amount } = this.#moves;
    return this.#borrows
      ? sum(taken, (share, m) => (kind[m] === moveKinds.kw ? share * Math.abs(amount[m]) : 0)) / 1000
      : 0;
  }

  #offerLoads(givenBack: number): void {
    const [circuit, moves] = [this.#circuit, this.#moves];
    const { kw, kvar } = loadPowers(this.study, circuit, this.#period.period - 1);
    const dimming = shedsWholeSections(this.study) ? relativePrices.dimming : 1;
    for (let bus = 0; bus < this.#loadBuses.length; bus++) {
      const { name, loads } = this.#loadBuses[bus];
      const served = shareOf(this.#planned.served, name);
      let mw = 0;
      let weightedMw = 0;
      for (let k = 0; k < loads.length; k++) {
        const drawn = Math.max(kw[loads[k]], 0) / 1000;
        mw += drawn;
        weightedMw += drawn * (circuit.loads[loads[k]].weight ?? 1);
      }
      for (let more = 0; more < 2; more++) {
        const change = more - served;
        if (Math.abs(change) * mw * 1000 < leastKw) continue;
        for (let k = 0; k < loads.length; k++) moves.draws(loads[k], change * kw[loads[k]], change * kvar[loads[k]]);
        const price = -change * shedPrice(this.#prices, mw, weightedMw) * (more ? givenBack : dimming);
        moves.offer(moveKinds.load, bus, change, price, -change * mw);
      }
    }
  }

  #offerGeneration(): void {
    const circuit = this.#circuit;
    const perKw = (relativePrices.curtailment * this.#prices.perLowestMw) / 1000;
    for (const [g, unit] of circuit.generators.entries()) {
      const available = generatorScale(this.study, circuit, unit, this.#period.period - 1);
      const given = shareOf(this.#planned.generation, unit.name);
      for (const change of [-given, 1 - given]) {
        const kva = Math.abs(change * available) * Math.hypot(unit.kw, unit.kvar);
        if (kva < leastKw) continue;
        this.#moves.draws(circuit.loads.length + g, -change * available * unit.kw, -change * available * unit.kvar);
        this.#moves.offer(moveKinds.output, g, change, kva * perKw);
      }
    }
  }

  #offerBatteries({ energy, borrows }: Freedom): void {
    const { loads, generators, batteries } = this.#circuit;
    const { perLowestMw, perHighestMw } = this.#prices;
    const { hoursPerPeriod } = this.study;
    let inFeeder = 0;
    const perKvar = (relativePrices.reactive * perLowestMw) / 1000;
    const perKw =
      (borrows ? relativePrices.borrowedEnergy * perHighestMw : relativePrices.spareEnergy * perLowestMw) / 1000;
    const room = energy?.[this.#index];
    const offer = (b: number, kw: number, kvar: number): void => {
      if (Math.abs(kw + kvar) < leastKw) return;
      this.#moves.draws(loads.length + generators.length + b, -kw, -kvar);
      this.#moves.offer(
        kw === 0 ? moveKinds.kvar : moveKinds.kw,
        b,
        kw + kvar,
        Math.abs(kw) * perKw + Math.abs(kvar) * perKvar,
      );
    };
    for (let b = 0; b < batteries.length; b++) {
      const battery = batteries[b];
      const planned = this.#planned.storage[battery.name];
      offer(b, 0, battery.kvar - planned.kvar);
      offer(b, 0, -battery.kvar - planned.kvar);
      if (!room) continue;
      // A tree has its feeder's batteries in their order, but not all of them.
      inFeeder = this.study.feeders[this.#index].circuit.batteries.indexOf(battery, inFeeder);
      offer(b, injectionFor(battery, planned, -room.lessKwh[inFeeder], hoursPerPeriod), 0);
      offer(b, injectionFor(battery, planned, room.moreKwh[inFeeder], hoursPerPeriod), 0);
    }
  }
}
