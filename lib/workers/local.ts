import type { Payload } from "../native/payload.js";
import type { Executor, Model, ModelTraits } from "./executor.js";
import { ProcessExecutor } from "./processes.js";
import { ThreadExecutor } from "./threads.js";

/** Runs models on this machine: on threads, or in child processes if they are isolated. */
export class LocalExecutor implements Executor {
  readonly #threads: Executor;
  readonly #processes: Executor;

  constructor(threads: number) {
    this.#threads = new ThreadExecutor(threads);
    this.#processes = new ProcessExecutor(threads);
  }

  open(kind: string, data: Payload, traits?: ModelTraits): Model {
    return (traits?.isolated ? this.#processes : this.#threads).open(kind, data);
  }

  async close(): Promise<void> {
    await Promise.all([this.#threads.close(), this.#processes.close()]);
  }
}
