// The search for a block's switches in AC. Powers are in per unit, and costs in per unit of shed.
import { z } from "zod";
import type { OpfGrid } from "./ac.js";
import { each, flag, type Ints, ints, number, type Reals, reals } from "./fields.js";

/** native/switching/layout.h says what each field means. */
export type Layout = { islands: boolean; cost: Float64Array } & Ints<
  "from" | "to" | "needed" | "unitBus" | "unitSwitched" | "domain"
>;

/** These two are in native/ac/search/trial_data.h. */
export type Knee = { bus: number; above: boolean; vPu: number; price: number };
export type TrialPeriod = { grid: OpfGrid; knees: Knee[]; dearest: number } & Ints<"controlSwitch"> & Reals<"deadCost">;

/** `Quest` in native/switching/anneal.h has the rest. */
export type AcSearchRequest = {
  layout: Layout;
  periods: TrialPeriod[];
  starts: { states: Int32Array }[];
  excluded: { states: Int32Array }[];
  /** How closely costs are found. */
  tolerance: number;
} & Record<"firstOperation" | "mostSwitchCost" | "patience" | "kept" | "seed" | "work" | "seconds", number>;

const point = z.strictObject(each(reals, "voltages", "fromFlows", "controls"));
export type TrialPoint = z.infer<typeof point>;

export const acSearchReply = z.strictObject({
  /** The best switch sets that it met beside the first, the best first. */
  found: z.array(z.strictObject({ states: ints, cost: number, periods: z.array(point) })),
  /** Of the first start. */
  firstCost: number,
  trials: number,
  /** Whether it ran out of patience, and not of work or time. */
  settled: flag,
});
export type AcSearchReply = z.infer<typeof acSearchReply>;
