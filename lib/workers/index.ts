import { availableParallelism } from "node:os";
import { FirebreakError } from "../errors.js";
import { loadAddon } from "../native/addon.js";
import type { Executor } from "./executor.js";
import { LocalExecutor } from "./local.js";

export interface ExecutorOptions {
  /** Runs at a time on this machine. Default all cores. */
  threads?: number | undefined;
  /** Runs everything on the workers of this Redis server instead. */
  redis?: string | undefined;
  /** Ends the wait for Redis and its workers. The executor's runs then wait for them, under their own signals. */
  signal?: AbortSignal | undefined;
}

export async function createExecutor({ threads, redis, signal }: ExecutorOptions = {}): Promise<Executor> {
  const count = threadCount(threads);
  if (redis === undefined) return new LocalExecutor(count);
  const { ClusterExecutor } = await import("./cluster/executor.js");
  return ClusterExecutor.connect(redis, signal);
}

export interface WorkerOptions {
  redis: string;
  /** Runs at a time. Default all cores. */
  threads?: number | undefined;
  /** Told what happens, one line at a time. */
  log?: ((line: string) => void) | undefined;
}

/** Serves the jobs of every run on a Redis server, until it is closed. */
export async function startWorker({ redis, threads, log }: WorkerOptions): Promise<{ close(): Promise<void> }> {
  const { ClusterWorker } = await import("./cluster/worker.js");
  const count = threadCount(threads);
  // A worker that cannot solve must not be offered jobs.
  loadAddon();
  return ClusterWorker.start(redis, {
    executor: new LocalExecutor(count, { ownFiles: false }),
    threads: count,
    log: log ?? (() => {}),
  });
}

function threadCount(threads = availableParallelism()): number {
  if (Number.isInteger(threads) && threads >= 1) return threads;
  throw new FirebreakError("usage", `threads must be a whole number from 1, not ${threads}`);
}
