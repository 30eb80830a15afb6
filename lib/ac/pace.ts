import { Alarm } from "../workers/alarm.js";

/** Solves differ, and the last of a batch runs alone. So a batch is expected to take this much more than its share. */
const caution = 1.2;
/** A solve may take this many times an even share of the time before it is hurried, since most take less than theirs. */
const unevenness = 2;

export interface PaceOptions {
  /** Default no limit. */
  seconds?: number;
  threads?: number;
  /** The user's own. */
  signal?: AbortSignal | undefined;
}

/** What the AC stage has time for, by what its solves have been measured to cost. */
export class Pace {
  readonly threads: number;
  readonly #alarm: Alarm;
  /** Of wall time, for each solve of a batch that fills the threads. */
  #secondsEach = 0;
  #batch = 1;

  constructor({ seconds = Infinity, threads = 1, signal }: PaceOptions) {
    this.threads = threads;
    this.#alarm = new Alarm(seconds, signal);
  }

  /** Aborts at the time limit, or when the user cancels. */
  get signal(): AbortSignal {
    return this.#alarm.signal;
  }

  get ranOut(): boolean {
    return this.#alarm.rang;
  }

  get secondsLeft(): number {
    return this.#alarm.secondsLeft;
  }

  get secondsForSolve(): number {
    return Math.min(1, (unevenness * this.threads) / this.#batch) * Math.max(this.secondsLeft, 0);
  }

  /** Runs a batch of so many solves, and learns from its time. */
  async measure<T>(solves: number, batch: () => Promise<T>): Promise<T> {
    const started = performance.now();
    this.#batch = solves;
    const result = await batch();
    this.#batch = 1;
    this.#secondsEach = (performance.now() - started) / 1000 / Math.max(solves, this.threads);
    return result;
  }

  secondsFor(solves: number): number {
    return solves === 0 ? 0 : caution * this.#secondsEach * Math.max(solves, this.threads);
  }

  affords(solves: number): boolean {
    return this.secondsFor(solves) < this.secondsLeft;
  }

  dispose(): void {
    this.#alarm.dispose();
  }
}
