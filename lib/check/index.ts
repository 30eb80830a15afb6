import type { Study } from "../network/study.js";
import type { Plan } from "../plan/plan.js";
import { FeederCheck } from "./feeder.js";
import { checkPeriodFigures, checkScore } from "./figures.js";
import { Findings, type Violation } from "./findings.js";
import { checkGrid } from "./grid.js";
import { checkFeederShedCap, checkStorage, checkSwitchingBlocks } from "./horizon.js";
import { checkSchedule } from "./schedule.js";
import { checkShape } from "./shape.js";
import { checkSwitching } from "./switching.js";
import { runUnaggregated, type UnaggregatedFlow } from "./unaggregated.js";

export type { UnaggregatedFlow, Violation };

export interface CheckResult {
  ok: boolean;
  violations: Violation[];
  /** Overloads in feeders whose ratings the study does not enforce. */
  notes: Violation[];
  /** With that option, unless the plan does not fit the study: each live feeder in each period. It has no part in `ok`. */
  unaggregated?: UnaggregatedFlow[];
}

/**
 * Recomputes every constraint and figure of a plan from its study, with no optimiser. `unaggregated` also runs it on the
 * full circuits in the feeders' files.
 */
export async function checkPlan(
  study: Study,
  plan: Plan,
  options: { unaggregated?: boolean | undefined } = {},
): Promise<CheckResult> {
  const found = new Findings(null);
  checkShape(study, plan, found);
  const fits = found.violations.length === 0;
  if (fits) {
    checkScore(study, plan, found);
    for (const period of plan.periods) {
      const here = found.inPeriod(period.period);
      const on = checkSwitching(study, period, here);
      checkGrid(study, period, on, here);
      checkPeriodFigures(study, period, on, here);
    }
    for (const check of [checkStorage, checkSwitchingBlocks, checkSchedule, checkFeederShedCap])
      check(study, plan.periods, found);
    for (const index of study.feeders.keys()) {
      const feeder = new FeederCheck(study, index);
      try {
        for (const period of plan.periods) await feeder.check(period, found.inPeriod(period.period));
      } finally {
        feeder.dispose();
      }
    }
  }
  const inOrder = (list: Violation[]) => list.toSorted((a, b) => (a.period ?? 0) - (b.period ?? 0));
  return {
    ok: found.violations.length === 0,
    violations: inOrder(found.violations),
    notes: inOrder(found.notes),
    ...(fits && options.unaggregated && { unaggregated: await runUnaggregated(study, plan.periods) }),
  };
}
