/**
 * The feeder lines and transformers that a plan overloads, found at little cost beside its solve.
 *
 * A sweep of the linear model estimates each conductor's current. On a large feeder, the power flow is then solved only
 * in the AC periods where most elements near their rating have their peak. Without the AC stage, whose time hides all
 * that, a large feeder is swept only in its busiest period.
 */
import { FeederPowerFlow } from "../ac/powerflow/solver.js";
import { sum } from "../math/arrays.js";
import type { LinearFeeder } from "../network/linear-feeder.js";
import type { Study } from "../network/study.js";
import { operatingPoint } from "../plan/operating-point.js";
import { countOverloads, describeOverload, overloadRemedy } from "../plan/overload-text.js";
import type { Overload, Plan, PlanPeriod } from "../plan/plan.js";
import { sweep } from "./feeder-linear.js";
import { isAcPeriod } from "./grid.js";
import { elementLoadings } from "./loading.js";

/** Up to this many buses over all periods, every period gets the full treatment within about a tenth of a second. */
const mostBusPeriods = 30_000;
/** The estimate leaves out losses, so an element that it puts this near to its rating may be over it. */
const nearRating = 0.85;

/** Periods whose power flow is solved however large the feeders are. Packing a feeder costs more than these do. */
const leastFlows = 3;

type Loadings = Map<string, number>;

/** `feeders` holds stage 1's linear models. With `hurry`, the plan is treated as if it had no AC period. */
export async function withOverloads(
  study: Study,
  feeders: { linear: LinearFeeder }[],
  plan: Plan,
  hurry = false,
): Promise<Plan> {
  if (study.model.feederLimits) return plan;
  const inAc = !hurry && plan.periods.some(isAcPeriod);
  const affordable = Math.floor(mostBusPeriods / sum(study.feeders, ({ circuit }) => circuit.buses.length));
  const found = await Promise.all(
    feeders.map(({ linear }, index) =>
      new FeederLoading(study, index, linear).overloads(plan.periods, affordable, inAc),
    ),
  );
  const overloads = found.flat().sort((a, b) => b.loading - a.loading);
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

  async overloads(periods: PlanPeriod[], affordable: number, inAc: boolean): Promise<Overload[]> {
    const { name: feeder, bus } = this.study.feeders[this.index];
    const position = this.study.grid.buses.findIndex(({ id }) => id === bus);
    const live = periods.filter(({ buses }) => buses[position].vPu > 0);
    // An AC period does not say what a mesh's ties carry, so it cannot be swept.
    const unswept = this.linear.tieCount > 0 ? live.filter(isAcPeriod) : [];
    const swept = (inAc ? live : this.#busiest(live, affordable >= live.length ? affordable : 1)).filter(
      (period) => !unswept.includes(period),
    );
    const loadings = new Map(swept.map((period) => [period, this.#estimate(period)]));
    if (inAc) {
      const near = swept.filter((period) => isAcPeriod(period) && loadings.get(period)?.size);
      await this.#solve([...unswept, ...peakiest(near, loadings).slice(0, Math.max(affordable, leastFlows))], loadings);
    }
    return [...peaks(loadings)].flatMap(([element, { period, loading }]) =>
      loading > 1 ? { feeder, element, period: period.period, loading } : [],
    );
  }

  /** The periods in which it draws the most, and with local generation the one in which it draws the least. */
  #busiest(periods: PlanPeriod[], count: number): PlanPeriod[] {
    const drawn = ({ feeders }: PlanPeriod): number => feeders[this.index].pMw;
    const ordered = periods.toSorted((a, b) => drawn(b) - drawn(a));
    const generates = this.study.feeders[this.index].circuit.generators.length > 0;
    return ordered.filter((_, k) => k < count || (generates && k === ordered.length - 1));
  }

  #estimate(period: PlanPeriod): Loadings {
    const { conductorTo, conductorLimitMva, conductorNames } = this.linear;
    const point = operatingPoint(this.study, period, this.index);
    const { w, p, q } = sweep(this.linear, {
      ...point,
      w: point.vPu ** 2,
      ties: period.feeders[this.index].ties ?? [],
    });
    // With no voltage limits, the model may take a node to 0 or below, where a current has no meaning.
    for (let c = 0; c < p.length; c++)
      p[c] = Math.sqrt((p[c] ** 2 + q[c] ** 2) / (w[conductorTo[c]] > 0 ? w[conductorTo[c]] : 1));
    return elementLoadings(p, conductorLimitMva, conductorNames, nearRating);
  }

  async #solve(periods: PlanPeriod[], loadings: Map<PlanPeriod, Loadings>): Promise<void> {
    if (periods.length === 0) return;
    const solver = new FeederPowerFlow(this.study.feeders[this.index]);
    try {
      for (const period of periods) {
        const flow = await solver.solve(operatingPoint(this.study, period, this.index));
        if (flow) loadings.set(period, elementLoadings(flow.current, solver.packed.rowLimit, solver.packed.rowNames));
      }
    } finally {
      solver.dispose();
    }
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

/** The worst element's period first, and then by how many elements have their peak in each. */
function peakiest(periods: PlanPeriod[], loadings: Map<PlanPeriod, Loadings>): PlanPeriod[] {
  const all = [...peaks(loadings).values()].sort((a, b) => b.loading - a.loading);
  const count = (period: PlanPeriod): number =>
    period === all[0].period ? all.length + 1 : sum(all, (peak) => Number(peak.period === period));
  const counts = new Map(periods.map((period) => [period, count(period)]));
  return periods.toSorted((a, b) => (counts.get(b) ?? 0) - (counts.get(a) ?? 0));
}
