import { NativeModel } from "../native/addon.js";
import type { Payload } from "../native/payload.js";
import type { Executor, Model } from "./executor.js";

/** Runs models on the addon's threads, at most `threads` at a time. */
export class ThreadExecutor implements Executor {
  readonly #models = new Set<NativeModel>();
  readonly #waiting: (() => void)[] = [];
  #free: number;

  constructor(threads: number) {
    this.#free = threads;
  }

  open(kind: string, data: Payload): Model {
    const model = new NativeModel(kind, data);
    this.#models.add(model);
    let last: Promise<unknown> = Promise.resolve();
    return {
      run: (operation, request, signal) => {
        const result = last.then(() => this.#run(model, operation, request, signal));
        last = result.then(
          () => undefined,
          () => undefined,
        );
        return result;
      },
      dispose: () => {
        this.#models.delete(model);
        model.dispose();
      },
    };
  }

  async close(): Promise<void> {
    for (const model of this.#models) model.dispose();
    this.#models.clear();
  }

  async #run(model: NativeModel, operation: string, request: Payload, signal?: AbortSignal): Promise<Payload> {
    if (this.#free > 0) this.#free--;
    else await new Promise<void>((resolve) => this.#waiting.push(resolve));
    const cancel = (): void => model.cancel();
    try {
      signal?.throwIfAborted();
      signal?.addEventListener("abort", cancel);
      return await model.run(operation, request);
    } finally {
      signal?.removeEventListener("abort", cancel);
      const next = this.#waiting.shift();
      if (next) next();
      else this.#free++;
    }
  }
}
