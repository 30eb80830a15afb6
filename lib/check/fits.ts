import { FirebreakError } from "../errors.js";
import type { Study } from "../network/study.js";
import type { Plan } from "../plan/plan.js";
import { Findings } from "./findings.js";
import { checkShape } from "./shape.js";

/** Refuses a plan that was made for another network, before its values are put to the wrong parts. */
export function expectPlanFits(study: Study, plan: Plan, file?: string): void {
  if (plan.periods.length === 0) return;
  const found = new Findings(null);
  checkShape(study, plan, found);
  const [first] = found.violations;
  if (first) throw new FirebreakError("invalid-input", `the plan is not for this study: ${first.what}`, { file });
}
