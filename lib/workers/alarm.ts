import { onAbort } from "./abort.js";

const longestTimerMs = 2 ** 31 - 1;

/** A signal that aborts at a time, which can be moved, or with another signal. */
export class Alarm {
  readonly #controller = new AbortController();
  readonly #release: () => void;
  #at = Infinity;
  #timer: NodeJS.Timeout | undefined;
  #rang = false;

  constructor(seconds: number, parent?: AbortSignal) {
    const follow = (): void => this.#controller.abort(parent?.reason);
    this.#release = onAbort(parent, follow);
    if (parent?.aborted) follow();
    this.set(seconds);
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  get secondsLeft(): number {
    return (this.#at - performance.now()) / 1000;
  }

  /** Whether it was the time that aborted it. */
  get rang(): boolean {
    return this.#rang;
  }

  /** From now. */
  set(seconds: number): void {
    clearTimeout(this.#timer);
    this.#at = performance.now() + 1000 * seconds;
    if (1000 * seconds >= longestTimerMs) return;
    this.#timer = setTimeout(() => this.#ring(), Math.max(1000 * seconds, 0));
  }

  /** Whatever still runs under it is of no more use. */
  dispose(): void {
    clearTimeout(this.#timer);
    this.#release();
    this.#controller.abort();
  }

  #ring(): void {
    this.#rang = !this.signal.aborted;
    this.#controller.abort();
  }
}
