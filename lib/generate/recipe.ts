import { z } from "zod";
import { limits } from "../io/limits.js";

/** The size of a synthetic study. The same recipe always gives the same files. */
export interface Recipe {
  /** Default 1. */
  seed?: number | undefined;
  /** Transmission buses. Default 30. */
  buses?: number | undefined;
  /** Branches beyond a spanning tree, so there are `buses - 1 + loops`. Default a fifth of the buses. */
  loops?: number | undefined;
  /** Default 3. */
  feeders?: number | undefined;
  /** Buses in each feeder, with two phases each on average. Default 60. */
  feederBuses?: number | undefined;
  /** Hours. Fewer than 24 lie around the evening peak. Default 24. */
  periods?: number | undefined;
  /** In each feeder. Default 8% of its buses, and at least one. */
  batteries?: number | undefined;
  /** Closed switches in each feeder, which then sheds whole sections. Default 0. */
  switches?: number | undefined;
  /** Open switches between its sections. Default 0. */
  ties?: number | undefined;
  /** Its forming batteries, beyond `batteries`. Default 0. */
  forming?: number | undefined;
  /** The feeders' share of all risk. Default a third with switches, and otherwise 0. */
  feederRisk?: number | undefined;
  /** Default 0.5. */
  gamma?: number | undefined;
}

export const recipeSchema = z.strictObject({
  seed: z.int().default(1),
  buses: z.int().min(2).max(100_000).default(30),
  loops: z.int().min(0).max(200_000).optional(),
  feeders: z.int().min(0).max(limits.feeders).default(3),
  feederBuses: z.int().min(2).max(200_000).default(60),
  periods: z.int().min(1).max(limits.periods).default(24),
  batteries: z.int().min(0).max(200_000).optional(),
  switches: z.int().min(0).max(200_000).default(0),
  ties: z.int().min(0).max(200_000).default(0),
  forming: z.int().min(0).max(200_000).default(0),
  feederRisk: z.number().min(0).max(0.99).optional(),
  gamma: z.number().min(0).max(1).default(0.5),
}) satisfies z.ZodType<Recipe>;
