import type { LinearFeeder } from "../linear/feeder.js";
import type { Sections } from "./sections.js";

/** Each conductor that closes a loop, by a name that is the same in a feeder and in any tree of it. */
export function loopNames({
  nodeCount,
  tieCount,
  conductorNames,
  conductorTo,
  nodeBus,
  nodePhase,
}: LinearFeeder): string[] {
  return conductorNames.slice(nodeCount - 1, nodeCount - 1 + tieCount).map((name, k) => {
    const node = conductorTo[nodeCount - 1 + k];
    return `${name} ${nodeBus[node]} ${nodePhase[node]}`;
  });
}

/** Of the conductors that close a loop in the whole feeder, the positions of those inside a section. A plan lists these. */
export function innerLoops({ circuit: { ties = [] } }: Sections, whole: LinearFeeder): number[] {
  const open = new Set(ties.map(({ name }) => name));
  const names = whole.conductorNames.slice(whole.nodeCount - 1, whole.nodeCount - 1 + whole.tieCount);
  return names.flatMap((name, k) => (open.has(name) ? [] : k));
}
