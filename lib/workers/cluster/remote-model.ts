import { disposedError } from "../../native/addon.js";
import { encodeInBase64 } from "../../native/codec.js";
import type { Payload } from "../../native/payload.js";
import { onAbort } from "../abort.js";
import type { Model, ModelTraits } from "../executor.js";

/** A model's data, shared by all the models that have the same. */
export interface ModelData {
  hash: string;
  parts: Buffer[];
  size: number;
  users: number;
  uploaded: boolean;
}

/** One call of `run`, from when it is made until it settles. */
export interface Call {
  model: RemoteModel;
  operation: string;
  /** Encoded, in base 64. */
  request: string;
  signal: AbortSignal | undefined;
  /** Workers that were lost while they had it. */
  losses: number;
  resolve(response: Payload): void;
  reject(reason: unknown): void;
}

export interface Dispatcher {
  /** The call may now go to a worker. */
  submit(call: Call): void;
  abort(call: Call): void;
  release(model: RemoteModel): void;
}

/** A run's side of a model. Unless it is isolated, it lets out one call at a time, so none can overtake another. */
export class RemoteModel implements Model {
  readonly kind: string;
  readonly data: ModelData;
  readonly traits: ModelTraits;
  readonly #dispatcher: Dispatcher;
  readonly #held = new Set<Call>();
  readonly #submitted = new Set<Call>();
  #disposed = false;

  constructor(dispatcher: Dispatcher, kind: string, data: ModelData, traits: ModelTraits) {
    this.#dispatcher = dispatcher;
    this.kind = kind;
    this.data = data;
    this.traits = traits;
  }

  async run(operation: string, request: Payload, signal?: AbortSignal): Promise<Payload> {
    signal?.throwIfAborted();
    if (this.#disposed) throw disposedError();
    const encoded = encodeInBase64(request);
    let call!: Call;
    const result = new Promise<Payload>((resolve, reject) => {
      call = { model: this, operation, request: encoded, signal, losses: 0, resolve, reject };
    });
    const stopListening = onAbort(signal, () => {
      if (this.#held.delete(call)) call.reject(signal?.reason);
      else this.#dispatcher.abort(call);
    });
    this.#held.add(call);
    this.#submitNext();
    try {
      return await result;
    } finally {
      stopListening();
      this.#submitted.delete(call);
      this.#submitNext();
    }
  }

  dispose(): void {
    if (this.#disposed) return;
    this.#disposed = true;
    for (const call of [...this.#submitted, ...this.#held]) call.reject(disposedError());
    this.#held.clear();
    this.#dispatcher.release(this);
  }

  #submitNext(): void {
    const [call] = this.#held;
    if (!call || (!this.traits.isolated && this.#submitted.size > 0)) return;
    this.#held.delete(call);
    this.#submitted.add(call);
    this.#dispatcher.submit(call);
  }
}
