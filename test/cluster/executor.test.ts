import { setTimeout as sleep } from "node:timers/promises";
import { Queue } from "bullmq";
import { describe, it } from "vitest";
import { keyPrefix, version } from "../../lib/workers/cluster/protocol.js";
import { startCluster, until } from "./support.js";

const range = (length: number): number[] => Array.from({ length }, (_, i) => i);

describe.concurrent("models on workers", () => {
  it("keeps each model on one warm worker, in order, and shares them by threads", async (t) => {
    const cluster = await startCluster(t.onTestFinished);
    await cluster.countingWorker("small", 1);
    await cluster.countingWorker("large", 3);
    const executor = await cluster.run();
    const models = range(40).map((id) => executor.open("count", { id }));
    const answers = await Promise.all(models.map((m) => Promise.all(range(5).map((k) => m.run("step", { k })))));
    for (const [id, runs] of answers.entries()) {
      const { worker } = runs[0];
      t.expect(runs).toEqual(
        range(5).map((k) => ({ worker, count: k + 1, data: { id }, request: { k }, cancelled: 0 })),
      );
    }
    t.expect(answers.filter(([first]) => first.worker === "small")).toHaveLength(10);
  });

  it("sends equal data once to Redis and once to each worker, bit for bit", async (t) => {
    const cluster = await startCluster(t.onTestFinished);
    await Promise.all([cluster.countingWorker("a"), cluster.countingWorker("b")]);
    const executor = await cluster.run();
    const data = { x: Float64Array.of(-0, Infinity, Math.PI), parts: [{ n: Int32Array.of(-1) }], low: -Infinity };
    const answers = await Promise.all(
      range(20).map(() => executor.open("count", structuredClone(data)).run("step", {})),
    );
    for (const answer of answers) t.expect(answer).toMatchObject({ count: 1, data });
    const client = cluster.client();
    const [key] = await client.keys("*:models");
    t.expect(await client.hlen(key)).toBe(1);
    await client.del(key);
    const later = await Promise.all(range(4).map(() => executor.open("count", data).run("step", {})));
    t.expect(new Set(later.map(({ worker }) => worker)).size).toBe(2);
    t.expect(await client.exists(key)).toBe(0);
  });

  it("carries data and batches that are larger than any value that Redis takes", async (t) => {
    const cluster = await startCluster(t.onTestFinished, ["--proto-max-bulk-len", "14mb"]);
    await cluster.countingWorker("a");
    const executor = await cluster.run();
    const x = new Float64Array(2 << 20).map((_, i) => i);
    t.expect(await executor.open("count", { x }).run("sum", {})).toEqual({ sum: (x.length * (x.length - 1)) / 2 });
    const ones = new Float64Array(1 << 18).fill(1);
    const sums = await Promise.all(range(8).map(() => executor.open("count", {}).run("sum", { x: ones })));
    t.expect(sums).toEqual(Array(8).fill({ sum: ones.length }));
  });

  it("gives an isolated model's runs to whichever worker has a free thread", async (t) => {
    const cluster = await startCluster(t.onTestFinished);
    const workers = await Promise.all([cluster.countingWorker("a"), cluster.countingWorker("b")]);
    const model = (await cluster.run()).open("count", {}, { isolated: true });
    const slow = model.run("hold", {});
    const quick = await Promise.all(range(6).map(() => model.run("step", {})));
    await until(() => workers.some(({ holding }) => holding.size > 0));
    for (const worker of workers) worker.release();
    const other = (await slow).worker === "a" ? "b" : "a";
    t.expect(quick.map(({ worker }) => worker)).toEqual(Array(6).fill(other));
  });

  it("passes an abort to a running job, and drops those behind it", async (t) => {
    const cluster = await startCluster(t.onTestFinished);
    const worker = await cluster.countingWorker("a");
    const model = (await cluster.run()).open("count", {});
    const control = new AbortController();
    const runs = Promise.allSettled([model.run("hold", {}, control.signal), model.run("step", {}, control.signal)]);
    await until(() => worker.holding.size === 1);
    control.abort("enough");
    t.expect(await runs).toMatchObject([{ value: { cancelled: 1 } }, { reason: "enough" }]);
    t.expect(await model.run("step", {})).toMatchObject({ count: 2 });
  });

  it("passes a failure back with its code, and frees a disposed model", async (t) => {
    const cluster = await startCluster(t.onTestFinished);
    const worker = await cluster.countingWorker("a");
    const model = (await cluster.run()).open("count", {});
    await t.expect(model.run("fail", {})).rejects.toMatchObject({ code: "solver", message: "no luck" });
    const running = model.run("hold", {});
    await until(() => worker.holding.size === 1);
    model.dispose();
    await t.expect(running).rejects.toThrow("disposed");
    await t.expect(model.run("step", {})).rejects.toThrow("disposed");
    await until(() => worker.holding.size === 0 && worker.live.size === 0);
  });

  it("keeps runs apart, and leaves no key of its own and every key of others", async (t) => {
    const cluster = await startCluster(t.onTestFinished);
    const client = cluster.client();
    await client.set("firebreak:notes", "mine");
    const worker = await cluster.countingWorker("a");
    const runs = [await cluster.run(), await cluster.run()];
    const models = runs.map((run) => run.open("count", { same: 1 }));
    const answers = await Promise.all(models.map((model, from) => model.run("step", { from })));
    t.expect(answers).toMatchObject(range(2).map((from) => ({ count: 1, request: { from } })));
    await runs[0].close();
    await until(() => worker.live.size === 1);
    t.expect(await models[1].run("step", {})).toMatchObject({ count: 2 });
    await runs[1].close();
    await until(async () => worker.live.size === 0 && (await client.keys("*:run-*")).length === 0);
    await worker.stop();
    t.expect(await client.keys("*")).toEqual(["firebreak:notes"]);
  });

  it("refuses jobs that are not valid data of this version, and goes on", async (t) => {
    const cluster = await startCluster(t.onTestFinished);
    const worker = await cluster.countingWorker("a");
    const id = /worker (\w+)/.exec(worker.log[0])?.[1];
    const queue = new Queue(`worker-${id}`, { connection: cluster.client(), prefix: keyPrefix });
    const run = "0".repeat(16);
    const task = {
      ticket: 1,
      instance: 1,
      kind: "k",
      hash: "0".repeat(64),
      parts: 1,
      traits: {},
      operation: "o",
      request: "",
    };
    await queue.add("solve", { version: "0.0.1+1", run, type: "solve", tasks: [task] });
    await queue.add("solve", { version, run, type: "solve", tasks: [{ ...task, kind: "../model.js" }] });
    await queue.add("solve", { version, run, type: "solve", tasks: [{ ...task, file: "model.js" }] });
    await queue.add("solve", null);
    await until(() => worker.log.length === 5);
    t.expect(worker.log.slice(1)).toEqual([
      "refused a job from another version",
      ...Array(3).fill("refused a job that is malformed"),
    ]);
    t.expect(await (await cluster.run()).open("count", {}).run("step", {})).toMatchObject({ count: 1 });
    await queue.close();
  });
});

