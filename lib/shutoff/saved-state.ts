// What a checkpoint holds of stage 1. Feeder cuts are left out, since they are quicker to find again than to store.

import { z } from "zod";
import type { Payload } from "../native/payload.js";
import { feederValues } from "../native/protocol/feeder.js";
import { each, ints, number, reals } from "../native/protocol/fields.js";
import { gridValues } from "../native/protocol/grid.js";
import { phases } from "../plan/plan.js";
import { rescaled } from "./model/power-unit.js";
import type { Problem } from "./model/problem.js";
import type { SearchState } from "./proof/branch-and-price.js";
import { pricing } from "./settings.js";
import type { Tracker } from "./tracker.js";

const feederState = z.union([feederValues, z.strictObject({ part: reals })]);

/** Released checkpoints must keep opening, so a new key is optional. Powers are in real MW. */
const savedState = z.object({
  /** Which linear model the plan and the bound are of. Release 1 wrote none. */
  model: number.optional(),
  best: z
    .object({
      cost: number,
      slots: z.array(z.object({ states: ints, grid: gridValues, feeders: z.array(feederState) })),
    })
    .optional(),
  bound: number,
  iterations: number,
  /** The switch sets found for each block, and how hard the searches had come to work. */
  pool: z.array(z.object({ sets: z.array(z.object({ states: ints })) })).optional(),
  work: number.optional(),
  phases: z.array(z.object({ name: z.enum(phases) })).optional(),
  admm: z
    .object({ ...each(number, "iterations", "primalResidual", "dualResidual"), objective: number.optional() })
    .optional(),
});

const model = 2;
/** Release 1's tolerances were absolute, and failed it below about a MW of load and from this priority. */
const releaseOne = { mostUnitsPerMw: 64, mostWeight: 1e4 };

/** What still holds of release 1's results. Its switch sets always do, and the rest is soon found again from them. */
function trustInReleaseOne({ study, feeders, unitsPerMw, mostWeight }: Problem): { plan: boolean; bound: boolean } {
  // It let zero-sequence current through a delta winding.
  const plan = feeders.every(({ helperCount }) => helperCount === 0);
  // It capped flows that a negative reactance, or limits that exclude a flat profile, can force higher.
  const { branches, buses } = study.grid;
  const lowestMost = buses.reduce((least, { vMaxPu }) => Math.min(least, vMaxPu), Infinity);
  const forced =
    branches.some(
      ({ xPu, angleMinDegrees, angleMaxDegrees }) => xPu < 0 || angleMinDegrees > 0 || angleMaxDegrees < 0,
    ) || buses.some(({ vMinPu }) => vMinPu > lowestMost);
  const scaled = unitsPerMw <= releaseOne.mostUnitsPerMw && mostWeight < releaseOne.mostWeight;
  return { plan, bound: plan && scaled && !forced };
}

export function saveState(tracker: Tracker, { pool, pace }: SearchState): Payload {
  const { best, bound, iterations, admm, problem } = tracker;
  const state: z.infer<typeof savedState> = {
    model,
    best: best && rescaled(best, 1 / problem.unitsPerMw),
    bound: bound / problem.unitsPerMw,
    iterations,
    pool: pool.sets.map((sets) => ({ sets: sets.slice(0, pricing.ownStarts).map((states) => ({ states })) })),
    work: pace.work,
    phases: tracker.phases.map((name) => ({ name })),
    admm: admm && { ...admm, objective: admm.objective ?? undefined },
  };
  return state;
}

export function restoreState(saved: Payload, tracker: Tracker, { pool, pace }: SearchState): void {
  const { best, bound, iterations, admm, ...state } = savedState.parse(saved);
  tracker.iterations = iterations;
  tracker.phases.push(...(state.phases ?? []).map(({ name }) => name));
  tracker.admm = admm && { ...admm, objective: admm.objective ?? null };
  const { unitsPerMw } = tracker.problem;
  const trusted = state.model === undefined ? trustInReleaseOne(tracker.problem) : { plan: true, bound: true };
  if (best && trusted.plan) tracker.offer(rescaled(best, unitsPerMw));
  if (trusted.bound) tracker.prove(bound * unitsPerMw);
  pace.work = state.work ?? pace.work;
  pool.use((state.pool ?? []).flatMap(({ sets }, block) => sets.map(({ states }) => ({ block, states })).reverse()));
}
