// Places buses on the plane, with y downwards.
//
// A mesh without coordinates starts from pivot MDS (Brandes and Pich): take the hop distances d from each bus to a few
// far-apart pivots, centre the matrix C of d^2 by rows and columns, and project its rows on the two leading eigenvectors
// of C'C. That untangles the large shape at any size; springs then spread what is left on top of itself.

import { forceLink, forceManyBody, forceSimulation, forceX, forceY } from "d3-force";
import { sum } from "../../../math/arrays.js";
import { largest } from "../format.js";

export interface Position {
  x: number;
  y: number;
}

export type Link = readonly [from: number, to: number, ...rest: number[]];

function neighboursOf(size: number, links: Link[]): number[][] {
  const neighbours = Array.from({ length: size }, (): number[] => []);
  for (const [from, to] of links) {
    neighbours[from].push(to);
    neighbours[to].push(from);
  }
  return neighbours;
}

/** Breadth first. A bus that is not reached has -1 hops. */
function walk(neighbours: number[][], starts: number[]): { order: number[]; hops: number[]; parent: number[] } {
  const order = [...starts];
  const hops = neighbours.map(() => -1);
  const parent = neighbours.map(() => -1);
  for (const start of starts) hops[start] = 0;
  for (const bus of order) {
    for (const next of neighbours[bus]) {
      if (hops[next] >= 0) continue;
      hops[next] = hops[bus] + 1;
      parent[next] = bus;
      order.push(next);
    }
  }
  return { order, hops, parent };
}

/** Puts each bus without coordinates beside a neighbour. Gives nothing when too few are known to make a map. */
export function completeLayout(known: (Position | undefined)[], links: Link[]): Position[] | undefined {
  const starts = [...known.keys()].filter((bus) => known[bus]);
  if (starts.length < Math.max(2, known.length / 3)) return undefined;
  const first = known[starts[0]] as Position;
  const reach = largest(known.map((at) => (at ? Math.hypot(at.x - first.x, at.y - first.y) : 0)));
  if (reach === 0) return undefined;
  const step = reach / (8 * Math.sqrt(known.length));
  const positions = known.map((at) => at ?? first);
  const { order, parent } = walk(neighboursOf(known.length, links), starts);
  for (const bus of order.slice(starts.length)) {
    const { x, y } = positions[parent[bus]];
    positions[bus] = { x: x + step * Math.cos(2.4 * bus), y: y + step * Math.sin(2.4 * bus) };
  }
  return positions;
}

/** A feeder as a tree that grows from left to right, with a row for each of its ends. */
export function treeLayout(size: number, links: Link[], root: number): Position[] {
  const { order, hops, parent } = walk(neighboursOf(size, links), [root]);
  const ends = hops.map(() => 0);
  for (const bus of order.toReversed()) {
    ends[bus] ||= 1;
    if (bus !== root) ends[parent[bus]] += ends[bus];
  }
  const depth = largest(hops) || 1;
  const nextRow = hops.map(() => 0);
  const positions = hops.map(() => ({ x: 0, y: 1 }));
  for (const bus of order) {
    if (bus !== root) {
      nextRow[bus] = nextRow[parent[bus]];
      nextRow[parent[bus]] += ends[bus];
    }
    positions[bus] = { x: (1.5 * hops[bus]) / depth, y: (nextRow[bus] + ends[bus] / 2) / ends[root] };
  }
  return positions;
}

export function meshLayout(size: number, links: Link[]): Position[] {
  const spring = 30;
  const [xs, ys] = pivotScaling(neighboursOf(size, links));
  const meanLength = sum(links.map(([a, b]) => Math.hypot(xs[a] - xs[b], ys[a] - ys[b]))) / links.length;
  const scale = meanLength > 0 ? spring / meanLength : 0;
  const nodes = xs.map((x, bus) => ({ x: scale * x + Math.cos(2.4 * bus), y: scale * ys[bus] + Math.sin(2.4 * bus) }));
  const springs = links.filter(([from, to]) => from !== to).map(([source, target]) => ({ source, target }));
  const ticks = Math.max(10, Math.min(300, Math.floor(150_000 / size)));
  forceSimulation(nodes)
    .stop()
    .alphaDecay(1 - 0.01 ** (1 / ticks))
    .force("springs", forceLink(springs).distance(spring).iterations(2))
    .force(
      "spread",
      forceManyBody()
        .strength(-50)
        .distanceMax(10 * spring),
    )
    .force("x", forceX<Position>(({ x }) => x).strength(0.01))
    .force("y", forceY<Position>(({ y }) => y).strength(0.01))
    .tick(ticks);
  return nodes;
}

function pivotScaling(neighbours: number[][]): number[][] {
  const columns: number[][] = [];
  let nearest = neighbours.map(() => Number.POSITIVE_INFINITY);
  for (let pivot = 0; columns.length < Math.min(30, neighbours.length); pivot = nearest.indexOf(largest(nearest))) {
    const { hops } = walk(neighbours, [pivot]);
    const beyond = largest(hops) + 1;
    const distances = hops.map((hop) => (hop < 0 ? beyond : hop));
    nearest = nearest.map((distance, bus) => Math.min(distance, distances[bus]));
    const mean = sum(distances.map((distance) => distance ** 2)) / distances.length;
    columns.push(distances.map((distance) => distance ** 2 - mean));
  }
  for (const bus of neighbours.keys()) {
    const mean = sum(columns.map((column) => column[bus])) / columns.length;
    for (const column of columns) column[bus] -= mean;
  }

  const dot = (a: number[], b: number[]): number => sum(a, (value, i) => value * b[i]);
  const gram = columns.map((a) => columns.map((b) => dot(a, b)));
  const axes: number[][] = [];
  for (const seed of [1, 2]) {
    let axis = columns.map((_, i) => Math.sin(seed * (i + 1) ** 2));
    for (let round = 0; round < 60; round++) {
      const next = gram.map((row) => dot(row, axis));
      const overlap = axes.length > 0 ? dot(next, axes[0]) : 0;
      const apart = next.map((value, i) => value - overlap * (axes[0]?.[i] ?? 0));
      const length = Math.hypot(...apart) || 1;
      axis = apart.map((value) => value / length);
    }
    axes.push(axis);
  }
  return axes.map((axis) => neighbours.map((_, bus) => sum(columns.map((column, i) => column[bus] * axis[i]))));
}

const kmPerDegree = 111.2;

/** Longitude and latitude as kilometres on a plane that is true at the mean latitude. */
export function project(places: (Position | undefined)[]): (Position | undefined)[] {
  const latitudes = places.flatMap((place) => (place ? [place.y] : []));
  const squeeze = Math.cos((Math.PI / 180) * (sum(latitudes) / latitudes.length));
  return places.map((place) => place && { x: place.x * kmPerDegree * squeeze, y: -place.y * kmPerDegree });
}
