import { disposedError, NativeModel } from "../native/addon.js";
import type { Payload } from "../native/payload.js";
import { onAbort } from "./abort.js";
import type { Executor, Model } from "./executor.js";

interface Run {
  operation: string;
  request: Payload;
  resolve(response: Payload): void;
  reject(reason: unknown): void;
}

interface Instance {
  native: NativeModel;
  /** Runs that have not started, in the order of the calls. */
  waiting: Set<Run>;
  running: Run | undefined;
}

/** Runs models on the addon's threads, at most `threads` at a time. */
export class ThreadExecutor implements Executor {
  readonly #instances = new Set<Instance>();
  /** Those that wait only for a thread, oldest first. */
  readonly #ready = new Set<Instance>();
  #free: number;

  constructor(threads: number) {
    this.#free = threads;
  }

  open(kind: string, data: Payload): Model {
    const instance: Instance = { native: new NativeModel(kind, data), waiting: new Set(), running: undefined };
    this.#instances.add(instance);
    return {
      run: (operation, request, signal) => this.#submit(instance, operation, request, signal),
      dispose: () => this.#dispose(instance),
    };
  }

  async close(): Promise<void> {
    for (const instance of this.#instances) this.#dispose(instance);
  }

  async #submit(instance: Instance, operation: string, request: Payload, signal?: AbortSignal): Promise<Payload> {
    signal?.throwIfAborted();
    if (!this.#instances.has(instance)) throw disposedError();
    let stopListening = (): void => {};
    return new Promise<Payload>((resolve, reject) => {
      const run: Run = { operation, request, resolve, reject };
      stopListening = onAbort(signal, () => {
        if (instance.running === run) instance.native.cancel();
        else if (instance.waiting.delete(run)) reject(signal?.reason);
      });
      instance.waiting.add(run);
      if (!instance.running) this.#ready.add(instance);
      this.#startRuns();
    }).finally(stopListening);
  }

  #startRuns(): void {
    for (const instance of this.#ready) {
      if (this.#free === 0) return;
      this.#ready.delete(instance);
      const [run] = instance.waiting;
      if (!run) continue;
      instance.waiting.delete(run);
      instance.running = run;
      this.#free--;
      // The thread gets its next run before the caller, who may compute for long, gets this one's result.
      instance.native
        .run(run.operation, run.request)
        .finally(() => this.#finish(instance))
        .then(run.resolve, run.reject);
    }
  }

  #finish(instance: Instance): void {
    instance.running = undefined;
    this.#free++;
    if (instance.waiting.size > 0) this.#ready.add(instance);
    this.#startRuns();
  }

  #dispose(instance: Instance): void {
    if (!this.#instances.delete(instance)) return;
    for (const run of instance.waiting) run.reject(disposedError());
    instance.waiting.clear();
    instance.native.dispose();
  }
}
