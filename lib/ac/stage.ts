import type { Study } from "../network/study.js";
import type { PlanPeriod } from "../plan/plan.js";
import { Dispatcher, type DispatchOptions } from "./dispatch/dispatcher.js";
import { type Lesson, lessonOf } from "./lessons.js";
import { enforceCaps, shareCaps } from "./repair/caps.js";
import { borrowableEnergy, energyFloors, spareEnergy, trajectory, withEnergy } from "./repair/energy.js";
import { fallBack } from "./repair/fallback.js";
import { Horizon, mapInFlight, type Slot } from "./repair/horizon.js";
import { failedOutcome, solvedOutcome } from "./repair/outcome.js";
import { settle } from "./repair/settle.js";
import { mendSwitching } from "./repair/switching.js";

export interface AcStageOptions extends DispatchOptions {
  onProgress?: ((done: number, total: number) => void) | undefined;
}

/**
 * Solves a plan's periods in AC, and repairs those that need it. `periods` is the whole horizon, in order; one that
 * already has an AC outcome is kept. After an abort, the periods that were not finished come back as they came.
 */
export async function runAcStage(
  study: Study,
  periods: PlanPeriod[],
  options: AcStageOptions,
): Promise<{ periods: PlanPeriod[]; lessons: Lesson[] }> {
  if (periods.length === 0) return { periods, lessons: [] };
  const dispatcher = new Dispatcher(study, options);
  const horizon = new Horizon(study, periods, dispatcher);
  let finished = false;
  try {
    await solveEach(horizon, options);
    await mendSwitching(horizon);
    await fallBack(horizon, false);
    // A cap, or settling the batteries, can leave a period without a solution that had one.
    do {
      await shareCaps(horizon);
      await settle(horizon);
    } while (await fallBack(horizon, true));
    finished = true;
  } catch (error) {
    if (!options.signal?.aborted) throw error;
  } finally {
    dispatcher.dispose();
  }
  if (!finished) dropUnsettled(horizon);
  enforceCaps(horizon);
  if (!finished) dropUnsettled(horizon);
  const operated = horizon.slots.map((slot) => operate(horizon, slot, finished));
  return { periods: withEnergy(study, operated), lessons: horizon.slots.map((slot) => lessonOf(study, slot)) };
}

async function solveEach(horizon: Horizon, { onProgress }: AcStageOptions): Promise<void> {
  const { study, slots } = horizon;
  const periods = slots.map(({ came }) => came);
  const pending = periods.map(({ ac }) => ac === null);
  const rooms = spareEnergy(study, periods, pending);
  const [held, floors] = [trajectory(study, periods), energyFloors(study, periods)];
  const todo = [...slots.keys()].filter((t) => pending[t]);
  let done = 0;
  onProgress?.(done, todo.length);
  await mapInFlight(todo, async (t) => {
    const slot = slots[t];
    slot.freedom = { shed: true, energy: rooms[t] };
    slot.borrowable = borrowableEnergy(study, held[t], floors[t]);
    slot.result = await horizon.solve(slot.base, slot.freedom, slot.borrowable);
    slot.switchSetFailed = slot.result.status !== "solved";
    onProgress?.(++done, todo.length);
  });
}

/**
 * After an abort, a period is unfinished if it borrowed energy that the later ones have not given up. An unfinished
 * period keeps the switch set that it came with, so the rest of its block must too.
 */
function dropUnsettled({ slots, blocks }: Horizon): void {
  for (const slot of slots) if (slot.result?.status === "solved" && slot.result.borrowedMw > 0) slot.result = undefined;
  for (const block of blocks) {
    const split =
      block.some(({ notes }) => notes.length > 0) && block.some(({ result }) => result?.status !== "solved");
    if (split) for (const slot of block) Object.assign(slot, { base: slot.came, result: undefined, notes: [] });
  }
}

function operate(horizon: Horizon, slot: Slot, finished: boolean): PlanPeriod {
  const { came, base, result } = slot;
  if (result?.status === "solved") return { ...result.period, ac: solvedOutcome(horizon.study, slot, result) };
  if (result === undefined || !finished) return came;
  // Its batteries, and the switches that it shares, stay in step with the other periods.
  const feeders = came.feeders.map((feeder, f) => ({ ...feeder, storage: base.feeders[f].storage }));
  const shared = horizon.blockOf(slot).find((other) => other.result?.status === "solved");
  return { ...came, linesOff: shared?.base.linesOff ?? came.linesOff, feeders, ac: failedOutcome(result.reason) };
}
