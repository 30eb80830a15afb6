import { setTimeout as sleep } from "node:timers/promises";
import type { QueueEvents, QueueEventsListener } from "bullmq";
import { FirebreakError } from "../../errors.js";
import { sum } from "../../math/arrays.js";
import { encodePayload } from "../../native/codec.js";
import type { Payload } from "../../native/payload.js";
import type { Executor, Model, ModelTraits } from "../executor.js";
import { parseAddress } from "./address.js";
import { Connection } from "./connection.js";
import { Link, type LinkOwner } from "./link.js";
import { bullmq } from "./peers.js";
import { placeCalls } from "./placement.js";
import {
  eventsKey,
  hashOf,
  modelsKey,
  partFields,
  partsOf,
  replySchema,
  runQueue,
  tickMs,
  version,
} from "./protocol.js";
import { type Call, type Dispatcher, type ModelData, RemoteModel } from "./remote-model.js";
import { Roster } from "./roster.js";

/** Unless the URL says: how long to wait for workers at the start, and for Redis or workers once work is at stake. */
const firstWaitSeconds = 10;
const laterWaitSeconds = 60;
/** A worker that is connected but does not reply for this long has frozen, or lost its machine or its network. */
const silenceSeconds = 20;
/** A call that takes down worker after worker must not get them all. */
const maxLosses = 3;

interface ReplyEvents extends QueueEventsListener {
  reply: (event: { body?: string }, id: string) => void;
}

/** Runs models on the workers of a Redis server. protocol.ts describes the exchange. */
export class ClusterExecutor implements Executor, Dispatcher, LinkOwner {
  readonly connection: Connection;
  readonly run: string;
  readonly #roster: Roster;
  readonly #links = new Map<string, Link>();
  readonly #models = new Set<RemoteModel>();
  readonly #data = new Map<string, ModelData>();
  /** Calls that no worker has. */
  readonly #waiting = new Set<Call>();
  readonly #timer = setInterval(() => this.#tick(), tickMs);
  #events: QueueEvents | undefined;
  #lastEvent: string | undefined;
  #serial = 0;
  #flushDue = false;
  #looking = false;
  /** Ticks for which calls have been out with no word from any worker. */
  #stalledTicks = 0;
  #closed: Promise<void> | undefined;

  static async connect(url: string, signal?: AbortSignal): Promise<ClusterExecutor> {
    const executor = new ClusterExecutor(new Connection(parseAddress(url)));
    try {
      await executor.#start(signal);
      return executor;
    } catch (error) {
      await executor.close();
      throw error;
    }
  }

  private constructor(connection: Connection) {
    this.connection = connection;
    this.#roster = new Roster(connection, "run");
    this.run = this.#roster.self.id;
  }

