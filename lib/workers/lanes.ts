import { onAbort } from "./abort.js";

/** Things that each serve one user at a time. They are made as they are needed, up to a limit that may move. */
export class Lanes<Lane> {
  readonly all: Lane[] = [];
  readonly #most: () => number;
  readonly #make: () => Lane;
  readonly #idle: Lane[] = [];
  /** Oldest first. */
  readonly #waiting = new Set<(lane: Lane) => void>();

  constructor(most: () => number, make: () => Lane) {
    this.#most = most;
    this.#make = make;
  }

  async use<Result>(work: (lane: Lane) => Promise<Result>, signal?: AbortSignal): Promise<Result> {
    signal?.throwIfAborted();
    let stopListening = (): void => {};
    const lane = await new Promise<Lane>((resolve, reject) => {
      stopListening = onAbort(signal, () => {
        if (this.#waiting.delete(resolve)) reject(signal?.reason);
      });
      this.#waiting.add(resolve);
      this.#admit();
    }).finally(() => stopListening());
    try {
      return await work(lane);
    } finally {
      this.#idle.push(lane);
      this.#admit();
    }
  }

  #admit(): void {
    for (const admit of this.#waiting) {
      if (this.#idle.length === 0 && this.all.length >= this.#most()) return;
      this.#waiting.delete(admit);
      admit(this.#idle.shift() ?? this.all[this.all.push(this.#make()) - 1]);
    }
  }
}
