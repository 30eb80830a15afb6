// What a run and its workers say to each other.
//
// Each worker has a BullMQ queue, and a run sends it three kinds of job. A "solve" job holds the tasks that became ready
// together; each task names its model's data by hash, and is answered by an event on the run's own stream. A "sync"
// job, sent twice a second, lists all that the run still wants of the worker. From it the worker cancels tasks, frees
// models, repeats lost answers and asks for lost tasks. So any message may be lost or repeated, as happens when Redis
// restarts, and each task still runs once, on its warm model. An "end" job says that the run is over.
import { createHash } from "node:crypto";
import { createRequire } from "node:module";
import { z } from "zod";

const release = (createRequire(import.meta.url)("../../../package.json") as { version: string }).version;
/** The suffix rises when these messages change. */
export const version = `${release}+2`;

export const keyPrefix = "firebreak";
/** The beat of sync jobs and of the checks on who is there. Waits count beats, so a busy process loses nobody. */
export const tickMs = 500;

export const runQueue = (run: string): string => `run-${run}`;
export const workerQueue = (worker: string): string => `worker-${worker}`;
/** A Redis hash that holds the parts of each model's data. */
export const modelsKey = (run: string): string => `${keyPrefix}:${runQueue(run)}:models`;
export const eventsKey = (run: string): string => `${keyPrefix}:${runQueue(run)}:events`;

/** Data and jobs are cut to about this size. Redis takes no value above 512 MB, and a site's files can be larger. */
export const partBytes = 8 << 20;

export function partsOf(bytes: Buffer): Buffer[] {
  const length = Math.ceil(bytes.length / partBytes);
  return Array.from({ length }, (_, k) => bytes.subarray(k * partBytes, (k + 1) * partBytes));
}

export function hashOf(parts: Buffer[]): string {
  return parts.reduce((hash, part) => hash.update(part), createHash("sha256")).digest("hex");
}

export const partFields = (hash: string, length: number): string[] => Array.from({ length }, (_, k) => `${hash}:${k}`);

const peerId = z.string().regex(/^[0-9a-f]{16}$/);
/** Tickets, instances and syncs are numbered from one rising count in each run. */
const serial = z.int().positive();
const word = z.string().regex(/^[A-Za-z][\w-]{0,63}$/);

const task = z.strictObject({
  ticket: serial,
  instance: serial,
  kind: word,
  hash: z.string().regex(/^[0-9a-f]{64}$/),
  parts: z.int().min(1).max(512),
  traits: z.partialRecord(z.enum(["isolated", "pinned", "scripted"]), z.boolean()),
  operation: word,
  /** An encoded payload, in base 64. */
  request: z.string(),
});
export type Task = z.infer<typeof task>;

const envelope = { version: z.literal(version), run: peerId };
const sync = z.strictObject({
  ...envelope,
  type: z.literal("sync"),
  /** The lists are complete for every number below this one. */
  serial,
  tickets: z.array(serial),
  aborted: z.array(serial),
  instances: z.array(serial),
});
export type Sync = z.infer<typeof sync>;

export const jobSchema = z.discriminatedUnion("type", [
  z.strictObject({ ...envelope, type: z.literal("solve"), tasks: z.array(task) }),
  sync,
  z.strictObject({ ...envelope, type: z.literal("end") }),
]);
export type JobData = z.infer<typeof jobSchema>;

const answer = z.discriminatedUnion("outcome", [
  z.strictObject({ ticket: serial, outcome: z.literal("done"), response: z.string() }),
  z.strictObject({
    ticket: serial,
    outcome: z.literal("failed"),
    code: z.enum(["invalid-input", "solver", "cluster"]),
    message: z.string(),
  }),
  z.strictObject({ ticket: serial, outcome: z.enum(["not-started", "task-missing", "data-missing"]) }),
]);
export type Answer = z.infer<typeof answer>;

/** With no answers, it only shows that the worker is alive. */
export const replySchema = z.strictObject({ worker: peerId, answers: z.array(answer) });
export type Reply = z.infer<typeof replySchema>;
