import { pricing } from "../settings.js";
import type { Limits } from "../tracker.js";

/**
 * How long each block's search may go on. Without a time limit only work counts, which reads the same on every machine and
 * for any number of threads.
 */
export class Pace {
  work = pricing.firstWork;
  readonly #limits: Limits;
  /** What the last round took: its pricing if that ran out of work, and the master and heuristic after it. */
  #pricingSeconds = 0;
  #masterSeconds = 0;

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  /** Whether another round could not end in time. */
  get late(): boolean {
    return this.#limits.secondsLeft() < 1.5 * this.#masterSeconds;
  }

  next(hasPlan: boolean): { work: number; seconds: number } {
    const left = this.#limits.secondsLeft();
    const seconds = Math.max(0.97 * left - 2 * this.#masterSeconds, 0.2 * left) / (hasPlan ? 1 : 3);
    // A search starts its tree afresh, so if a longer one could not follow, this one takes all the time there is.
    const last = hasPlan && 3 * pricing.workGrowth * this.#pricingSeconds > seconds;
    return { work: last ? Infinity : this.work, seconds };
  }

  afterPricing(seconds: number, outOfWork: boolean): void {
    this.#pricingSeconds = outOfWork ? seconds : 0;
    if (outOfWork) this.work *= pricing.workGrowth;
  }

  afterMaster(seconds: number): void {
    this.#masterSeconds = seconds;
  }
}
