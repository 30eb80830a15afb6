/**
 * A period that borrows battery energy changes what later periods start with, and so does blacking out an island that is
 * still infeasible. So this cuts each period's battery powers to the energy that is really there, and solves again
 * those that changed. They may borrow in turn, but the first of them is then settled, so the rounds come to an end.
 */

import { type Study, switchesSections } from "../../network/study.js";
import { statesOf, stored } from "../../plan/part.js";
import type { PlanPeriod } from "../../plan/plan.js";
import { tallyPeriod } from "../../plan/score.js";
import { someOf } from "../dispatch/reasons.js";
import { darkened, islandsToDarken } from "./blackout.js";
import { spareShedMw } from "./caps.js";
import {
  type ByBattery,
  borrowableEnergy,
  energyAfter,
  energyFloors,
  initialEnergy,
  trajectory,
  withinEnergy,
} from "./energy.js";
import { current, type Horizon, mapInFlight, type Slot } from "./horizon.js";
import { spanOf } from "./schedule.js";
import { onCommonFeeds, withoutEarlyReturns } from "./sections.js";
import { withDeadParts } from "./topology.js";

/** If it is interrupted, it leaves the periods as it found them: half of it would not be consistent. */
export async function settle(horizon: Horizon): Promise<void> {
  const saved = horizon.slots.map((slot) => ({ ...slot, result: slot.result }));
  try {
    for (;;) {
      const stale = cutToEnergy(horizon, [
        ...holdSectionsOff(horizon),
        ...horizon.slots.flatMap((slot) => blackOut(horizon, slot)),
        ...alignBlocks(horizon),
      ]);
      if (stale.length === 0) break;
      const capsMw = spareShedMw(horizon)?.map((mw) => Math.max(mw, 0) / stale.length);
      await mapInFlight(stale, async (slot) => {
        slot.result = await horizon.solve(slot.base, { shed: true, capsMw }, slot.borrowable);
      });
    }
    requireFinalCharge(horizon);
  } catch (error) {
    for (const [t, slot] of horizon.slots.entries()) Object.assign(slot, saved[t]);
    throw error;
  }
}

/** Gives the periods that have to be solved again: those that it changed, and those that `changed` already. */
function cutToEnergy({ study, slots }: Horizon, changed: Slot[]): Slot[] {
  const stale = new Set(changed);
  const floors = energyFloors(study, slots.map(current));
  let before = initialEnergy(study);
  for (const [t, slot] of slots.entries()) {
    const cut = !slot.kept && withinReach(study, current(slot), before, floors[t]);
    if (cut) stale.add(Object.assign(slot, { base: cut, result: undefined }));
    before = energyAfter(study, current(slot), before);
    if (stale.has(slot)) slot.borrowable = borrowableEnergy(study, before, floors[t]);
  }
  return [...stale];
}

function requireFinalCharge({ study, slots }: Horizon): void {
  if (!study.finalSoc) return;
  const periods = slots.map(current);
  const [held, floor] = [trajectory, energyFloors].map((energy) => energy(study, periods)[slots.length - 1]);
  const last = slots[slots.length - 1];
  const short = study.feeders.find((_, f) => withinEnergy(study, f, current(last).feeders[f], held, floor));
  if (short) {
    last.base = current(last);
    last.result = { status: "failed", reason: `the batteries of feeder ${short.name} cannot reach their final charge` };
  }
}

/** Undefined if nothing needs to change, or nothing can: a dead section's batteries cannot charge. */
function withinReach(study: Study, period: PlanPeriod, before: ByBattery, floor: ByBattery): PlanPeriod | undefined {
  const held = energyAfter(study, period, before);
  const feeders = period.feeders.map((feeder, f) => {
    let cut = withinEnergy(study, f, feeder, held, floor);
    cut &&= withDeadParts(study, period, f, cut);
    if (!cut) return feeder;
    const [was, now] = [feeder, cut].map((part) => statesOf(study.feeders[f], part));
    return now.some((value, k) => k % stored.size !== stored.kvar && Math.abs(value - was[k]) > 1e-9) ? cut : feeder;
  });
  if (feeders.every((feeder, f) => feeder === period.feeders[f])) return undefined;
  const cut = { ...period, feeders };
  return { ...cut, shedMw: tallyPeriod(study, cut).shedMw };
}

/** A section that repair has opened stays off for `minOffPeriods`. Gives the periods that it changed. */
function holdSectionsOff({ study, slots }: Horizon): Slot[] {
  if (!switchesSections(study) || (study.minOffPeriods ?? 1) <= 1) return [];
  return slots.filter((slot, t) => {
    const base = !slot.kept && withoutEarlyReturns(study, slots.slice(0, t).map(current), current(slot));
    if (base) Object.assign(slot, { base, result: undefined });
    return base;
  });
}

/** A section that one period has opened goes in all of its block. Gives the periods that it changed. */
function alignBlocks({ study, blocks }: Horizon): Slot[] {
  if (!switchesSections(study) || blocks[0].length === 1) return [];
  return blocks.flatMap((block) =>
    onCommonFeeds(study, block.map(current)).flatMap((base, t) =>
      base ? Object.assign(block[t], { base, result: undefined }) : [],
    ),
  );
}

/** Gives the periods that it changed. */
function blackOut(horizon: Horizon, slot: Slot): Slot[] {
  const { result } = slot;
  if (result?.status !== "infeasible") return [];
  const buses = islandsToDarken(horizon.study, slot.base, result.unbalanced);
  if (buses.length === 0) return [];
  const what = `${buses.length === 1 ? "bus" : "buses"} ${someOf(buses)} blacked out`;
  const block = spanOf(horizon, horizon.blockOf(slot), (period) => darkened(horizon.study, period, buses));
  for (const other of block) {
    const why = other === slot ? result.reason : `in period ${slot.base.period}, ${result.reason}`;
    other.base = darkened(horizon.study, other.base, buses);
    other.notes = [...other.notes, { kind: "blackout", what, why }];
    other.result = undefined;
  }
  return block;
}
