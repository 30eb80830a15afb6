// The limits on switching between periods, and the master over them. native/linear/parts/schedule.h has the rows.
import { z } from "zod";
import { each, type Ints, ints, number, type Reals, reals } from "./fields.js";
import type { Domain, GridPeriod, States } from "./grid.js";

/** `initial` and `effort` are by device. `offThrough` is by block: the last one in which what goes off there is still off. */
export type ScheduleArrays = Ints<"initial" | "offThrough"> &
  Reals<"effort"> &
  Record<"mostSwitchings" | "budget", number>;

/** Move `m` turns over the switches `flips[start[m]]` up to `flips[start[m + 1]]`. */
export type Moves = Ints<"start" | "flips">;

export type EvaluateRequest = Domain &
  Moves & { periods: GridPeriod[]; riskCost: number; base: States; seconds: number; withBoundaries?: boolean };
/** A move that has no solution costs infinity. `points` has its first period's boundaries, if those were asked for. */
export const evaluateReply = z.strictObject({
  ...each(reals, "costs", "risks"),
  points: z.array(z.strictObject({ coordinates: reals.optional() })),
});

/** `cost` and `risk` are what each move adds. The moves of a conflict may not all be taken. */
export type MasterBlock = Moves & Reals<"cost" | "risk"> & { states: States; conflicts: Ints<"moves">[] };

export type ScheduleProgram = {
  schedule: ScheduleArrays;
  blocks: MasterBlock[];
  /** In one block. */
  mostMoves: number;
  /** For each branch and block that differs from a schedule within the limits. It may be infinite. */
  penalty: number;
  budget?: Record<"spareRisk" | "penalty", number> | undefined;
  seconds: number;
};

/** Moves that turn over the same switches are of one kind, and the MILP takes only `mostKinds` of those. */
export type ChooseRequest = ScheduleProgram & Record<"absoluteGap" | "nodes" | "mostKinds", number>;
export const chooseReply = z.strictObject({
  /** `distance` counts the differences that paid the penalty. */
  solution: z
    .strictObject({ blocks: z.array(z.strictObject({ taken: ints })), ...each(number, "objective", "distance") })
    .optional(),
});

/** Prices are by block, then by branch. Leaving the `centre` costs the dual `sliver` for each unit. */
export type SwitchPriceRequest = ScheduleProgram & { centre: Float64Array; sliver: number };
export const switchPriceReply = z.strictObject({
  /** `constant` is what the limits add to the blocks' bounds at these prices. */
  solution: z.strictObject({ prices: reals, ...each(number, "constant", "riskPrice", "objective") }).optional(),
});
