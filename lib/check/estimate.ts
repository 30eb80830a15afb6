import type { LinearFeeder } from "../network/linear/feeder.js";
import { linearise } from "../network/linear/linearise.js";
import { type Study, switchesSections } from "../network/study.js";
import { operatingPoints } from "../plan/operating-point.js";
import type { PlanPeriod } from "../plan/plan.js";
import { sweep } from "./feeder-linear.js";
import { elementLoadings } from "./loading.js";
import { tiesOfTree } from "./sections.js";

/** Current over rating for each element that is above it, by a sweep of the feeder's `whole` linear model, or of its trees'. */
export function estimateLoadings(
  study: Study,
  period: PlanPeriod,
  index: number,
  whole: LinearFeeder,
): Map<string, number> {
  const { ties = [] } = period.feeders[index];
  const sectioned = switchesSections(study);
  const loadings = operatingPoints(study, period, index).flatMap((point) => {
    const linear = sectioned ? linearise(point) : whole;
    const { conductorTo, conductorLimitMva, conductorNames } = linear;
    const own = sectioned ? tiesOfTree(study.feeders[index], linear, ties) : ties;
    const { w, p, q } = sweep(linear, { ...point, w: point.vPu ** 2, ties: own });
    // With no voltage limits, the model may take a node to 0 or below, where a current has no meaning.
    for (let c = 0; c < p.length; c++)
      p[c] = Math.sqrt((p[c] ** 2 + q[c] ** 2) / (w[conductorTo[c]] > 0 ? w[conductorTo[c]] : 1));
    return [...elementLoadings(p, conductorLimitMva, conductorNames)];
  });
  return new Map(loadings);
}
