import { onCycles } from "./cycles.js";

/** An edge's connected part, and where it is a bridge, the side that it leads to. Each is a range of positions in `order`. */
export interface Split {
  part: [number, number];
  side?: [number, number];
}

/** What the loss of each edge does to a graph. The nodes are put in the order of a depth-first walk. */
export function splitsOf(nodes: number, edges: [number, number][]): { order: number[]; splits: Split[] } {
  const incident = Array.from({ length: nodes }, (): number[] => []);
  for (const [k, ends] of edges.entries()) for (const end of ends) incident[end].push(k);
  const cycled = onCycles(nodes, edges);
  const order: number[] = [];
  const splits: Split[] = [];
  const seen = new Uint8Array(nodes);
  for (const root of incident.keys()) {
    if (seen[root]) continue;
    const part: Split["part"] = [order.length, order.length];
    const visit = (node: number, by: number) => {
      seen[node] = 1;
      return { node, by, first: order.push(node) - 1, next: 0 };
    };
    for (const path = [visit(root, -1)]; path.length > 0; ) {
      const top = path[path.length - 1];
      const k = incident[top.node][top.next++];
      if (k === undefined) {
        if (top.by >= 0 && !cycled[top.by]) splits[top.by].side = [top.first, order.length];
        path.pop();
        continue;
      }
      splits[k] ??= { part };
      const other = edges[k][0] + edges[k][1] - top.node;
      if (!seen[other]) path.push(visit(other, k));
    }
    part[1] = order.length;
  }
  return { order, splits };
}
