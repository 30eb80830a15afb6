// What may feed each section: the source, a switch from another section, or one of its own forming batteries.
import { UnionFind } from "../../math/union-find.js";
import type { Battery } from "../circuit.js";
import { ground } from "../wiring/nodes.js";
import type { NominalVoltages } from "../wiring/nominal.js";
import { type Partition, type Switch, switchName } from "./switches.js";

/** Feed 0 is the source's. Every other has either `from` and `switch`, or `battery`; the rest are -1. */
export interface Feed {
  to: number;
  from: number;
  switch: number;
  battery: number;
}

export const sourceFeed = 0;
/** In place of a section's feed. */
export const dead = -1;

/** Which nodes of a section can supply which. */
class Wiring {
  readonly #next: number[][];
  readonly #nodeCounts: Int32Array;
  readonly #meshed = new Set<number>();

  constructor({ circuit, ofBus, count, switches }: Partition, nominal: NominalVoltages) {
    const { nodes } = nominal;
    const joined = new UnionFind(nodes.count);
    this.#next = nodes.bus.map(() => []);
    this.#nodeCounts = new Int32Array(count);
    for (const node of nominal.order) if (nominal.isLive(node)) this.#nodeCounts[ofBus[nodes.bus[node]]]++;
    const wire = (from: number, to: number, bothWays: boolean): void => {
      this.#next[from].push(to);
      if (bothWays) this.#next[to].push(from);
      if (bothWays && !joined.join(from, to)) this.#meshed.add(ofBus[nodes.bus[from]]);
    };
    const operable = new Set(switches.flatMap(({ lines }) => lines));
    for (const line of circuit.lines) {
      if (operable.has(line)) continue;
      const [from, to] = [nodes.of(line.from), nodes.of(line.to)];
      for (const [k, node] of from.entries())
        if (nominal.isLive(node) && nominal.isLive(to[k]) && node !== to[k]) wire(node, to[k], true);
    }
    for (const { coils, supply } of nominal.cores) {
      if (supply < 0) continue;
      // Only with both coils to ground are the linear model's laws the same from either side.
      const reversible = coils.length === 2 && coils.every(({ end }) => end === ground);
      const ends = coils.map(({ start, end }) => [start, end].filter((node) => nominal.isLive(node)));
      for (const from of ends[supply])
        for (const to of ends.filter((_, w) => w !== supply).flat()) wire(from, to, reversible);
    }
  }

  /** Whether these nodes supply all of the section. One with a loop is fed only as the files have it. */
  carries(section: number, starts: number[]): boolean {
    const reached = new Set(starts);
    for (const node of reached) for (const next of this.#next[node]) reached.add(next);
    return !this.#meshed.has(section) && reached.size === this.#nodeCounts[section];
  }
}

/** The nodes that a battery holds as a source. */
export function batteryNodes({ bus, legs }: Battery, nominal: NominalVoltages): number[] {
  return nominal.nodes.of({ bus, nodes: [...new Set(legs.flat())] }).filter((node) => nominal.isLive(node));
}

/** `asFiled` has each section's feed in the files' own state, and `unfit` names what can feed nothing. */
export function findFeeds(partition: Partition, nominal: NominalVoltages, trusting: boolean) {
  const { circuit, ofBus, count, switches } = partition;
  const feeds: Feed[] = [{ to: 0, from: -1, switch: -1, battery: -1 }];
  const at = Array.from({ length: count }, (): number[] => []);
  for (const [k, { ends }] of switches.entries()) for (const end of ends) at[end].push(k);
  const across = (k: number, from: number): number => switches[k].ends[0] + switches[k].ends[1] - from;
  const tried = new Set<number>();
  const isNew = (k: number, from: number): boolean => tried.size < tried.add(k * count + from).size;

  const asFiled = new Int32Array(count).fill(dead).fill(sourceFeed, 0, 1);
  for (const { to: from } of feeds) {
    for (const k of at[from]) {
      const to = across(k, from);
      if (switches[k].closed && asFiled[to] === dead && isNew(k, from))
        asFiled[to] = feeds.push({ to, from, switch: k, battery: -1 }) - 1;
    }
  }
  if (!circuit.ties?.length && !circuit.batteries.some(({ forming }) => forming)) return { feeds, asFiled, unfit: [] };

  const wiring = trusting ? { carries: () => true } : new Wiring(partition, nominal);
  const unfit: string[] = [];
  for (const [b, battery] of circuit.batteries.entries()) {
    if (!battery.forming) continue;
    const [to, nodes] = [ofBus[battery.bus], batteryNodes(battery, nominal)];
    if (to >= 0 && !nominal.floats[nodes[0]] && wiring.carries(to, nodes))
      feeds.push({ to, from: -1, switch: -1, battery: b });
    else unfit.push(`battery ${battery.name}`);
  }
  const landing = ({ lines }: Switch, to: number): number[] =>
    lines
      .flatMap((line) => nominal.nodes.of(ofBus[line.to.bus] === to ? line.to : line.from))
      .filter((node) => nominal.isLive(node));
  // Whatever a feed reaches can feed onwards, through any switch but the one that it came by.
  for (const { to: from, switch: cameBy } of feeds) {
    for (const k of at[from]) {
      const to = across(k, from);
      if (k !== cameBy && isNew(k, from) && wiring.carries(to, landing(switches[k], to)))
        feeds.push({ to, from, switch: k, battery: -1 });
    }
  }
  const used = new Set(feeds.map((feed) => feed.switch));
  for (const [k, { closed, lines }] of switches.entries())
    if (!closed && !used.has(k)) unfit.push(`tie ${switchName(lines[0])}`);
  return { feeds, asFiled, unfit };
}
