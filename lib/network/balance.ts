// Totals that show, without a solver, when generation and load cannot meet.
import { sum } from "../math/arrays.js";
import { bulkLoads } from "./demand.js";
import { batteriesOf, demandOf } from "./outline.js";
import type { Study } from "./study.js";

/** With every generator running. */
export function leastOutputMw({ grid }: Study): number {
  return sum(grid.generators, ({ inService, pMinMw }) => (inService ? pMinMw : 0));
}

/** All that loads, shunts and batteries could draw in a period (from 0), without losses. */
export function mostDrawMw(study: Study, period: number): number {
  const { grid, periods, feeders } = study;
  const feederMw = sum(
    feeders,
    (feeder) => demandOf(study, feeder, period).mw + sum(batteriesOf(feeder), ({ kw }) => kw) / 1000,
  );
  const shunts = sum(grid.buses, ({ gsMw, vMaxPu }) => Math.max(gsMw, 0) * Math.min(vMaxPu, 2) ** 2);
  return periods[period].load * sum(bulkLoads(study), ({ pMw }) => pMw) + shunts + feederMw;
}
