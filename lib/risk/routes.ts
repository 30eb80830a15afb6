import { z } from "zod";
import { FirebreakError } from "../errors.js";
import { parseWith } from "../io/json.js";
import { simplify } from "../io/nearest.js";
import { readText } from "../io/text.js";
import { BranchNames } from "../network/branch-names.js";
import { listSome } from "../network/expect.js";
import { hasPlace, type Place } from "../network/geography.js";
import type { Grid } from "../network/grid.js";

/** One or more paths on the ground. */
export type Route = Place[][];

const degrees = "in degrees, longitude first";
const position = z.tuple(
  [z.number().min(-180, degrees).max(180, degrees), z.number().min(-90, degrees).max(90, degrees)],
  z.number(),
);
const path = z.array(position);
const collectionSchema = z.object({
  features: z.array(
    z.object({
      properties: z.record(z.string(), z.unknown()).nullish(),
      geometry: z.looseObject({ type: z.string() }).nullish(),
    }),
  ),
});
const lineSchema = z.discriminatedUnion("type", [
  z.object({ type: z.literal("LineString"), coordinates: path.transform((one) => [one]) }),
  z.object({ type: z.literal("MultiLineString"), coordinates: z.array(path) }),
]);

const pairKey = (a: number, b: number) => `${Math.min(a, b)} ${Math.max(a, b)}`;

/** Each branch's route: from the GeoJSON `file` where that has one, and otherwise straight between its buses. */
export function branchRoutes(grid: Grid, file: string | undefined, warnings: string[]): Route[] {
  const mapped = file === undefined ? [] : readRoutes(file, grid);
  const buses = new Map(grid.buses.map((bus) => [bus.id, bus]));
  const straight: number[] = [];
  const routes = grid.branches.map(({ from, to, inService }, index): Route => {
    const route = mapped[index];
    if (route) return route;
    const ends = [buses.get(from) ?? {}, buses.get(to) ?? {}].filter(hasPlace);
    if (ends.length === 2) {
      straight.push(index + 1);
      return [ends];
    }
    if (!inService) return [];
    throw new FirebreakError(
      "invalid-input",
      `branch ${index + 1} has no route, and buses ${from} and ${to} do not both have coordinates`,
    );
  });
  if (file !== undefined && straight.length > 0)
    warnings.push(`${file}: no route for branch ${listSome(straight)}; a straight line is used`);
  return routes;
}

function readJson(file: string): unknown {
  const text = readText(file);
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw new FirebreakError("syntax", `invalid GeoJSON: ${(cause as Error).message}`, { file, cause });
  }
}

/** A feature names its branch by number, or by its two buses and any circuit. Those also hold for a region cut from a larger case. */
function readRoutes(file: string, grid: Grid): (Route | undefined)[] {
  const [{ branches }, named] = [grid, new BranchNames(grid)];
  const numbered = branches.map((): Route | undefined => undefined);
  const byPair = new Map<string, Route[]>();
  for (const [index, { properties, geometry }] of parseWith(collectionSchema, readJson(file), () => ({
    file,
  })).features.entries()) {
    if (!geometry?.type.endsWith("LineString")) continue;
    const fail = (reason: string) => new FirebreakError("invalid-input", `feature ${index + 1}: ${reason}`, { file });
    const line = lineSchema.safeParse(geometry);
    if (!line.success) throw fail(`its coordinates must be ${degrees}`);
    const route = line.data.coordinates.map((points) => points.map(([lon, lat]) => ({ lat, lon })));
    if (route.flat().length === 0) continue;
    const written = (names: RegExp): string =>
      String(Object.entries(properties ?? {}).find(([name]) => names.test(simplify(name)))?.[1] ?? "");
    const property = (names: RegExp) => (written(names) === "" ? undefined : Number(written(names)));
    const [id, from, to] = [
      property(/^branch(id)?$/),
      property(/^(from|f|frombus|fbus)$/),
      property(/^(to|t|tobus|tbus)$/),
    ];
    const pair = from === undefined || to === undefined ? undefined : pairKey(from, to);
    const circuit = written(/^(circuit|ckt)(id)?$/);
    const row = circuit && from !== undefined && to !== undefined ? named.find(from, to, circuit) : undefined;
    const branch = id === undefined ? undefined : branches[id - 1];
    if (id !== undefined && branch && (pair === undefined || pair === pairKey(branch.from, branch.to))) {
      numbered[id - 1] = [...(numbered[id - 1] ?? []), ...route];
    } else if (typeof row === "number") numbered[row - 1] = [...(numbered[row - 1] ?? []), ...route];
    else if (pair !== undefined) byPair.set(pair, [...(byPair.get(pair) ?? []), route]);
    else
      throw fail(
        id === undefined
          ? 'it needs the property "branch", or "from_bus" and "to_bus"'
          : `branch ${id} is not in the case`,
      );
  }
  const routes = branches.map(({ from, to }, index) => {
    // Parallel branches take their features in order, and share the last.
    const waiting = byPair.get(pairKey(from, to)) ?? [];
    return numbered[index] ?? (waiting.length > 1 ? waiting.shift() : waiting[0]);
  });
  if (!routes.some(Boolean))
    throw new FirebreakError("invalid-input", "no line in it is a branch of the case", { file });
  return routes;
}
