/** `feederShedCap` joins the periods too: what repair sheds in a feeder must fit in what stage 1 left of its cap. */

import { sum } from "../../math/arrays.js";
import type { Study } from "../../network/study.js";
import { feederLoad } from "../../plan/feeder-load.js";
import type { PlanPeriod } from "../../plan/plan.js";
import { leastExcessMw } from "../dispatch/operating-point.js";
import { withStorageOf } from "./energy.js";
import { current, type Horizon, mapInFlight, type Slot } from "./horizon.js";

const rounds = 4;
/** Half of what a check allows, as a share of a feeder's demand. */
const toleranceShare = 5e-7;

/** For each feeder, what it may still shed, summed over the periods: negative if it is over its cap. */
export function spareShedMw({ study, slots }: Horizon): number[] | undefined {
  const cap = study.feederShedCap;
  if (cap === undefined) return undefined;
  return study.feeders.map((_, f) => {
    const loads = slots.map((slot) => feederLoad(study, f, current(slot)));
    const spare = sum(loads, ({ demandMw, shedMw }) => cap * demandMw - shedMw);
    const tolerance = sum(loads, ({ demandMw }) => toleranceShare * demandMw);
    return spare < -tolerance ? spare : Math.max(spare, 0);
  });
}

function shedBeyond(study: Study, f: number, slot: Slot, from: PlanPeriod): number {
  return feederLoad(study, f, current(slot)).shedMw - feederLoad(study, f, from).shedMw;
}

/** For each feeder, what a period may shed beyond its `base` if it is to add nothing to an excess. Undefined if it adds none. */
export function capsWithoutExcess(horizon: Horizon, slot: Slot, spare: number[]): number[] | undefined {
  const { study } = horizon;
  const excess = spare.map((mw, f) => Math.max(Math.min(-mw, shedBeyond(study, f, slot, slot.came)), 0));
  if (!excess.some((mw) => mw > 0)) return undefined;
  return spare.map(
    (mw, f) => shedBeyond(study, f, slot, slot.base) + (mw < 0 ? -excess[f] : mw / horizon.slots.length),
  );
}

/**
 * Takes a feeder's excess back from the periods that added it, which then shed elsewhere. What a period cannot give
 * back falls to the others, which serve load that stage 1 shed in that feeder.
 */
export async function shareCaps(horizon: Horizon): Promise<void> {
  const { study } = horizon;
  const stuck = study.feeders.map(() => new Set<Slot>());
  for (let round = 0; round < rounds; round++) {
    const spare = spareShedMw(horizon);
    if (!spare?.some((mw) => mw < 0)) return;
    const slots = horizon.slots.filter(({ result }) => result?.status === "solved");
    const extra = spare.map((_, f) => slots.map((slot) => shedBeyond(study, f, slot, slot.base)));
    const changes = spare.map((mw, f) => {
      if (mw >= 0) return slots.map(() => mw / slots.length);
      const movable = (amounts: number[]) => amounts.map((one, t) => (stuck[f].has(slots[t]) ? 0 : Math.max(one, 0)));
      const added = movable(extra[f]);
      const shares =
        sum(added) >= -mw * (1 - 1e-3)
          ? added
          : movable(slots.map((slot) => feederLoad(study, f, current(slot)).shedMw));
      return shares.map((share) => (share > 0 ? (mw * share) / sum(shares) : 0));
    });
    const asked = [...slots.keys()].filter((t) => changes.some((change) => change[t] < 0));
    await mapInFlight(asked, async (t) => {
      const slot = slots[t];
      const capsMw = changes.map((change, f) => extra[f][t] + change[t]);
      const result = await horizon.solve(slot.base, { ...slot.freedom, capsMw }, slot.borrowable);
      if (result.status === "solved") slot.result = result;
      for (const [f, slotsStuck] of stuck.entries()) {
        if (result.status !== "solved" || result.overCapMw[f] > leastExcessMw) slotsStuck.add(slot);
      }
    });
  }
}

/** Gives up the periods that add the most to a feeder's shed, until the rest keep its cap. */
export function enforceCaps(horizon: Horizon): void {
  const { study, slots } = horizon;
  for (const [f, { name }] of study.feeders.entries()) {
    if ((spareShedMw(horizon)?.[f] ?? 0) >= 0) continue;
    const added = (slot: Slot): number => shedBeyond(study, f, slot, slot.came);
    for (const slot of slots.filter((one) => added(one) > 0).sort((a, b) => added(b) - added(a))) {
      if ((spareShedMw(horizon)?.[f] ?? 0) >= 0) break;
      const kept = current(slot).feeders;
      // Later periods may count on what its batteries did.
      slot.base = { ...slot.came, feeders: withStorageOf(study, slot.came.feeders, kept) };
      slot.result = {
        status: "failed",
        reason: `feeder ${name} would lose more of its energy than feederShedCap allows`,
      };
    }
  }
}
