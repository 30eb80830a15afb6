import { UnionFind } from "../math/union-find.js";
import type { Grid } from "./grid.js";

/** Each bus's position in `buses`, by its number. */
export function busPositions(grid: Grid): Map<number, number> {
  return new Map(grid.buses.map((bus, position) => [bus.id, position]));
}

/** Takes everything that is attached to an isolated bus out of service. */
export function switchOffIsolated(grid: Grid): void {
  const isolated = new Set(grid.buses.filter((bus) => bus.kind === "isolated").map((bus) => bus.id));
  for (const unit of grid.generators) if (isolated.has(unit.bus)) unit.inService = false;
  for (const link of [...grid.branches, ...grid.dcLines]) {
    if (isolated.has(link.from) || isolated.has(link.to)) link.inService = false;
  }
}

/**
 * The bus numbers of each part that AC branches connect, largest first. Isolated buses are in none.
 * `isOn` takes the position of an in-service branch, from 0.
 */
export function islands(grid: Grid, isOn: (branch: number) => boolean = () => true): number[][] {
  const positions = busPositions(grid);
  const sets = new UnionFind(grid.buses.length);
  const root = (id: number): number => sets.find(positions.get(id) as number);
  for (const [index, branch] of grid.branches.entries()) {
    if (branch.inService && isOn(index)) sets.join(root(branch.from), root(branch.to));
  }
  const parts = new Map<number, number[]>();
  for (const { id, kind } of grid.buses) {
    if (kind === "isolated") continue;
    const part = parts.get(root(id));
    if (part) part.push(id);
    else parts.set(root(id), [id]);
  }
  return [...parts.values()].sort((a, b) => b.length - a.length);
}
