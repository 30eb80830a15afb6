/**
 * A synthetic grid that can serve its peak with every line on, and little more.
 *
 * Every line has x = k * length and r = rho * x. The stage-1 laws, w_f - w_t = 2 (r p + x q) and a_f - a_t = x p - r q,
 * then make p and q flows of potentials: p = (P_f - P_t) / length, where the Laplacian with weights 1 / length takes P
 * to the active injections, and q likewise from Q. So for one dispatch two linear solves give every flow, the voltages
 * v = k (rho P + Q) and the reactive loss k * sum(length * |s|^2). Ratings are set just above the flows, and k is the
 * real figure for a line unless voltages or losses need a smaller one.
 */
import { sum } from "../math/arrays.js";
import { offset, type Place } from "../network/geography.js";
import type { Branch, Bus, Generator, Grid } from "../network/grid.js";
import { Random, rounded, spread } from "./random.js";
import { layOutRoutes, type Route } from "./routes.js";

export const gridKv = 115;
/** Reactive over active power, which generated loads stay near. */
export const reactiveShare = 0.3;
const baseMva = 100;
const centre: Place = { lat: 38.6, lon: -120.9 };
const ohmsPerKm = 0.4;
const rOverX = 0.2;
const chargingOverX = 0.02;
const mostVoltageSpread = 0.04;
const mostReactiveLoss = 0.06;

export interface GridSize {
  buses: number;
  loops: number;
  feeders: number;
  /** The most that one feeder can carry. */
  feederMostMw: number;
}

export interface GeneratedGrid {
  grid: Grid;
  /** Where each feeder is, and its peak load. */
  sites: (Place & { bus: number; peakMw: number })[];
}

export function generateGrid(seed: number, size: GridSize): GeneratedGrid {
  const random = new Random(seed, "grid");
  const { points, routes } = layOutRoutes(size.buses, size.loops, random);
  const order = random.shuffled(points.keys());
  const plants = order.slice(0, Math.max(size.buses > 3 ? 2 : 1, Math.round(size.buses / 9)));
  const towns = order.slice(plants.length);
  const places = points.map(({ eastKm, northKm }) => offset(centre, eastKm, northKm));
  const loadMw = new Array<number>(size.buses).fill(0);
  for (const [k, bus] of towns.entries())
    if (k === 0 || random.chance(0.7)) loadMw[bus] = rounded(random.between(2, 10), 3);

  // However many feeders there are, together they draw about 0.6 of the bulk load.
  const typicalMw = Math.min(size.feederMostMw, (0.6 * sum(loadMw)) / size.feeders);
  const siting = new Random(seed, "sites");
  const sites = Array.from({ length: size.feeders }, (_, k) => {
    const bus = towns[k % towns.length];
    return { bus: bus + 1, peakMw: typicalMw * siting.between(0.7, 1.3), ...places[bus] };
  });
  const pMw = loadMw.map((mw) => -mw);
  const qMvar = loadMw.map((mw) => -mw * reactiveShare);
  for (const { bus, peakMw } of sites) {
    // With room for the feeder's own losses.
    pMw[bus - 1] -= 1.06 * peakMw;
    qMvar[bus - 1] -= (reactiveShare + 0.15) * peakMw;
  }
  const [totalMw, totalMvar] = [-sum(pMw), -sum(qMvar)];
  const sizes = plants.map(() => random.between(0.4, 1.6));
  const totalSize = sum(sizes);
  const generators = plants.map((bus, k) => {
    pMw[bus] += (totalMw * sizes[k]) / totalSize;
    qMvar[bus] += (totalMvar * sizes[k]) / totalSize;
    return plant(bus + 1, pMw[bus], random);
  });

  const kinds = new Map(plants.map((bus, k): [number, Bus["kind"]] => [bus, k === 0 ? "reference" : "pv"]));
  const buses = places.map(
    ({ lat, lon }, bus): Bus => ({
      id: bus + 1,
      kind: kinds.get(bus) ?? "pq",
      pdMw: loadMw[bus],
      qdMvar: rounded(loadMw[bus] * reactiveShare, 3),
      gsMw: 0,
      bsMvar: 0,
      vPu: 1,
      degrees: 0,
      baseKv: gridKv,
      vMinPu: 0.95,
      vMaxPu: 1.05,
      lat: Number(lat.toFixed(5)),
      lon: Number(lon.toFixed(5)),
    }),
  );
  const branches = sizeLines(routes, pMw, qMvar, totalMw, random);
  return { grid: { baseMva, buses, generators, branches, dcLines: [] }, sites };
}

