export const methods = ["admm", "branch-and-price", "central", "paper-admm", "paper-central", "threshold"] as const;
export type Method = (typeof methods)[number];

/** The parts that stage 1's methods are made of. */
export const phases = ["threshold", "admm", "branch-and-price", "central"] as const;
export type Phase = (typeof phases)[number];

/** How ADMM's loop ended. The residuals are those of its last iteration, as 2-norms over all boundaries in per unit. */
export interface AdmmSummary {
  iterations: number;
  /** Of the feasible plan that ADMM itself gave; null if it gave none. */
  objective: number | null;
  /** How far apart the grid's and the feeders' copies were. */
  primalResidual: number;
  /** How far the consensus moved. */
  dualResidual: number;
}

/** The plan to operate: after the AC stage when that ran. */
export interface Plan {
  version: 1;
  /** `optimal`: stage 1 met the gap. Without a plan, `periods` is empty and the figures are null. */
  status: "optimal" | "feasible" | "infeasible" | "no-plan";
  method: Method;
  gamma: number;
  objective: number | null;
  riskFraction: number | null;
  shedFraction: number | null;
  /** The shed that the objective counts, when loads have priorities. */
  weightedShedFraction?: number;
  /** Stage 1. `bound` is null if none is proven. */
  linear: {
    objective: number | null;
    bound: number | null;
    gap: number | null;
    iterations: number;
    /** Those that ran, in order. After `branch-and-price`, `central` means that one MILP had to finish. */
    phases?: Phase[];
    /** If ADMM completed an iteration. */
    admm?: AdmmSummary;
  };
  periods: PlanPeriod[];
  /** If it was planned again in mid-event: the first period that was solved. Stage 1's figures take those before as given. */
  replannedAt?: number;
  /** The buses and circuit of each branch that is ever off. */
  branchNames?: { branch: number; from: number; to: number; circuit: string }[];
  /** Where an infeasible study fails. */
  hint?: string;
  /** Whether the solve was cancelled. */
  interrupted?: boolean;
  /** Stage 1's best objective and bound as they moved, and each iteration of ADMM with its residuals. */
  history: {
    seconds: number;
    objective: number | null;
    bound: number | null;
    phase?: Phase;
    primalResidual?: number;
    dualResidual?: number;
  }[];
  warnings: string[];
  /** Feeder lines and transformers above their rating, worst first. Absent if there are none. */
  overloads?: Overload[];
  /** `ac` is all that follows stage 1. `search` is the part of it that went on looking for better switch sets. */
  seconds: { read: number; switching: number; ac: number; total: number; search?: number };
}

/** An element in its worst period. */
export interface Overload {
  feeder: string;
  /** With its class, as in `line.l1`. */
  element: string;
  period: number;
  /** Its current over its rating. */
  loading: number;
}

export interface PlanPeriod {
  /** The study's period, from 1. */
  period: number;
  /** In-service branches that are switched off, from 1. */
  linesOff: number[];
  /** With islands: the dead buses by number, and the generators switched off by row, from 1. */
  busesOff?: number[];
  generatorsOff?: number[];
  shedMw: number;
  /** Served fraction of each bulk load that is not fully served, by bus number. */
  served: Record<string, number>;
  /** One for each generator of the case. */
  generators: Power[];
  /** One for each bus of the case; a dead or isolated one is at 0. */
  buses: { bus: number; vPu: number; degrees: number }[];
  /** One for each branch of the case: what enters at its from end. */
  branches: Power[];
  /** One for each DC line of the case. */
  dcLines: { pMw: number; qFromMvar: number; qToMvar: number }[];
  feeders: PlanFeeder[];
  /** Null when the AC stage did not run. A failed period keeps its stage-1 values. */
  ac: AcOutcome | null;
}

export interface Power {
  pMw: number;
  qMvar: number;
}

/** `pMw` and `qMvar` are what the feeder draws from its transmission bus. */
export interface PlanFeeder extends Power {
  name: string;
  /** Served fraction of each bus that is not fully served. */
  served: Record<string, number>;
  /** Every battery. `kvar` is injected, and `kwh` is held at the end of the period. */
  storage: Record<string, { chargeKw: number; dischargeKw: number; kvar: number; kwh: number }>;
  /** Ratio of every regulator. */
  taps: Record<string, number>;
  /** Share of its available output that each curtailed PV system or generator gives. */
  generation: Record<string, number>;
  /** In a stage-1 period of a meshed feeder, the flow on each conductor that closes a loop. */
  ties?: Power[];
  /** With sections: the operable switches that are open. One between two dead sections is as the files have it. */
  open?: string[];
  /** The first bus of each dead section. */
  dead?: string[];
  /** The batteries that are a microgrid's source, and the per-unit voltage that each of them holds. */
  sources?: string[];
  sourceVoltages?: Record<string, number>;
}

export interface AcOutcome {
  status: "feasible" | "repaired" | "failed";
  extraShedMw: number;
  /** $/h; null if the period failed. */
  cost: number | null;
  maxViolation: number | null;
  /** What repair did, or why the period failed. */
  changes: AcChange[];
}

export interface AcChange {
  kind: "taps" | "reactive" | "storage" | "curtail" | "shed" | "close" | "blackout" | "replan" | "failure";
  what: string;
  why: string;
}
