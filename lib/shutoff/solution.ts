import type { FeederValues, GridValues, States } from "./protocol.js";

/** A feasible point of stage 1, in the models' own terms. */
export type Solution = {
  /** In weighted MW shed. */
  cost: number;
  slots: SlotSolution[];
};

export type SlotSolution = { states: States; grid: GridValues; feeders: FeederValues[] };
