// Totals that show, without a solver, when generation and load cannot meet.
import { sum } from "../math/arrays.js";
import { bulkLoads, loadScale } from "./demand.js";
import type { Study } from "./study.js";

/** With every generator running. */
export function leastOutputMw({ grid }: Study): number {
  return sum(grid.generators, ({ inService, pMinMw }) => (inService ? pMinMw : 0));
}

/** All that loads, shunts and batteries could draw in a period (from 0), without losses. */
export function mostDrawMw(study: Study, period: number): number {
  const { grid, periods, feeders } = study;
  const feederKw = sum(
    feeders,
    ({ circuit }) =>
      sum(circuit.loads, (load) => Math.max(0, load.kw * loadScale(study, circuit, load, period)[0])) +
      sum(circuit.batteries, ({ kw }) => kw),
  );
  const shunts = sum(grid.buses, ({ gsMw, vMaxPu }) => Math.max(gsMw, 0) * Math.min(vMaxPu, 2) ** 2);
  return periods[period].load * sum(bulkLoads(study), ({ pMw }) => pMw) + shunts + feederKw / 1000;
}
