import { range } from "../math/arrays.js";
import type { Grid } from "../network/grid.js";
import { branchRoutes, type Route } from "./routes.js";

/** The lines of a risk table: a grid's branches, or a feeder's overhead lines. */
export interface RiskLines {
  /** What messages call them. */
  noun: string;
  /** The columns that say which line a row is, and each line's cells in them. The first cell names it. */
  heading: string[];
  keys: (string | number)[][];
  routes: Route[];
  /** The positions of those that warnings should speak of. */
  inService: number[];
  /** Whether a sum counts each cell by the length of line in it, and not once. */
  byLength: boolean;
  warnings: string[];
}

/** `routesFile` is GeoJSON. A branch without a route runs straight between its buses. */
export function gridLines(grid: Grid, routesFile?: string): RiskLines {
  const warnings: string[] = [];
  return {
    noun: "branches",
    heading: ["branch", "from_bus", "to_bus"],
    keys: grid.branches.map(({ from, to }, k) => [k + 1, from, to]),
    routes: branchRoutes(grid, routesFile, warnings),
    inService: range(grid.branches.length).filter((k) => grid.branches[k].inService),
    byLength: false,
    warnings,
  };
}
