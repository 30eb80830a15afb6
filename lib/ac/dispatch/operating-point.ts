import type { Complex } from "../../math/complex.js";
import type { FeederAnswer } from "../../native/protocol/ac.js";
import type { PlanPeriod } from "../../plan/plan.js";
import type { Relief } from "../../plan/relief.js";

/** The best operating point that a period has within its freedom. */
export interface OperatingPoint {
  /** `infeasible`: even this misses a limit, and `reason` says where. */
  status: "solved" | "infeasible";
  reason: string;
  period: PlanPeriod;
  maxViolation: number;
  /** What the missed limits cost, in MW at a priority of 1. */
  shortfallMw: number;
  /** By bus position, what the repairs at the bus and in its feeders cost, in MW at a priority of 1. */
  repairMw: number[];
  /** What its batteries inject or hold back with energy that later periods count on. */
  borrowedMw: number;
  /** What solving again from this point might save, in MW at a priority of 1. */
  forgoneMw: number;
  /** The numbers of the buses whose balance is missed. */
  unbalanced: number[];
  /** For each feeder, what it sheds beyond its cap. */
  overCapMw: number[];
  /** The limits that call for repair, in words. */
  causes: string[];
  /** By bus position, what one more MW (`re`) or Mvar (`im`) of load would cost, in MW at a priority of 1. */
  prices: Complex[];
  /** By branch position, what enters at the to end, in MW and Mvar. */
  toFlows: Complex[];
  /** What opening sections could mend. */
  reliefs: Relief[];
  /** For each feeder that is live. */
  feeders: (FeederPoint | undefined)[];
}

export interface FeederPoint {
  /** Current over rating, for each element in which that is above 1. */
  loadings(): Map<string, number>;
  /** As `FeederAnswer` has them, but in MW at a priority of 1. Only a feeder on the grid has them. */
  voltage: FeederAnswer["voltage"] | undefined;
}

/** A solve that is over a cap by less has kept it. */
export const leastExcessMw = 1e-6;

export const keepsCaps = ({ overCapMw }: OperatingPoint): boolean => overCapMw.every((mw) => mw <= leastExcessMw);
