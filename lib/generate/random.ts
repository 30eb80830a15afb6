import { createHash } from "node:crypto";

/** A seeded stream (SplitMix32). Each part of a study names its own, so that resizing one part leaves the others alone. */
export class Random {
  private state: number;

  constructor(seed: number, stream: string) {
    this.state = createHash("sha256").update(`${seed} ${stream}`).digest().readInt32LE();
  }

  between(low: number, high: number): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    let bits = Math.imul(this.state ^ (this.state >>> 16), 0x21f0aaad);
    bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
    return low + ((high - low) * ((bits ^ (bits >>> 15)) >>> 0)) / 2 ** 32;
  }

  below(count: number): number {
    return Math.floor(this.between(0, count));
  }

  chance(probability: number): boolean {
    return this.between(0, 1) < probability;
  }

  shuffled<T>(items: Iterable<T>): T[] {
    const list = [...items];
    for (let index = list.length - 1; index > 0; index--) {
      const other = this.below(index + 1);
      [list[index], list[other]] = [list[other], list[index]];
    }
    return list;
  }
}

/** To a few significant digits, as people write data. */
export function rounded(value: number, digits = 4): number {
  return Number(value.toPrecision(digits));
}

export function spread(values: Iterable<number>): number {
  let [least, most] = [Infinity, -Infinity];
  for (const value of values) [least, most] = [Math.min(least, value), Math.max(most, value)];
  return most - least;
}
