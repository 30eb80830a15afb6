import type { Cost, Grid } from "../../network/grid.js";
import type { PlanPeriod } from "../../plan/plan.js";

export interface Segment {
  fromMw: number;
  slope: number;
  intercept: number;
}

/** The straight pieces of a piecewise-linear cost. The first and last run on beyond its points. */
export function segments(points: [number, number][]): Segment[] {
  const pieces: Segment[] = [];
  for (let k = 1; k < points.length; k++) {
    const [[x0, y0], [x1, y1]] = [points[k - 1], points[k]];
    const slope = (y1 - y0) / (x1 - x0);
    if (x1 > x0) pieces.push({ fromMw: x0, slope, intercept: y0 - slope * x0 });
  }
  return pieces.length > 0 ? pieces : [{ fromMw: 0, slope: 0, intercept: points[0]?.[1] ?? 0 }];
}

function costAt(cost: Cost | undefined, mw: number): number {
  if (!cost) return 0;
  if (cost.kind === "polynomial") return cost.coefficients.reduceRight((sum, c) => sum * mw + c, 0);
  const pieces = segments(cost.points);
  const { slope, intercept } = pieces.findLast((piece) => piece.fromMw <= mw) ?? pieces[0];
  return slope * mw + intercept;
}

/** In $/h. What is out of service or switched off costs nothing. */
export function dispatchCost(grid: Grid, period: PlanPeriod): number {
  const off = new Set(period.generatorsOff);
  const dead = new Set(period.busesOff);
  let sum = 0;
  for (const [g, unit] of grid.generators.entries()) {
    if (!unit.inService || off.has(g + 1) || dead.has(unit.bus)) continue;
    sum += costAt(unit.cost, period.generators[g].pMw) + costAt(unit.reactiveCost, period.generators[g].qMvar);
  }
  for (const [d, line] of grid.dcLines.entries()) {
    if (line.inService && !dead.has(line.from) && !dead.has(line.to)) sum += costAt(line.cost, period.dcLines[d].pMw);
  }
  return sum;
}

/** What the last MW of the dearest generator costs, in $/MWh; 1 if all are free. */
export function highestMarginalCost(grid: Grid): number {
  // A generator without a real limit never gives much more than the whole demand.
  const reachMw = grid.buses.reduce((sum, bus) => sum + Math.abs(bus.pdMw), grid.baseMva);
  let highest = 0;
  for (const { inService, cost, pMaxMw } of grid.generators) {
    const mw = Math.min(pMaxMw, reachMw);
    if (inService) highest = Math.max(highest, Math.abs(costAt(cost, mw) - costAt(cost, mw - 1)));
  }
  return highest > 0 ? highest : 1;
}
