import type { Worker } from "bullmq";
import type { Executor } from "../executor.js";
import { parseAddress } from "./address.js";
import { Connection } from "./connection.js";
import { bullmq } from "./peers.js";
import { eventsKey, jobSchema, modelsKey, tickMs, version, workerQueue } from "./protocol.js";
import { Roster } from "./roster.js";
import { Session } from "./session.js";

/** Jobs that are taken, not tasks that run: a sync must get through however many tasks wait for a thread. */
const openJobs = 100_000;

export interface Machine {
  /** Closed with the worker. */
  executor: Executor;
  /** How many runs the executor takes at a time. */
  threads: number;
  log(line: string): void;
}

/** Takes jobs from its own BullMQ queue, for any number of runs, and solves them on this machine. */
export class ClusterWorker {
  readonly #connection: Connection;
  readonly #roster: Roster;
  readonly #executor: Executor;
  readonly #log: (line: string) => void;
  readonly #sessions = new Map<string, Session>();
  #jobs: Worker | undefined;
  #timer: NodeJS.Timeout | undefined;
  #looking = false;
  #wasUp = true;
  #closed: Promise<void> | undefined;

  static async start(url: string, machine: Machine): Promise<ClusterWorker> {
    const worker = new ClusterWorker(new Connection(parseAddress(url)), machine);
    try {
      await worker.#start();
      return worker;
    } catch (error) {
      await worker.close();
      throw error;
    }
  }

  private constructor(connection: Connection, { executor, threads, log }: Machine) {
    this.#connection = connection;
    this.#roster = new Roster(connection, "worker", threads);
    this.#executor = executor;
    this.#log = log;
  }

  /** Leaves at once. The runs move its tasks to other workers. */
  close(): Promise<void> {
    this.#closed ??= this.#shutDown();
    return this.#closed;
  }

  async #start(): Promise<void> {
    const connection = this.#connection;
    const { id, threads } = this.#roster.self;
    await connection.opened();
    await this.#roster.join().catch((error) => {
      connection.noteFault(error);
      throw connection.unusable();
    });
    this.#jobs = new bullmq.Worker(workerQueue(id), (job) => this.#process(job.data), {
      ...connection.bullOptions,
      concurrency: openJobs,
      runRetryDelay: tickMs,
      removeOnComplete: { count: 0 },
      removeOnFail: { count: 0 },
    });
    this.#jobs.on("error", connection.noteFault);
    this.#timer = setInterval(() => this.#tick(), tickMs);
    this.#roster.sweep().catch(connection.noteFault);
    const capacity = `${threads} ${threads === 1 ? "thread" : "threads"}`;
    this.#log(`worker ${id} is ready on ${connection.address.label}: Firebreak ${version}, ${capacity}`);
  }

  async #shutDown(): Promise<void> {
    clearInterval(this.#timer);
    const connection = this.#connection;
    for (const session of this.#sessions.values()) session.close();
    this.#sessions.clear();
    if (this.#jobs) await connection.briefly(this.#jobs.close(true).then(() => this.#roster.sweep(true)));
    connection.close();
    await this.#executor.close();
  }

  async #process(data: unknown): Promise<void> {
    if (this.#closed) return;
    const job = jobSchema.safeParse(data).data;
    if (!job) {
      const theirs = (data as { version?: unknown } | null)?.version;
      const reason = typeof theirs === "string" && theirs !== version ? "from another version" : "that is malformed";
      this.#log(`refused a job ${reason}`);
      throw new bullmq.UnrecoverableError(`Firebreak ${version} refuses a job ${reason}`);
    }
    if (job.type === "end") return this.#end(job.run, "finished");
    const session = this.#sessions.get(job.run) ?? this.#begin(job.run);
    if (job.type === "sync") session.sync(job);
    else await Promise.all(job.tasks.map((task) => session.solve(task)));
  }

  #begin(run: string): Session {
    const session = new Session(run, this.#roster.self.id, this.#connection, this.#executor);
    this.#sessions.set(run, session);
    this.#roster.expect({ role: "run", id: run, threads: 1, version });
    this.#log(`run ${run} began`);
    return session;
  }

  #end(run: string, how: string): void {
    const session = this.#sessions.get(run);
    if (!session) return;
    this.#sessions.delete(run);
    session.close();
    // The run does this too, but it may be dead, or a late reply may have brought a key back.
    this.#connection.client.unlink(modelsKey(run), eventsKey(run)).catch(this.#connection.noteFault);
    this.#log(`run ${run} ${how}: ${session.tasksDone} tasks solved here`);
  }

  async #tick(): Promise<void> {
    const { isUp, address, noteFault } = this.#connection;
    if (isUp !== this.#wasUp) this.#log(isUp ? `${address.label} is back` : `lost ${address.label}; trying again`);
    this.#wasUp = isUp;
    if (!isUp || this.#looking) return;
    this.#looking = true;
    const gone = (await this.#roster.refresh().catch(noteFault)) ?? [];
    this.#looking = false;
    if (this.#closed) return;
    for (const { id } of gone) this.#end(id, "was lost");
    if (gone.length > 0) this.#roster.sweep().catch(noteFault);
  }
}
