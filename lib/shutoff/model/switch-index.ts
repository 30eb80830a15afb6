/** What a domain has for a switch that may be on or off. */
export const free = -1;

/** Numbers the switches as native/linear/parts/grid.h does: the branches, then the buses, then the units. */
export class SwitchIndex {
  readonly count: number;
  readonly #firstBus: number;
  readonly #firstUnit: number;

  constructor(branches: number, buses: number, units: number) {
    this.#firstBus = branches;
    this.#firstUnit = branches + buses;
    this.count = branches + buses + units;
  }

  branch(branch: number): number {
    return branch;
  }

  bus(bus: number): number {
    return this.#firstBus + bus;
  }

  unit(unit: number): number {
    return this.#firstUnit + unit;
  }

  /** One list in the order of the switches. */
  list<T>({ branches, buses, units }: Record<"branches" | "buses" | "units", T[]>): T[] {
    return [...branches, ...buses, ...units];
  }

  /** One block's switch set, from several in a row. */
  ofBlock(sets: Int32Array, block: number): Int32Array {
    return sets.slice(block * this.count, (block + 1) * this.count);
  }
}
