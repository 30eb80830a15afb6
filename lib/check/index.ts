import { range } from "../math/arrays.js";
import { framesOf } from "../network/frame.js";
import type { Study } from "../network/study.js";
import { busPositions } from "../network/topology.js";
import { ownPeriod } from "../plan/own-period.js";
import { kwhOf, partView } from "../plan/part.js";
import type { Plan, PlanPeriod } from "../plan/plan.js";
import type { Sites } from "../workers/sites.js";
import { checkFeeder } from "./feeder.js";
import { checkPeriodFigures, checkScore } from "./figures.js";
import { Findings, type Violation } from "./findings.js";
import { checkGrid } from "./grid.js";
import { checkFeederShedCap, checkStorage, checkSwitchingBlocks } from "./horizon.js";
import { checkSchedule } from "./schedule.js";
import { checkShape } from "./shape.js";
import type { CheckService } from "./site.js";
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
  return checkAt(undefined, study, plan, options);
}

/** Checks each feeder at its site. Gives the periods with those feeders' totals, as their sites worked them out. */
async function checkAtSites(sites: Sites<CheckService>, study: Study, periods: PlanPeriod[], found: Findings) {
  const positions = busPositions(study.grid);
  const frames = framesOf(study);
  const results: Awaited<ReturnType<CheckService["check"]>>[] = [];
  await Promise.all(
    range(sites.start.length - 1).map(async (site) => {
      // One at a time, since a feeder's stated parts are large.
      for (const frame of frames.slice(sites.start[site], sites.start[site + 1])) {
        const own = periods.map((one) =>
          ownPeriod(study, one, frame.index, positions.get(frame.bus.id) as number, true),
        );
        results[frame.index] = await sites.call(site, "check", { frame, periods: own });
      }
    }),
  );
  for (const { violations, notes } of results) {
    found.violations.push(...violations);
    found.notes.push(...notes);
  }
  return periods.map((period, t) => ({
    ...period,
    feeders: period.feeders.map((part, f) =>
      partView(study.feeders[f], part, results[f].parts[t], kwhOf(study.feeders[f], part)),
    ),
  }));
}

/** `checkPlan`, for a study whose feeders may live at sites. */
export async function checkAt(
  sites: Sites<CheckService> | undefined,
  study: Study,
  stated: Plan,
  options: { unaggregated?: boolean | undefined } = {},
): Promise<CheckResult> {
  const [found, inFeeders] = [new Findings(null), new Findings(null)];
  checkShape(study, stated, found);
  const fits = found.violations.length === 0;
  const plan =
    fits && sites ? { ...stated, periods: await checkAtSites(sites, study, stated.periods, inFeeders) } : stated;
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
    for (const index of sites ? [] : study.feeders.keys()) await checkFeeder(study, index, plan.periods, inFeeders);
  }
  const inOrder = (list: Violation[]) => list.toSorted((a, b) => (a.period ?? 0) - (b.period ?? 0));
  return {
    ok: found.violations.length + inFeeders.violations.length === 0,
    violations: inOrder([...found.violations, ...inFeeders.violations]),
    notes: inOrder([...found.notes, ...inFeeders.notes]),
    ...(fits && options.unaggregated && { unaggregated: await runUnaggregated(study, plan.periods) }),
  };
}
