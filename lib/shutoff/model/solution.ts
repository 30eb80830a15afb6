import type { FeederValues } from "../../native/protocol/feeder.js";
import type { GridValues, States } from "../../native/protocol/grid.js";

/** A feasible point of stage 1, in the models' own terms. Checkpoints store it as it is. */
export type Solution = {
  /** In weighted MW shed. */
  cost: number;
  slots: SlotSolution[];
};

/** From a feeder that lives elsewhere it is already a packed part of a plan, in real units, and has no sections. */
export type FeederState = FeederValues | { part: Float64Array; topology?: undefined };

export type SlotSolution = GridSolution & { feeders: FeederState[] };

/** The grid's side of one slot. In a solution, its `risk` is that of the feeders' sections too. */
export type GridSolution = { states: States; grid: GridValues };
