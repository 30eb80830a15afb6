// Two workers against two threads, the jobs' times and sizes, and a projection from those to 2,000 feeders.
//
//   node bench/cluster.mjs [STUDY] [--rounds N]
//
// Without a study it generates one of the paper's size. It starts its own redis-server on loopback.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { isDeepStrictEqual, parseArgs } from "node:util";
import { generateStudy, readRecipe } from "../dist/generate/index.js";
import { loadStudy } from "../dist/io/study/index.js";
import { encodePayload } from "../dist/native/codec.js";
import { solve } from "../dist/solve.js";
import { LocalExecutor } from "../dist/workers/local.js";
import { startRedis } from "../test/cluster/redis.mjs";

const projectedFeeders = 2000;
const linkBytesPerSecond = 10e9 / 8;
const repoPath = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));
const command = (...args) =>
  spawn(process.execPath, [repoPath("dist/cli/main.js"), ...args], { stdio: ["ignore", "ignore", "pipe"] });
const sum = (values) => values.reduce((total, value) => total + value, 0);
const short = (value) => Number(value.toPrecision(2)).toLocaleString("en");

function cpuSeconds() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

function printTable(head, rows) {
  console.log([head, head.map(() => "---"), ...rows].map((row) => `| ${row.join(" | ")} |`).join("\n"), "\n");
}

/** The whole command, from start to exit. */
async function timeCommand(file, out, ...flags) {
  const start = performance.now();
  const child = command("solve", file, "--out", out, "--quiet", ...flags);
  const messages = child.stderr.toArray();
  const [code] = await once(child, "exit");
  const seconds = (performance.now() - start) / 1000;
  if (code !== 0) throw new Error(`solve ended with ${code}: ${(await messages).join("")}`);
  const { periods, linear } = JSON.parse(readFileSync(join(out, "plan.json"), "utf8"));
  return { seconds, plan: { periods, linear } };
}

/** The workers are new each time, as the threads are. */
async function timeOnWorkers(file, out) {
  const redis = await startRedis();
  const workers = [1, 2].map(() => command("worker", "--redis", redis.url, "--threads", "1"));
  try {
    await Promise.all(workers.map((worker) => once(worker.stderr, "data")));
    return await timeCommand(file, out, "--redis", `${redis.url}?workers=2`);
  } finally {
    for (const worker of workers) worker.kill();
    await redis.stop();
  }
}

async function compare(file, out, rounds) {
  const threads = [];
  const workers = [];
  for (let round = 0; round < rounds; round++) {
    threads.push(await timeCommand(file, out, "--threads", "2"));
    workers.push(await timeOnWorkers(file, out));
  }
  const same = [...threads, ...workers].every(({ plan }) => isDeepStrictEqual(plan, threads[0].plan));
  const [base, other] = [threads, workers].map((runs) => Math.min(...runs.map(({ seconds }) => seconds)));
  printTable(
    ["Two threads", "Two workers of one thread", "Ratio", "Same plan"],
    [[`${base.toFixed(1)} s`, `${other.toFixed(1)} s`, (other / base).toFixed(2), same ? "yes" : "NO"]],
  );
  if (!same) process.exitCode = 1;
}

/** Solves one job at a time, all in this process, so that the CPU time that passes is the job's. */
async function measureJobs(study) {
  // As in the AC solvers' own processes. The addon has not been loaded yet.
  process.env.OPENBLAS_NUM_THREADS = "1";
  const kinds = new Map();
  const { open } = LocalExecutor.prototype;
  const base64Bytes = (payload) => Math.ceil((encodePayload(payload).length * 4) / 3);
  let last = Promise.resolve();
  LocalExecutor.prototype.open = function (kind, data) {
    if (!kinds.has(kind)) kinds.set(kind, { dataBytes: [], seconds: [], messageBytes: 0 });
    const own = kinds.get(kind);
    own.dataBytes.push(encodePayload(data).length);
    const model = open.call(this, kind, data);
    async function timed(operation, request, signal) {
      const start = cpuSeconds();
      const response = await model.run(operation, request, signal);
      own.seconds.push(cpuSeconds() - start);
      own.messageBytes += base64Bytes(request) + base64Bytes(response);
      return response;
    }
    function run(...call) {
      const result = last.then(() => timed(...call));
      last = result.catch(() => {});
      return result;
    }
    return { run, dispose: () => model.dispose() };
  };
  const start = cpuSeconds();
  await solve(study, { threads: 1 });
  return { kinds, loopSeconds: cpuSeconds() - start - sum([...kinds.values()].flatMap(({ seconds }) => seconds)) };
}

