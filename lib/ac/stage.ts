import { type Study, switchesSections } from "../network/study.js";
import type { PlanPeriod } from "../plan/plan.js";
import { Dispatcher, type DispatchOptions } from "./dispatch/dispatcher.js";
import type { OperatingPoint } from "./dispatch/operating-point.js";
import { Operated } from "./operated.js";
import { Pace } from "./pace.js";
import { enforceCaps, shareCaps } from "./repair/caps.js";
import { borrowableEnergy, energyFloors, savableEnergy, spareEnergy, trajectory } from "./repair/energy.js";
import { fallBack } from "./repair/fallback.js";
import { Horizon, mapInFlight, type Slot } from "./repair/horizon.js";
import { ScheduleKeeper } from "./repair/schedule.js";
import { settle } from "./repair/settle.js";
import { mendSwitching } from "./repair/switching.js";

export interface AcStageOptions extends DispatchOptions {
  /** One that outlives the stage. */
  dispatcher?: Dispatcher | undefined;
  /** By default there is no time limit. */
  pace?: Pace | undefined;
  /**
   * Looks for switch sets for the blocks that have no solution. With it, lines are closed one at a time only where it finds
   * none, and not for gain, since a search of all the blocks is to follow.
   */
  search?: ((horizon: Horizon) => Promise<unknown>) | undefined;
  /** How many of the first periods have been operated already, and stay as they are. */
  kept?: number | undefined;
  onProgress?: ((done: number, total: number) => void) | undefined;
}

/**
 * Solves a plan's periods in AC, and repairs those that need it. `periods` is the whole horizon, in order; one that
 * already has an AC outcome is kept. After an abort, the periods that were not finished come back as they came.
 */
export async function runAcStage(study: Study, periods: PlanPeriod[], options: AcStageOptions): Promise<Operated> {
  const { dispatcher = new Dispatcher(study, options), pace = new Pace({ signal: options.signal }) } = options;
  const horizon = new Horizon(study, periods, dispatcher, pace, options.kept);
  let finished = false;
  try {
    await solveEach(horizon, options);
    if (horizon.slots.some(({ result }) => result?.status === "infeasible")) await options.search?.(horizon);
    const keeper = new ScheduleKeeper(horizon);
    await horizon.ifTime(() => mendSwitching(horizon, !options.search, keeper.mayClose));
    await horizon.ifTime(() => fallBack(horizon, false, keeper.mayClose));
    // A cap, or settling the batteries, can leave a period without a solution that had one.
    for (let mended = true; mended; ) {
      await keeper.restore();
      await shareCaps(horizon);
      await settle(horizon);
      keeper.mark();
      mended = false;
      await horizon.ifTime(async () => {
        mended = await fallBack(horizon, true, keeper.mayClose);
      });
    }
    finished = true;
  } catch (error) {
    if (!options.signal?.aborted) throw error;
  } finally {
    if (!options.dispatcher) dispatcher.dispose();
    if (!options.pace) pace.dispose();
  }
  if (!finished) dropUnsettled(horizon);
  enforceCaps(horizon);
  if (!finished) dropUnsettled(horizon);
  return new Operated(horizon, finished);
}

async function solveEach(horizon: Horizon, { onProgress, kept = 0 }: AcStageOptions): Promise<void> {
  const { study, slots } = horizon;
  const periods = slots.map(({ came }) => came);
  const pending = slots.map(({ came, kept }) => !kept && came.ac === null);
  const rooms = spareEnergy(study, periods, pending);
  const [held, floors] = [trajectory(study, periods), energyFloors(study, periods)];
  const savable =
    switchesSections(study) && pending.slice(kept).every(Boolean) ? savableEnergy(study, periods, kept) : [];
  // The heaviest take longest, and should not be left to run alone at the end.
  const load = (t: number): number => study.periods[periods[t].period - 1].load;
  const todo = [...slots.keys()].filter((t) => pending[t]).sort((a, b) => load(b) - load(a));
  let done = 0;
  onProgress?.(done, todo.length);
  await horizon.pace.measure(todo.length, () =>
    mapInFlight(todo, async (t) => {
      const slot = slots[t];
      slot.freedom = { shed: true, energy: rooms[t] };
      slot.borrowable = borrowableEnergy(study, held[t], floors[t], savable[t]);
      slot.result = await horizon.solve(slot.base, slot.freedom, slot.borrowable);
      slot.switchSetFailed = slot.result.status !== "solved";
      onProgress?.(++done, todo.length);
    }),
  );
}

/**
 * After an abort, a period is unfinished if it borrowed energy that the later ones have not given up. An unfinished
 * period keeps the switch set that it came with, so the rest of its block must too, and any that the limits on switching join to it.
 */
function dropUnsettled(horizon: Horizon): void {
  const { slots, blocks } = horizon;
  const reset = (slot: Slot): Slot => Object.assign(slot, { base: slot.came, result: undefined, notes: [] });
  // A microgrid's losses and an opened section both move stored energy.
  const movesEnergy = ({ came }: Slot, { period, borrowedMw }: OperatingPoint): boolean =>
    borrowedMw > 0 ||
    period.feeders.some(
      ({ sources = [], dead }, f) => sources.length > 0 || dead?.join() !== came.feeders[f].dead?.join(),
    );
  for (const slot of slots)
    if (slot.result?.status === "solved" && movesEnergy(slot, slot.result)) slot.result = undefined;
  for (const block of blocks) {
    const split =
      block.some(({ notes }) => notes.length > 0) && block.some(({ result }) => result?.status !== "solved");
    if (split) block.forEach(reset);
  }
  const unfinished = slots.filter(({ result }) => result?.status !== "solved");
  if (horizon.allows(new Map(unfinished.map((slot) => [slot, slot.came])))) return;
  for (const block of blocks) if (block.some(({ notes }) => notes.length > 0)) block.forEach(reset);
}
