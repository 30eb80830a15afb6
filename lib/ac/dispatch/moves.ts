import type { OpfFeeder } from "../../native/protocol/ac.js";

/** What a move changes: a bus's served share, a generator's share of its output, or a battery's injection. */
export const moveKinds = { load: 0, output: 1, kw: 2, kvar: 3 } as const;

/**
 * A feeder's moves, as `Move` in native/ac/opf/feeder_data.h has them, with what each does to the plan. There are
 * thousands in every solve, so they are columns and not objects.
 */
export class Moves {
  readonly kind: Uint8Array;
  /** The bus, generator or battery, and the change in it when all of the move is taken. */
  readonly target: Int32Array;
  readonly amount: Float64Array;
  readonly price: Float64Array;
  readonly #shedMw: Float64Array;
  readonly #start: Int32Array;
  readonly #device: Int32Array;
  readonly #power: Float64Array;
  #moves = 0;
  #draws = 0;

  /** `most` limits the calls of `draws`. */
  constructor(most: number) {
    this.kind = new Uint8Array(most);
    this.target = new Int32Array(most);
    this.amount = new Float64Array(most);
    this.price = new Float64Array(most);
    this.#shedMw = new Float64Array(most);
    this.#start = new Int32Array(most + 1);
    this.#device = new Int32Array(most);
    this.#power = new Float64Array(2 * most);
  }

  draws(device: number, kw: number, kvar: number): void {
    this.#device[this.#draws] = device;
    this.#power[2 * this.#draws] = kw / 1000;
    this.#power[2 * this.#draws++ + 1] = kvar / 1000;
  }

  /** Takes the draws since the last move. */
  offer(kind: number, target: number, amount: number, price: number, shedMw = 0): void {
    const m = this.#moves++;
    this.kind[m] = kind;
    this.target[m] = target;
    this.amount[m] = amount;
    this.price[m] = price;
    this.#shedMw[m] = shedMw;
    this.#start[m + 1] = this.#draws;
  }

  table(): OpfFeeder["moves"] {
    return {
      price: this.price.subarray(0, this.#moves),
      shedMw: this.#shedMw.subarray(0, this.#moves),
      start: this.#start.subarray(0, this.#moves + 1),
      device: this.#device.subarray(0, this.#draws),
      power: this.#power.subarray(0, 2 * this.#draws),
    };
  }
}
