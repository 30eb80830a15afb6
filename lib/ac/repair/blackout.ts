import { bulkLoads } from "../../network/demand.js";
import type { Study } from "../../network/study.js";
import type { PlanPeriod } from "../../plan/plan.js";
import { LiveGrid } from "../dispatch/live-grid.js";
import { followingGrid } from "./topology.js";

/** The buses of the islands that hold any of `buses`, leaving out each island that the study forbids to go dark. */
export function islandsToDarken(study: Study, period: PlanPeriod, buses: number[]): number[] {
  const { grid, model } = study;
  if (model.connectivity !== "islands") return [];
  const live = new LiveGrid(grid, period);
  const loads = bulkLoads(study);
  const needed = new Set(study.linesOn?.map((row) => live.islandOf(grid.branches[row - 1].from)));
  return [...new Set(buses.map((id) => live.islandOf(id)))]
    .filter((island) => !needed.has(island))
    .map((island) => live.islands[island])
    .filter((island) => model.bulkShedding || island.every((i) => loads[i].pMw <= 0))
    .flatMap((island) => island.map((i) => grid.buses[i].id));
}

/** The period with these buses dead, and all that is attached to them off. */
export function darkened(study: Study, period: PlanPeriod, buses: number[]): PlanPeriod {
  const { grid } = study;
  const dead = new Set(buses);
  const loads = bulkLoads(study);
  const merged = (list: number[] | undefined, more: number[]) =>
    [...new Set([...(list ?? []), ...more])].sort((a, b) => a - b);
  const lines = grid.branches.flatMap((b, k) => (b.inService && (dead.has(b.from) || dead.has(b.to)) ? [k + 1] : []));
  const generators = grid.generators.flatMap((g, k) => (g.inService && dead.has(g.bus) ? [k + 1] : []));
  const unserved = grid.buses.flatMap(({ id }, i) => (dead.has(id) && loads[i].pMw > 0 ? [[id, 0]] : []));
  const dark: PlanPeriod = {
    ...period,
    linesOff: merged(period.linesOff, lines),
    busesOff: merged(period.busesOff, buses),
    generatorsOff: merged(period.generatorsOff, generators),
    served: { ...period.served, ...Object.fromEntries(unserved) },
  };
  return followingGrid(study, dark, period);
}
