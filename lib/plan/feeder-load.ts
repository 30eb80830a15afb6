import { demandOf } from "../network/outline.js";
import type { Study } from "../network/study.js";
import { shedOf } from "./part.js";
import type { PlanPeriod } from "./plan.js";

export function feederLoad(
  study: Study,
  f: number,
  { period, feeders }: PlanPeriod,
): { demandMw: number; shedMw: number } {
  return {
    demandMw: demandOf(study, study.feeders[f], period - 1).mw,
    shedMw: shedOf(study, f, period - 1, feeders[f]).mw,
  };
}