describe.concurrent("when something dies", () => {
  it("moves a lost worker's jobs to the others", async (t) => {
    const cluster = await startCluster(t.onTestFinished);
    const [a, b] = await Promise.all([cluster.countingWorker("a"), cluster.countingWorker("b")]);
    const executor = await cluster.run();
    const answers = Promise.all(range(4).map((id) => executor.open("count", { id }).run("hold", {})));
    await until(() => a.holding.size === 2 && b.holding.size === 2);
    await a.stop();
    await until(() => b.holding.size === 4);
    b.release();
    t.expect(await answers).toMatchObject(range(4).map((id) => ({ worker: "b", data: { id } })));
  });

  it("runs each job once, on its warm model, though Redis restarts empty", async (t) => {
    const cluster = await startCluster(t.onTestFinished);
    const worker = await cluster.countingWorker("a");
    const executor = await cluster.run();
    const [first, second, unsent] = range(3).map((id) => executor.open("count", { id }));
    await second.run("step", {});
    const held = first.run("hold", {});
    await until(() => worker.holding.size === 1);
    await cluster.server.crash();
    worker.release();
    const during = [second.run("step", {}), unsent.run("step", {})];
    await cluster.server.start();
    t.expect(await Promise.all([held, ...during])).toMatchObject([{ count: 1 }, { count: 2 }, { data: { id: 2 } }]);
    t.expect(worker.runs).toBe(4);
  });

  it("recovers lost jobs, answers and data when Redis is flushed again and again", async (t) => {
    const cluster = await startCluster(t.onTestFinished);
    const workers = await Promise.all([cluster.countingWorker("a"), cluster.countingWorker("b")]);
    const executor = await cluster.run();
    const client = cluster.client();
    const counts = await Promise.all(
      range(4).map(async (id) => {
        const model = executor.open("count", { id });
        const seen = [];
        for (const k of range(12)) {
          const answer = model.run("step", {});
          if (k % 4 === id) await sleep(id).then(() => client.flushall());
          seen.push((await answer).count);
        }
        return seen;
      }),
    );
    t.expect(counts).toEqual(Array(4).fill(range(12).map((k) => k + 1)));
    t.expect(workers[0].runs + workers[1].runs).toBe(48);
  });

  it("gives a message when the last worker goes", async (t) => {
    const cluster = await startCluster(t.onTestFinished);
    const worker = await cluster.countingWorker("a");
    const held = (await cluster.run(`${cluster.server.url}?wait=8`)).open("count", {}).run("hold", {});
    await until(() => worker.holding.size === 1);
    await worker.stop();
    await t.expect(held).rejects.toMatchObject({ code: "cluster", message: t.expect.stringMatching(/^no worker/) });
  });

  it("aborts, gives up and closes while Redis stays away", async (t) => {
    const cluster = await startCluster(t.onTestFinished);
    const worker = await cluster.countingWorker("a");
    const executor = await cluster.run(`${cluster.server.url}?wait=4`);
    const control = new AbortController();
    const runs = Promise.allSettled([
      executor.open("count", {}).run("hold", {}, control.signal),
      executor.open("count", {}).run("hold", {}),
    ]);
    await until(() => worker.holding.size === 2);
    await cluster.server.crash();
    control.abort("enough");
    t.expect(await runs).toMatchObject([
      { reason: "enough" },
      { reason: { code: "cluster", message: t.expect.stringContaining("cannot use Redis") } },
    ]);
    await executor.close();
  });
});
