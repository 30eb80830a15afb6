// Loads that go only with their section.
import { sum } from "../../math/arrays.js";
import type { CentralData } from "../../native/protocol/central.js";
import type { FeederArrays, LoadSet } from "../../native/protocol/feeder.js";
import { sections as settings } from "../settings.js";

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
