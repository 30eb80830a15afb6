// Opens feeder switches where nothing else makes a period hold: a whole section cannot be dimmed, and a microgrid or a
// capacitor may break a limit at any load.
import { sum } from "../../math/arrays.js";
import { loadPowers } from "../../network/demand.js";
import { dead, sourceFeed } from "../../network/sections/feeds.js";
import { rootsOf, sectionRisks, sectionsOf, type Topology, without } from "../../network/sections/sections.js";
import type { Study } from "../../network/study.js";
import type { PlanPeriod } from "../../plan/plan.js";
import type { Weights } from "../../plan/score.js";
import { topologyIn } from "../../plan/sections.js";
import type { Relief } from "../dispatch/sections.js";
import { withTopologies } from "./topology.js";

/** Load away from the buses that were dimmed is taken to relieve their limit by this share of its own size. */
const farShare = 0.05;

/** The sections to open, each with all that it feeds, that give the relief at the least cost that a greedy choice finds. */
function cheapest(study: Study, weights: Weights, period: number, topology: Topology, relief: Required<Relief>): number[] {
  const { circuit } = study.feeders[relief.feeder];
  const sections = sectionsOf(circuit);
  const { ofBus, feeds } = sections;
  const roots = rootsOf(sections, topology);
  const near = new Set(relief.buses);
  const root = roots[ofBus[relief.buses[0]]];
  const parent = (section: number): number => feeds[topology[section]].from;
  const ownCost = sectionRisks(sections, period - 1).map((risk) => -weights.perRisk * risk);
  const ownMw = new Float64Array(topology.length);
  for (const [k, kw] of loadPowers(study, circuit, period - 1).kw.entries()) {
    const { bus, weight = 1 } = circuit.loads[k];
    ownCost[ofBus[bus]] += (weights.perMw * weight * Math.max(kw, 0)) / 1000;
    ownMw[ofBus[bus]] += ((near.has(bus) ? 1 : farShare) * Math.max(kw, 0)) / 1000;
  }
  const inTree = root === dead ? [] : [...topology.keys()].filter((section) => roots[section] === root);
  const [cost, mw] = [0, 1].map(() => new Float64Array(topology.length));
  const add = (from: number, costs: number, mws: number): void => {
    for (let at = from; at >= 0; at = parent(at)) [cost[at], mw[at]] = [cost[at] + costs, mw[at] + mws];
  };
  for (const section of inTree) add(section, ownCost[section], ownMw[section]);
  const opened: number[] = [];
  let left = inTree.filter((section) => topology[section] !== sourceFeed);
  for (let wanted = relief.mw; wanted > 0; ) {
    // Even a section that is not worth its risk should not go for nothing.
    const price = (section: number): number => (Math.max(cost[section], 0) + 1e-12 * mw[section]) / Math.min(mw[section], wanted);
    const useful = left.filter((section) => mw[section] > 1e-9);
    if (useful.length === 0) break;
    const best = useful.reduce((a, b) => (price(b) < price(a) ? b : a));
    opened.push(best);
    wanted -= mw[best];
    add(best, -cost[best], -mw[best]);
    const kept = without(sections, topology, opened);
    left = left.filter((section) => kept[section] !== dead);
  }
  return opened;
}

/** The period with sections opened for `margin` times each relief. There is none if nothing is left to open. */
export function relieved(study: Study, weights: Weights, period: PlanPeriod, reliefs: Relief[], margin: number): PlanPeriod | undefined {
  const topologies = new Map<number, Topology>();
  for (const { feeder, buses, mw } of reliefs) {
    const sections = sectionsOf(study.feeders[feeder].circuit);
    const topology = topologies.get(feeder) ?? topologyIn(study, period, feeder);
    const lost =
      mw === undefined
        ? buses.map((bus) => sections.ofBus[bus]).filter((section) => topology[section] > sourceFeed)
        : cheapest(study, weights, period.period, topology, { feeder, buses, mw: margin * mw });
    if (lost.length > 0) topologies.set(feeder, without(sections, topology, lost));
  }
  return topologies.size > 0 ? withTopologies(study, period, topologies) : undefined;
}

/** The period with the feeders of these reliefs as their files have them, if any is not. */
export function asFiled(study: Study, period: PlanPeriod, reliefs: Relief[]): PlanPeriod | undefined {
  const topologies = new Map<number, Topology>();
  for (const { feeder } of reliefs) {
    const [{ asFiled: filed }, topology] = [sectionsOf(study.feeders[feeder].circuit), topologyIn(study, period, feeder)];
    if (topology[0] === sourceFeed && topology.some((feed, section) => feed !== filed[section])) topologies.set(feeder, filed);
  }
  return topologies.size > 0 ? withTopologies(study, period, topologies) : undefined;
}

/** For periods that must share their switches: each one on the feeds that all of them have, or undefined if it is already. */
export function onCommonFeeds(study: Study, periods: PlanPeriod[]): (PlanPeriod | undefined)[] {
  const changes = periods.map(() => new Map<number, Topology>());
  for (const [f, { circuit }] of study.feeders.entries()) {
    const all = periods.map((period) => topologyIn(study, period, f));
    const disputed = [...all[0].keys()].filter((section) => all.some((other) => other[section] !== all[0][section]));
    const common = without(sectionsOf(circuit), all[0], disputed);
    for (const [t, own] of all.entries()) if (sum(own, (feed, s) => Number(feed !== common[s])) > 0) changes[t].set(f, common);
  }
  return periods.map((period, t) => (changes[t].size > 0 ? withTopologies(study, period, changes[t]) : undefined));
}
