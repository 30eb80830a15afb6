/** The limits on switching from one period to the next. */
import type { Study } from "../network/study.js";
import type { PlanPeriod } from "../plan/plan.js";
import type { Findings } from "./findings.js";

/** `off` has the state before the first period, and then one for each. */
function checkTimeOff(study: Study, name: string, off: boolean[], periods: PlanPeriod[], found: Findings): void {
  const { minOffPeriods = 1 } = study;
  for (let t = 1; t < off.length; t++) {
    if (!off[t] || off[t - 1]) continue;
    const back = off.indexOf(false, t);
    if (back < 0 || back - t >= minOffPeriods) continue;
    const what = `${name} is on again after ${back - t} of the ${minOffPeriods} periods that minOffPeriods asks`;
    found.inPeriod(periods[back - 1].period).fail(what, minOffPeriods - (back - t));
  }
}

export function checkSchedule(study: Study, periods: PlanPeriod[], found: Findings): void {
  const { grid, feeders, initialLinesOff = [], maxSwitchings = Infinity, restoration } = study;
  const lines = [initialLinesOff, ...periods.map(({ linesOff }) => linesOff)].map((rows) => new Set(rows));
  const efforts = periods.map(() => 0);
  let switchings = 0;
  for (const [k, { inService }] of grid.branches.entries()) {
    if (!inService) continue;
    const off = lines.map((rows) => rows.has(k + 1));
    checkTimeOff(study, `branch ${k + 1}`, off, periods, found);
    for (const t of periods.keys()) {
      if (off[t] !== off[t + 1]) switchings++;
      if (off[t] && !off[t + 1]) efforts[t] += restoration?.effort?.[k] ?? 1;
    }
  }
  if (switchings > maxSwitchings)
    found.fail(
      `branches are switched ${switchings} times, and maxSwitchings is ${maxSwitchings}`,
      switchings - maxSwitchings,
    );
  if (restoration) {
    for (const [t, { period }] of periods.entries())
      found
        .inPeriod(period)
        .within("the effort of restoration", efforts[t], 0, restoration.budget, restoration.budget || 1);
  }
  if ((study.minOffPeriods ?? 1) <= 1) return;
  for (const [f, { name }] of feeders.entries()) {
    const dead = [[], ...periods.map((period) => period.feeders[f].dead)].map((names) => new Set(names));
    for (const section of new Set(dead.flatMap((names) => [...names]))) {
      const off = dead.map((names) => names.has(section));
      checkTimeOff(study, `section ${section} of feeder ${name}`, off, periods, found);
    }
  }
}
