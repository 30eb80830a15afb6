// Opens feeder switches where nothing else makes a period hold: a whole section cannot be dimmed, and a microgrid or a
// capacitor may break a limit at any load.
import { sum } from "../../math/arrays.js";
import { sourceFeed } from "../../network/sections/feeds.js";
import { rootsOf, sectionsOf, type Topology, without } from "../../network/sections/sections.js";
import type { Study } from "../../network/study.js";
import type { PlanPeriod } from "../../plan/plan.js";
import { cheapestRelief, type Relief } from "../../plan/relief.js";
import { earliestReturns, sectionTimeline } from "../../plan/schedule.js";
import type { Weights } from "../../plan/score.js";
import { topologyIn } from "../../plan/sections.js";
import { withTopologies } from "./topology.js";

/** The period with sections opened for `margin` times each relief. There is none if nothing is left to open. */
export function relieved(
  study: Study,
  weights: Weights,
  period: PlanPeriod,
  reliefs: Relief[],
  margin: number,
): PlanPeriod | undefined {
  const topologies = new Map<number, Topology>();
  for (const { feeder, buses, mw } of reliefs) {
    const sections = sectionsOf(study.feeders[feeder].circuit);
    const topology = topologies.get(feeder) ?? topologyIn(study, period, feeder);
    const chargeMw = sections.circuit.batteries.map(({ name }) => period.feeders[feeder].storage[name].chargeKw / 1000);
    const lost =
      mw === undefined
        ? buses.map((bus) => sections.ofBus[bus]).filter((section) => topology[section] > sourceFeed)
        : cheapestRelief(study, weights, period.period, topology, { feeder, buses, mw: margin * mw }, chargeMw);
    if (lost.length > 0) topologies.set(feeder, without(sections, topology, lost));
  }
  return topologies.size > 0 ? withTopologies(study, period, topologies) : undefined;
}

/** The period with the microgrids of these reliefs on the grid, where a switch joins one to it. That adds no risk. */
export function rejoined(study: Study, period: PlanPeriod, reliefs: Relief[]): PlanPeriod | undefined {
  const topologies = new Map<number, Topology>();
  for (const { feeder, buses } of reliefs) {
    const sections = sectionsOf(study.feeders[feeder].circuit);
    const topology = (topologies.get(feeder) ?? topologyIn(study, period, feeder)).slice();
    const roots = rootsOf(sections, topology);
    const microgrid = roots[sections.ofBus[buses[0]]];
    if (!(microgrid > sourceFeed)) continue;
    for (let grew = true; grew; ) {
      grew = false;
      for (const [feed, { from, to }] of sections.feeds.entries()) {
        if (roots[from] !== sourceFeed || roots[to] !== microgrid) continue;
        [topology[to], roots[to], grew] = [feed, sourceFeed, true];
      }
    }
    if (!roots.includes(microgrid)) topologies.set(feeder, topology);
  }
  return topologies.size > 0 ? withTopologies(study, period, topologies) : undefined;
}

/** The period with the feeders of these reliefs as their files have them, if any is not. */
export function asFiled(study: Study, period: PlanPeriod, reliefs: Relief[]): PlanPeriod | undefined {
  const topologies = new Map<number, Topology>();
  for (const { feeder } of reliefs) {
    const [{ asFiled: filed }, topology] = [
      sectionsOf(study.feeders[feeder].circuit),
      topologyIn(study, period, feeder),
    ];
    if (topology[0] === sourceFeed && topology.some((feed, section) => feed !== filed[section]))
      topologies.set(feeder, filed);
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
    for (const [t, own] of all.entries())
      if (sum(own, (feed, s) => Number(feed !== common[s])) > 0) changes[t].set(f, common);
  }
  return periods.map((period, t) => (changes[t].size > 0 ? withTopologies(study, period, changes[t]) : undefined));
}

/** The period without the sections that have not been off for long enough, or undefined if it has none of those. */
export function withoutEarlyReturns(study: Study, earlier: PlanPeriod[], period: PlanPeriod): PlanPeriod | undefined {
  const topologies = new Map<number, Topology>();
  for (const [f, { circuit }] of study.feeders.entries()) {
    const [sections, topology] = [sectionsOf(circuit), topologyIn(study, period, f)];
    const returns = earliestReturns(study, sectionTimeline(earlier, f));
    const early = [...topology.keys()].filter(
      (s) => topology[s] > sourceFeed && (returns.get(sections.names[s]) ?? 0) > earlier.length,
    );
    if (early.length > 0) topologies.set(f, without(sections, topology, early));
  }
  return topologies.size > 0 ? withTopologies(study, period, topologies) : undefined;
}
