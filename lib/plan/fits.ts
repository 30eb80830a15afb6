import { FirebreakError } from "../errors.js";
import type { Study } from "../network/study.js";
import type { Plan, PlanPeriod } from "./plan.js";

/** Refuses a plan that was made for another network, before its values are put to the wrong parts. */
export function expectPlanFits(study: Study, plan: Plan, file?: string): void {
  for (const period of plan.periods) {
    const misfit = findMisfit(study, period);
    if (misfit === undefined) continue;
    throw new FirebreakError("invalid-input", `the plan is not for this study: period ${period.period} ${misfit}`, {
      file,
    });
  }
}

function findMisfit({ grid, feeders, periods }: Study, period: PlanPeriod): string | undefined {
  if (period.period > periods.length) return `is beyond the study's ${periods.length}`;
  const counts = { ...grid, feeders };
  for (const part of ["buses", "branches", "generators", "dcLines", "feeders"] as const) {
    const [planned, wanted] = [period[part].length, counts[part].length];
    if (planned !== wanted) return `has ${planned} ${part}, and the study has ${wanted}`;
  }
  const bus = grid.buses.findIndex(({ id }, i) => id !== period.buses[i].bus);
  if (bus >= 0) return `has bus ${period.buses[bus].bus} where the study has bus ${grid.buses[bus].id}`;
  for (const [f, { name, circuit }] of feeders.entries()) {
    const planned = period.feeders[f];
    if (planned.name !== name) return `has feeder ${planned.name} where the study has ${name}`;
    const battery = circuit.batteries.find((one) => !Object.hasOwn(planned.storage, one.name));
    if (battery) return `lacks battery ${battery.name} of feeder ${name}`;
  }
  return undefined;
}
