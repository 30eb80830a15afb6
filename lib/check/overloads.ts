/**
 * The feeder lines and transformers that a plan overloads, found at little cost beside its solve. The AC stage gives
 * them with each period that it solves. For any other period a sweep of the linear model estimates each conductor's
 * current, and a large feeder is swept only in the busiest of those.
 */
import { sum } from "../math/arrays.js";
import type { LinearFeeder } from "../network/linear/feeder.js";
import { linearise } from "../network/linear/linearise.js";
import { type Study, switchesSections } from "../network/study.js";
import { operatingPoints } from "../plan/operating-point.js";
import { countOverloads, describeOverload, overloadRemedy } from "../plan/overload-text.js";
import type { Overload, Plan, PlanPeriod } from "../plan/plan.js";
import { sweep } from "./feeder-linear.js";
import { isAcPeriod } from "./grid.js";
import { elementLoadings } from "./loading.js";
import { tiesOfTree } from "./sections.js";

/** Up to this many buses over all periods, every period is swept within about a tenth of a second. */
const mostBusPeriods = 30_000;

type Loadings = Map<string, number>;

/** What the AC stage found in a feeder, by the positions of the period and the feeder. */
export type AcLoadings = (slot: number, feeder: number) => Loadings | undefined;

/** `feeders` holds stage 1's linear models. `known` are those of periods that an earlier solve made. */
export function withOverloads(
  study: Study,
  feeders: { linear: LinearFeeder }[],
  plan: Plan,
  inAc?: AcLoadings,
  known: Overload[] = [],
): Plan {
  if (study.model.feederLimits) return plan;
  const affordable = Math.floor(mostBusPeriods / sum(study.feeders, ({ circuit }) => circuit.buses.length));
  const worst = new Set<string>();
  const overloads = feeders
    .flatMap(({ linear }, index) => new FeederLoading(study, index, linear).overloads(plan.periods, affordable, inAc))
    .concat(known)
    .sort((a, b) => b.loading - a.loading)
    .filter(({ feeder, element }) => worst.size < worst.add(`${feeder} ${element}`).size);
  if (overloads.length === 0) return plan;
  const warning = `the plan overloads ${countOverloads(overloads)}, worst ${describeOverload(overloads[0])}; ${overloadRemedy}`;
  return { ...plan, overloads, warnings: [...plan.warnings, warning] };
}

class FeederLoading {
  constructor(
    readonly study: Study,
    readonly index: number,
    readonly linear: LinearFeeder,
  ) {}

  overloads(periods: PlanPeriod[], affordable: number, inAc?: AcLoadings): Overload[] {
    const { name: feeder, bus } = this.study.feeders[this.index];
    const position = this.study.grid.buses.findIndex(({ id }) => id === bus);
    const linear = periods.filter(
      (period) => (period.buses[position].vPu > 0 || period.feeders[this.index].sources?.length) && !isAcPeriod(period),
    );
    const swept = this.#busiest(linear, affordable >= linear.length ? affordable : 1);
    const loadings = new Map(swept.map((period) => [period, this.#estimate(period)]));
    for (const [slot, period] of periods.entries()) {
      const found = isAcPeriod(period) && inAc?.(slot, this.index);
      if (found) loadings.set(period, found);
    }
    return [...peaks(loadings)].map(([element, { period, loading }]) => ({
      feeder,
      element,
      period: period.period,
      loading,
    }));
  }

  /** The periods in which it draws the most, and with local generation the one in which it draws the least. */
  #busiest(periods: PlanPeriod[], count: number): PlanPeriod[] {
    const drawn = ({ feeders }: PlanPeriod): number => feeders[this.index].pMw;
    const ordered = periods.toSorted((a, b) => drawn(b) - drawn(a));
    const generates = this.study.feeders[this.index].circuit.generators.length > 0;
    return ordered.filter((_, k) => k < count || (generates && k === ordered.length - 1));
  }

  #estimate(period: PlanPeriod): Loadings {
    const { study, index } = this;
    const { ties = [] } = period.feeders[index];
    const sectioned = switchesSections(study);
    const loadings = operatingPoints(study, period, index).flatMap((point) => {
      const linear = sectioned ? linearise(point) : this.linear;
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
