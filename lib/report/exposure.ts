// The single outages that a report shows in each period.
import { sum } from "../math/arrays.js";
import { splitsOf } from "../math/splits.js";
import { bulkLoads } from "../network/demand.js";
import type { Study } from "../network/study.js";
import { busPositions } from "../network/topology.js";
import { shareOf } from "../plan/feeder-setting.js";
import type { Outage } from "../plan/outage.js";
import type { PlanPeriod } from "../plan/plan.js";
import type { ReportExposure, ReportOutage } from "./data.js";

/** More would crowd the map. */
const mostShown = 5;
const leastMw = 1e-6;

/** For each branch whose loss splits the grid, the load that this leaves beyond the reach of the generators that run. */
function cutOff(study: Study, period: PlanPeriod): ReportOutage[] {
  const { grid, feeders } = study;
  const positions = busPositions(grid);
  const at = (id: number): number => positions.get(id) as number;
  const [off, stopped, dead] = [period.linesOff, period.generatorsOff, period.busesOff].map((list) => new Set(list));
  const { load } = study.periods[period.period - 1];
  const drawn = bulkLoads(study).map(({ pMw }, i) =>
    dead.has(grid.buses[i].id) ? 0 : Math.max(pMw, 0) * load * shareOf(period.served, grid.buses[i].id),
  );
  for (const [f, { bus }] of feeders.entries()) drawn[at(bus)] += Math.max(period.feeders[f].pMw, 0);
  const whole = sum(drawn);
  for (const [g, { inService, bus, pMaxMw }] of grid.generators.entries())
    if (inService && !stopped.has(g + 1)) drawn[at(bus)] -= Math.min(Math.max(pMaxMw, 0), whole);
  for (const { from, to, pMinMw, pMaxMw } of grid.dcLines.filter(({ inService }) => inService)) {
    drawn[at(to)] -= Math.min(Math.max(pMaxMw, 0), whole);
    drawn[at(from)] -= Math.min(Math.max(-pMinMw, 0), whole);
  }
  const rows = grid.branches.flatMap(({ inService }, k) => (inService && !off.has(k + 1) ? k + 1 : []));
  const { order, splits } = splitsOf(
    drawn.length,
    rows.map((row) => [at(grid.branches[row - 1].from), at(grid.branches[row - 1].to)]),
  );
  const upTo = [0];
  for (const bus of order) upTo.push(upTo[upTo.length - 1] + drawn[bus]);
  const net = ([first, end]: [number, number]): number => upTo[end] - upTo[first];
  return splits.flatMap(({ part, side }, k) =>
    side
      ? { branch: rows[k], mw: Math.max(net(side), 0) + Math.max(net(part) - net(side), 0) - Math.max(net(part), 0) }
      : [],
  );
}

/** From `contingencies` if it has this period's, and otherwise from the connections alone, which takes no solver. */
export function exposureIn(study: Study, period: PlanPeriod, outages: Outage[] = []): ReportExposure {
  const own = outages.flatMap(({ period: at, branch, shedMw, allOnShedMw }) =>
    at === period.period && shedMw !== null
      ? { branch, mw: shedMw, ...(allOnShedMw !== null && { allOnMw: allOnShedMw }) }
      : [],
  );
  const costly = (own.length > 0 ? own : cutOff(study, period)).filter(({ mw }) => mw > leastMw);
  const worst = costly.sort((a, b) => b.mw - a.mw).slice(0, mostShown);
  return { redispatched: own.length > 0, costly: costly.length, worst };
}
