/** Stored energy joins the periods. These rules let each be solved alone and still leave every battery consistent. */
import type { Battery } from "../../network/circuit.js";
import { sourceFeed } from "../../network/sections/feeds.js";
import { rootsOf, sectionsOf } from "../../network/sections/sections.js";
import { type Study, shedsWholeSections } from "../../network/study.js";
import type { PlanFeeder, PlanPeriod } from "../../plan/plan.js";
import { topologyIn } from "../../plan/sections.js";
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

const isSource = ({ sources }: PlanFeeder, { forming, name }: Battery): boolean =>
  forming === true && sources?.includes(name) === true;

/** For each period, the least energy at its end from which the later ones' charging still serves their microgrids, and reaches the final charge. */
export function energyFloors(study: Study, periods: PlanPeriod[]): ByBattery[] {
  const floors: ByBattery[] = [];
  floors[periods.length - 1] = finalEnergy(study);
  if (!study.finalSoc && !periods.some(({ feeders }) => feeders.some(({ sources }) => sources?.length)))
    return floors.fill(finalEnergy(study));
  for (let t = periods.length - 1; t > 0; t--) {
    floors[t - 1] = byBattery(study, (battery, f, b) => {
      const feeder = periods[t].feeders[f];
      const gain = gainKwh(battery, feeder.storage[battery.name], study.hoursPerPeriod);
      return Math.max(floors[t][f][b] - (isSource(feeder, battery) ? gain : Math.max(gain, 0)), 0);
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
