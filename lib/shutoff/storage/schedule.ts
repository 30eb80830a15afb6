// From the draws that were chosen for the groups to a power for every battery.
import { sum } from "../../math/arrays.js";
import { batteriesOf } from "../../network/outline.js";
import { groupCoordinate, shedCoordinate } from "../model/boundary.js";
import { type FeederData, loadsIn } from "../model/feeder-data.js";
import { Fleet } from "./fleet.js";

/** What a feeder is asked for in one slot. */
export interface Wanted {
  boundary: Float64Array;
  dead: boolean;
}

/** What a feeder is fixed to in one slot, so that the slot no longer depends on any other. */
export interface Scheduled extends Wanted {
  /** Each battery's net injection. */
  power: Float64Array;
  /** The linking coordinates as they really come out. */
  linking: number[];
}

export interface ScheduleOrder {
  /** These two are by slot. */
  periods: number[];
  wanted: Wanted[];
  groups: number[][];
  /** Each battery's charge, where earlier periods have moved it. */
  soc: number[] | undefined;
  finalSoc: number | undefined;
  /** The most that the feeder may shed. */
  cap: number | undefined;
}

export function withIdleBatteries(wanted: Wanted[], groups: number): Wanted[] {
  const idle = (boundary: Float64Array) => boundary.slice().fill(0, groupCoordinate(0), groupCoordinate(groups));
  return wanted.map(({ boundary, dead }) => ({ boundary: idle(boundary), dead }));
}

/** In a dead feeder, the most that each battery can draw for its own bus. Those at one bus share it by their ratings. */
function outlets(data: FeederData, period: number): Float64Array {
  const [batteries, { batteryLoad }] = [batteriesOf(data.feeder), data.arrays];
  const [loads, { scale }] = [loadsIn(data, period), data.periods[period]];
  const ratings = new Map<number, number>();
  for (const [b, bus] of batteryLoad.entries()) ratings.set(bus, (ratings.get(bus) ?? 0) + batteries[b].kw);
  return Float64Array.from(batteryLoad, (bus, b) => {
    if (bus < 0 || batteries[b].kw === 0) return 0;
    const mw = Math.max(0, scale * loads.size[bus] * loads.netMw[bus]);
    return (mw * batteries[b].kw) / (ratings.get(bus) as number) / batteries[b].efficiency;
  });
}

/** By slot. There is none if a battery would have to charge while it is cut off, or the cap on shed cannot be kept. */
export function scheduleBatteries(data: FeederData, order: ScheduleOrder): Scheduled[] | undefined {
  const { periods, groups, wanted, soc, finalSoc, cap } = order;
  const batteries = batteriesOf(data.feeder).map((battery, b) => (soc ? { ...battery, soc: soc[b] } : battery));
  const fleet = new Fleet(batteries, periods.length, data.hoursPerPeriod, data.unitsPerMw, finalSoc);
  const energy = fleet.initial.slice();
  const schedule = wanted.map(({ boundary, dead }, slot): Scheduled => {
    const limits = dead ? outlets(data, periods[slot]) : undefined;
    const power = new Float64Array(fleet.size);
    const linking = groups.map((members, group) => {
      const draws = fleet.share(members, slot, boundary[groupCoordinate(group)], energy, limits);
      for (let k = 0; k < members.length; k++) power[members[k]] = fleet.power(members[k], draws[k]);
      return sum(draws);
    });
    return { boundary, dead, power, linking };
  });
  if (schedule.some(({ dead, power }) => dead && power.some((mw) => mw < -1e-9))) return undefined;

  if (cap === undefined) return schedule;
  // A dead feeder's shed is now known. The live slots keep their allowances, and share what is left of the cap.
  const demand = periods.map((period) => data.periods[period].totals.mw);
  const allowed = schedule.map(({ dead, power, boundary }, slot) =>
    dead ? demand[slot] - sum(power) : boundary[shedCoordinate(groups.length)],
  );
  const liveSum = (values: number[]): number => sum(values.filter((_, slot) => !schedule[slot].dead));
  const spare = cap - sum(allowed);
  if (spare < -liveSum(allowed) - 1e-7) return undefined;
  const shares = spare < 0 ? [...allowed] : demand;
  for (const [slot, { dead, linking }] of schedule.entries()) {
    linking.push(dead ? demand[slot] : Math.max(0, allowed[slot] + (spare * shares[slot]) / (liveSum(shares) || 1)));
  }
  return schedule;
}