function plant(bus: number, pMw: number, random: Random): Generator {
  const pMaxMw = rounded(pMw * random.between(1.1, 1.3), 3);
  const coefficients = [0, rounded(random.between(15, 60), 3), rounded(random.between(2, 6) / pMaxMw, 2)];
  return {
    bus,
    inService: true,
    pMw: rounded(pMw),
    qMvar: 0,
    vPu: 1,
    pMinMw: 0,
    pMaxMw,
    qMinMvar: rounded(-0.4 * pMaxMw, 3),
    qMaxMvar: rounded(0.7 * pMaxMw, 3),
    cost: { kind: "polynomial", coefficients },
  };
}

function sizeLines(routes: Route[], pMw: number[], qMvar: number[], totalMw: number, random: Random): Branch[] {
  const [p, q] = [potentials(routes, pMw), potentials(routes, qMvar)];
  const flowsMva = routes.map(({ from, to, lengthKm }) => Math.hypot(p[from] - p[to], q[from] - q[to]) / lengthKm);
  const xPerKm = Math.min(
    (ohmsPerKm * baseMva) / gridKv ** 2,
    (mostVoltageSpread * baseMva) / spread(p.map((value, bus) => rOverX * value + q[bus])),
    (mostReactiveLoss * totalMw * baseMva) / sum(routes.map(({ lengthKm }, k) => lengthKm * flowsMva[k] ** 2)),
  );
  // Even a line that is idle in this dispatch can carry a small town.
  const leastMva = 3;
  return routes.map(({ from, to, lengthKm }, k) => {
    const xPu = xPerKm * lengthKm;
    return {
      from: from + 1,
      to: to + 1,
      inService: true,
      rPu: rounded(rOverX * xPu),
      xPu: rounded(xPu),
      bPu: rounded(chargingOverX * xPu, 2),
      rateMva: Math.ceil(Math.max(leastMva, 0.5 + flowsMva[k] * random.between(1.08, 1.25))),
      tap: 1,
      shiftDegrees: 0,
      angleMinDegrees: -30,
      angleMaxDegrees: 30,
    };
  });
}

/** Solves the Laplacian system by conjugate gradients. The injections add up to 0. */
function potentials(routes: Route[], injections: number[]): Float64Array {
  const dot = (a: Float64Array, b: Float64Array) => sum(a, (value, k) => value * b[k]);
  const residual = Float64Array.from(injections);
  const direction = residual.slice();
  const [potential, image] = [new Float64Array(residual.length), new Float64Array(residual.length)];
  let norm = dot(residual, residual);
  for (const small = 1e-16 * norm; norm > small; ) {
    image.fill(0);
    for (const { from, to, lengthKm } of routes) {
      const flow = (direction[from] - direction[to]) / lengthKm;
      image[from] += flow;
      image[to] -= flow;
    }
    const step = norm / dot(direction, image);
    for (let bus = 0; bus < residual.length; bus++) {
      potential[bus] += step * direction[bus];
      residual[bus] -= step * image[bus];
    }
    const previous = norm;
    norm = dot(residual, residual);
    for (let bus = 0; bus < residual.length; bus++) direction[bus] = residual[bus] + (norm / previous) * direction[bus];
  }
  return potential;
}
