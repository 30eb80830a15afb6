// Stage 1 with sections: their relaxation in native/linear/sections, and the master across the boundaries.
import { z } from "zod";
import type { CentralData, FeedDomains } from "./central.js";
import type { FeederArrays } from "./feeder.js";
import { each, ints, number, type Reals, reals } from "./fields.js";

/** `periods` are the study's, from 0. `mostShed` may be infinite. */
export type SectionData = FeedDomains &
  Reals<"capacity" | "initial" | "last"> & {
    network: FeederArrays;
    asFiled: Int32Array;
    periods: Int32Array;
    mostShed: number;
  };

/** The prices of power by colour, of each battery's energy, of risk and of shed, each block's forest, and each source's draws. */
const multipliers = z.strictObject({
  slots: z.array(z.strictObject(each(reals, "p", "q", "energy"))),
  blocks: z.array(z.strictObject({ edges: ints })),
  sources: z.array(z.strictObject({ draws: reals })),
  ...each(number, "risk", "shed"),
});
export type Multipliers = z.infer<typeof multipliers>;
/** The colour of what the grid feeds. */
export const gridColour = 1;

/** What the grid is willing to give at each of some rising prices. */
export type SupplyCurve = Reals<"price" | "mw">;

export type RelaxRequest = {
  riskCost: number;
  /** By block, whether the feeder's bus is live. */
  onGrid: Int32Array;
  /** By block, the feeds that it is not to use. Its multipliers still give cuts that hold with them. */
  barred: { feeds: Int32Array }[];
  /** By slot. Without it, power is free. */
  supply?: SupplyCurve[] | undefined;
  /** By slot. With these, only the batteries' schedule follows the supply curves. */
  heldPrices?: Float64Array | undefined;
  multipliers?: Multipliers | undefined;
  /** With 0 the prices stay, and it only proposes. */
  iterations: number;
  /** Whether it chooses afresh where loops are open, and improves its proposal by descent. */
  thorough: boolean;
};

/** One slot: each section's feed, each battery's energy at its end and the worth of that, the boundary, and the shed. */
const proposed = z.strictObject({
  topology: ints,
  ...each(reals, "aim", "worth"),
  ...each(number, "p", "q", "shedMw"),
});
export type Proposed = z.infer<typeof proposed>;

/** `constant` is what the priced constraints add to the cuts' bound. */
export const relaxReply = z.strictObject({ multipliers, constant: number, proposal: z.array(proposed) });
export type Relaxed = z.infer<typeof relaxReply>;

/** The cut at a `price` of P, or else the highest at a `target` of P and Q if that is above `known`. */
export type CutQuery = { slot: number; dead: boolean } & ({ price: number } | { target: Float64Array; known: number });
export type CutRequest = { multipliers: Multipliers; queries: CutQuery[] };
/** Each is a constant, and slopes on P and Q. */
export const cutReply = z.strictObject({ cuts: z.array(z.strictObject({ cut: reals.optional() })) });

export type BoundaryMasterRequest = {
  /** A part's copies enter these linking rows with its sign. Each column is the part with its switches held. */
  parts: { rows: Int32Array; sign: number; columns: CentralData[] }[];
  /** What breaking each row by one unit costs. */
  penalty: Float64Array;
  budget?: { risk: number; penalty: number };
};

export const boundaryMasterReply = z.strictObject({
  /** Absent if the LP has no optimum. */
  solution: z
    .strictObject({
      ...each(number, "objective", "violation", "riskPrice"),
      prices: reals,
      parts: z.array(z.strictObject({ weights: reals })),
    })
    .optional(),
});
export type BoundarySolution = NonNullable<z.infer<typeof boundaryMasterReply>["solution"]>;
