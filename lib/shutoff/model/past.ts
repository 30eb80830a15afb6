// What the periods that have been operated leave to those that are planned again.

import { ints, sum } from "../../math/arrays.js";
import type { Domain, States } from "../../native/protocol/grid.js";
import type { Battery } from "../../network/circuit.js";
import { batteriesOf } from "../../network/outline.js";
import { sourceFeed } from "../../network/sections/feeds.js";
import type { Sections } from "../../network/sections/sections.js";
import type { Study } from "../../network/study.js";
import type { PlanPeriod } from "../../plan/plan.js";
import { earliestReturns, lineTimeline, sectionTimeline } from "../../plan/schedule.js";
import { objectiveWeights, type Tally, tallyPeriod } from "../../plan/score.js";
import { topologyIn } from "../../plan/sections.js";
import type { GridData } from "./grid-data.js";
import { free } from "./switch-index.js";

/** Their risk and shed, and what those would be with everything on and nothing served. */
export function tallyPast(study: Study, past: PlanPeriod[]): Record<"spent" | "whole", Omit<Tally, "shedMw">> {
  const tallies = past.map((period) => tallyPeriod(study, period));
  const spent = { risk: sum(tallies, ({ risk }) => risk), weightedShedMw: sum(tallies, (one) => one.weightedShedMw) };
  return {
    spent,
    whole: objectiveWeights(
      study,
      past.map(({ period }) => period),
    ).whole,
  };
}

/** A feeder's batteries, with the charge that they were left with. */
export function batteriesAfter(study: Study, past: PlanPeriod[], feeder: number): Battery[] {
  const batteries = batteriesOf(study.feeders[feeder]);
  const storage = past.at(-1)?.feeders[feeder].storage;
  if (!storage) return batteries;
  return batteries.map((battery) => ({ ...battery, soc: Math.min(storage[battery.name].kwh / battery.kwh || 0, 1) }));
}

/** A period's switch set, as stage 1 numbers it. */
export function statesIn(
  { grid }: Study,
  { switches, branches, buses, units }: GridData,
  period: Pick<PlanPeriod, "linesOff" | "busesOff" | "generatorsOff">,
): States {
  const [linesOff, busesOff, generatorsOff] = [period.linesOff, period.busesOff, period.generatorsOff].map(
    (list) => new Set(list),
  );
  const on = switches.list({
    branches: branches.map((row) => !linesOff.has(row + 1)),
    buses: buses.map((i) => !busesOff.has(grid.buses[i].id)),
    units: units.map(({ members, switched }) =>
      switched ? !generatorsOff.has(members[0].row + 1) : !busesOff.has(grid.generators[members[0].row].bus),
    ),
  });
  return ints(on.map(Number));
}

interface Horizon {
  study: Study;
  past: PlanPeriod[];
  grid: GridData;
  blockLength: number;
  blocks: { slots: number[]; domain: Domain; feeds: Int32Array[] }[];
  feeders: { sections?: Sections | undefined }[];
}

/** Holds the switches that the past leaves no choice in. Gives the branches that the study wants otherwise, from 1. */
export function holdSwitches(problem: Horizon): number[] {
  const { study, past, grid, blocks, feeders } = problem;
  const last = past.at(-1);
  if (!last) return [];
  const disputed = new Set<number>();
  const returns = earliestReturns(study, lineTimeline(study, past));
  const sectionReturns = feeders.map((_, f) => earliestReturns(study, sectionTimeline(past, f)));
  for (const { slots, domain, feeds } of blocks) {
    const now = past.length + slots[0];
    const midBlock = slots[0] === 0 && past.length % problem.blockLength !== 0;
    for (const [k, row] of grid.branches.entries()) {
      const state = midBlock ? Number(!last.linesOff.includes(row + 1)) : (returns.get(row + 1) ?? 0) > now ? 0 : free;
      if (state === free) continue;
      if (domain.states[grid.switches.branch(k)] === 1 - state) disputed.add(row + 1);
      domain.states[grid.switches.branch(k)] = state;
    }
    for (const [f, { sections }] of feeders.entries()) {
      if (!sections) continue;
      const topology = midBlock ? topologyIn(study, last, f) : undefined;
      for (const [feed, { to }] of sections.feeds.entries()) {
        if (topology) feeds[f][feed] = Number(topology[to] === feed);
        else if ((sectionReturns[f].get(sections.names[to]) ?? 0) > now) feeds[f][feed] = 0;
      }
      if (feeds[f][sourceFeed] !== free) domain.states[grid.switches.bus(grid.feederBus[f])] = feeds[f][sourceFeed];
    }
  }
  return [...disputed];
}
