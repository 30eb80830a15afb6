// Any blocks of the grid and any feeders in one problem: the central solves, and the paper's subproblems.
import { z } from "zod";
import { type FeederArrays, feederValues } from "./feeder.js";
import { each, ints, number, type Reals, reals } from "./fields.js";
import { type Domain, type GridArrays, type GridPeriod, gridValues, outcome } from "./grid.js";
import type { ScheduleArrays } from "./schedule.js";

/** `paper` is as printed, `explicit` has our grid and every feeder node, and `sweeps` adds a node's row once it is broken. */
export type Formulation = "paper" | "explicit" | "sweeps";

export type CentralData = {
  formulation: Formulation;
  islands: boolean;
  grid?: {
    network: GridArrays;
    blocks: (Domain & { periods: GridPeriod[] })[];
    riskCost: number;
    riskBudget?: number;
    schedule?: ScheduleArrays;
  };
  /** The study's, from 0. */
  periods: Int32Array;
  feeders: CentralFeeder[];
};

/** For a feeder with sections. A block's domain has 1, 0 or -1 (either) for each feed, and `blockOf` is by period. */
export type FeedDomains = { domains: { states: Int32Array }[]; blockOf: Int32Array };

/** With an `aim`, each battery that ends below it pays its `worth`, which is left out of a plan's objective. */
export type CentralFeeder = { network: FeederArrays; mostShed?: number | undefined } & Reals<
  "capacity" | "initial" | "last"
> &
  Partial<Reals<"aim" | "worth"> & FeedDomains & { riskCost: number; schedule: ScheduleArrays }>;

/** With `nodes` it is a quick search, which stops after so many. */
export type CentralRequest = { gap: number; seconds: number; start?: Int32Array; nodes?: number };

const plan = z.strictObject({
  objective: number,
  /** Each block's switch set in turn, and then each feeder's feeds by block. */
  states: ints,
  periods: z.array(gridValues),
  feeders: z.array(z.strictObject({ periods: z.array(z.strictObject(each(feederValues.optional(), "live", "dead"))) })),
});
export type CentralPlan = z.infer<typeof plan>;
export const centralReply = z.strictObject({ outcome, bound: number, plan: plan.optional() });

/** Adds price . (copy - target) + penalty . |copy - target| to the objective. */
export type StepRequest = Reals<"target" | "price" | "penalty"> & { gap: number; seconds: number };
/** `copies` and `states` are empty unless the outcome is optimal. */
export const stepReply = z.strictObject({ outcome, copies: reals, states: ints });

/** The least cost within `states`, with price . copy added and risk dearer by `riskPrice`. */
export type PriceRequest = Record<"riskPrice" | "absoluteGap" | "seconds", number> & {
  price: Float64Array;
  states: Int32Array;
  start?: Int32Array | undefined;
};
/** `states` is empty if nothing feasible was found. */
export const priceReply = z.strictObject({ outcome, bound: number, states: ints });

export const sizeReply = z.strictObject(each(number, "columns", "rows", "nonzeros"));

/** `names` has one for each switch of each block, and `scale` multiplies the objective. */
export type MpsRequest = { names: { name: string }[]; scale: number };
export const mpsReply = z.strictObject({ text: z.string() });
