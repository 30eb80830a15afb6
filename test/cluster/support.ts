import { setTimeout as sleep } from "node:timers/promises";
import { Redis } from "ioredis";
import { FirebreakError } from "../../lib/errors.js";
import type { Payload } from "../../lib/native/payload.js";
import { ClusterWorker } from "../../lib/workers/cluster/worker.js";
import type { Executor, Model } from "../../lib/workers/executor.js";
import { createExecutor } from "../../lib/workers/index.js";
import { startCommand } from "../support/index.js";
import { startRedis } from "./redis.mjs";

export async function until(holds: () => unknown): Promise<void> {
  while (!(await holds())) await sleep(10);
}

/** Models that count their runs, so that a test can see where each ran, how often, and in what order. */
export class CountingExecutor implements Executor {
  readonly name: string;
  readonly live = new Set<Model>();
  /** One for each "hold" run in progress; calling it lets the run end. */
  readonly holding = new Set<() => void>();
  runs = 0;

  constructor(name: string) {
    this.name = name;
  }

  open(_kind: string, data: Payload): Model {
    let count = 0;
    const model: Model = {
      run: async (operation, request, signal) => {
        signal?.throwIfAborted();
        this.runs++;
        if (operation === "fail") throw new FirebreakError("solver", "no luck");
        if (operation === "sum") return { sum: ((data.x ?? request.x) as Float64Array).reduce((a, b) => a + b) };
        if (operation === "hold") await this.#hold(signal);
        return { worker: this.name, count: ++count, data, request, cancelled: Number(signal?.aborted) };
      },
      dispose: () => void this.live.delete(model),
    };
    this.live.add(model);
    return model;
  }

  release(): void {
    for (const end of this.holding) end();
  }

  async close(): Promise<void> {}

  #hold(signal?: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      const end = (): void => {
        this.holding.delete(end);
        resolve();
      };
      this.holding.add(end);
      signal?.addEventListener("abort", end);
    });
  }
}

type OnFinished = (cleanUp: () => Promise<void>) => void;

/** A Redis server of the test's own, and ways to attach things to it that all end with the test. */
export async function startCluster(onTestFinished: OnFinished, settings?: string[]) {
  const server = await startRedis(settings);
  const endings: (() => unknown)[] = [server.stop];
  onTestFinished(async () => {
    for (const end of endings.reverse()) await end();
  });
  return {
    server,
    client(): Redis {
      const client = new Redis(server.url).on("error", () => {});
      endings.push(() => client.disconnect());
      return client;
    },
    async run(url = server.url): Promise<Executor> {
      const executor = await createExecutor({ redis: url });
      endings.push(() => executor.close());
      return executor;
    },
    async countingWorker(name: string, threads = 1, url = server.url) {
      const executor = new CountingExecutor(name);
      const log: string[] = [];
      const worker = await ClusterWorker.start(url, { executor, threads, log: (line) => log.push(line) });
      endings.push(() => worker.close());
      return Object.assign(executor, { log, stop: () => worker.close() });
    },
    /** `firebreak worker`, once it is ready. */
    async workerProcess(url = server.url, env?: Record<string, string>) {
      const { child, done } = startCommand(["worker", "--redis", url, "--threads", "1"], { env });
      endings.push(() => child.kill("SIGKILL") && done);
      let log = "";
      child.stderr.on("data", (text) => {
        log += text;
      });
      await until(() => log.includes("is ready") || child.exitCode !== null);
      if (child.exitCode !== null) throw new Error(log);
      return { child, done, log: () => log };
    },
  };
}
