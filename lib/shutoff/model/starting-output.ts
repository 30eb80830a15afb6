import { reals, sum } from "../../math/arrays.js";
import { bulkLoads } from "../../network/demand.js";
import type { Study } from "../../network/study.js";

/** Generators that the model runs as one. */
export interface Unit {
  /** Position in `GridData.buses`. */
  bus: number;
  /** Rows of the case, from 0, each with finite limits in real MW and Mvar. */
  members: { row: number; p: [number, number]; q: [number, number] }[];
  /** Whether it is one generator that may have to stop while its bus stays live. */
  switched: boolean;
}

/**
 * A dispatch that breaks few limits, for the LPs to start from: the case's own active power if it has one, and reactive
 * power from the nearest unit that can give it. `buses` and `branches` are those in service.
 */
export function startingOutput(study: Study, buses: number[], branches: number[], units: Unit[]) {
  const { grid } = study;
  const loads = bulkLoads(study);
  const demand = sum(loads.map(({ pMw }) => pMw));
  const given = units.map(({ members }) => sum(members.map(({ row }) => grid.generators[row].pMw)));
  const shares = sum(given) > demand / 2 ? given : units.map(({ members }) => sum(members.map(({ p }) => p[1])));
  const scale = sum(shares) > 0 ? demand / sum(shares) : 0;

  const neighbours = new Map(buses.map((i): [number, number[]] => [grid.buses[i].id, []]));
  for (const { from, to } of branches.map((k) => grid.branches[k])) {
    neighbours.get(from)?.push(to);
    neighbours.get(to)?.push(from);
  }
  // A map is walked in the order of insertion, so this spreads outwards from all the units at once.
  const nearest = new Map<number, number>();
  for (const [u, { bus, members }] of units.entries())
    if (members.some(({ q }) => q[1] > 0)) nearest.set(grid.buses[buses[bus]].id, u);
  for (const [id, u] of nearest)
    for (const next of neighbours.get(id) ?? []) if (!nearest.has(next)) nearest.set(next, u);
  const qStart = new Float64Array(units.length);
  for (const i of buses) {
    const u = nearest.get(grid.buses[i].id);
    if (u !== undefined) qStart[u] += loads[i].qMvar - grid.buses[i].bsMvar;
  }
  return { pStart: reals(shares.map((share) => share * scale)), qStart };
}
