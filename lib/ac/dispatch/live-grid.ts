import type { Grid } from "../../network/grid.js";
import { busPositions, islands } from "../../network/topology.js";
import type { PlanPeriod } from "../../plan/plan.js";

export type Switching = Pick<PlanPeriod, "linesOff" | "busesOff" | "generatorsOff">;

/** What is energised in a period. Each list holds positions in the grid's own lists. */
export class LiveGrid {
  readonly buses: number[] = [];
  readonly branches: number[];
  readonly generators: number[];
  readonly dcLines: number[];
  /** Each starts with its reference bus. */
  readonly islands: number[][] = [];
  readonly #index = new Map<number, number>();
  readonly #island = new Map<number, number>();

  constructor(grid: Grid, { linesOff, busesOff, generatorsOff }: Switching) {
    const [open, dead, stopped] = [linesOff, busesOff, generatorsOff].map((list) => new Set(list));
    for (const [i, { id, kind }] of grid.buses.entries()) {
      if (kind !== "isolated" && !dead.has(id)) this.#index.set(id, this.buses.push(i) - 1);
    }
    const joins = (link: { inService: boolean; from: number; to: number }) =>
      link.inService && this.has(link.from) && this.has(link.to);
    this.branches = positionsOf(grid.branches, (branch, k) => joins(branch) && !open.has(k + 1));
    this.dcLines = positionsOf(grid.dcLines, joins);
    this.generators = positionsOf(grid.generators, (g, k) => g.inService && this.has(g.bus) && !stopped.has(k + 1));

    const capacity = new Map<number, number>();
    for (const { bus, pMaxMw } of this.generators.map((g) => grid.generators[g])) {
      capacity.set(bus, (capacity.get(bus) ?? 0) + Math.max(pMaxMw, 0));
    }
    const position = busPositions(grid);
    const closed = new Set(this.branches);
    for (const ids of islands(grid, (k) => closed.has(k)).filter(([id]) => this.has(id))) {
      const reference =
        ids.find((id) => grid.buses[position.get(id) as number].kind === "reference") ??
        ids.reduce((best, id) => ((capacity.get(id) ?? -1) > (capacity.get(best) ?? -1) ? id : best));
      for (const id of ids) this.#island.set(id, this.islands.length);
      this.islands.push([reference, ...ids.filter((id) => id !== reference)].map((id) => position.get(id) as number));
    }
  }

  /** These take a bus's number. */
  has(bus: number): boolean {
    return this.#index.has(bus);
  }

  /** Its position in `buses`. */
  indexOf(bus: number): number {
    return this.#index.get(bus) ?? -1;
  }

  islandOf(bus: number): number {
    return this.#island.get(bus) ?? -1;
  }
}

function positionsOf<T>(list: T[], holds: (item: T, position: number) => boolean): number[] {
  return [...list.keys()].filter((k) => holds(list[k], k));
}
