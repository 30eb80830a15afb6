// What a checkpoint holds of stage 1. Feeder cuts are left out, since they are quicker to find again than to store.
import type { Payload } from "../native/payload.js";
import type { Admm } from "./admm.js";
import type { States } from "./protocol.js";
import type { Solution } from "./solution.js";
import type { Tracker } from "./tracker.js";

type SavedState = {
  best?: Solution;
  bound: number;
  iterations: number;
  /** The switch sets found for each block, and how hard the searches had come to work. */
  pool?: { sets: { states: States }[] }[];
  work?: number;
};

export function saveState({ best, bound, iterations }: Tracker, admm?: Admm): Payload {
  const pool = admm?.pool.sets.map((sets) => ({ sets: sets.slice(0, 8).map((states) => ({ states })) }));
  const state: SavedState = { best, bound, iterations, pool, work: admm?.pace.work };
  return state;
}

export function restoreTracker(state: Payload, tracker: Tracker): void {
  const { best, bound, iterations } = state as SavedState;
  tracker.iterations = iterations;
  if (best) tracker.offer(best);
  tracker.prove(bound);
}

export function restoreLoop(state: Payload, admm: Admm): void {
  const { pool = [], work = admm.pace.work } = state as SavedState;
  admm.pace.work = work;
  admm.pool.use(pool.flatMap(({ sets }, block) => sets.map(({ states }) => ({ block, states })).reverse()));
}
