/** The figures that a plan states about itself. */
import { sum } from "../math/arrays.js";
import type { Cost } from "../network/grid.js";
import type { Study } from "../network/study.js";
import type { Plan, PlanPeriod } from "../plan/plan.js";
import { absoluteGap, objectiveWeights, scorePeriods, tallyPeriod } from "../plan/score.js";
import { type Findings, tolerance } from "./findings.js";
import type { Energised } from "./switching.js";

export function checkScore(study: Study, plan: Plan, found: Findings): void {
  found.within("gamma", plan.gamma, 0, 1);
  const score = scorePeriods({ ...study, gamma: plan.gamma }, plan.periods);
  for (const figure of ["objective", "riskFraction", "shedFraction"] as const) {
    found.restated(figure, plan[figure], score[figure]);
  }
  const weighted = score.weightedShedFraction ?? score.shedFraction;
  found.restated("weightedShedFraction", plan.weightedShedFraction ?? score.shedFraction, weighted);
  if (study.riskBudget !== undefined) found.within("riskFraction", score.riskFraction, 0, study.riskBudget);
  // Stage 1 took the periods before as they were.
  const own = plan.periods.filter(({ period }) => period >= (plan.replannedAt ?? 1));
  // The linear model has no plan, so nothing of stage 1 is left to agree with.
  const rescued = plan.hint !== undefined && plan.linear.objective === null && own.every(({ ac }) => ac !== null);
  if (rescued) {
    if (plan.status !== "feasible" || plan.linear.bound !== null)
      found.fail("a plan without stage 1 has no proof to state");
    return;
  }
  const repairCost =
    score.weightedShedFraction === undefined
      ? costOfRepair({ ...study, gamma: plan.gamma }, plan.periods, own)
      : undefined;
  const repaired = own.some(({ ac }) => ac?.status === "repaired" || ac?.changes.some(({ kind }) => kind === "replan"));
  if (!repaired) found.restated("linear.objective", plan.linear.objective, score.objective);
  else if (repairCost !== undefined) {
    found.equal(
      "the objective's rise since stage 1, from ac.extraShedMw,",
      repairCost,
      score.objective - (plan.linear.objective ?? Number.NaN),
      Math.max(score.objective, 1),
    );
  }
  // Every line on and all load shed. At gamma 1, stage 1 gives shedding a trifling cost too.
  const { perRisk, perMw, whole } = objectiveWeights(
    { ...study, gamma: plan.gamma },
    plan.periods.map(({ period }) => period),
  );
  checkBound(plan, 1.001 * absoluteGap * (perRisk * whole.risk + perMw * whole.weightedShedMw), found);
}

/** What the stated extra shed adds to the objective; undefined if repair moved it in some other way too. */
function costOfRepair(study: Study, periods: PlanPeriod[], own: PlanPeriod[]): number | undefined {
  const switched = own.some(({ ac }) => ac?.changes.some(({ kind }) => ["close", "blackout", "replan"].includes(kind)));
  if (switched || study.model.componentRisk) return undefined;
  const { perMw } = objectiveWeights(
    study,
    periods.map(({ period }) => period),
  );
  return perMw * sum(own, ({ ac }) => ac?.extraShedMw ?? 0);
}

/** Only a solver can prove a bound. What can be checked is that stage 1's figures agree with each other and the plan. */
function checkBound({ linear, status }: Plan, negligible: number, found: Findings): void {
  if (linear.objective === null) {
    found.fail("linear.objective is missing");
    return;
  }
  if (linear.bound === null) {
    if (linear.gap !== null) found.fail("linear.gap is stated without a bound");
    if (status === "optimal") found.fail('the status is "optimal", but there is no bound');
    return;
  }
  const unit = Math.max(Math.abs(linear.objective), 1);
  found.within("linear.bound", linear.bound, -Infinity, linear.objective, unit);
  const gap = linear.objective === 0 ? 0 : (linear.objective - linear.bound) / Math.abs(linear.objective);
  if (linear.gap === null) found.fail("linear.gap is missing");
  else if (linear.gap !== 0 || linear.objective - linear.bound > negligible)
    found.equal("linear.gap", linear.gap, Math.max(gap, 0));
}

export function checkPeriodFigures(study: Study, period: PlanPeriod, on: Energised, found: Findings): void {
  const { shedMw } = tallyPeriod(study, period);
  found.equal("shedMw", period.shedMw, shedMw);
  const { ac } = period;
  if (ac === null) return;
  if (ac.status === "failed") {
    found.fail(
      ["the AC stage failed", ...ac.changes.filter(({ kind }) => kind === "failure").map(({ why }) => why)].join(": "),
    );
    return;
  }
  if (ac.status === "feasible") found.equal("ac.extraShedMw", ac.extraShedMw, 0);
  else found.within("ac.extraShedMw", ac.extraShedMw, -Infinity, shedMw);
  if (ac.maxViolation === null || !(ac.maxViolation >= 0 && ac.maxViolation <= tolerance)) {
    found.fail(
      `ac.maxViolation is ${ac.maxViolation}, but a solved period has 0 to ${tolerance}`,
      ac.maxViolation ?? 1,
    );
  }
  found.restated("ac.cost", ac.cost, operatingCost(study, period, on));
}

function operatingCost({ grid }: Study, period: PlanPeriod, on: Energised): number {
  let total = 0;
  for (const [g, { cost, reactiveCost }] of grid.generators.entries()) {
    const { pMw, qMvar } = period.generators[g];
    if (on.generators[g]) total += costAt(cost, pMw) + costAt(reactiveCost, qMvar);
  }
  for (const [k, { cost }] of grid.dcLines.entries()) if (on.dcLines[k]) total += costAt(cost, period.dcLines[k].pMw);
  return total;
}

function costAt(cost: Cost | undefined, output: number): number {
  if (cost === undefined) return 0;
  if (cost.kind === "polynomial") return cost.coefficients.reduceRight((sum, c) => sum * output + c, 0);
  const { points } = cost;
  if (points.length < 2) return points[0]?.[1] ?? 0;
  let k = 1;
  while (k < points.length - 1 && output > points[k][0]) k++;
  const [[x0, y0], [x1, y1]] = [points[k - 1], points[k]];
  return y0 + ((y1 - y0) * (output - x0)) / (x1 - x0);
}
