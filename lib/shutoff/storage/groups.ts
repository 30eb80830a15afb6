// The grid sees a feeder's batteries in groups. Fewer groups are quicker; more give a tighter bound and a better plan.

import { range, sum } from "../../math/arrays.js";
import type { Battery } from "../../network/circuit.js";
import { storage as settings } from "../settings.js";

/** Splits at the mean of whichever feature is most spread out, if any spread reaches `least`. */
export function bisect(members: number[], features: ((b: number) => number)[], least: number): number[][] {
  let best: number[][] = [members];
  let widest = least;
  for (const feature of features) {
    const values = members.map(feature);
    const mean = sum(values) / values.length;
    const spread = sum(values.map((value) => Math.abs(value - mean))) / values.length;
    const halves = [members.filter((_, k) => values[k] < mean), members.filter((_, k) => values[k] >= mean)];
    if (spread <= widest || halves.some((half) => half.length === 0)) continue;
    best = halves;
    widest = spread;
  }
  return best;
}

/** What makes batteries behave differently, each on a scale where 0.1 matters. */
export function traits(batteries: Battery[]): ((b: number) => number)[] {
  return [
    (b) => batteries[b].soc,
    (b) => 3 * batteries[b].efficiency,
    (b) => batteries[b].kw / (batteries[b].kw + batteries[b].kwh || 1),
  ];
}

/** `boundaries` is the study's feeders times its periods. */
export function firstGroups(batteries: Battery[], boundaries: number): number[][] {
  const all = range(batteries.length);
  const most = Math.max(Math.min(settings.mostFirstGroups, settings.mostGroupPeriods / boundaries), 1);
  if (all.length <= most) return all.map((b) => [b]);
  let groups = [all];
  for (let size = 2; size <= most; size *= 2)
    groups = groups.flatMap((members) => bisect(members, traits(batteries), settings.firstSpread));
  return groups;
}
