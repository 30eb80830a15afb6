import type { Method, Phase, Plan } from "./plan/plan.js";

export interface SolveOptions {
  /** Default `admm`. */
  method?: Method | undefined;
  /** Whether to run the AC stage. Default true. */
  ac?: boolean | undefined;
  /** How the AC stage treats feeders: `reduced` to their boundaries (default), or in `full`. */
  acModel?: "reduced" | "full" | undefined;
  /** The relative gap at which stage 1 stops. Default 0.0025. */
  gap?: number | undefined;
  /** Replaces the study's. */
  gamma?: number | undefined;
  /** Replaces the study's `risk[period][branch]`. */
  risk?: number[][] | undefined;
  /** The first and last period to solve, from 1. Default all. */
  periods?: [number, number] | undefined;
  /** Plans again from period `at`, from 1. The periods before it stay as the plan `from` has them. */
  from?: Plan | undefined;
  at?: number | undefined;
  /** The solve ends by then with its best plan, but each period still gets one AC solve. Default none. */
  timeLimitSeconds?: number | undefined;
  /** Default all cores. */
  threads?: number | undefined;
  /** For method `threshold`: lines whose risk is above this are switched off. */
  threshold?: number | undefined;
  /** Runs subproblems on the workers of this Redis server. */
  redis?: string | undefined;
  /** A file that the solver's state is saved to as it goes. With `resume`, the solve goes on from it. */
  checkpoint?: { file: string; resume?: boolean } | undefined;
  /** Ends the solve early with its best plan. */
  signal?: AbortSignal | undefined;
  /** Called at each step, and at least once a second. */
  onProgress?: ((progress: Progress) => void) | undefined;
  /** Told of each better stage-1 plan. Calling `build` makes it, which takes a moment on a large study. */
  onPlan?: ((build: () => Plan) => void) | undefined;
}

export type Progress =
  | {
      stage: "switching";
      seconds: number;
      iteration: number;
      objective: number | null;
      bound: number | null;
      gap: number | null;
      phase?: Phase;
      /** After each iteration of ADMM, in per unit. */
      primalResidual?: number;
      dualResidual?: number;
    }
  | AcProgress;

export interface AcProgress {
  stage: "ac";
  seconds: number;
  /** The periods that have had their solve. */
  done: number;
  total: number;
  /** What follows the first solves and their repair. */
  step?: "planning again" | "improving";
  /** While improving, the objective in AC as it stands. */
  objective?: number;
}

export type PrepareOptions = Pick<SolveOptions, "threads" | "redis" | "signal">;

/** A study whose models stay built. The study must not be changed until this is closed. */
export interface PreparedStudy {
  /** Solves wait their turn. Each starts from what the earlier ones learnt. */
  solve(options?: Omit<SolveOptions, "threads" | "redis">): Promise<Plan>;
  /** Frees the models and ends the processes. */
  close(): Promise<void>;
}
