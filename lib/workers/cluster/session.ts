import type { QueueEventsProducer } from "bullmq";
import { FirebreakError } from "../../errors.js";
import { decodePayload, encodeInBase64 } from "../../native/codec.js";
import type { Executor, Model } from "../executor.js";
import type { Connection } from "./connection.js";
import { bullmq } from "./peers.js";
import { type Answer, hashOf, modelsKey, partFields, type Reply, runQueue, type Sync, type Task } from "./protocol.js";

/** The run trims its stream as it reads, so this only bounds the stream of one that has stopped reading. */
const maxEvents = 100_000;
/** An answer that this many syncs in a row still ask for was lost, not merely on its way. */
const syncsBeforeRepeat = 3;
/** An event costs the run as much as a small task takes. This gathers several, and is short beside a round of them. */
const holdMs = 40;

interface Ticket {
  abort: AbortController;
  answer?: Answer;
  askedFor: number;
}

/** A worker's side of one run: its warm models, and its tasks until the run has their answers. */
export class Session {
  tasksDone = 0;
  readonly #run: string;
  readonly #worker: string;
  readonly #connection: Connection;
  readonly #executor: Executor;
  readonly #events: QueueEventsProducer;
  readonly #instances = new Map<number, { hash: string; model: Model }>();
  /** Kept while any model here uses it, so that it travels once. */
  readonly #data = new Map<string, Promise<Buffer | undefined>>();
  readonly #tickets = new Map<number, Ticket>();
  #latest = { serial: 0, tickets: new Set<number>(), aborted: new Set<number>() };
  #outbox: Answer[] = [];
  #hold: NodeJS.Timeout | undefined;
  #due: NodeJS.Immediate | undefined;
  #running = 0;
  #closed = false;

  constructor(run: string, worker: string, connection: Connection, executor: Executor) {
    this.#run = run;
    this.#worker = worker;
    this.#connection = connection;
    this.#executor = executor;
    this.#events = new bullmq.QueueEventsProducer(runQueue(run), connection.bullOptions);
    this.#events.on("error", connection.noteFault);
  }

  async solve(task: Task): Promise<void> {
    const { serial, tickets, aborted } = this.#latest;
    const unwanted = task.ticket < serial && !tickets.has(task.ticket);
    if (unwanted || this.#tickets.has(task.ticket)) return;
    const ticket: Ticket = { abort: new AbortController(), askedFor: 0 };
    this.#tickets.set(task.ticket, ticket);
    if (aborted.has(task.ticket)) ticket.abort.abort();
    this.#running++;
    const answer = await this.#answer(task, ticket.abort.signal);
    this.#running--;
    if (!this.#tickets.has(task.ticket)) return;
    if (answer.outcome === "data-missing") this.#tickets.delete(task.ticket);
    else ticket.answer = answer;
    this.#reply([answer]);
  }

  sync(sync: Sync): void {
    if (sync.serial <= this.#latest.serial) return;
    const tickets = new Set(sync.tickets);
    const aborted = new Set(sync.aborted);
    this.#latest = { serial: sync.serial, tickets, aborted };
    const answers: Answer[] = [];
    for (const [number, ticket] of this.#tickets) {
      if (number > sync.serial) continue;
      if (!tickets.has(number)) this.#tickets.delete(number);
      if (!ticket.answer) {
        if (!tickets.has(number) || aborted.has(number)) ticket.abort.abort();
      } else if (tickets.has(number) && ++ticket.askedFor % syncsBeforeRepeat === 0) {
        answers.push(ticket.answer);
      }
    }
    for (const ticket of tickets) if (!this.#tickets.has(ticket)) answers.push({ ticket, outcome: "task-missing" });
    const instances = new Set(sync.instances);
    this.#free((instance) => instance < sync.serial && !instances.has(instance));
    this.#reply(answers);
  }

  close(): void {
    this.#closed = true;
    for (const { abort } of this.#tickets.values()) abort.abort();
    this.#tickets.clear();
    this.#free(() => true);
    this.#events.close().catch(this.#connection.noteFault);
  }

  async #answer(task: Task, signal: AbortSignal): Promise<Answer> {
    const { ticket } = task;
    try {
      const model = this.#instances.get(task.instance)?.model ?? (await this.#open(task, signal));
      if (!model) return { ticket, outcome: "data-missing" };
      const response = await model.run(task.operation, decodePayload(Buffer.from(task.request, "base64")), signal);
      this.tasksDone++;
      return { ticket, outcome: "done", response: encodeInBase64(response) };
    } catch (error) {
      if (signal.aborted && error === signal.reason) return { ticket, outcome: "not-started" };
      const code = error instanceof FirebreakError ? error.code : undefined;
      const { message } = error as Error;
      return {
        ticket,
        outcome: "failed",
        code: code === "invalid-input" || code === "solver" ? code : "cluster",
        message,
      };
    }
  }

  async #open({ instance, kind, hash, parts, traits }: Task, signal: AbortSignal): Promise<Model | undefined> {
    const fetched = this.#data.get(hash) ?? this.#fetch(hash, parts);
    this.#data.set(hash, fetched);
    const bytes = await fetched;
    if (!bytes) {
      this.#data.delete(hash);
      return undefined;
    }
    signal.throwIfAborted();
    // Another task of an isolated model may have opened it meanwhile.
    const model = this.#instances.get(instance)?.model ?? this.#executor.open(kind, decodePayload(bytes), traits);
    this.#instances.set(instance, { hash, model });
    return model;
  }

  async #fetch(hash: string, count: number): Promise<Buffer | undefined> {
    const { client, noteFault } = this.#connection;
    const fetches = partFields(hash, count).map((field) => client.hgetBuffer(modelsKey(this.#run), field));
    const parts = (await Promise.all(fetches).catch(noteFault))?.filter((part) => part !== null) ?? [];
    return hashOf(parts) === hash ? Buffer.concat(parts) : undefined;
  }

  #free(unwanted: (instance: number) => boolean): void {
    const used = new Set<string>();
    for (const [instance, { hash, model }] of this.#instances) {
      if (unwanted(instance)) {
        this.#instances.delete(instance);
        model.dispose();
      } else {
        used.add(hash);
      }
    }
    for (const hash of this.#data.keys()) if (!used.has(hash)) this.#data.delete(hash);
  }

  /** Answers that are ready in one turn of the event loop go as one event. While no thread is idle, they wait for more. */
  #reply(answers: Answer[]): void {
    for (const answer of answers) this.#outbox.push(answer);
    if (this.#running >= (this.#executor.threads ?? 1)) this.#hold ??= setTimeout(() => this.#publish(), holdMs);
    else this.#due ??= setImmediate(() => this.#publish());
  }

  #publish(): void {
    clearTimeout(this.#hold);
    clearImmediate(this.#due);
    const reply: Reply = { worker: this.#worker, answers: this.#outbox };
    [this.#outbox, this.#hold, this.#due] = [[], undefined, undefined];
    if (this.#closed) return;
    const event = { eventName: "reply", body: JSON.stringify(reply) };
    this.#events.publishEvent(event, maxEvents).catch(this.#connection.noteFault);
  }
}
