import { FirebreakError } from "../errors.js";
import type { Method, Plan } from "../plan/plan.js";
import { absoluteGap, scorePeriods } from "../plan/score.js";
import { planPeriods } from "./model/plan-periods.js";
import { leastGap, relativeGap, type Tracker } from "./tracker.js";

/** Stage 1's plan as it stands. With a hint, the study is proven infeasible. */
export function stageOnePlan(tracker: Tracker, method: Method, seconds: Plan["seconds"], hint?: string): Plan {
  const { problem, best, limits, iterations, history, phases, admm } = tracker;
  const { study } = problem;
  const periods = best ? planPeriods(problem, best) : [];
  const score = best ? scorePeriods(study, periods) : { objective: null, riskFraction: null, shedFraction: null };
  const { objective } = score;
  const negligible = absoluteGap * problem.worstCost * problem.scale;
  let bound = hint === undefined ? tracker.objectiveBound : null;
  if (objective !== null && bound !== null) {
    if (bound > objective + 1e-5 * objective + 1e-5 * problem.scale + negligible) {
      throw new FirebreakError(
        "solver",
        `a solver proved the bound ${bound}, which is above its own plan's ${objective}`,
      );
    }
    bound = Math.min(bound, objective);
  }
  let gap = relativeGap(objective, bound);
  const wanted = Math.max(limits.gap, 5 * leastGap + problem.padding / (objective || 1));
  // Near an objective of 0, a relative gap measures only the solvers' rounding.
  if (gap !== null && gap > wanted && gap * (objective ?? 0) <= negligible) gap = 0;
  const met = gap !== null && gap <= wanted;
  const withoutPlan = hint === undefined ? "no-plan" : "infeasible";
  return {
    version: 1,
    status: best ? (met ? "optimal" : "feasible") : withoutPlan,
    method,
    gamma: study.gamma,
    ...score,
    linear: { objective, bound, gap, iterations, phases: [...phases], ...(admm && { admm: { ...admm } }) },
    periods,
    ...(hint !== undefined && { hint }),
    history: history.map((point) => ({ ...point, ...(method === "threshold" && { objective }) })),
    warnings: [...(study.warnings ?? [])],
    seconds,
  };
}
