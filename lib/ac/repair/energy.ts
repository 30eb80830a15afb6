/** Stored energy joins the periods. These rules let each be solved alone and still leave every battery consistent. */

import type { Battery } from "../../network/circuit.js";
import { batteriesOf } from "../../network/outline.js";
import { sourceFeed } from "../../network/sections/feeds.js";
import { rootsOf, sectionsOf } from "../../network/sections/sections.js";
import { type Study, shedsWholeSections } from "../../network/study.js";
import { kwhOf, stateAt, statesOf, stored, withStorage } from "../../plan/part.js";
import type { PlanFeeder, PlanPeriod } from "../../plan/plan.js";
import { topologyIn } from "../../plan/sections.js";
import { gainKwh, injecting, injectionFor } from "../dispatch/battery.js";
import type { EnergyRoom } from "../dispatch/freedom.js";

/** One value for each battery of each feeder. */
export type ByBattery = Float64Array[];

/** Half of what a check allows. */
const toleranceKwh = 5e-4;

function byBattery(study: Study, value: (battery: Battery, feeder: number, b: number) => number): ByBattery {
  return study.feeders.map((feeder, f) => {
    const batteries = batteriesOf(feeder);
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

/** What a period adds to the energy of each battery. */
function gainsIn({ feeders, hoursPerPeriod }: Study, period: PlanPeriod): (feeder: number, b: number) => number {
  const batteries = feeders.map(batteriesOf);
  const states = feeders.map((feeder, f) => statesOf(feeder, period.feeders[f]));
  return (f, b) => gainKwh(batteries[f][b], stateAt(states[f], b), hoursPerPeriod);
}

export function energyAfter(study: Study, period: PlanPeriod, before: ByBattery): ByBattery {
  const gains = gainsIn(study, period);
  return byBattery(study, (_, f, b) => before[f][b] + gains(f, b));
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

const isSource = ({ sources }: PlanFeeder, { forming, name }: Battery): boolean =>
  forming === true && sources?.includes(name) === true;

/** For each period, the least energy at its end from which the later ones' charging still serves their microgrids, and reaches the final charge. */
export function energyFloors(study: Study, periods: PlanPeriod[]): ByBattery[] {
  const floors: ByBattery[] = [];
  floors[periods.length - 1] = finalEnergy(study);
  if (!study.finalSoc && !periods.some(({ feeders }) => feeders.some(({ sources }) => sources?.length)))
    return floors.fill(finalEnergy(study));
  for (let t = periods.length - 1; t > 0; t--) {
    const gains = gainsIn(study, periods[t]);
    floors[t - 1] = byBattery(study, (battery, f, b) => {
      const gain = gains(f, b);
      return Math.max(floors[t][f][b] - (isSource(periods[t].feeders[f], battery) ? gain : Math.max(gain, 0)), 0);
    });
  }
  return floors;
}

/**
 * For each period, how much more its batteries could start with if the earlier periods saved for it. A microgrid needs
 * that for its losses, and a section that must not be dimmed to keep its batteries' final charge. Others get none,
 * and the first `kept` periods save none.
 */
export function savableEnergy(study: Study, periods: PlanPeriod[], kept: number): ByBattery[] {
  const { hoursPerPeriod, finalSoc } = study;
  const held = trajectory(study, periods);
  let more = byBattery(study, () => 0);
  return periods.map((period, t) => {
    const before = more;
    if (t < kept) return before;
    const topologies = study.feeders.map((_, f) => topologyIn(study, period, f));
    more = byBattery(study, (battery, f, b) => {
      const { forming, bus, kw, kwh, efficiency, name } = battery;
      const onGrid = (): boolean => {
        const sections = sectionsOf(study.feeders[f].circuit);
        return rootsOf(sections, topologies[f])[sections.ofBus[bus]] === sourceFeed;
      };
      const gain = gainKwh(battery, period.feeders[f].storage[name], hoursPerPeriod);
      const best = isSource(period.feeders[f], battery)
        ? gain
        : forming && onGrid()
          ? hoursPerPeriod * efficiency * kw
          : Math.max(gain, 0);
      return Math.max(Math.min(before[f][b] + best - gain, kwh - held[t][f][b]), 0);
    });
    return byBattery(study, (battery, f, b) => {
      if (isSource(period.feeders[f], battery)) return before[f][b];
      return finalSoc && shedsWholeSections(study) ? Math.min(before[f][b], finalSoc * battery.kwh) : 0;
    });
  });
}

/** All the room that a period has if the later ones give way, and the earlier ones give it what is `savable`. */
export function borrowableEnergy(study: Study, held: ByBattery, floor: ByBattery, savable?: ByBattery): EnergyRoom[] {
  const less = byBattery(study, (_, f, b) => Math.max(held[f][b] + (savable?.[f][b] ?? 0) - floor[f][b], 0));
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
  let states: Float64Array | undefined;
  const batteries = batteriesOf(study.feeders[f]);
  for (let b = 0; b < batteries.length; b++) {
    const missingKwh = Math.min(Math.max(held[f][b], floor[f][b]), batteries[b].kwh) - held[f][b];
    if (Math.abs(missingKwh) <= toleranceKwh) continue;
    states ??= statesOf(study.feeders[f], feeder).slice();
    const state = stateAt(states, b);
    const { chargeKw, dischargeKw } = injecting(
      state,
      injectionFor(batteries[b], state, missingKwh, study.hoursPerPeriod),
    );
    states[stored.size * b + stored.chargeKw] = chargeKw;
    states[stored.size * b + stored.dischargeKw] = dischargeKw;
  }
  return states && withStorage(study.feeders[f], feeder, states);
}

/** A period's feeders, with their batteries as `others` have them. */
export function withStorageOf({ feeders }: Study, parts: PlanFeeder[], others: PlanFeeder[]): PlanFeeder[] {
  return feeders.map((feeder, f) =>
    withStorage(feeder, parts[f], statesOf(feeder, others[f]), kwhOf(feeder, others[f])),
  );
}

/** The periods with each battery's `kwh` as its powers give it. A feeder that already agrees is left as it is. */
export function withEnergy(study: Study, periods: PlanPeriod[]): PlanPeriod[] {
  const held = trajectory(study, periods);
  return periods.map((period, t) => {
    const feeders = period.feeders.map((feeder, f) => {
      const kwh = held[t][f];
      if (kwhOf(study.feeders[f], feeder).every((stated, b) => Math.abs(stated - kwh[b]) < 1e-7)) return feeder;
      return withStorage(
        study.feeders[f],
        feeder,
        undefined,
        kwh.map((value) => Math.max(value, 0)),
      );
    });
    return { ...period, feeders };
  });
}
