import { range, reals } from "../../math/arrays.js";

/** A cut that lifts the estimate by less than this is rounding error. */
const leastLift = 1e-7;

/** Benders cuts under a feeder's cost in one period. Each is a constant and then a slope for every coordinate. */
export class Cuts {
  readonly #values: number[];
  #packed: Float64Array | undefined;

  constructor(values: Iterable<number> = []) {
    this.#values = [...values];
  }

  /** One after another. */
  get packed(): Float64Array {
    this.#packed ??= reals(this.#values);
    return this.#packed;
  }

  /** Keeps the cut only if it lifts the estimate at `point`. */
  offer(cut: ArrayLike<number>, point: Float64Array): void {
    const height = (values: ArrayLike<number>, first: number): number => {
      let total = values[first];
      for (let k = 0; k < point.length; k++) total += values[first + 1 + k] * point[k];
      return total;
    };
    const wanted = height(cut, 0) - leastLift;
    if (!(wanted > 0)) return;
    for (let first = 0; first < this.#values.length; first += cut.length) {
      if (height(this.#values, first) >= wanted) return;
    }
    this.#values.push(...Array.from(cut));
    this.#packed = undefined;
  }

  /** The same cuts on new coordinates, each with the slope of its parent among the `size` old ones. */
  inherited(size: number, parents: number[]): Cuts {
    const values = this.#values;
    const firsts = range(values.length / (size + 1)).map((cut) => cut * (size + 1));
    return new Cuts(firsts.flatMap((first) => [values[first], ...parents.map((k) => values[first + 1 + k])]));
  }
}
