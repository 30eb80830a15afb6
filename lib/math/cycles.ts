/** For each edge of a multigraph, whether it lies on a cycle. The others are its bridges. */
export function onCycles(size: number, edges: (readonly [number, number])[]): boolean[] {
  const incident = Array.from({ length: size }, (): number[] => []);
  for (const [edge, ends] of edges.entries()) for (const end of ends) incident[end].push(edge);
  const other = (edge: number, end: number): number => edges[edge][0] + edges[edge][1] - end;
  const depth = new Int32Array(size).fill(-1);
  const up = new Int32Array(size).fill(-1);
  for (let root = 0; root < size; root++) {
    if (depth[root] >= 0) continue;
    depth[root] = 0;
    const queue = [root];
    for (const vertex of queue) {
      for (const edge of incident[vertex]) {
        const next = other(edge, vertex);
        if (depth[next] >= 0) continue;
        [depth[next], up[next]] = [depth[vertex] + 1, edge];
        queue.push(next);
      }
    }
  }
  // Each edge outside the spanning forest closes a cycle with the forest's path between its ends.
  const found = edges.map(([a, b], edge) => up[a] !== edge && up[b] !== edge);
  for (let [a, b] of edges.filter((_, edge) => found[edge])) {
    while (a !== b) {
      if (depth[a] < depth[b]) [a, b] = [b, a];
      found[up[a]] = true;
      a = other(up[a], a);
    }
  }
  return found;
}
