// Stage 1's feeder. native/linear/parts/feeder.h says what each field of the data means.
import { z } from "zod";
import { each, type Ints, ints, number, type Reals, reals } from "./fields.js";
import { type Boundary, conflict, type LinkingLimits, outcome } from "./grid.js";

/** What each device puts at each node, for one unit of its column. */
export type Injections = Ints<"start" | "node"> & Reals<"p" | "q">;

/** One column for each bus with loads: its served fraction, times its `size`, times the period's scale. */
export type LoadSet = Injections & Reals<"size" | "mw" | "cost" | "netMw">;

export type SectionArrays = { size: number; switches: number; whole: boolean; risk: Float64Array } & Ints<
  "nodeSection" | "conductorSwitch" | "lawConductor" | "nodeAngle" | "floats"
> &
  Ints<"feedTo" | "feedFrom" | "feedSwitch" | "feedBattery" | "feedLooped">;

export type FeederArrays = Record<
  "wMin" | "wMax" | "boundaryWMin" | "boundaryWMax" | "tieCount" | "helperCount",
  number
> &
  Reals<"fixedMw" | "fixedMvar" | "stepMin" | "stepMax" | "conductorLimit"> &
  Ints<"conductorTo" | "feedStart" | "feedNode" | "lawTo" | "termStart" | "termValue" | "dropStart" | "dropConductor"> &
  Reals<"feedRe" | "feedIm" | "termGain" | "dropP" | "dropQ"> &
  Reals<"loadScale" | "generation" | "batteryMw" | "batteryMvar" | "efficiency"> &
  Ints<"loadSet" | "batteryLoad"> & {
    loadSets: LoadSet[];
    generators: Injections;
    batteries: Injections;
    sections?: SectionArrays;
  };

export type FeederQuery = {
  /** The study's, from 0. */
  period: number;
  dead: boolean;
  target: Float64Array;
  /** How far each coordinate may be from its target for nothing. */
  leeway?: Float64Array;
  /** Adds price . (copy - target) to the cost. */
  price?: Float64Array;
  /** In place of the request's. */
  penalty?: Float64Array;
  /** Holds each battery's net injection. */
  power?: Float64Array;
  /** Each battery's limits, where they are less than its rating. They go together. */
  mostCharge?: Float64Array;
  mostDischarge?: Float64Array;
  /** What the reply has beyond the cut: its `constants`, or the `values` and `batterySlopes`. */
  wants?: "constants" | "values";
};

export type RespondRequest = {
  groups: number;
  groupOf: Int32Array;
  /** Whether the last coordinate is the most that may be shed. */
  capped: boolean;
  /** For each coordinate, what a unit of deviation from its target costs, and the most that it may deviate. */
  penalty: Float64Array;
  reach: Float64Array;
  queries: FeederQuery[];
};

export const feederValues = z.strictObject({
  ...each(reals, "served", "generation", "charge", "discharge", "batteryQ", "step", "tieP", "tieQ"),
  /** With sections: each one's feed or -1, and the voltage at each battery that is a source. */
  topology: ints.optional(),
  sourceW: reals.optional(),
});
export type FeederValues = z.infer<typeof feederValues>;

const solved = z.strictObject({
  outcome: z.literal("optimal"),
  /** The feeder's own coordinates, its weighted shed there, and that with the price and penalty. */
  copy: reals,
  cost: number,
  value: number,
  /** The arithmetic that it took. */
  work: number,
  /** A constant, then a slope for each coordinate. */
  cut: reals,
  /** The cut's constant in every period; minus infinity where it does not carry over. */
  constants: reals.optional(),
  values: feederValues.optional(),
  batterySlopes: reals.optional(),
});
export type FeederSolution = z.infer<typeof solved>;

const reply = z.discriminatedUnion("outcome", [
  solved,
  z.strictObject({ outcome: outcome.exclude(["optimal"]), conflict }),
]);
export type FeederReply = z.infer<typeof reply>;

export const respondReply = z.strictObject({ replies: z.array(reply) });

export type ScheduleRequest = {
  /** Each boundary has one anchor, which is its target. `start` holds the linking coordinates that win a tie. */
  periods: { boundary: Boundary; start: Float64Array }[];
  linking: LinkingLimits[];
};

export const scheduleReply = z.strictObject({
  /** Absent if the LP has no optimum. */
  periods: z
    .array(
      z.strictObject({
        /** The linking coordinates, and the multiplier of each one's constraint. */
        ...each(reals, "linking", "prices"),
        /** What the feeder would save by one more MW. */
        marginalCost: number,
      }),
    )
    .optional(),
});
