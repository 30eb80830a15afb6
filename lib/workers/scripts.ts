import { parentPort, Worker } from "node:worker_threads";
import { FirebreakError } from "../errors.js";
import { disposedError } from "../native/addon.js";
import type { Payload } from "../native/payload.js";
import { onAbort } from "./abort.js";
import type { Executor, Model } from "./executor.js";
import { Lanes } from "./lanes.js";
import { type Answer, describeFault } from "./processes-protocol.js";

const siteProgram = new URL("../../dist/sites/thread.js", import.meta.url);
/**
 * A thread's whole heap is marked each time that its arrays have grown by 64 MB, so collecting costs the square of what it
 * holds. Beyond models of this size, another thread starts: 50 feeders of 1,750 buses.
 */
export const mostHeldBytes = 24e6;

type Order =
  | { type: "open"; model: number; data: Payload }
  | { type: "run"; model: number; ticket: number; request: Payload }
  | { type: "abort"; ticket: number }
  | { type: "dispose"; model: number };

interface Run {
  model: number;
  resolve(response: Payload): void;
  reject(reason: unknown): void;
}

export interface ScriptOptions {
  /** Whether a model may name files on this machine. One that comes from a cluster may not. */
  ownFiles: boolean;
}

class ScriptThread {
  /** The size of the models that live here. */
  heldBytes = 0;
  readonly #worker: Worker;
  readonly #runs = new Map<number, Run>();
  #fault: FirebreakError | undefined;

  constructor(options: ScriptOptions) {
    this.#worker = new Worker(siteProgram, { execArgv: [], workerData: options });
    this.#worker.on("message", ({ ticket, ...answer }: Answer & { ticket: number }) => {
      const run = this.#take(ticket);
      if ("response" in answer) run?.resolve(answer.response);
      else run?.reject(new FirebreakError(answer.code, answer.message));
    });
    this.#worker.on("error", (cause) => this.#fail(cause)).on("exit", () => this.#fail());
    this.#worker.unref();
  }

  send(order: Order): void {
    this.#worker.postMessage(order);
  }

  async run(model: number, ticket: number, request: Payload, signal?: AbortSignal): Promise<Payload> {
    if (this.#fault) throw this.#fault;
    const stopListening = onAbort(signal, () => this.send({ type: "abort", ticket }));
    return new Promise<Payload>((resolve, reject) => {
      this.#runs.set(ticket, { model, resolve, reject });
      this.#worker.ref();
      this.send({ type: "run", model, ticket, request });
    }).finally(stopListening);
  }

  dispose(model: number): void {
    for (const [ticket, run] of this.#runs) if (run.model === model) this.#take(ticket)?.reject(disposedError());
    this.send({ type: "dispose", model });
  }

  async end(): Promise<void> {
    this.#fault = disposedError();
    this.#fail();
    await this.#worker.terminate();
  }

  #take(ticket: number): Run | undefined {
    const run = this.#runs.get(ticket);
    // An idle thread does not keep its host alive.
    if (this.#runs.delete(ticket) && this.#runs.size === 0) this.#worker.unref();
    return run;
  }

  #fail(cause?: Error): void {
    const full = (cause as NodeJS.ErrnoException | undefined)?.code === "ERR_WORKER_OUT_OF_MEMORY";
    const reason = full
      ? "ran out of heap; raise it with NODE_OPTIONS=--max-old-space-size=MB"
      : `ended: ${cause?.message ?? "it exited"}`;
    this.#fault ??= new FirebreakError("limit-exceeded", `a thread that holds feeders ${reason}`, { cause });
    for (const ticket of this.#runs.keys()) this.#take(ticket)?.reject(this.#fault);
  }
}

/** Runs scripted models, at most `threads` at a time. Each stays on the JavaScript thread that held the least. */
export class ScriptExecutor implements Executor {
  readonly threads: number;
  readonly #options: ScriptOptions;
  #started: ScriptThread[] = [];
  readonly #turns: Lanes<object>;
  #serial = 0;

  constructor(threads: number, options: ScriptOptions) {
    this.threads = threads;
    this.#options = options;
    this.#turns = new Lanes(
      () => threads,
      () => ({}),
    );
  }

  open(_kind: string, data: Payload): Model {
    const [model, size] = [++this.#serial, Math.max(Number(data.size ?? 0), 1)];
    const mayHold = this.#started.length < this.threads ? 0 : mostHeldBytes - size;
    if (this.#started.every(({ heldBytes }) => heldBytes > Math.max(mayHold, 0)))
      this.#started.push(new ScriptThread(this.#options));
    const thread = this.#started.reduce((best, one) => (one.heldBytes < best.heldBytes ? one : best));
    let disposed = false;
    thread.heldBytes += size;
    thread.send({ type: "open", model, data });
    return {
      run: (_operation, request, signal) =>
        this.#turns.use(async () => {
          if (disposed) throw disposedError();
          return thread.run(model, ++this.#serial, request, signal);
        }, signal),
      dispose: () => {
        if (disposed) return;
        disposed = true;
        thread.heldBytes -= size;
        thread.dispose(model);
      },
    };
  }

  async close(): Promise<void> {
    await Promise.all(this.#started.splice(0).map((thread) => thread.end()));
  }
}

export interface Script {
  run(request: Payload, signal: AbortSignal): Promise<Payload>;
  dispose(): void;
}

/** The thread's end: makes each model from its data when it is first run. */
export function serveScripts(make: (data: Payload) => Script): void {
  const unmade = new Map<number, Payload>();
  const scripts = new Map<number, Script>();
  const aborts = new Map<number, AbortController>();
  const answer = async (model: number, request: Payload, signal: AbortSignal): Promise<Answer> => {
    try {
      const script = scripts.get(model) ?? make(unmade.get(model) ?? {});
      scripts.set(model, script);
      unmade.delete(model);
      return { response: await script.run(request, signal) };
    } catch (error) {
      return describeFault(error);
    }
  };
  parentPort?.on("message", async (order: Order) => {
    if (order.type === "open") {
      unmade.set(order.model, order.data);
    } else if (order.type === "abort") {
      aborts.get(order.ticket)?.abort();
    } else if (order.type === "dispose") {
      scripts.get(order.model)?.dispose();
      for (const held of [scripts, unmade]) held.delete(order.model);
    } else {
      const abort = new AbortController();
      aborts.set(order.ticket, abort);
      parentPort?.postMessage({ ticket: order.ticket, ...(await answer(order.model, order.request, abort.signal)) });
      aborts.delete(order.ticket);
    }
  });
}
