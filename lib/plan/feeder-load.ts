import { loadScale } from "../network/demand.js";
import type { Study } from "../network/study.js";
import { shareOf } from "./feeder-setting.js";
import type { PlanPeriod } from "./plan.js";

export function feederLoad(
  study: Study,
  f: number,
  { period, feeders }: PlanPeriod,
): { demandMw: number; shedMw: number } {
  const { circuit } = study.feeders[f];
  let [demandMw, shedMw] = [0, 0];
  for (const load of circuit.loads) {
    const mw = Math.max(load.kw * loadScale(study, circuit, load, period - 1)[0], 0) / 1000;
    demandMw += mw;
    shedMw += mw * (1 - shareOf(feeders[f].served, circuit.buses[load.bus].name));
  }
  return { demandMw, shedMw };
}
