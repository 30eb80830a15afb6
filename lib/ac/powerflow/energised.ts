import type { Circuit } from "../../network/circuit.js";
import { ground } from "../../network/wiring/nodes.js";
import type { NominalVoltages } from "../../network/wiring/nominal.js";

/**
 * The nodes that may have a voltage: those that the source reaches, and then all that share an element with one, such
 * as a neutral, or a phase that is open upstream but runs beside live ones.
 */
export function energisedNodes(circuit: Circuit, nominal: NominalVoltages): number[] {
  const { nodes, rank, order } = nominal;
  if (order.length === nodes.count) return order;
  const elements = [
    ...circuit.lines.map(({ from, to }) => [...nodes.of(from), ...nodes.of(to)]),
    ...circuit.shunts.map(({ terminal }) => nodes.of(terminal)),
    ...nominal.cores.map(({ coils }) => coils.flatMap(({ start, end }) => [start, end])),
    ...[...circuit.loads, ...circuit.generators, ...circuit.batteries].flatMap(({ bus, legs }) =>
      legs.map((leg) => nodes.of({ bus, nodes: leg })),
    ),
  ];
  const unreached = (node: number): boolean => node !== ground && rank[node] < 0;
  const neighbours = new Map<number, number[][]>();
  const found = new Set<number>();
  for (const element of elements) {
    const fed = element.some((node) => nominal.isLive(node));
    for (const node of element.filter(unreached)) {
      if (fed) found.add(node);
      else neighbours.set(node, [...(neighbours.get(node) ?? []), element]);
    }
  }
  for (const node of found) {
    for (const other of neighbours.get(node)?.flat() ?? []) if (unreached(other)) found.add(other);
  }
  return [...order, ...found];
}
