import type { Circuit } from "../circuit.js";
import { forgetDerived, outlines } from "../known.js";
import type { Study } from "../study.js";
import { NominalVoltages } from "../wiring/nominal.js";
import { dead, type Feed, findFeeds } from "./feeds.js";
import { type Partition, partition } from "./switches.js";

/** For each section, its feed or `dead`. */
export type Topology = Int32Array;

/** A feeder's sections, which are what stays joined when every operable switch is open, and all that may feed them. */
export interface Sections extends Partition {
  nominal: NominalVoltages;
  /** Each section goes by the name of its first bus. */
  names: string[];
  byName: Map<string, number>;
  feeds: Feed[];
  asFiled: Topology;
  /** The ties and forming batteries that can feed no section. */
  unfit: string[];
}

const known = new WeakMap<Circuit, Sections>();

export function sectionsOf(circuit: Circuit): Sections {
  const sections = known.get(circuit) ?? findSections(circuit, false);
  known.set(circuit, sections);
  return sections;
}

/** With `trusting`, any switch or forming battery is a feed, as suits a plan that was made on the aggregated circuit. */
export function findSections(circuit: Circuit, trusting: boolean): Sections {
  const parts = partition(circuit);
  const nominal = new NominalVoltages(parts.circuit);
  const names = new Array<string>(parts.count);
  for (const [bus, section] of parts.ofBus.entries()) if (section >= 0) names[section] ??= circuit.buses[bus].name;
  const byName = new Map(names.map((name, section) => [name, section]));
  return { ...parts, nominal, names, byName, ...findFeeds(parts, nominal, trusting) };
}

/** A caller may change a study between two calls of the library, so each of those starts with this. */
export function forgetSections({ feeders }: Study): void {
  for (const { circuit } of feeders.filter((feeder) => !outlines.has(feeder))) {
    known.delete(circuit);
    forgetDerived(circuit);
  }
}

/** By section, in a period from 0. */
export function sectionRisks({ circuit, ofBus, count }: Sections, period: number): Float64Array {
  const risks = new Float64Array(count);
  for (const { bus, risk } of circuit.risks ?? []) if (ofBus[bus] >= 0) risks[ofBus[bus]] += risk[period];
  return risks;
}

/** For each section, the feed at the root of its tree: the source's or a battery's. It is `dead` where none leads. */
export function rootsOf({ feeds }: Sections, topology: Topology): Int32Array {
  const roots = new Int32Array(topology.length).fill(dead);
  const children = Array.from(topology, (): number[] => []);
  const queue: number[] = [];
  for (const [section, feed] of topology.entries()) {
    if (feed !== dead) (feeds[feed].from < 0 ? queue : children[feeds[feed].from]).push(section);
  }
  for (const section of queue) {
    const { from } = feeds[topology[section]];
    roots[section] = from < 0 ? topology[section] : roots[from];
    for (const child of children[section]) queue.push(child);
  }
  return roots;
}

/** The topology with these sections dead, and all that they feed. */
export function without(sections: Sections, topology: Topology, lost: Iterable<number>): Topology {
  const cut = topology.slice();
  for (const section of lost) cut[section] = dead;
  const roots = rootsOf(sections, cut);
  return cut.map((feed, section) => (roots[section] === dead ? dead : feed));
}
