import { availableParallelism } from "node:os";
import { FirebreakError } from "../errors.js";
import type { Executor } from "./executor.js";
import { ThreadExecutor } from "./threads.js";

export interface ExecutorOptions {
  /** Runs at a time on this machine. Default all cores. */
  threads?: number | undefined;
  /** Runs everything on the workers of this Redis server instead. */
  redis?: string | undefined;
}

export async function createExecutor({
  threads = availableParallelism(),
  redis,
}: ExecutorOptions = {}): Promise<Executor> {
  if (!Number.isInteger(threads) || threads < 1) {
    throw new FirebreakError("usage", `threads must be a whole number from 1, not ${threads}`);
  }
  if (redis !== undefined) throw new FirebreakError("unsupported", "workers on Redis are not available yet");
  return new ThreadExecutor(threads);
}