function printJobs({ kinds, loopSeconds }, readSeconds) {
  const rows = [...kinds].map(([kind, { dataBytes, seconds, messageBytes }]) => [
    kind,
    dataBytes.length,
    short(sum(dataBytes) / dataBytes.length / 1e3),
    seconds.length,
    ...[sum(seconds) / seconds.length, Math.max(...seconds)].map((time) => short(1000 * time)),
    short(messageBytes / seconds.length / 1e3),
  ]);
  printTable(["Kind", "Models", "Mean model, kB", "Jobs", "Mean job, CPU ms", "Longest, ms", "Mean traffic, kB"], rows);
  console.log(
    `The main process took ${short(readSeconds)} s of CPU to read and ${short(loopSeconds)} s between jobs.\n`,
  );
}

/** Every cost is taken to grow in proportion to the feeders, with the number of passes unchanged. */
function printProjection({ kinds, loopSeconds }, readSeconds, study) {
  const scale = projectedFeeders / study.feeders.length;
  const periods = study.periods.length;
  const width = { feeder: projectedFeeders, storage: projectedFeeders, grid: periods, ac: periods };
  const seconds = (names, threads) =>
    scale * sum(names.map((kind) => sum(kinds.get(kind)?.seconds ?? []) / Math.min(threads, width[kind] ?? 1)));
  const serialKinds = [...kinds.keys()].filter((kind) => !width[kind]);
  const all = [...kinds.values()];
  const messages = scale * sum(all.map(({ messageBytes }) => messageBytes));
  const models =
    scale * sum([...kinds].map(([kind, { dataBytes }]) => (kind === "grid" ? dataBytes[0] : sum(dataBytes))));
  const rows = [8, 32, 128].map((threads) => {
    // The AC model holds every feeder, and goes to each worker that solves a period: at worst, one for each thread.
    const acCopies = scale * sum(kinds.get("ac")?.dataBytes ?? []) * (Math.min(threads, periods) - 1);
    const parts = [
      seconds(["feeder", "storage"], threads),
      seconds(["grid"], threads),
      seconds(["ac"], threads),
      seconds(serialKinds, 1) + scale * (readSeconds + loopSeconds),
      (2 * (messages + models) + acCopies) / linkBytesPerSecond,
    ];
    return [threads, ...[...parts, sum(parts)].map((time) => short(time / 60))];
  });
  console.log(`PROJECTION, not a measurement: ${projectedFeeders} feeders like these, in minutes.\n`);
  printTable(["Worker threads", "Feeders", "Grid", "AC", "Serial", "Network", "Total"], rows);
  console.log(
    `Redis would hold up to ${short(models / 1e9)} GB of models and pass ${short(messages / 1e9)} GB of jobs.`,
  );
}

const { values, positionals } = parseArgs({
  options: { rounds: { type: "string", default: "2" } },
  allowPositionals: true,
});
const folder = mkdtempSync(join(tmpdir(), "firebreak-bench-"));
try {
  const file = positionals[0] ?? generateStudy(readRecipe(repoPath("cases/paper-size.json")), join(folder, "study"));
  if (Number(values.rounds) > 0) await compare(file, join(folder, "out"), Number(values.rounds));
  const start = cpuSeconds();
  const study = await loadStudy(file);
  const readSeconds = cpuSeconds() - start;
  const jobs = await measureJobs(study);
  printJobs(jobs, readSeconds);
  if (study.feeders.length > 0) printProjection(jobs, readSeconds, study);
} finally {
  rmSync(folder, { recursive: true });
}
