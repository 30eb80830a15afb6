/** Disjoint sets of the whole numbers below `size`. */
export class UnionFind {
  readonly #parent: Int32Array;

  constructor(size: number) {
    this.#parent = Int32Array.from({ length: size }, (_, item) => item);
  }

  /** The member that stands for the item's set. */
  find(item: number): number {
    const parent = this.#parent;
    let at = item;
    while (parent[at] !== at) at = parent[at] = parent[parent[at]];
    return at;
  }

  /** Says whether the two were in different sets. */
  join(a: number, b: number): boolean {
    const [from, to] = [this.find(a), this.find(b)];
    this.#parent[from] = to;
    return from !== to;
  }
}
