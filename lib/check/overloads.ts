/**
 * The feeder lines and transformers that a plan overloads, found at little cost beside its solve. The AC stage gives
 * them with each period that it solves. For any other period a sweep of the linear model estimates each conductor's
 * current, and a large feeder is swept only in the busiest of those.
 */
import { sum } from "../math/arrays.js";
import { framesOf } from "../network/frame.js";
import type { LinearFeeder } from "../network/linear/feeder.js";
import { busCountOf, namesOf } from "../network/outline.js";
import type { Study } from "../network/study.js";
import { busPositions } from "../network/topology.js";
import { countOverloads, describeOverload, overloadRemedy } from "../plan/overload-text.js";
import { ownPeriod } from "../plan/own-period.js";
import type { Overload, Plan, PlanPeriod } from "../plan/plan.js";
import type { Sites } from "../workers/sites.js";
import { estimateLoadings } from "./estimate.js";
import { isAcPeriod } from "./grid.js";
import type { CheckService } from "./site.js";

/** Up to this many buses over all periods, every period is swept within about a tenth of a second. */
const mostBusPeriods = 30_000;

type Loadings = Map<string, number>;

/** What the AC stage found in a feeder, by the positions of the period and the feeder. */
export type AcLoadings = (slot: number, feeder: number) => Loadings | undefined;

export interface OverloadSources {
  /** Stage 1's linear models, or else the sites that can make them. */
  feeders: { linear: LinearFeeder }[];
  sites: Sites<CheckService> | undefined;
  inAc: AcLoadings | undefined;
  /** Those of periods that an earlier solve made. */
  known: Overload[];
}

export async function withOverloads(study: Study, plan: Plan, sources: OverloadSources): Promise<Plan> {
  if (study.model.feederLimits) return plan;
  const { feeders, sites, inAc, known } = sources;
  const affordable = Math.floor(mostBusPeriods / sum(study.feeders, busCountOf));
  const positions = busPositions(study.grid);
  const byFeeder = framesOf(study).map(async (frame, f): Promise<Overload[]> => {
    const position = positions.get(frame.bus.id) as number;
    const swept = periodsToSweep(study, plan.periods, f, position, affordable);
    const estimates =
      sites && swept.length > 0
        ? await sites.call(sites.siteOf(f), "loadings", {
            frame,
            periods: swept.map((period) => ownPeriod(study, period, f, position)),
          })
        : swept.map((period) => estimateLoadings(study, period, f, feeders[f].linear));
    const loadings = new Map(swept.map((period, k) => [period, estimates[k]]));
    for (const [slot, period] of plan.periods.entries()) {
      const found = isAcPeriod(period) && inAc?.(slot, f);
      if (found) loadings.set(period, found);
    }
    const feeder = frame.feeder.name;
    return [...peaks(loadings)].map(([element, { period, loading }]) => ({
      feeder,
      element,
      period: period.period,
      loading,
    }));
  });
  const worst = new Set<string>();
  const overloads = (await Promise.all(byFeeder))
    .flat()
    .concat(known)
    .sort((a, b) => b.loading - a.loading)
    .filter(({ feeder, element }) => worst.size < worst.add(`${feeder} ${element}`).size);
  if (overloads.length === 0) return plan;
  const warning = `the plan overloads ${countOverloads(overloads)}, worst ${describeOverload(overloads[0])}; ${overloadRemedy}`;
  return { ...plan, overloads, warnings: [...plan.warnings, warning] };
}

/** If not all are affordable: the one in which it draws the most, and with local generation the one in which it draws the least. */
function periodsToSweep(study: Study, periods: PlanPeriod[], f: number, position: number, affordable: number) {
  const ordered = periods
    .filter((period) => (period.buses[position].vPu > 0 || period.feeders[f].sources?.length) && !isAcPeriod(period))
    .sort((a, b) => b.feeders[f].pMw - a.feeders[f].pMw);
  const generates = namesOf(study.feeders[f]).generation.length > 0;
  return ordered.filter((_, k) => k === 0 || affordable >= ordered.length || (generates && k === ordered.length - 1));
}

function peaks(loadings: Map<PlanPeriod, Loadings>): Map<string, { period: PlanPeriod; loading: number }> {
  const found = new Map<string, { period: PlanPeriod; loading: number }>();
  for (const [period, elements] of loadings) {
    for (const [element, loading] of elements) {
      if (loading > (found.get(element)?.loading ?? 0)) found.set(element, { period, loading });
    }
  }
  return found;
}
