import type { AdmmSummary, Phase, Plan } from "../plan/plan.js";
import { absoluteGap } from "../plan/score.js";
import { meetsCaps } from "./model/caps.js";
import type { Problem } from "./model/problem.js";
import type { Solution } from "./model/solution.js";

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
  /** ADMM's iterations, rounds of pricing and central solves, all together. */
  iterations = 0;
  /** Those that have begun, in order. */
  readonly phases: Phase[] = [];
  admm: AdmmSummary | undefined;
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

  /** How far the bound may stay below a plan of about this cost. */
  allowedGap(estimate: number): number {
    const { padding, scale, worstCost, spent } = this.problem;
    const cost = Math.min(this.cost, estimate, worstCost);
    return Math.max(
      0.999 * Math.max(this.limits.gap, leastGap) * (cost + spent / scale) - padding / scale,
      0.999 * absoluteGap * worstCost,
      1e-9,
    );
  }

  /** A part of the search whose bound reaches this holds nothing worth finding. */
  get cutoff(): number {
    return this.best ? this.cost - this.allowedGap(this.cost) : this.problem.worstCost * (1 + 1e-6) + 1e-6;
  }

  get closed(): boolean {
    return this.best !== undefined && Math.max(this.bound, 0) >= this.cutoff;
  }

  get objective(): number | null {
    return this.best ? this.problem.spent + this.cost * this.problem.scale : null;
  }

  /** No objective is negative, so 0 is a bound once any search has reported. */
  get objectiveBound(): number | null {
    const { padding, scale, spent } = this.problem;
    return Number.isFinite(this.bound) ? spent + Math.max(0, this.bound * scale - padding) : null;
  }

  get phase(): Phase | undefined {
    return this.phases.at(-1);
  }

  enter(phase: Phase): void {
    if (phase !== this.phase) this.phases.push(phase);
  }

  admmIterated({ primal, dual }: { primal: number; dual: number }): void {
    const residuals = { primalResidual: primal, dualResidual: dual };
    this.iterations++;
    this.admm = { iterations: (this.admm?.iterations ?? 0) + 1, objective: null, ...residuals };
    this.#changed(false, residuals);
  }

  /** Takes ADMM's own plan. */
  admmEnded(solution: Solution): void {
    if (this.admm && meetsCaps(this.problem, solution)) this.admm.objective = this.problem.objectiveOf(solution);
    this.offer(solution);
  }

  offer(solution: Solution): void {
    if (solution.cost >= this.cost || !meetsCaps(this.problem, solution)) return;
    this.best = solution;
    this.#changed(true);
  }

  /** Takes a solution that is preferred at the same cost. Says whether it meets the caps. */
  prefer(solution: Solution): boolean {
    if (!meetsCaps(this.problem, solution)) return false;
    this.best = solution;
    return true;
  }

  prove(bound: number): void {
    if (!(bound > this.bound)) return;
    this.bound = bound;
    this.#changed(false);
  }

  #changed(newPlan: boolean, residuals = {}): void {
    const { objective, objectiveBound: bound, phase } = this;
    this.history.push({ seconds: this.#seconds(), objective, bound, ...(phase && { phase }), ...residuals });
    this.onChange(newPlan);
  }
}

export function relativeGap(objective: number | null, bound: number | null): number | null {
  if (objective === null || bound === null) return null;
  return objective > 1e-12 ? Math.max(0, objective - bound) / objective : 0;
}
