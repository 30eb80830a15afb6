import type { Command } from "commander";
import { parseCount } from "../arguments.js";
import { exitCodes } from "../exit-codes.js";

export function register(program: Command): void {
  program
    .command("worker")
    .description("solve the jobs of every `solve --redis` on a Redis server, until stopped")
    .requiredOption("--redis <url>", "redis[s]://[[USER]:PASSWORD@]HOST[:PORT][/DATABASE]")
    .option("--threads <n>", "jobs to solve at a time (default: all cores)", parseCount)
    .action(async (options: { redis: string; threads?: number }) => {
      const { startWorker } = await import("../../workers/index.js");
      const log = (line: string): void => void process.stderr.write(`${line}\n`);
      const worker = await startWorker({ ...options, log });
      // A scheduler ends a worker with SIGTERM, which is no failure.
      const exitCode = await new Promise<number>((resolve) => {
        process.once("SIGINT", () => resolve(exitCodes.interrupted));
        process.once("SIGTERM", () => resolve(exitCodes.done));
      });
      await worker.close();
      // BullMQ's timers outlive a connection that was down when it closed.
      process.exit(exitCode);
    });
}
