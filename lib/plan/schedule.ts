// The limits on switching from one period to the next, as both stages hold their plans to them.
import { sum } from "../math/arrays.js";
import { limitsSwitching, type Study } from "../network/study.js";
import type { PlanFeeder, PlanPeriod } from "./plan.js";

/** All of a period that the limits bear on. A schedule is these from the first period solved. */
export type Switched = Pick<PlanPeriod, "linesOff"> & { feeders: Pick<PlanFeeder, "dead">[] };

/** What is off in each period, and before the first. */
export interface Timeline<Device> {
  initial: Device[];
  off: Device[][];
}

export const initialLinesOff = ({ initialLinesOff: rows, grid }: Study): number[] =>
  [...new Set(rows)].filter((row) => grid.branches[row - 1].inService);

export const lineTimeline = (study: Study, schedule: Pick<Switched, "linesOff">[]): Timeline<number> => ({
  initial: initialLinesOff(study),
  off: schedule.map(({ linesOff }) => linesOff),
});

export const sectionTimeline = (schedule: Switched[], feeder: number): Timeline<string> => ({
  initial: [],
  off: schedule.map(({ feeders }) => feeders[feeder]?.dead ?? []),
});

/** What goes off and what comes back on, at the start of each period. */
export function changesIn<Device>({ initial, off }: Timeline<Device>): Record<"opened" | "closed", Device[]>[] {
  const sets = [initial, ...off].map((devices) => new Set(devices));
  return off.map((now, t) => ({
    opened: now.filter((device) => !sets[t].has(device)),
    closed: [...sets[t]].filter((device) => !sets[t + 1].has(device)),
  }));
}

export const countChanges = <Device>(timeline: Timeline<Device>): number =>
  sum(changesIn(timeline), ({ opened, closed }) => opened.length + closed.length);

/** For each device that has gone off, the first period, from 0, in which it may be on again. */
export function earliestReturns<Device>({ minOffPeriods = 1 }: Study, timeline: Timeline<Device>): Map<Device, number> {
  return new Map(
    changesIn(timeline).flatMap(({ opened }, t) => opened.map((device) => [device, t + minOffPeriods] as const)),
  );
}

function staysOff<Device>({ minOffPeriods = 1 }: Study, timeline: Timeline<Device>): boolean {
  const since = new Map<Device, number>();
  return changesIn(timeline).every(({ opened, closed }, t) => {
    for (const device of opened) since.set(device, t);
    return closed.every((device) => t - (since.get(device) ?? -Infinity) >= minOffPeriods);
  });
}

/** Efforts that add up to the budget in decimals may be this share above it in binary. */
const rounding = 1e-9;

export function keepsSchedule(study: Study, schedule: Switched[]): boolean {
  if (!limitsSwitching(study)) return true;
  const { maxSwitchings = Infinity, restoration: { budget = Infinity, effort = undefined } = {} } = study;
  const lines = lineTimeline(study, schedule);
  return (
    countChanges(lines) <= maxSwitchings &&
    changesIn(lines).every(({ closed }) => sum(closed, (row) => effort?.[row - 1] ?? 1) <= budget * (1 + rounding)) &&
    staysOff(study, lines) &&
    study.feeders.every((_, f) => staysOff(study, sectionTimeline(schedule, f)))
  );
}
