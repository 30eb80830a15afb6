import { UnionFind } from "../math/union-find.js";
import type { Random } from "./random.js";

export interface Route {
  from: number;
  to: number;
  lengthKm: number;
}

/** Where the buses of a grid stand, in km from its centre, and which of them lines join. */
export interface Routes {
  points: { eastKm: number; northKm: number }[];
  routes: Route[];
}

const spacingKm = 7;

/**
 * Buses stand on a shaken lattice, and lines join neighbours on it, so that none cross: the shortest spanning tree, then
 * `loops` more. Once every neighbour is joined, further lines double existing ones.
 */
export function layOutRoutes(buses: number, loops: number, random: Random): Routes {
  const columns = Math.ceil(Math.sqrt(1.4 * buses));
  const rows = Math.ceil(buses / columns);
  const shaken = (cell: number, cells: number) => (cell - (cells - 1) / 2 + random.between(-0.33, 0.33)) * spacingKm;
  const points = Array.from({ length: buses }, (_, bus) => ({
    eastKm: shaken(bus % columns, columns),
    northKm: shaken(Math.floor(bus / columns), rows),
  }));
  const route = (from: number, to: number): Route => ({
    from,
    to,
    lengthKm: Math.hypot(points[from].eastKm - points[to].eastKm, points[from].northKm - points[to].northKm),
  });

  const candidates: Route[] = [];
  for (let bus = 0; bus < buses; bus++) {
    const [hasEast, north] = [(bus + 1) % columns !== 0 && bus + 1 < buses, bus + columns];
    if (hasEast) candidates.push(route(bus, bus + 1));
    if (north < buses) candidates.push(route(bus, north));
    if (hasEast && north < buses) {
      const [one, other] = [route(bus + 1, north), north + 1 < buses ? route(bus, north + 1) : undefined];
      candidates.push(other && other.lengthKm < one.lengthKm ? other : one);
    }
  }
  candidates.sort((a, b) => a.lengthKm - b.lengthKm);

  const routes: Route[] = [];
  const spare: Route[] = [];
  const parts = new UnionFind(points.length);
  for (const candidate of candidates) (parts.join(candidate.from, candidate.to) ? routes : spare).push(candidate);
  for (const extra of random.shuffled(spare).slice(0, loops)) routes.push(extra);
  while (routes.length < buses - 1 + loops) routes.push(candidates[random.below(candidates.length)]);
  return { points, routes: routes.sort((a, b) => a.from - b.from || a.to - b.to) };
}
