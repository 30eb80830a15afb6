// The last look at a plan before it is handed over. One that `check` would reject is never shown as a success.

import type { Violation } from "./check/findings.js";
import { checkLimits } from "./check/limits.js";
import { sum } from "./math/arrays.js";
import { busCountOf } from "./network/outline.js";
import type { Study } from "./network/study.js";
import type { Plan, PlanPeriod } from "./plan/plan.js";

/** Feeders are solved again up to this many buses over all periods, which takes about a tenth of a second. */
const mostFeederBuses = 30_000;

/** The first `kept` periods are an earlier plan's, and what is wrong in them is left out. */
export async function violationsOf(study: Study, periods: PlanPeriod[], kept = 0): Promise<Violation[]> {
  const size = periods.length * sum(study.feeders, busCountOf);
  const violations = await checkLimits(study, periods, size <= mostFeederBuses);
  return violations.filter(({ period }) => period === null || period >= periods[kept].period);
}

export const describeViolation = ({ period, what }: Violation): string =>
  period === null ? what : `in period ${period}, ${what}`;

/** Stage 1's plan, or none if it breaks a limit. */
export async function guardStageOne(study: Study, plan: Plan, kept = 0): Promise<Plan> {
  const [first] = plan.periods.length > 0 ? await violationsOf(study, plan.periods, kept) : [];
  if (!first) return plan;
  const { weightedShedFraction: _, ...rest } = plan;
  return {
    ...rest,
    status: "no-plan",
    ...{ objective: null, riskFraction: null, shedFraction: null, periods: [] },
    linear: { ...plan.linear, objective: null, gap: null },
    hint: `the solver's plan was withheld, since it fails its check: ${describeViolation(first)}`,
  };
}

/** The AC stage's periods. One that breaks a limit, or all if the whole does, is `failed`, and goes back to its `planned` values. */
export async function guardAc(
  study: Study,
  planned: PlanPeriod[],
  operated: PlanPeriod[],
  kept = 0,
): Promise<PlanPeriod[]> {
  // With a period that has failed, the plan is no success as it is.
  if (operated.slice(kept).some(({ ac }) => ac?.status === "failed")) return operated;
  const violations = await violationsOf(study, operated, kept);
  return operated.map((period, slot) => {
    const violation = violations.find((found) => found.period === null || found.period === period.period);
    if (!violation || slot < kept) return period;
    const changes = [{ kind: "failure" as const, what: "the AC solution fails its check", why: violation.what }];
    return { ...planned[slot], ac: { status: "failed", extraShedMw: 0, cost: null, maxViolation: null, changes } };
  });
}
