import type { Queue } from "bullmq";
import { FirebreakError } from "../../errors.js";
import { decodePayload } from "../../native/codec.js";
import type { Connection } from "./connection.js";
import { bullmq } from "./peers.js";
import {
  type Answer,
  type JobData,
  modelsKey,
  partBytes,
  partFields,
  type Task,
  version,
  workerQueue,
} from "./protocol.js";
import type { Call, RemoteModel } from "./remote-model.js";
import type { Peer } from "./roster.js";

/** A task that Redis loses this often will not get through. */
const maxResends = 20;

export interface LinkOwner {
  connection: Connection;
  run: string;
  nextSerial(): number;
}

/** A run's dealings with one worker: the models that live there, and the calls that it has yet to answer. */
export class Link {
  readonly threads: number;
  /** Ticks since the worker last replied. */
  silentTicks = 0;
  /** The size of the models that live here, and of those among them that have a call out. */
  heldBytes = 0;
  busyBytes = 0;
  readonly #owner: LinkOwner;
  readonly #queue: Queue<JobData>;
  readonly #instances = new Map<RemoteModel, number>();
  readonly #calls = new Map<number, { call: Call; task: Task; resends: number }>();
  #outbox: Task[] = [];
  #syncDue = false;

  constructor(owner: LinkOwner, worker: Peer) {
    this.#owner = owner;
    this.threads = worker.threads;
    this.#queue = new bullmq.Queue(workerQueue(worker.id), {
      ...owner.connection.bullOptions,
      streams: { events: { maxLen: 100 } },
      defaultJobOptions: { removeOnComplete: true, removeOnFail: true },
    });
    this.#queue.on("error", owner.connection.noteFault);
  }

  get callCount(): number {
    return this.#calls.size;
  }

  get pinnedCount(): number {
    return [...this.#instances.keys()].filter(({ traits }) => traits.pinned).length;
  }

  holds(model: RemoteModel): boolean {
    return this.#instances.has(model);
  }

  assign(call: Call): void {
    const { model, operation, request } = call;
    let instance = this.#instances.get(model);
    if (instance === undefined) {
      instance = this.#owner.nextSerial();
      this.#instances.set(model, instance);
      this.heldBytes += model.data.size;
    }
    const { kind, traits, data } = model;
    const ticket = this.#owner.nextSerial();
    const task = { ticket, instance, kind, hash: data.hash, parts: data.parts.length, traits, operation, request };
    this.#calls.set(task.ticket, { call, task, resends: 0 });
    this.busyBytes += data.size;
    this.#post(task, model);
  }

  requestSync(): void {
    this.#syncDue = true;
  }

  /** Sends what has gathered. A failure needs no handling here, since the next sync finds what was lost. */
  async flush(): Promise<void> {
    const envelope = { version, run: this.#owner.run };
    const jobs = batches(this.#outbox).map((tasks): JobData => ({ ...envelope, type: "solve", tasks }));
    if (this.#syncDue) {
      const tickets = [...this.#calls.keys()];
      const aborted = tickets.filter((ticket) => this.#calls.get(ticket)?.call.signal?.aborted);
      const instances = [...this.#instances.values()];
      jobs.push({ ...envelope, type: "sync", serial: this.#owner.nextSerial(), tickets, aborted, instances });
    }
    this.#outbox = [];
    this.#syncDue = false;
    await Promise.all(jobs.map((job) => this.#queue.add(job.type, job).catch(this.#owner.connection.noteFault)));
  }

  receive(answer: Answer): void {
    const entry = this.#calls.get(answer.ticket);
    if (!entry) return;
    const { call, task } = entry;
    if (answer.outcome === "done") {
      try {
        call.resolve(decodePayload(Buffer.from(answer.response, "base64")));
      } catch (cause) {
        call.reject(new FirebreakError("cluster", "a worker's answer is malformed", { cause }));
      }
    } else if (answer.outcome === "failed") {
      call.reject(new FirebreakError(answer.code, answer.message));
    } else if (call.signal?.aborted) {
      call.reject(call.signal.reason);
    } else if (++entry.resends > maxResends) {
      const { address, fault = "is it out of memory?" } = this.#owner.connection;
      call.reject(new FirebreakError("cluster", `Redis at ${address.label} keeps losing a job: ${fault}`));
    } else {
      if (answer.outcome === "data-missing") call.model.data.uploaded = false;
      this.#post(task, call.model);
      return;
    }
    this.#forget(answer.ticket, call);
  }

  /** Takes back the unanswered calls that match. The next sync cancels them. */
  withdraw(matches: (call: Call) => boolean): Call[] {
    const withdrawn: Call[] = [];
    for (const [ticket, { call }] of this.#calls) {
      if (!matches(call)) continue;
      this.#forget(ticket, call);
      withdrawn.push(call);
    }
    return withdrawn;
  }

  release(model: RemoteModel): void {
    if (!this.#instances.delete(model)) return;
    this.heldBytes -= model.data.size;
    if (this.withdraw((call) => call.model === model).length > 0) this.requestSync();
  }

  /** Gives up everything here, and returns the unanswered calls. */
  evacuate(): Call[] {
    this.#instances.clear();
    this.heldBytes = 0;
    this.#outbox = [];
    return this.withdraw(() => true);
  }

  async sayGoodbye(): Promise<void> {
    await this.#queue.add("end", { version, run: this.#owner.run, type: "end" });
  }

  close(): void {
    this.#queue.close().catch(this.#owner.connection.noteFault);
  }

  #post(task: Task, { data }: RemoteModel): void {
    const { connection, run } = this.#owner;
    // On the same connection as the job, and so there before it.
    for (const [k, field] of data.uploaded ? [] : partFields(data.hash, data.parts.length).entries()) {
      connection.client.hset(modelsKey(run), field, data.parts[k]).catch(connection.noteFault);
    }
    data.uploaded = true;
    this.#outbox.push(task);
  }

  #forget(ticket: number, call: Call): void {
    this.#calls.delete(ticket);
    this.busyBytes -= call.model.data.size;
  }
}

function batches(tasks: Task[]): Task[][] {
  const all: Task[][] = [];
  let room = 0;
  for (const task of tasks) {
    if (room <= 0) {
      all.push([]);
      room = partBytes;
    }
    all[all.length - 1].push(task);
    room -= task.request.length;
  }
  return all;
}
