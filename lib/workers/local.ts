import type { Payload } from "../native/payload.js";
import type { Executor, Model, ModelTraits } from "./executor.js";
import { ProcessExecutor } from "./processes.js";
import { ScriptExecutor, type ScriptOptions } from "./scripts.js";
import { ThreadExecutor } from "./threads.js";

/** Runs models on this machine: on the addon's threads, in child processes, or on JavaScript threads, by their traits. */
export class LocalExecutor implements Executor {
  readonly threads: number;
  readonly #native: Executor;
  readonly #processes: Executor;
  readonly #scripts: Executor;

  constructor(threads: number, options: ScriptOptions = { ownFiles: true }) {
    this.threads = threads;
    this.#native = new ThreadExecutor(threads);
    this.#processes = new ProcessExecutor(threads);
    this.#scripts = new ScriptExecutor(threads, options);
  }

  open(kind: string, data: Payload, traits: ModelTraits = {}): Model {
    if (traits.scripted) return this.#scripts.open(kind, data);
    return (traits.isolated || traits.pinned ? this.#processes : this.#native).open(kind, data, traits);
  }

  async close(): Promise<void> {
    await Promise.all([this.#native, this.#processes, this.#scripts].map((executor) => executor.close()));
  }
}
