import type { Plan } from "./plan.js";

type Figures = Pick<Plan, "status" | "objective" | "linear">;

/** From this far above the bound, a plan is not called optimal without saying so. */
const notable = 0.01;

/**
 * How far the delivered objective is above stage 1's bound, as a share of it. The bound holds for the linear model, so in AC
 * this can be negative. Near a bound of 0 a share says nothing.
 */
export function distanceFromBound({ objective, linear: { bound } }: Figures): number | null {
  if (objective === null || bound === null) return null;
  return bound > 1e-9 ? objective / bound - 1 : objective > 1e-9 ? Infinity : 0;
}

/** As in "2.10% above stage 1's bound". */
export function describeDistance(plan: Figures): string | undefined {
  const distance = distanceFromBound(plan);
  if (distance === null) return undefined;
  if (distance === Infinity) return "above stage 1's bound of 0";
  return `${Math.abs(100 * distance).toFixed(2)}% ${distance < -5e-5 ? "below" : "above"} stage 1's bound`;
}

/** `optimal` speaks only of stage 1, so where AC has moved the plan far from that, it is qualified. */
export function statusInWords(plan: Figures): string {
  const moved = plan.objective !== plan.linear.objective && (distanceFromBound(plan) ?? 0) >= notable;
  return plan.status === "optimal" && moved ? "optimal in stage 1" : plan.status;
}
