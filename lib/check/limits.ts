// The part of a check that is about the network's limits, and not about the figures that a plan states of itself.
import type { Study } from "../network/study.js";
import type { PlanPeriod } from "../plan/plan.js";
import { scorePeriods } from "../plan/score.js";
import { checkFeeder } from "./feeder.js";
import { Findings, type Violation } from "./findings.js";
import { checkGrid } from "./grid.js";
import { checkFeederShedCap, checkStorage, checkSwitchingBlocks } from "./horizon.js";
import { checkSchedule } from "./schedule.js";
import { checkSwitching } from "./switching.js";

/** Solving the feeders again costs far more than all the rest. */
export async function checkLimits(study: Study, periods: PlanPeriod[], withFeeders: boolean): Promise<Violation[]> {
  const found = new Findings(null);
  for (const period of periods) {
    const here = found.inPeriod(period.period);
    checkGrid(study, period, checkSwitching(study, period, here), here);
  }
  for (const check of [checkStorage, checkSwitchingBlocks, checkSchedule, checkFeederShedCap])
    check(study, periods, found);
  if (study.riskBudget !== undefined)
    found.within("riskFraction", scorePeriods(study, periods).riskFraction, 0, study.riskBudget);
  for (const index of withFeeders ? study.feeders.keys() : []) await checkFeeder(study, index, periods, found);
  return found.violations;
}
