import type { Payload } from "../native/payload.js";
import { type Data, type Kind, TypedModel } from "../native/protocol/index.js";

/**
 * A native model, wherever it lives. Every request is complete in itself: what a model keeps between runs only makes it
 * faster, so one that is lost can be rebuilt from its data.
 */
export interface Model {
  /** An abort asks the run to return early with what it has; one that has not started rejects with the signal's reason. */
  run(operation: string, request: Payload, signal?: AbortSignal): Promise<Payload>;
  /** Runs that have not ended reject. */
  dispose(): void;
}

export interface ModelTraits {
  /**
   * Unset, there is one instance, and it takes its runs in the order of the calls. Set, runs are independent and need a
   * process each: any number of copies may serve them, and one whose process dies is tried again before it rejects.
   */
  isolated?: boolean;
  /** It needs a process too, but stays in one. It has lost what it kept between runs if that process has died. */
  pinned?: boolean;
  /** It is TypeScript, on a thread of its own kind: see sites.ts. */
  scripted?: boolean;
}

/** Where subproblems run. */
export interface Executor {
  /** How many runs it takes at a time, as things stand. Default 1. */
  readonly threads?: number;
  open(kind: string, data: Payload, traits?: ModelTraits): Model;
  /** Disposes of every model. */
  close(): Promise<void>;
}

export function openModel<K extends Kind>(
  executor: Executor,
  kind: K,
  data: Data<K>,
  traits?: ModelTraits,
): TypedModel<K> {
  return new TypedModel(kind, data, (...given) => executor.open(...given, traits));
}

/** Borrows an executor. Closing it disposes only of the models that were opened through it. */
export class ScopedExecutor implements Executor {
  readonly #executor: Executor;
  readonly #models: Model[] = [];

  constructor(executor: Executor) {
    this.#executor = executor;
  }

  open(kind: string, data: Payload, traits?: ModelTraits): Model {
    const model = this.#executor.open(kind, data, traits);
    this.#models.push(model);
    return model;
  }

  async close(): Promise<void> {
    for (const model of this.#models.splice(0)) model.dispose();
  }
}
