// What a checkpoint holds of stage 1. Feeder cuts are left out, since they are quicker to find again than to store.

import { z } from "zod";
import type { Payload } from "../native/payload.js";
import { feederValues } from "../native/protocol/feeder.js";
import { each, ints, number } from "../native/protocol/fields.js";
import { gridValues } from "../native/protocol/grid.js";
import { phases } from "../plan/plan.js";
import { rescaled } from "./model/power-unit.js";
import type { SearchState } from "./proof/branch-and-price.js";
import { pricing } from "./settings.js";
import type { Tracker } from "./tracker.js";

/** Released checkpoints must keep opening, so a new key is optional. Powers are in real MW. */
const savedState = z.object({
  best: z
    .object({
      cost: number,
      slots: z.array(z.object({ states: ints, grid: gridValues, feeders: z.array(feederValues) })),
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

export function saveState(tracker: Tracker, { pool, pace }: SearchState): Payload {
  const { best, bound, iterations, admm, problem } = tracker;
  const state: z.infer<typeof savedState> = {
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
  if (best) tracker.offer(rescaled(best, unitsPerMw));
  tracker.prove(bound * unitsPerMw);
  pace.work = state.work ?? pace.work;
  pool.use((state.pool ?? []).flatMap(({ sets }, block) => sets.map(({ states }) => ({ block, states })).reverse()));
}
