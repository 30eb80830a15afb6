// The limits on switching between periods, in stage 1's terms.
import { ints, reals } from "../../math/arrays.js";
import type { CentralData } from "../../native/protocol/central.js";
import type { States } from "../../native/protocol/grid.js";
import type { ScheduleArrays } from "../../native/protocol/schedule.js";
import { dead } from "../../network/sections/feeds.js";
import type { Topology } from "../../network/sections/sections.js";
import { limitsSwitching } from "../../network/study.js";
import { countChanges, initialLinesOff, keepsSchedule, lineTimeline, type Switched } from "../../plan/schedule.js";
import type { Problem } from "./problem.js";
import { free } from "./switch-index.js";

/** A slot's switches. Without the feeders' topologies, only its branches are known. */
export interface SlotSwitches {
  states: States;
  feeders?: { topology?: Topology | undefined }[];
}

/** Whether the choice of one block's branches bears on another's. */
export const isScheduled = ({ study, blocks, grid }: Problem): boolean =>
  limitsSwitching(study) && blocks.some(({ domain }) => domain.states.subarray(0, grid.branches.length).includes(free));

/** Whether a section that goes off has to stay off beyond its block. */
export const holdsSectionsOff = ({ study, sectioned, blockLength }: Problem): boolean =>
  sectioned && (study.minOffPeriods ?? 1) > blockLength;

/** From the first period of the past. */
export function scheduleOf({ past, grid, feeders }: Problem, slots: SlotSwitches[]): Switched[] {
  const knowsFeeders = slots.every((slot) => slot.feeders);
  const planned = slots.map(({ states, feeders: own = [] }) => ({
    linesOff: grid.branches.flatMap((row, k) => (states[grid.switches.branch(k)] ? [] : row + 1)),
    feeders: own.map(({ topology }, f) => ({
      dead: feeders[f].sections?.names.filter((_, section) => topology?.[section] === dead) ?? [],
    })),
  }));
  return [...past.map((period) => (knowsFeeders ? period : { ...period, feeders: [] })), ...planned];
}

export const withinSchedule = (problem: Problem, slots: SlotSwitches[]): boolean =>
  !limitsSwitching(problem.study) || keepsSchedule(problem.study, scheduleOf(problem, slots));

function offThrough({ study: { minOffPeriods = 1 }, blocks, blockOf }: Problem): Int32Array {
  return ints(blocks.map(({ slots }) => blockOf[slots[0] + Math.max(minOffPeriods, 1) - 1] ?? blocks.length - 1));
}

export function branchSchedule(problem: Problem): ScheduleArrays {
  const { study, past, grid } = problem;
  const { maxSwitchings = Infinity, restoration } = study;
  const off = new Set(past.at(-1)?.linesOff ?? initialLinesOff(study));
  // As shares of the budget, whatever the unit of effort. One branch that is over it is as good as far over.
  const share = (effort: number): number => (effort > 0 ? Math.min(effort / (restoration?.budget ?? Infinity), 2) : 0);
  return {
    initial: ints(grid.branches.map((row) => Number(!off.has(row + 1)))),
    effort: reals(grid.branches.map((row) => share(restoration?.effort?.[row] ?? 1))),
    offThrough: offThrough(problem),
    mostSwitchings: maxSwitchings - countChanges(lineTimeline(study, past)),
    budget: restoration ? 1 + 1e-9 : Infinity,
  };
}

function sectionSchedule(problem: Problem, feeder: number): ScheduleArrays {
  const names = problem.feeders[feeder].sections?.names ?? [];
  const off = new Set(problem.past.at(-1)?.feeders[feeder].dead);
  return {
    initial: ints(names.map((name) => Number(!off.has(name)))),
    effort: new Float64Array(names.length),
    ...{ offThrough: offThrough(problem), mostSwitchings: Infinity, budget: Infinity },
  };
}

/** A central model of all the blocks, and of all the feeders or none, with the limits added. */
export function withSchedule(problem: Problem, data: CentralData): CentralData {
  if (!limitsSwitching(problem.study)) return data;
  return {
    ...data,
    grid: data.grid && { ...data.grid, schedule: branchSchedule(problem) },
    feeders: data.feeders.map((feeder, f) =>
      holdsSectionsOff(problem) ? { ...feeder, schedule: sectionSchedule(problem, f) } : feeder,
    ),
  };
}
