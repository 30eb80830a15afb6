/** Stored energy joins the periods. These rules let each be solved alone and still leave every battery consistent. */
import type { Battery } from "../../network/circuit.js";
import type { Study } from "../../network/study.js";
import type { PlanFeeder, PlanPeriod } from "../../plan/plan.js";
import { gainKwh, injecting, injectionFor } from "../dispatch/battery.js";
import type { EnergyRoom } from "../dispatch/freedom.js";

/** One value for each battery of each feeder. */
export type ByBattery = Float64Array[];

/** Half of what a check allows. */
const toleranceKwh = 5e-4;

function byBattery(study: Study, value: (battery: Battery, feeder: number, b: number) => number): ByBattery {
  return study.feeders.map(({ circuit: { batteries } }, f) => {
    const values = new Float64Array(batteries.length);
    for (let b = 0; b < batteries.length; b++) values[b] = value(batteries[b], f, b);
    return values;
  });
}

export function initialEnergy(study: Study): ByBattery {
  return byBattery(study, ({ soc, kwh }) => soc * kwh);
}

function finalEnergy(study: Study): ByBattery {
  return byBattery(study, ({ kwh }) => (study.finalSoc ?? 0) * kwh);
}

export function energyAfter(study: Study, period: PlanPeriod, before: ByBattery): ByBattery {
  return byBattery(
    study,
    (battery, f, b) => before[f][b] + gainKwh(battery, period.feeders[f].storage[battery.name], study.hoursPerPeriod),
  );
}

/** The energy at the end of each period. */
export function trajectory(study: Study, periods: PlanPeriod[]): ByBattery[] {
  let held = initialEnergy(study);
  return periods.map((period) => {
    held = energyAfter(study, period, held);
    return held;
  });
}

/**
 * The energy that no later period needs, in equal shares. Whatever each of the `sharing` periods does within its own
 * room, every battery stays between empty and full, and ends with its final charge.
 */
export function spareEnergy(study: Study, periods: PlanPeriod[], sharing: boolean[]): EnergyRoom[][] {
  const held = trajectory(study, periods);
  const final = finalEnergy(study);
  const rooms: EnergyRoom[][] = [];
  let sharers = sharing.filter(Boolean).length;
  let [less, more] = [byBattery(study, () => Infinity), byBattery(study, () => Infinity)];
  for (let t = periods.length - 1; t >= 0; t--) {
    const share = (kwh: number): number => Math.max(kwh, 0) / Math.max(sharers, 1);
    const floor = (f: number, b: number): number => (t === periods.length - 1 ? final[f][b] : 0);
    less = byBattery(study, (_, f, b) => Math.min(less[f][b], share(held[t][f][b] - floor(f, b))));
    more = byBattery(study, ({ kwh }, f, b) => Math.min(more[f][b], share(kwh - held[t][f][b])));
    rooms[t] = less.map((lessKwh, f) => ({ lessKwh, moreKwh: more[f] }));
    if (sharing[t]) sharers--;
  }
  return rooms;
}

/** For each period, the least energy at its end from which the later ones' charging still reaches the final charge. */
export function energyFloors(study: Study, periods: PlanPeriod[]): ByBattery[] {
  const floors: ByBattery[] = [];
  floors[periods.length - 1] = finalEnergy(study);
  if (!study.finalSoc) return floors.fill(finalEnergy(study));
  for (let t = periods.length - 1; t > 0; t--) {
    floors[t - 1] = byBattery(study, ({ name, efficiency }, f, b) => {
      const chargedKwh = study.hoursPerPeriod * efficiency * periods[t].feeders[f].storage[name].chargeKw;
      return Math.max(floors[t][f][b] - chargedKwh, 0);
    });
  }
  return floors;
}

/** The energy at the end of each period if the earlier ones discharged nothing. */
export function ifSaved(study: Study, periods: PlanPeriod[]): ByBattery[] {
  let saved = initialEnergy(study);
  return periods.map((period) => {
    const [before, after] = [saved, energyAfter(study, period, saved)];
    saved = byBattery(study, ({ kwh }, f, b) => Math.min(Math.max(before[f][b], after[f][b]), kwh));
    return after;
  });
}

/** All the room that a period has if the later ones give way, and the earlier ones leave it up to `most`. */
export function borrowableEnergy(study: Study, held: ByBattery, floor: ByBattery, most = held): EnergyRoom[] {
  const less = byBattery(study, (_, f, b) => Math.max(Math.min(most[f][b] - floor[f][b], held[f][b]), 0));
  const more = byBattery(study, ({ kwh }, f, b) => Math.max(kwh - held[f][b], 0));
  return less.map((lessKwh, f) => ({ lessKwh, moreKwh: more[f] }));
}

/** The feeder with each battery's power cut to what leaves it between `floor` and full; undefined if all are already. */
export function withinEnergy(
  study: Study,
  f: number,
  feeder: PlanFeeder,
  held: ByBattery,
  floor: ByBattery,
): PlanFeeder | undefined {
  let storage: PlanFeeder["storage"] | undefined;
  const { batteries } = study.feeders[f].circuit;
  for (let b = 0; b < batteries.length; b++) {
    const battery = batteries[b];
    const missingKwh = Math.min(Math.max(held[f][b], floor[f][b]), battery.kwh) - held[f][b];
    if (Math.abs(missingKwh) <= toleranceKwh) continue;
    storage ??= { ...feeder.storage };
    const state = storage[battery.name];
    storage[battery.name] = injecting(state, injectionFor(battery, state, missingKwh, study.hoursPerPeriod));
  }
  return storage && { ...feeder, storage };
}

/** The periods with each battery's `kwh` as its powers give it. A feeder that already agrees is left as it is. */
export function withEnergy(study: Study, periods: PlanPeriod[]): PlanPeriod[] {
  const held = trajectory(study, periods);
  return periods.map((period, t) => {
    const feeders = period.feeders.map((feeder, f) => {
      const { batteries } = study.feeders[f].circuit;
      const kwh = held[t][f];
      if (batteries.every(({ name }, b) => Math.abs(feeder.storage[name].kwh - kwh[b]) < 1e-7)) return feeder;
      const storage = batteries.map(({ name }, b) => [name, { ...feeder.storage[name], kwh: Math.max(kwh[b], 0) }]);
      return { ...feeder, storage: Object.fromEntries(storage) };
    });
    return { ...period, feeders };
  });
}
