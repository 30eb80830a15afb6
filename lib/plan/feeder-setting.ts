import type { Battery, Circuit } from "../network/circuit.js";
import { generatorScale, loadPowers } from "../network/demand.js";
import type { Study } from "../network/study.js";
import type { PlanFeeder, PlanPeriod, Power } from "./plan.js";

/** The share under a key of a plan's record, which is 1 if it is not listed. */
export function shareOf(shares: Record<string, number>, key: string | number): number {
  return Object.hasOwn(shares, key) ? shares[key] : 1;
}

/** What a period has the loads, then the generators, then the batteries of a feeder or one of its trees draw at rated voltage. */
export function devicePower(
  study: Study,
  period: Pick<PlanPeriod, "period" | "feeders">,
  feeder: number,
  circuit = study.feeders[feeder].circuit,
): { pMw: Float64Array; qMvar: Float64Array } {
  const { served, generation, storage } = period.feeders[feeder];
  const size = circuit.loads.length + circuit.generators.length + circuit.batteries.length;
  const pMw = new Float64Array(size);
  const qMvar = new Float64Array(size);
  let device = 0;
  const draws = (kw: number, kvar: number): void => {
    pMw[device] = kw / 1000;
    qMvar[device++] = kvar / 1000;
  };
  const sheds = Object.keys(served).length > 0;
  const { kw, kvar } = loadPowers(study, circuit, period.period - 1);
  for (let k = 0; k < kw.length; k++) {
    const share = sheds ? shareOf(served, circuit.buses[circuit.loads[k].bus].name) : 1;
    draws(share * kw[k], share * kvar[k]);
  }
  for (const unit of circuit.generators) {
    const share = shareOf(generation, unit.name) * generatorScale(study, circuit, unit, period.period - 1);
    draws(-share * unit.kw, -share * unit.kvar);
  }
  for (let b = 0; b < circuit.batteries.length; b++) {
    const state = storage[circuit.batteries[b].name];
    draws(state.chargeKw - state.dischargeKw, -state.kvar);
  }
  return { pMw, qMvar };
}

/** What loads and generators draw at rated voltage, and what of the loads that draw power is served and shed. */
export type LoadTotals = Record<
  "drawnMw" | "drawnMvar" | "servedMw" | "servedMvar" | "servedWeightedMw" | "shedMw" | "shedMvar" | "shedWeightedMw",
  number
>;

/** Of a feeder or one of its trees, in a period from 0. */
export function loadTotals(study: Study, circuit: Circuit, period: number, part: PlanFeeder): LoadTotals {
  const { served, generation } = part;
  const sheds = Object.keys(served).length > 0;
  const { kw, kvar } = loadPowers(study, circuit, period);
  const totals: LoadTotals = {
    ...{ drawnMw: 0, drawnMvar: 0, servedMw: 0, servedMvar: 0, servedWeightedMw: 0 },
    ...{ shedMw: 0, shedMvar: 0, shedWeightedMw: 0 },
  };
  for (let k = 0; k < kw.length; k++) {
    const { bus, weight = 1 } = circuit.loads[k];
    const share = sheds ? shareOf(served, circuit.buses[bus].name) : 1;
    totals.drawnMw += (share * kw[k]) / 1000;
    totals.drawnMvar += (share * kvar[k]) / 1000;
    if (kw[k] <= 0) continue;
    totals.servedMw += (share * kw[k]) / 1000;
    totals.servedMvar += (share * kvar[k]) / 1000;
    totals.servedWeightedMw += (share * kw[k] * weight) / 1000;
    totals.shedMw += ((1 - share) * kw[k]) / 1000;
    totals.shedMvar += ((1 - share) * kvar[k]) / 1000;
    totals.shedWeightedMw += ((1 - share) * kw[k] * weight) / 1000;
  }
  for (const unit of circuit.generators) {
    const share = shareOf(generation, unit.name) * generatorScale(study, circuit, unit, period);
    totals.drawnMw -= (share * unit.kw) / 1000;
    totals.drawnMvar -= (share * unit.kvar) / 1000;
  }
  return totals;
}

/** What a plan has a tree's source give: a microgrid's battery, or else the grid. */
export function supplyOf({ pMw, qMvar, storage }: PlanFeeder, battery?: Battery): Power {
  if (!battery) return { pMw, qMvar };
  const { chargeKw, dischargeKw, kvar } = storage[battery.name];
  return { pMw: (dischargeKw - chargeKw) / 1000, qMvar: kvar / 1000 };
}
