/**
 * What is left for a period that is still infeasible: to use battery energy that later periods count on, and then to
 * black out an island. Both change what later periods start with, so this goes through the periods in order, cuts each
 * one's battery powers to the energy that is really there, and solves it again if they changed.
 */
import type { PlanPeriod } from "../../plan/plan.js";
import { tallyPeriod } from "../../plan/score.js";
import type { Freedom } from "../dispatch/freedom.js";
import { someOf } from "../dispatch/reasons.js";
import { cutOff, darkened, islandsToDarken } from "./blackout.js";
import { spareShedMw } from "./caps.js";
import { type ByBattery, borrowableEnergy, energyAfter, energyFloors, initialEnergy, withinEnergy } from "./energy.js";
import { current, type Horizon, type Slot } from "./horizon.js";

/** If it is interrupted, it leaves the periods as it found them: half of it would not be consistent. */
export async function takeLastResorts(horizon: Horizon): Promise<void> {
  const saved = horizon.slots.map((slot) => ({ ...slot, result: slot.result }));
  const [stale, hopeless] = [new Set<Slot>(), new Set<Slot>()];
  try {
    while (!(await sweep(horizon, stale, hopeless)));
  } catch (error) {
    for (const [t, slot] of horizon.slots.entries()) Object.assign(slot, saved[t]);
    throw error;
  }
}

/** Gives false if it has to start again, because a blackout changed a whole block. */
async function sweep(horizon: Horizon, stale: Set<Slot>, hopeless: Set<Slot>): Promise<boolean> {
  const { study, slots } = horizon;
  const floors = energyFloors(study, slots.map(current));
  const freedom = (): Freedom => ({ shed: true, capsMw: spareShedMw(horizon)?.map((mw) => Math.max(mw, 0)) });
  let before = initialEnergy(study);
  for (const [t, slot] of slots.entries()) {
    const cut = cutToEnergy(horizon, current(slot), before, floors[t]);
    if (cut) Object.assign(slot, { base: cut, result: undefined });
    if (stale.delete(slot) || cut) slot.result = await horizon.solve(slot.base, freedom());

    if (slot.result?.status === "infeasible" && !hopeless.has(slot)) {
      const energy = borrowableEnergy(study, energyAfter(study, slot.base, before), floors[t]);
      if (energy.some(({ lessKwh }) => lessKwh.length > 0)) {
        const result = await horizon.solve(slot.base, { ...freedom(), energy, borrows: true });
        if (result.status !== "failed") slot.result = result;
      }
      if (blackOut(horizon, slot, stale)) return false;
      hopeless.add(slot);
    }
    before = energyAfter(study, current(slot), before);
  }
  const last = slots[slots.length - 1];
  const short = study.feeders.find((_, f) =>
    withinEnergy(study, f, current(last).feeders[f], before, floors[slots.length - 1]),
  );
  if (short) {
    last.base = current(last);
    last.result = { status: "failed", reason: `the batteries of feeder ${short.name} cannot reach their final charge` };
  }
  return true;
}

/** Undefined if the batteries can do what the period asks. */
function cutToEnergy(
  { study }: Horizon,
  period: PlanPeriod,
  before: ByBattery,
  floor: ByBattery,
): PlanPeriod | undefined {
  const held = energyAfter(study, period, before);
  const feeders = period.feeders.map((feeder, f) => {
    const cut = withinEnergy(study, f, feeder, held, floor);
    return cut && period.busesOff?.includes(study.feeders[f].bus) ? cutOff(study, f, period.period, cut) : cut;
  });
  if (feeders.every((feeder) => feeder === undefined)) return undefined;
  const cut = { ...period, feeders: feeders.map((feeder, f) => feeder ?? period.feeders[f]) };
  return { ...cut, shedMw: tallyPeriod(study, cut).shedMw };
}

function blackOut(horizon: Horizon, slot: Slot, stale: Set<Slot>): boolean {
  const { result } = slot;
  if (result?.status !== "infeasible") return false;
  const buses = islandsToDarken(horizon.study, slot.base, result.unbalanced);
  if (buses.length === 0) return false;
  const what = `${buses.length === 1 ? "bus" : "buses"} ${someOf(buses)} blacked out`;
  for (const other of horizon.blockOf(slot)) {
    const why = other === slot ? result.reason : `in period ${slot.base.period}, ${result.reason}`;
    other.base = darkened(horizon.study, other.base, buses);
    other.notes = [...other.notes, { kind: "shed", what, why }];
    other.result = undefined;
    stale.add(other);
  }
  return true;
}
