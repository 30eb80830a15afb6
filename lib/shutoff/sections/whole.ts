// Loads that go only with their section.

import { sum } from "../../math/arrays.js";
import type { CentralData } from "../../native/protocol/central.js";
import type { FeederArrays, FeederValues, LoadSet } from "../../native/protocol/feeder.js";
import { dead } from "../../network/sections/feeds.js";
import { rootsOf, sectionsOf, type Topology, without } from "../../network/sections/sections.js";
import { cheapestRelief, type Relief } from "../../plan/relief.js";
import { loadsIn } from "../model/feeder-data.js";
import type { Problem } from "../model/problem.js";
import { sections as settings } from "../settings.js";

/** A feeder in a slot, as a solve with dimming left it. */
interface Dimmed {
  feeder: number;
  slot: number;
  topology: Topology;
  values: FeederValues;
}

/** A bus that is dimmed by less is the LP solver's rounding. */
const leastDimmed = 1e-6;

const atSource = ({ sections }: FeederArrays, { start, node }: LoadSet, load: number): boolean =>
  sections?.whole === true && sections.nodeSection[node[start[load]]] === 0;

/** The load of the source's section, which cannot be shed while its bus is live. `period` is the study's, from 0. */
export function unsheddableMw(network: FeederArrays, period: number): number {
  const loads = network.loadSets[network.loadSet[period]];
  return (
    network.loadScale[period] * sum(loads.size, (size, k) => (atSource(network, loads, k) ? size * loads.netMw[k] : 0))
  );
}

/** The same with buses that can be dimmed, at a price that makes it the last resort, and with no cap on that. */
export function dimming(data: CentralData): CentralData {
  const feeders = data.feeders.map(({ network, ...feeder }) => {
    const loadSets = network.loadSets.map((set) => ({
      ...set,
      // Dimming at the source shows no section to open.
      cost: set.cost.map((cost, k) => cost * settings.dimmingPrice ** (atSource(network, set, k) ? 2 : 1)),
    }));
    const sections = network.sections && { ...network.sections, whole: false };
    return { ...feeder, mostShed: undefined, network: { ...network, loadSets, ...(sections && { sections }) } };
  });
  return { ...data, feeders };
}

/** One for each tree in which some load is dimmed. */
export function reliefsOf(
  { study, periods, feeders, unitsPerMw }: Problem,
  { feeder, slot, topology, values }: Dimmed,
): Required<Relief>[] {
  const sections = sectionsOf(study.feeders[feeder].circuit);
  const roots = rootsOf(sections, topology);
  const [loads, { scale }] = [loadsIn(feeders[feeder], periods[slot]), feeders[feeder].periods[periods[slot]]];
  const byTree = new Map<number, Required<Relief>>();
  for (const [column, bus] of feeders[feeder].loadBuses.entries()) {
    const root = roots[sections.ofBus[bus]];
    const lost = (scale * loads.size[column] - values.served[column]) * loads.mw[column];
    if (root === dead || lost < leastDimmed) continue;
    const { buses = [], mw = 0 } = byTree.get(root) ?? {};
    buses.push(bus);
    byTree.set(root, { feeder, buses, mw: mw + lost / unitsPerMw });
  }
  return [...byTree.values()];
}

/** The topology without enough sections to stand for `margin` times the load that was dimmed. */
export function relieved(problem: Problem, dimmed: Dimmed, margin: number): Topology {
  const { study, periods, unitsPerMw, riskCost } = problem;
  const { feeder, slot, topology } = dimmed;
  const weights = { perRisk: riskCost, perMw: unitsPerMw };
  const chargeMw = dimmed.values.charge.map((charge) => charge / unitsPerMw);
  const opened = reliefsOf(problem, dimmed).flatMap((relief) =>
    cheapestRelief(study, weights, periods[slot] + 1, topology, { ...relief, mw: margin * relief.mw }, chargeMw),
  );
  return without(sectionsOf(study.feeders[feeder].circuit), topology, opened);
}