  get threads(): number {
    return sum(this.#usableLinks(), ({ threads }) => threads);
  }

  open(kind: string, payload: Payload, traits?: ModelTraits): Model {
    if (this.#closed) throw new FirebreakError("usage", "the executor has been closed");
    const bytes = encodePayload(payload);
    const parts = partsOf(bytes);
    const hash = hashOf(parts);
    const data = this.#data.get(hash) ?? { hash, parts, size: bytes.length, users: 0, uploaded: false };
    this.#data.set(hash, data);
    data.users++;
    const model = new RemoteModel(this, kind, data, traits ?? {});
    this.#models.add(model);
    return model;
  }

  close(): Promise<void> {
    this.#closed ??= this.#shutDown();
    return this.#closed;
  }

  nextSerial(): number {
    return ++this.#serial;
  }

  submit(call: Call): void {
    this.#waiting.add(call);
    this.#flushSoon();
  }

  abort(call: Call): void {
    if (this.#waiting.delete(call)) call.reject(call.signal?.reason);
    for (const link of this.#links.values()) if (link.holds(call.model)) link.requestSync();
    this.#flushSoon();
  }

  release(model: RemoteModel): void {
    this.#models.delete(model);
    for (const call of this.#waiting) if (call.model === model) this.#waiting.delete(call);
    for (const link of this.#links.values()) link.release(model);
    this.#flushSoon();
    const { data } = model;
    if (--data.users > 0) return;
    this.#data.delete(data.hash);
    const fields = partFields(data.hash, data.parts.length);
    this.connection.client.hdel(modelsKey(this.run), ...fields).catch(this.connection.noteFault);
  }

  async #start(signal?: AbortSignal): Promise<void> {
    const { connection } = this;
    const { workers, waitSeconds } = connection.address;
    this.#roster.join().catch(connection.noteFault);
    await connection.opened(signal);
    this.#events = new bullmq.QueueEvents(runQueue(this.run), { ...connection.bullOptions, lastEventId: "0" });
    this.#events.on("error", connection.noteFault);
    this.#events.on<ReplyEvents>("reply", (event: { body?: string }, id: string) => this.#receive(event.body, id));

    const deadline = performance.now() + 1000 * (waitSeconds ?? firstWaitSeconds);
    while (!signal?.aborted) {
      await connection.briefly(this.#look());
      await connection.opened(signal);
      if (this.#links.size >= workers) return;
      const onlyOthers = this.#links.size === 0 && this.#otherVersions().length > 0;
      if (performance.now() > deadline || (onlyOthers && waitSeconds === undefined)) throw this.#shortOfWorkers();
      await sleep(100);
    }
  }

  async #shutDown(): Promise<void> {
    clearInterval(this.#timer);
    const { connection } = this;
    this.#waiting.clear();
    for (const link of this.#links.values()) link.evacuate();
    for (const model of this.#models) model.dispose();
    const links = [...this.#links.values()];
    const farewell = Promise.allSettled(links.map((link) => link.sayGoodbye()));
    await connection.briefly(farewell.then(() => connection.client.unlink(modelsKey(this.run), eventsKey(this.run))));
    for (const link of links) link.close();
    this.#events?.close().catch(connection.noteFault);
    connection.close();
  }

  /** Calls made together then travel together, and are spread over the workers as a whole. */
  #flushSoon(): void {
    if (this.#flushDue) return;
    this.#flushDue = true;
    // Not `setImmediate`: the workers should not wait for whatever else this turn of the event loop holds.
    process.nextTick(() => {
      this.#flushDue = false;
      if (this.#closed || !this.connection.isUp) return;
      placeCalls(this.#waiting, this.#usableLinks());
      for (const link of this.#links.values()) void link.flush();
    });
  }

  #receive(body: string | undefined, id: string): void {
    this.#lastEvent = id;
    const reply = replySchema.safeParse(parseJson(body)).data;
    const link = reply && this.#links.get(reply.worker);
    if (!link) return;
    link.silentTicks = 0;
    this.#stalledTicks = 0;
    for (const answer of reply.answers) link.receive(answer);
    this.#flushSoon();
  }

  #tick(): void {
    const { connection } = this;
    // While Redis is away, silence is not the workers' fault.
    const answering = connection.isUp && !this.#looking;
    for (const link of this.#links.values()) {
      if (answering) {
        link.requestSync();
        if (++link.silentTicks === this.#silenceTicks()) this.#recall(link);
      }
      if (answering && link.silentTicks <= 2) continue;
      for (const call of link.withdraw(({ signal }) => signal?.aborted === true)) call.reject(call.signal?.reason);
    }
    this.#giveUpIfStalled();
    if (!answering) return;
    this.#look().catch(connection.noteFault);
    if (this.#lastEvent) connection.client.xtrim(eventsKey(this.run), "MINID", this.#lastEvent).catch(() => {});
    this.#flushSoon();
  }

  /** Brings the links into line with the workers that are there. */
  async #look(): Promise<void> {
    if (this.#looking) return;
    this.#looking = true;
    const gone = await this.#roster.refresh().finally(() => {
      this.#looking = false;
    });
    if (this.#closed) return;
    for (const worker of this.#roster.present("worker")) {
      if (worker.version === version && !this.#links.has(worker.id)) this.#links.set(worker.id, new Link(this, worker));
    }
    for (const { id } of gone) {
      const link = this.#links.get(id);
      if (!link) continue;
      this.#links.delete(id);
      this.#recall(link);
      link.close();
      this.#roster.sweep().catch(this.connection.noteFault);
    }
    this.#flushSoon();
  }

  /** Moves a lost worker's calls to the others, where their models start cold. */
  #recall(link: Link): void {
    for (const call of link.evacuate()) {
      if (call.signal?.aborted) call.reject(call.signal.reason);
      else if (++call.losses < maxLosses) this.#waiting.add(call);
      else call.reject(new FirebreakError("cluster", `${maxLosses} workers in a row were lost with the same job`));
    }
  }

  #giveUpIfStalled(): void {
    const links = [...this.#links.values()];
    const busy = this.#waiting.size > 0 || links.some((link) => link.callCount > 0);
    this.#stalledTicks = busy ? this.#stalledTicks + 1 : 0;
    if (this.#stalledTicks * tickMs <= 1000 * (this.connection.address.waitSeconds ?? laterWaitSeconds)) return;
    const serving = this.connection.isUp && !this.#looking && links.length === 0;
    const error = serving ? this.#shortOfWorkers() : this.#unanswered();
    for (const call of [...this.#waiting, ...links.flatMap((link) => link.withdraw(() => true))]) call.reject(error);
    this.#waiting.clear();
  }

  #silenceTicks(): number {
    // Within half of a short wait, so that the other workers get their turn before the run gives up.
    const seconds = Math.min(silenceSeconds, Math.max(4, (this.connection.address.waitSeconds ?? Infinity) / 2));
    return Math.ceil((1000 * seconds) / tickMs);
  }

  #usableLinks(): Link[] {
    return [...this.#links.values()].filter((link) => link.silentTicks < this.#silenceTicks());
  }

  #otherVersions(): string[] {
    return [...new Set(this.#roster.present("worker").map((worker) => worker.version))].filter((v) => v !== version);
  }

  #shortOfWorkers(): FirebreakError {
    const { label, workers } = this.connection.address;
    const others = this.#otherVersions();
    const found = this.#links.size === 0 ? "no workers" : `only ${this.#links.size} of ${workers} workers`;
    const advice =
      others.length > 0
        ? `version mismatch: this is Firebreak ${version}, and workers of ${others.join(" and ")} are refused`
        : "start them with `firebreak worker --redis URL`";
    return new FirebreakError("cluster", `${found} on ${label}: ${advice}`);
  }

  #unanswered(): FirebreakError {
    const { address, fault, isUp } = this.connection;
    if (!isUp) return this.connection.unusable();
    return new FirebreakError("cluster", `no worker on ${address.label} answers${fault ? `: ${fault}` : ""}`);
  }
}

function parseJson(text = ""): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
