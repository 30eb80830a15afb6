import { rmSync } from "node:fs";
import { dirname } from "node:path";
import { beforeAll, expect, it, onTestFinished } from "vitest";
import { checkPlan } from "../../lib/check/index.js";
import { generateStudy } from "../../lib/generate/index.js";
import { loadStudy } from "../../lib/io/study/index.js";
import type { Study } from "../../lib/network/study.js";
import type { SolveOptions } from "../../lib/options.js";
import type { Plan } from "../../lib/plan/plan.js";
import { prepareOpen } from "../../lib/prepared.js";
import { openStudy } from "../../lib/sites/open.js";
import { solve } from "../../lib/solve.js";
import { repoPath, runCommand, startCommand, tempFolder } from "../support/index.js";
import { startCluster, until } from "./support.js";

const file = generateStudy({ buses: 30, loops: 5, feeders: 3, feederBuses: 15, periods: 4 }, tempFolder());
// Wide limits spare the AC stage its slow repairs.
const study: Study = { ...(await loadStudy(file)), feederVoltage: [0.9, 1.1] };
const decisions = ({ status, linear, periods }: Plan) => ({ status, linear, periods });
let onThreads: Plan;

beforeAll(async () => {
  onThreads = await solve(study, { threads: 2 });
  expect(onThreads.status).toBe("optimal");
  expect(onThreads.periods.map(({ ac }) => ac?.status)).not.toContain("failed");
});

async function twoWorkers() {
  const cluster = await startCluster(onTestFinished);
  const workers = await Promise.all([cluster.workerProcess(), cluster.workerProcess()]);
  return { ...cluster, workers, redis: `${cluster.server.url}?workers=2` };
}

/** Solves, and calls `strike` at the first report of a stage, when most of the work is still to come. */
async function solveStruck(options: SolveOptions, stage: string, strike: () => unknown): Promise<Plan> {
  let struck: Promise<unknown> | undefined;
  const plan = await solve(study, {
    ...options,
    onProgress(progress) {
      if (progress.stage === stage) struck ??= Promise.resolve(strike());
    },
  });
  expect(struck).toBeDefined();
  await struck;
  return plan;
}

it("gives the plan of threads with sections, ties and microgrids", async () => {
  const { redis } = await twoWorkers();
  const switched = await loadStudy(repoPath("cases/switched/microgrid-3/study.json"));
  const plan = await solve(switched, { redis });
  expect(plan.linear.phases).toEqual(["admm", "branch-and-price"]);
  expect(decisions(plan)).toEqual(decisions(await solve(switched, { threads: 2 })));
});

it("gives the plan of threads, to two runs at once, and leaves Redis empty", async () => {
  const { workers, redis, client } = await twoWorkers();
  const other = { gamma: 0.2, ac: false };
  const plans = await Promise.all([solve(study, { redis }), solve(study, { redis, ...other })]);
  expect(plans.map(decisions)).toEqual([onThreads, await solve(study, other)].map(decisions));
  for (const { child, done, log } of workers) {
    await until(() => log().match(/finished/g)?.length === 2);
    expect(log()).not.toContain(": 0 tasks");
    child.kill("SIGTERM");
    expect((await done).code).toBe(0);
  }
  expect(await client().keys("*")).toEqual([]);
});

it.each(["switching", "ac"])("certifies a plan though a worker is killed in the %s stage", async (stage) => {
  const { workers, redis, client } = await twoWorkers();
  const [killed] = /(?<=worker )\w+/.exec(workers[0].log()) ?? [];
  const plan = await solveStruck({ redis }, stage, () => workers[0].child.kill("SIGKILL"));
  expect(plan.status).toBe("optimal");
  expect(plan.linear.gap).toBeLessThanOrEqual(0.0025);
  expect(plan.linear.bound).toBeLessThanOrEqual(onThreads.linear.objective as number);
  expect(plan.periods.map(({ ac }) => ac?.status)).not.toContain("failed");
  expect(await checkPlan(study, plan)).toMatchObject({ ok: true });
  const observer = client();
  await until(async () => (await observer.keys(`*${killed}*`)).length === 0);
});

it.each(["switching", "ac"])("gives the plan of threads though Redis restarts in the %s stage", async (stage) => {
  const { server, redis } = await twoWorkers();
  const plan = await solveStruck({ redis }, stage, () => server.crash().then(server.start));
  expect(decisions(plan)).toEqual(decisions(onThreads));
});

it("reads at the workers, and again at the one that is left when the other dies between two periods", async () => {
  const { workers, redis } = await twoWorkers();
  const copy = generateStudy({ buses: 30, loops: 5, feeders: 3, feederBuses: 15, periods: 8 }, tempFolder());
  const [whole, opened] = [await loadStudy(copy), await openStudy(copy, { redis })];
  rmSync(dirname(copy), { recursive: true });
  const prepared = prepareOpen(opened);
  onTestFinished(prepared.close);
  const plan = await prepared.solve({
    onProgress(progress) {
      if (progress.stage === "ac" && progress.done === 1) workers[0].child.kill("SIGKILL");
    },
  });
  expect(workers[0].child.signalCode).toBe("SIGKILL");
  expect(plan.periods.map(({ ac }) => ac?.status)).not.toContain("failed");
  expect(await checkPlan(whole, plan)).toMatchObject({ ok: true });
});

it("goes on without a worker that freezes", async () => {
  const { workers, redis } = await twoWorkers();
  const options = { redis: `${redis}&wait=12`, ac: false };
  const plan = await solveStruck(options, "switching", () => workers[0].child.kill("SIGSTOP"));
  expect(plan.status).toBe("optimal");
});

it("fails the solve, not its periods, when the last worker dies in the AC stage", async () => {
  const cluster = await startCluster(onTestFinished);
  const { child } = await cluster.workerProcess();
  const solving = solveStruck({ redis: `${cluster.server.url}?wait=6` }, "ac", () => child.kill("SIGKILL"));
  await expect(solving).rejects.toMatchObject({ code: "cluster" });
});

it("cleans up after a main process that is killed", async () => {
  const { workers, redis, client } = await twoWorkers();
  const observer = client();
  const slow = generateStudy({ buses: 120, loops: 60, feeders: 1, periods: 8 }, tempFolder());
  const flags = ["--method", "paper-central", "--gap", "0", "--redis", redis];
  const { child, done } = startCommand(["solve", slow, "--out", tempFolder(), ...flags]);
  await until(async () => (await observer.keys("*:run-*")).length === 2 || child.exitCode !== null);
  child.kill("SIGKILL");
  expect((await done).code).toBeNull();
  await until(async () => (await observer.keys("*:run-*")).length === 0);
  await until(() => workers.some(({ log }) => log().includes("was lost")));
  // Each worker has one thread, which the lost run's endless job must have given up.
  expect((await solve(study, { redis, ac: false })).linear).toEqual(onThreads.linear);
});

it("tells the command's user that there are no workers, without the password", async () => {
  const { server } = await startCluster(onTestFinished, ["--requirepass", "hush"]);
  const redis = `redis://:hush@127.0.0.1:${server.port}?wait=1`;
  const outcome = await runCommand(["solve", file, "--out", tempFolder(), "--redis", redis]);
  expect(outcome).toMatchObject({ code: 2, stderr: expect.stringContaining(`no workers on ${server.url}`) });
  expect(JSON.stringify(outcome)).not.toContain("hush");
});
