// One feeder's share of a period, as it travels to the site where the feeder lives, and as a period of its study there.
import type { Study } from "../network/study.js";
import { kwhOf, packPart, partView, plainPart } from "./part.js";
import type { PlanFeeder, PlanPeriod, Power } from "./plan.js";

export type OwnPeriod = Pick<PlanPeriod, "period" | "buses" | "busesOff" | "ac"> & {
  part: PlanFeeder | (Power & Record<"values" | "kwh", Float64Array>);
};

/** `position` is that of the feeder's bus. A part that nothing has vouched for goes as it is stated. */
export function ownPeriod(study: Study, period: PlanPeriod, f: number, position: number, asStated = false): OwnPeriod {
  const [feeder, part] = [study.feeders[f], period.feeders[f]];
  const { pMw, qMvar } = part;
  return {
    period: period.period,
    buses: [period.buses[position]],
    busesOff: period.busesOff?.includes(feeder.bus) ? [feeder.bus] : [],
    ac: period.ac && { ...period.ac, changes: [] },
    part: asStated
      ? part
      : { pMw, qMvar, values: packPart(study, f, period.period - 1, part), kwh: kwhOf(feeder, part) },
  };
}

/** `study` has that feeder alone. */
export function periodAtSite({ feeders: [feeder] }: Study, { part, ...own }: OwnPeriod): PlanPeriod {
  const whole = "values" in part ? plainPart(partView(feeder, part, part.values, part.kwh)) : part;
  return { ...own, linesOff: [], shedMw: 0, served: {}, generators: [], branches: [], dcLines: [], feeders: [whole] };
}
