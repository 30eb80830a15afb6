import { type ChildProcess, fork } from "node:child_process";
import { FirebreakError } from "../errors.js";
import type { Payload } from "../native/payload.js";
import { onAbort } from "./abort.js";
import type { Executor, Model, ModelTraits } from "./executor.js";
import type { Answer, Order } from "./processes-protocol.js";

const childProgram = new URL("../../dist/workers/processes-child.js", import.meta.url);
/** How many processes a run may outlive before it is given up. */
const attempts = 3;
/** A threaded BLAS would both fight for the cores and vary the last digits. */
const oneThread = { OPENBLAS_NUM_THREADS: "1", OMP_NUM_THREADS: "1", MKL_NUM_THREADS: "1" };
/** Each solve frees what the next will ask for. Returning it to the kernel in between cost a tenth of the time. */
const keptMemory = { MALLOC_MMAP_THRESHOLD_: String(2 ** 25), MALLOC_TRIM_THRESHOLD_: String(2 ** 28) };

interface Opened {
  id: number;
  kind: string;
  data: Payload;
  pinned: boolean;
  disposed: boolean;
}

interface Job {
  model: Opened;
  operation: string;
  request: Payload;
  deaths: number;
  resolve(response: Payload): void;
  reject(reason: unknown): void;
}

interface Child {
  process: ChildProcess;
  /** The models whose data it has been sent. */
  holds: Set<number>;
  job?: Job | undefined;
  ended: Promise<void>;
}

/**
 * Runs models in at most `processes` child processes, which start when they are first needed. Ipopt needs this: two of
 * its solves cannot share a process, and its linear solver ends the process on some faults.
 */
export class ProcessExecutor implements Executor {
  readonly #processes: number;
  readonly #program: URL;
  readonly #children = new Set<Child>();
  readonly #models = new Set<Opened>();
  #queue: Job[] = [];
  #nextId = 0;

  constructor(processes: number, program = childProgram) {
    this.#processes = processes;
    this.#program = program;
  }

  open(kind: string, data: Payload, { pinned = false }: ModelTraits = {}): Model {
    const model: Opened = { id: this.#nextId++, kind, data, pinned, disposed: false };
    this.#models.add(model);
    return {
      run: (operation, request, signal) => this.#run(model, operation, request, signal),
      dispose: () => this.#dispose(model),
    };
  }

  async close(): Promise<void> {
    const children = [...this.#children];
    for (const model of this.#models) this.#dispose(model);
    for (const child of children) {
      child.process.ref();
      this.#kill(child);
    }
    await Promise.all(children.map((child) => child.ended));
  }

  async #run(model: Opened, operation: string, request: Payload, signal?: AbortSignal): Promise<Payload> {
    signal?.throwIfAborted();
    if (model.disposed) throw disposed();
    let stopListening = (): void => {};
    try {
      return await new Promise<Payload>((resolve, reject) => {
        const job: Job = { model, operation, request, deaths: 0, resolve, reject };
        stopListening = onAbort(signal, () => {
          this.#withdraw((other) => other === job, signal?.reason);
          // Runs that share the signal are withdrawn first, so that no process starts on their behalf.
          setImmediate(() => this.#dispatch());
        });
        this.#queue.push(job);
        this.#dispatch();
      });
    } finally {
      stopListening();
    }
  }

  #dispose(model: Opened): void {
    model.disposed = true;
    this.#models.delete(model);
    this.#withdraw((job) => job.model === model, disposed());
    for (const child of this.#children) {
      if (child.holds.delete(model.id)) send(child, { type: "dispose", model: model.id });
    }
    setImmediate(() => this.#dispatch());
  }

  /** A run in progress loses its process, since one factorisation can outlast any patience. */
  #withdraw(matches: (job: Job) => boolean, reason: unknown): void {
    for (const job of this.#queue.filter(matches)) job.reject(reason);
    this.#queue = this.#queue.filter((job) => !matches(job));
    for (const child of this.#children) {
      if (!child.job || !matches(child.job)) continue;
      child.job.reject(reason);
      this.#kill(child);
    }
  }

  #kill(child: Child): void {
    this.#children.delete(child);
    child.job = undefined;
    child.process.kill("SIGKILL");
  }

  #dispatch(): void {
    for (const job of [...this.#queue]) {
      const children = [...this.#children];
      const home = job.model.pinned ? children.find((child) => child.holds.has(job.model.id)) : undefined;
      const idle = (home ? [home] : children).filter((child) => !child.job);
      const room = !home && children.length < this.#processes;
      // A pinned model's first process is its last, so it takes a new one while it can.
      const child = room && job.model.pinned ? undefined : idle.at(0);
      if (!child && !room) continue;
      this.#queue.splice(this.#queue.indexOf(job), 1);
      try {
        this.#assign(child ?? this.#start(), job);
      } catch (cause) {
        job.reject(new FirebreakError("solver", `a solver process could not be started: ${cause}`, { cause }));
      }
    }
  }

  #assign(child: Child, job: Job): void {
    const { id, kind, data } = job.model;
    const { operation, request } = job;
    send(child, { type: "run", model: id, operation, request, ...(!child.holds.has(id) && { open: { kind, data } }) });
    child.holds.add(id);
    child.job = job;
    child.process.ref();
    child.process.channel?.ref();
  }

  #start(): Child {
    const spawned = fork(this.#program, {
      serialization: "advanced",
      execArgv: [],
      // MUMPS prints its complaints.
      stdio: ["ignore", "ignore", "ignore", "ipc"],
      env: { ...process.env, ...oneThread, ...keptMemory },
    });
    const ended = new Promise<string>((resolve) => {
      spawned.on("exit", (code, signal) => resolve(signal ? `signal ${signal}` : `exit code ${code}`));
      spawned.on("error", (error) => resolve(error.message));
    });
    const child: Child = { process: spawned, holds: new Set(), ended: ended.then((how) => this.#lose(child, how)) };
    spawned.on("message", (answer: Answer) => this.#settle(child, answer));
    this.#children.add(child);
    return child;
  }

  #settle(child: Child, answer: Answer): void {
    if ("response" in answer) child.job?.resolve(answer.response);
    else child.job?.reject(new FirebreakError(answer.code, answer.message));
    child.job = undefined;
    // An idle pool does not keep its host alive.
    child.process.unref();
    child.process.channel?.unref();
    this.#dispatch();
  }

  /** A process that ends without an answer has failed, whatever its exit code. */
  #lose(child: Child, how: string): void {
    const { job } = child;
    this.#kill(child);
    if (job && ++job.deaths < attempts) this.#queue.unshift(job);
    else job?.reject(new FirebreakError("solver", `the solver's process died ${attempts} times, last with ${how}`));
    this.#dispatch();
  }
}

/** A send fails only when the child has gone, and its exit reports that. */
function send(child: Child, order: Order): void {
  child.process.send?.(order, () => {});
}

function disposed(): FirebreakError {
  return new FirebreakError("invalid-input", "the model has been disposed of");
}
