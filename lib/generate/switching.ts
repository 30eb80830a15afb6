// A synthetic feeder's switches, ties, forming batteries and risk.
import { formatTable } from "../io/tables/write.js";
import { range, sum } from "../math/arrays.js";
import { type FeederDesign, spanLength } from "./feeder.js";
import { type Random, rounded } from "./random.js";
import { windOf } from "./weather.js";

/** Buses are positions in the design. A span goes by the bus that it feeds. */
export interface Switching {
  switches: Set<number>;
  ties: [number, number][];
  /** Each at the head of a three-phase section, with all the peak load below it. */
  forming: { bus: number; kw: number }[];
}

export type SwitchingSize = Record<"switches" | "ties" | "forming", number>;

/** Neighbours on the lattice are at most this many spans apart. */
const longestTie = 1.6;
/** A forming battery covers at most this share of its feeder's peak. */
const largestMicrogrid = 0.25;
const spansAboveMicrogrid = 3;

/** A feeder that has no room for so many gets fewer. */
export function designSwitching({ buses, peakKw }: FeederDesign, size: SwitchingSize, random: Random): Switching {
  const belowKw = buses.map(({ kw }) => sum(kw));
  for (let k = buses.length - 1; k > 0; k--) belowKw[buses[k].parent] += belowKw[k];
  const isTrunk = (k: number): boolean => buses[k].phases.length === 3;
  // Most stand on the trunk, as real ones do.
  const spans = range(buses.length)
    .slice(1)
    .map((k) => ({ k, turn: random.between(0, isTrunk(k) ? 1 : 4) }));
  const switches = new Set(
    spans
      .sort((a, b) => a.turn - b.turn)
      .slice(0, size.switches)
      .map(({ k }) => k),
  );
  const section = [0];
  for (let k = 1; k < buses.length; k++) section[k] = switches.has(k) ? k : section[buses[k].parent];

  const at = new Map(buses.map(({ east, north }, k) => [`${Math.round(east)} ${Math.round(north)}`, k]));
  const candidates = buses.flatMap(({ east, north, phases }, a) =>
    [
      [1, 0],
      [0, 1],
      [1, 1],
      [1, -1],
    ].flatMap(([x, y]): [number, number][] => {
      const b = at.get(`${Math.round(east) + x} ${Math.round(north) + y}`);
      if (b === undefined || Math.hypot(buses[b].east - east, buses[b].north - north) > longestTie) return [];
      const carries = [a, b].every(
        (end) => buses[section[end]].phases.join() === phases.join() && buses[end].phases.join() === phases.join(),
      );
      const [first, second] = [section[a], section[b]].sort((p, q) => p - q);
      return carries && first !== second && section[buses[second].parent] !== first ? [[a, b]] : [];
    }),
  );
  const bySections = new Map(
    random.shuffled(candidates).map((tie) => [
      tie
        .map((end) => section[end])
        .sort()
        .join(),
      tie,
    ]),
  );
  const ties = [...bySections.values()].sort(([a], [b]) => Number(isTrunk(b)) - Number(isTrunk(a))).slice(0, size.ties);

  const heads = [...switches].filter((k) => isTrunk(k) && belowKw[k] > 0 && belowKw[k] <= largestMicrogrid * peakKw);
  return {
    switches,
    ties,
    forming: random
      .shuffled(heads)
      .slice(0, size.forming)
      .map((bus) => ({ bus, kw: belowKw[bus] })),
  };
}

/** The rows of a storage table. Each battery has a margin for losses, and holds three hours of its peak. */
export function formingBatteries({ forming }: Switching): { bus: number; kwh: number; kw: number; kvar: number }[] {
  return forming.map(({ bus, kw }) => ({
    bus,
    kwh: rounded(3 * kw, 3),
    kw: rounded(1.2 * kw, 3),
    kvar: rounded(0.6 * kw, 3),
  }));
}

/** The risk table, which adds up to `total`. Nearly all of it is in a few patches of brush along the trunk. */
export function feederRiskTable(
  { buses }: FeederDesign,
  { forming }: Switching,
  total: number,
  periods: number,
  random: Random,
): string {
  const spans = range(buses.length).slice(1);
  const trunk = random.shuffled(spans.filter((k) => buses[k].phases.length === 3));
  // Forming batteries are put where a risky stretch cuts the supply off.
  const above = (k: number, spans: number): number =>
    spans > 0 && buses[k].parent > 0 ? above(buses[k].parent, spans - 1) : k;
  const patches = [...forming.slice(0, 1).map(({ bus }) => above(bus, spansAboveMicrogrid)), ...trunk, ...spans]
    .slice(0, 1 + Math.round(Math.log10(buses.length)))
    .map((k) => ({
      centre: buses[k],
      radius: Math.sqrt(buses.length) * random.between(0.07, 0.14),
      hour: random.between(8, 22),
    }));
  const winds = range(periods).map((period) => patches.map(({ hour }) => windOf(period, periods, hour) ** 2));
  const risk = spans.map((k) => {
    const near = patches.map(({ centre, radius }) =>
      Math.exp(-((Math.hypot(buses[k].east - centre.east, buses[k].north - centre.north) / radius) ** 2)),
    );
    return winds.map((wind) => spanLength(buses, buses[k]) * (0.005 + sum(near, (share, p) => share * wind[p])));
  });
  const scale = total / sum(risk, (own) => sum(own));
  return formatTable(
    ["line", ...range(periods).map((period) => String(period + 1))],
    spans.map((k, row) => [`l${k}`, ...risk[row].map((value) => rounded(scale * value, 3))]),
  );
}
