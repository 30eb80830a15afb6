import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { exitCodes } from "./exit-codes.js";

/** Turns Ctrl-C, or a scheduler's SIGTERM, into an abort signal. */
export class Interruption {
  readonly #controller = new AbortController();
  readonly signal: AbortSignal = this.#controller.signal;
  readonly #interrupted: Promise<unknown> = once(this.signal, "abort");
  #exitCode: number | undefined;

  constructor() {
    // A repeat does nothing more: npm passes on a signal that the terminal has sent already.
    const interrupt = (exitCode: number) => (): void => {
      this.#exitCode ??= exitCode;
      this.#controller.abort();
    };
    process.on("SIGINT", interrupt(exitCodes.interrupted)).on("SIGTERM", interrupt(exitCodes.terminated));
  }

  /** The work's result, or nothing if it was interrupted and did not return one in time. */
  async within<Result>(work: Promise<Result>, patienceMs = 0): Promise<Result | undefined> {
    // Even a timer of 0 would give the work another turn, and reading takes long ones.
    const givenUp = this.#interrupted.then(() => (patienceMs > 0 ? sleep(patienceMs, undefined) : undefined));
    try {
      return await Promise.race([work, givenUp]);
    } catch (error) {
      if (this.signal.aborted) return undefined;
      throw error;
    }
  }

  /** Runs a command. If it was interrupted, the process then ends without waiting for solvers that still run. */
  static async around(command: (interruption: Interruption) => Promise<void>): Promise<void> {
    const interruption = new Interruption();
    try {
      await command(interruption);
    } catch (error) {
      if (!interruption.signal.aborted) throw error;
      process.stderr.write(`error: ${(error as Error).message}\n`);
    }
    // A signal that came while the results were being written is only seen on a later turn of the event loop.
    if (!interruption.signal.aborted) await new Promise((next) => setImmediate(() => setImmediate(next)));
    if (interruption.#exitCode !== undefined) process.exit(interruption.#exitCode);
  }
}
