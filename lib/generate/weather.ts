import { distanceKm, hasPlace } from "../network/geography.js";
import type { Grid } from "../network/grid.js";
import type { Period } from "../network/study.js";
import { busPositions } from "../network/topology.js";
import { Random, rounded } from "./random.js";

const peakHour = 17;

/** A horizon shorter than a day lies around the peak. */
function hourOf(period: number, periods: number): number {
  const first = Math.max(0, Math.min(24 - periods, peakHour - Math.floor(periods / 2)));
  return (first + period) % 24;
}

/** 1 at hour `at`, falling to 0 twelve hours away. */
const daily = (hour: number, at: number) => (1 + Math.cos((2 * Math.PI * (hour - at)) / 24)) / 2;

/** From 0.2 to 1, which it reaches at hour `at`. */
export const windOf = (period: number, periods: number, at: number): number =>
  0.2 + 0.8 * daily(hourOf(period, periods), at);

/** Summer days, whose first peak is at a load of 1. */
export function generateProfile(seed: number, periods: number): Period[] {
  const random = new Random(seed, "profile");
  const days = Array.from({ length: Math.ceil(periods / 24) }, (_, day) => (day === 0 ? 1 : random.between(0.9, 1)));
  return Array.from({ length: periods }, (_, period) => {
    const hour = hourOf(period, periods);
    return {
      load: rounded(days[Math.floor(period / 24)] * (0.58 + 0.42 * daily(hour, peakHour) ** 1.5), 3),
      solar: Number(Math.max(0, Math.cos((Math.PI * (hour - 12.5)) / 14)).toFixed(3)),
    };
  });
}

/** Branches from `origin` to every bus, for a grid without coordinates. */
function hops(neighbours: number[][], origin: number): number[] {
  const distances = neighbours.map(() => Infinity);
  distances[origin] = 0;
  const queue = [origin];
  for (const bus of queue) {
    for (const next of neighbours[bus]) {
      if (distances[next] !== Infinity) continue;
      distances[next] = distances[bus] + 1;
      queue.push(next);
    }
  }
  return distances;
}

/**
 * `risk[period][branch]`: a fire-potential index summed along each branch. A few dry areas raise the index, each at its
 * own time of day, so that the lines worth opening change over the horizon. Without coordinates, distance is counted in
 * branches and length is judged from reactance.
 */
export function generateRisk(seed: number, grid: Grid, periods: number): number[][] {
  const random = new Random(seed, "risk");
  const positions = busPositions(grid);
  const ends = grid.branches.map(({ from, to }) => [from, to].map((id) => positions.get(id) as number));
  const places = grid.buses.filter(hasPlace);
  const located = places.length === grid.buses.length;
  const neighbours = grid.buses.map((): number[] => []);
  for (const [from, to] of ends) {
    neighbours[from].push(to);
    neighbours[to].push(from);
  }

  const areas = Array.from({ length: 2 + Math.round(Math.log2(grid.buses.length) / 2) }, () => {
    const origin = random.below(grid.buses.length);
    const distances = located ? places.map((place) => distanceKm(place, places[origin])) : hops(neighbours, origin);
    // Each covers about a tenth of the buses.
    const reach = distances.filter(Number.isFinite).sort((a, b) => a - b);
    const radius = reach[Math.min(reach.length - 1, Math.ceil(reach.length * random.between(0.05, 0.15)))] || 1;
    const strength = random.between(60, 120);
    return {
      index: distances.map((distance) => strength * Math.exp(-((distance / radius) ** 2))),
      hour: random.between(8, 22),
    };
  });
  const exposureKm = ends.map(([from, to], k) => {
    const { xPu, inService } = grid.branches[k];
    const lengthKm = located ? distanceKm(places[from], places[to]) : Math.min(100, 300 * Math.abs(xPu));
    return inService ? Math.max(0.1, lengthKm) * random.between(0.6, 1.4) : 0;
  });

  return Array.from({ length: periods }, (_, period) => {
    const winds = areas.map(({ hour }) => windOf(period, periods, hour) * random.between(0.85, 1.15));
    return ends.map(([from, to], k) => {
      const index = areas.reduce((total, area, a) => total + (winds[a] * (area.index[from] + area.index[to])) / 2, 8);
      return rounded(exposureKm[k] * index);
    });
  });
}
