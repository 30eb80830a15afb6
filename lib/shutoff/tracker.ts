import type { Plan } from "../plan/plan.js";
import type { Problem } from "./problem.js";
import type { Solution } from "./solution.js";

/** The solvers' own tolerances leave about this much of a gap, even at the optimum. */
export const leastGap = 2e-7;

export interface Limits {
  gap: number;
  /** Aborts at the time limit, or when the user cancels. */
  signal: AbortSignal;
  secondsLeft(): number;
  threads: number;
}

/** The best plan and bound so far. Costs are the solvers'; objectives are the study's. */
export class Tracker {
  readonly problem: Problem;
  readonly limits: Limits;
  readonly history: Plan["history"] = [];
  best: Solution | undefined;
  bound = -Infinity;
  iterations = 0;
  onChange: (newPlan: boolean) => void = () => {};
  readonly #seconds: () => number;

  constructor(problem: Problem, limits: Limits, seconds: () => number) {
    this.problem = problem;
    this.limits = limits;
    this.#seconds = seconds;
  }

  get cost(): number {
    return this.best?.cost ?? Infinity;
  }

  /** How far below a cost the bound may stay. */
  slack(cost: number): number {
    const { padding, scale } = this.problem;
    return Math.max(0.999 * Math.max(this.limits.gap, leastGap) * cost - padding / scale, 1e-9);
  }

  /** A part of the search whose bound reaches this holds nothing worth finding. */
  get cutoff(): number {
    return this.best ? this.cost - this.slack(this.cost) : this.problem.worstCost * (1 + 1e-6) + 1e-6;
  }

  get closed(): boolean {
    return this.best !== undefined && Math.max(this.bound, 0) >= this.cutoff;
  }

  get objective(): number | null {
    return this.best ? this.cost * this.problem.scale : null;
  }

  /** No objective is negative, so 0 is a bound once any search has reported. */
  get objectiveBound(): number | null {
    const { padding, scale } = this.problem;
    return Number.isFinite(this.bound) ? Math.max(0, this.bound * scale - padding) : null;
  }

  offer(solution: Solution): void {
    if (solution.cost >= this.cost) return;
    this.best = solution;
    this.#changed(true);
  }

  prove(bound: number): void {
    if (!(bound > this.bound)) return;
    this.bound = bound;
    this.#changed(false);
  }

  #changed(newPlan: boolean): void {
    this.history.push({ seconds: this.#seconds(), objective: this.objective, bound: this.objectiveBound });
    this.onChange(newPlan);
  }
}

export function relativeGap(objective: number | null, bound: number | null): number | null {
  if (objective === null || bound === null) return null;
  return objective > 1e-12 ? Math.max(0, objective - bound) / objective : 0;
}
