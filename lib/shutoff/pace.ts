import type { Limits } from "./tracker.js";

/** About a tenth of a second, and enough to prove a period of a lightly meshed grid. */
const firstWork = 3e8;
const growth = 4;

/**
 * How long each block's search may go on. Without a time limit only work counts, which reads the same on every machine and
 * for any number of threads.
 */
export class Pace {
  work = firstWork;
  readonly #limits: Limits;
  /** What the last pass took: its searches if they ran out of work, and all that came after them. */
  #searchSeconds = 0;
  #settleSeconds = 0;

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  /** Whether another pass could not end in time. */
  get late(): boolean {
    return this.#limits.secondsLeft() < 1.5 * this.#settleSeconds;
  }

  next(hasPlan: boolean): { work: number; seconds: number } {
    const left = this.#limits.secondsLeft();
    const seconds = Math.max(0.97 * left - 2 * this.#settleSeconds, 0.2 * left) / (hasPlan ? 1 : 3);
    // A search starts its tree afresh, so if a longer one could not follow, this one takes all the time there is.
    const last = hasPlan && 3 * growth * this.#searchSeconds > seconds;
    return { work: last ? Infinity : this.work, seconds };
  }

  searched(seconds: number, ranOut: boolean): void {
    this.#searchSeconds = ranOut ? seconds : 0;
    if (ranOut) this.work *= growth;
  }

  settled(seconds: number): void {
    this.#settleSeconds = seconds;
  }
}
