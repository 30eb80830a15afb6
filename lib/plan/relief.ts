// Which sections to open, where a solve has had to dim load that may only be shed whole.
import { loadPowers } from "../network/demand.js";
import { dead, sourceFeed } from "../network/sections/feeds.js";
import { rootsOf, sectionRisks, sectionsOf, type Topology, without } from "../network/sections/sections.js";
import type { Study } from "../network/study.js";
import type { Weights } from "./score.js";

/** What a tree needs if it is to hold: to lose `mw` of load, best at these buses. With no `mw`, their sections must go. */
export interface Relief {
  feeder: number;
  buses: number[];
  mw?: number;
}

/** How much more load is cut off than was dimmed, in each try. The first allows for a worse place. */
export const reliefMargins = [1.05, 1.5, 2, 3, 5, 8, 13, 21, 34, 55];

/** Load away from the buses that were dimmed is taken to relieve their limit by this share of its own size. */
const farShare = 0.05;

/** Under a final charge, a battery that is cut off while it charges may never reach it. This is a multiple of shedding's cost. */
const chargingPrice = 1e4;

/**
 * The sections to open, each with all that it feeds, that give the relief at the least cost that a greedy choice finds.
 * `period` is from 1, and `chargeMw` is by battery.
 */
export function cheapestRelief(
  study: Study,
  weights: Pick<Weights, "perRisk" | "perMw">,
  period: number,
  topology: Topology,
  relief: Required<Relief>,
  chargeMw: ArrayLike<number>,
): number[] {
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
  for (const [b, { bus }] of study.finalSoc ? circuit.batteries.entries() : [])
    ownCost[ofBus[bus]] += chargingPrice * weights.perMw * chargeMw[b];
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
    const price = (section: number): number =>
      (Math.max(cost[section], 0) + 1e-12 * mw[section]) / Math.min(mw[section], wanted);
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
