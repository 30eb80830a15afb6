/**
 * A synthetic radial feeder: three-phase trunks, one-phase laterals, and conductors sized to their load.
 *
 * A span with self impedance Zs and mutual Zm drops phase f by Re(conj(Zs) S_f + conj(Zm) sum_g e^(j (a_f - a_g)) S_g) / V^2
 * per km, where g runs over its other phases. All spans are scaled together until the largest drop at peak is about
 * half of the 0.95 to 1.05 band, which the regulator at the head can then hold.
 */
import { sum } from "../math/arrays.js";
import { reactiveShare } from "./grid.js";
import { type Random, rounded, spread } from "./random.js";

export const feederKv = 12.47;
export const phaseKv = feederKv / Math.sqrt(3);
const longestSpanKm = 0.8;

export interface FeederBus {
  /** An earlier bus; -1 for the head. */
  parent: number;
  /** In spans from the head. */
  east: number;
  north: number;
  /** From 0. */
  phases: number[];
  /** By phase. */
  kw: number[];
  /** The rating of the span that feeds it. */
  amps: number;
}

export interface FeederDesign {
  buses: FeederBus[];
  spanKm: number;
  peakKw: number;
  /** Three times the peak of the busiest phase, which the source and the substation are sized for. */
  ratedKw: number;
}

/** Ohms per km. Past one large conductor, a higher rating stands for parallel circuits. */
export function conductor(amps: number): { r: number; x: number; rMutual: number; xMutual: number } {
  const circuits = Math.max(1, amps / 400);
  return {
    r: rounded(70 / amps + 0.06 / circuits),
    x: 0.65 / circuits,
    rMutual: 0.06 / circuits,
    xMutual: 0.26 / circuits,
  };
}

export function spanLength(buses: FeederBus[], { parent, east, north }: FeederBus): number {
  return Math.hypot(east - buses[parent].east, north - buses[parent].north);
}

export function designFeeder(count: number, peakKw: number, random: Random): FeederDesign {
  const buses = growStreets(count, random);
  const shares = buses.map((_, k) =>
    k > 0 && (k === count - 1 || random.chance(0.75)) ? random.between(0.3, 1.7) : 0,
  );
  const kwPerShare = peakKw / sum(shares);
  assignPhases(
    buses,
    shares.map((share) => share * kwPerShare),
    random,
  );

  const flowKw = buses.map((bus) => [...bus.kw]);
  for (let k = count - 1; k > 0; k--) {
    for (const phase of buses[k].phases) flowKw[buses[k].parent][phase] += flowKw[k][phase];
    const amps = (1.4 * Math.max(...flowKw[k])) / phaseKv;
    buses[k].amps = 100 * 2 ** Math.max(0, Math.ceil(Math.log2(amps / 100)));
  }
  const dropPerKm = spread(voltageDrops(buses, flowKw).flat());
  return {
    buses,
    peakKw,
    ratedKw: 3 * Math.max(...flowKw[0]),
    spanKm: Math.min(longestSpanKm, random.between(0.045, 0.06) / dropPerKm),
  };
}

/** A tree on a lattice that mostly runs on, and sometimes branches. */
function growStreets(count: number, random: Random): FeederBus[] {
  const buses: FeederBus[] = [];
  const taken = new Set<string>();
  const frontier = [{ parent: -1, east: 0, north: 0 }];
  const steps = [
    [1, 0],
    [0, 1],
    [-1, 0],
    [0, -1],
  ];
  while (buses.length < count) {
    const pick = random.chance(0.6) ? frontier.length - 1 : random.below(frontier.length);
    const { parent, east, north } = frontier[pick];
    frontier[pick] = frontier[frontier.length - 1];
    frontier.pop();
    if (taken.has(`${east} ${north}`)) continue;
    taken.add(`${east} ${north}`);
    for (const [x, y] of random.shuffled(steps))
      frontier.push({ parent: buses.length, east: east + x, north: north + y });
    const shake = () => (parent < 0 ? 0 : random.between(-0.25, 0.25));
    buses.push({ parent, east: east + shake(), north: north + shake(), phases: [], kw: [0, 0, 0], amps: 0 });
  }
  return buses;
}

/** The half of the buses that carry most get three phases. Each lateral takes the phase that is least loaded so far. */
function assignPhases(buses: FeederBus[], loadKw: number[], random: Random): void {
  const belowKw = [...loadKw];
  for (let k = buses.length - 1; k > 0; k--) belowKw[buses[k].parent] += belowKw[k];
  // A bus comes after its parent in this order, since it never carries more.
  const order = [...buses.keys()].sort((a, b) => belowKw[b] - belowKw[a] || a - b);
  const totals = [0, 0, 0];
  for (const [rank, k] of order.entries()) {
    const bus = buses[k];
    if (rank < buses.length / 2) bus.phases = [0, 1, 2];
    else if (buses[bus.parent].phases.length === 1) bus.phases = buses[bus.parent].phases;
    else {
      bus.phases = [totals.indexOf(Math.min(...totals))];
      totals[bus.phases[0]] += belowKw[k];
    }
    const parts = bus.phases.map(() => random.between(0.8, 1.2));
    for (const [index, phase] of bus.phases.entries()) bus.kw[phase] = rounded((loadKw[k] * parts[index]) / sum(parts));
  }
}

/** Per unit at each bus and phase, for spans of 1 km. */
function voltageDrops(buses: FeederBus[], flowKw: number[][]): number[][] {
  const drops = [[0, 0, 0]];
  for (let k = 1; k < buses.length; k++) {
    const { r, x, rMutual, xMutual } = conductor(buses[k].amps);
    const scale = spanLength(buses, buses[k]) / (1000 * phaseKv ** 2);
    const drop = [...drops[buses[k].parent]];
    for (const phase of buses[k].phases) {
      for (const other of buses[k].phases) {
        const [re, im] = other === phase ? [r, x] : [rMutual, xMutual];
        const angle = (2 * Math.PI * (other - phase)) / 3;
        const perKw = (re + im * reactiveShare) * Math.cos(angle) - (re * reactiveShare - im) * Math.sin(angle);
        drop[phase] += scale * perKw * flowKw[k][other];
      }
    }
    drops.push(drop);
  }
  return drops;
}
