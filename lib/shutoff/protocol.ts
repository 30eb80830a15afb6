// What the models of native/linear/models reply. Powers are in MW; squared voltages and angles are times `perUnit`.
import type { Payload } from "../native/payload.js";
import type { Model } from "../workers/executor.js";

export const perUnit = 100;

/** Every boundary starts with P, Q and w. Coordinates that tie periods together follow. */
export const shared = 3;

export const outcome = { optimal: 0, infeasible: 1, cutOff: 2, stopped: 3, failed: 4 } as const;

/** One entry for each switch: branches, then buses, then units. 1 is on, 0 is off, and in a domain -1 is either. */
export type States = Int32Array;

/** `coordinates` has every feeder's in a row, and `feederCosts` what the grid takes each feeder to cost there. */
export type GridValues = Record<"feederP" | "feederQ" | "coordinates" | "feederCosts", Float64Array> &
  Record<"w" | "shed" | "p" | "q" | "unitP" | "unitQ" | "dcP" | "dcQFrom" | "dcQTo", Float64Array> & { risk: number };

export type FeederValues = Record<
  "served" | "generation" | "charge" | "discharge" | "batteryQ" | "step" | "tieP" | "tieQ",
  Float64Array
>;

export type DispatchReply = { outcome: number; objective: number; periods: GridValues[]; conflict: Int32Array };

/** `states` is empty if nothing feasible was found. */
export type SearchReply = DispatchReply & {
  states: States;
  bound: number;
  finished: number;
  ranOut: number;
  nodes: number;
  work: number;
};

export type FeederQuery = {
  /** The study's, from 0. */
  period: number;
  target: Float64Array;
  /** How far each coordinate may be from its target for nothing. */
  leeway?: Float64Array;
  dead?: number;
  /** Holds each battery's net injection. */
  power?: Float64Array;
  /** Asks for `constants`. */
  share?: number;
  /** Asks for `values` and `batterySlopes`. */
  detail?: number;
};

export type FeederReply = {
  outcome: number;
  conflict?: Int32Array;
  /** The coordinates that the feeder would rather have, its weighted shed there, and that with the penalty. */
  copy: Float64Array;
  cost: number;
  value: number;
  /** A constant, then a slope for each coordinate. */
  cut: Float64Array;
  /** The cut's constant in every period; minus infinity where it does not carry over. */
  constants?: Float64Array;
  values?: FeederValues;
  batterySlopes?: Float64Array;
};

export type MasterReply = {
  outcome: number;
  objective: number;
  /** An option with no weight has no periods. */
  options: { weight: number; periods: GridValues[] }[];
  /** By link, then by period. */
  prices: Float64Array;
  riskPrice: number;
  /** How far the links and the risk budget are broken, in all. */
  stray: number;
};

export type CentralReply = {
  outcome: number;
  bound: number;
  objective?: number;
  states?: States;
  periods?: GridValues[];
  feeders?: { periods: { live?: FeederValues; dead?: FeederValues }[] }[];
};

export type StepReply = { outcome: number; copies: Float64Array; states: States };

export function ask<Reply extends Payload>(
  model: Model,
  operation: string,
  request: Payload,
  signal?: AbortSignal,
): Promise<Reply> {
  return model.run(operation, request, signal) as Promise<Reply>;
}

export const reals = (values: Iterable<number>): Float64Array => Float64Array.from(values);
export const ints = (values: Iterable<number>): Int32Array => Int32Array.from(values);

export function sum(values: Iterable<number>): number {
  let total = 0;
  for (const value of values) total += value;
  return total;
}

export const range = (size: number): number[] => Array.from({ length: size }, (_, index) => index);
