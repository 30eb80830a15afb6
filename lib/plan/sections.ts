// A feeder's topology as a plan states it, and back.
import { dead, sourceFeed } from "../network/sections/feeds.js";
import { type Sections, sectionsOf, type Topology } from "../network/sections/sections.js";
import { switchName } from "../network/sections/switches.js";
import { type Tree, treesOf } from "../network/sections/trees.js";
import { type Study, switchesSections } from "../network/study.js";
import type { PlanFeeder, PlanPeriod } from "./plan.js";

export type StatedTopology = Required<Pick<PlanFeeder, "open" | "dead" | "sources">>;

export function stateTopology({ circuit, feeds, switches, names }: Sections, topology: Topology): StatedTopology {
  const used = [...topology].flatMap((feed) => feeds[feed] ?? []);
  const closed = new Set(used.map((feed) => feed.switch));
  return {
    open: switches
      .filter((one, k) => !closed.has(k) && !(one.closed && one.ends.every((end) => topology[end] === dead)))
      .flatMap(({ lines }) => lines.map(switchName)),
    dead: names.filter((_, section) => topology[section] === dead),
    sources: used.flatMap(({ battery }) => circuit.batteries[battery]?.name ?? []),
  };
}

/** What the grid and the sources reach through the closed switches. Without `open`, those are as the files have them. */
export function topologyOf(sections: Sections, stated: Partial<StatedTopology>, gridIsLive: boolean): Topology {
  const { circuit, feeds, switches, count } = sections;
  const [open, sources] = [stated.open && new Set(stated.open), new Set(stated.sources)];
  const closed = switches.map((one) => (open ? one.lines.every((line) => !open.has(switchName(line))) : one.closed));
  const topology = new Int32Array(count).fill(dead);
  const onwards = Array.from({ length: count }, (): number[] => []);
  const roots = gridIsLive ? [sourceFeed] : [];
  for (const [feed, { from, battery, switch: k }] of feeds.entries()) {
    if (closed[k]) onwards[from].push(feed);
    else if (battery >= 0 && sources.has(circuit.batteries[battery].name)) roots.push(feed);
  }
  for (const root of roots) {
    const queue = [root];
    for (const feed of queue) {
      if (topology[feeds[feed].to] !== dead) continue;
      topology[feeds[feed].to] = feed;
      for (const next of onwards[feeds[feed].to]) queue.push(next);
    }
  }
  return topology;
}

export const gridIsLive = ({ feeders }: Study, { busesOff }: PlanPeriod, f: number): boolean =>
  !busesOff?.includes(feeders[f].bus);

export function topologyIn(study: Study, period: PlanPeriod, f: number): Topology {
  return topologyOf(sectionsOf(study.feeders[f].circuit), period.feeders[f], gridIsLive(study, period, f));
}

/** Models are kept by their circuit, so a topology that comes again should give the same trees. */
const known = new WeakMap<Sections, Map<string, Tree[]>>();
/** For each feeder. It covers a day, with a repair in most of its periods. */
const mostKnown = 48;

export function treesUnder(sections: Sections, headRegulator: boolean, topology: Topology): Tree[] {
  const all = known.get(sections) ?? new Map<string, Tree[]>();
  const key = `${headRegulator} ${topology.join()}`;
  const trees = all.get(key) ?? treesOf(sections, headRegulator, topology);
  all.delete(key);
  if (all.size >= mostKnown) all.delete(all.keys().next().value as string);
  known.set(sections, all.set(key, trees));
  return trees;
}

/** A feeder's live trees. Without sections it is one, unless its bus is dead. */
export function treesIn(study: Study, period: PlanPeriod, f: number): Tree[] {
  const { circuit, headRegulator } = study.feeders[f];
  if (switchesSections(study)) return treesUnder(sectionsOf(circuit), headRegulator, topologyIn(study, period, f));
  return gridIsLive(study, period, f) ? [{ circuit, headRegulator, root: sourceFeed }] : [];
}
