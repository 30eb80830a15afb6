// Where a solve on two workers spends its CPU time, and a projection from that to 2,000 feeders.
//
//   node bench/cluster.mjs [STUDY] [--feeders N] [--strike]
//
// Without a study it generates `cases/state.json`, with 400 feeders or N. It starts its own redis-server on loopback.
// `--strike` instead kills a worker in stage 1, and in the AC stage restarts Redis and kills another.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { startRedis } from "../test/cluster/redis.mjs";
import { cpuSeconds, planIn, printTable, repoPath, startCommand, stateStudy, timeCommand } from "./commands.mjs";
import { scratchFolder } from "./measure.mjs";
import { watchMemory } from "./memory-watch.mjs";

const projectedFeeders = 2000;
const linkBytesPerSecond = 10e9 / 8;
const sum = (values) => values.reduce((total, value) => total + value, 0);
const minutes = (seconds) => (seconds / 60).toFixed(1);
const gigabytes = (mb) => (mb / 1024).toFixed(1);

async function startWorker(url) {
  const child = startCommand(
    ["worker", "--redis", url, "--threads", "1"],
    ["--import", repoPath("bench/job-times.mjs")],
  );
  let log = "";
  child.stderr.on("data", (text) => {
    log += text;
  });
  await once(child.stderr, "data");
  const jobTimes = async () => {
    child.kill();
    await once(child, "close");
    return JSON.parse(/job times: (.*)/.exec(log)[1]);
  };
  return { child, jobTimes, peakMb: watchMemory(child.pid) };
}

async function redisUse(url) {
  const { Redis } = await import("ioredis");
  const client = new Redis(url);
  const info = await client.info().finally(() => client.disconnect());
  const field = (name) => Number(new RegExp(`^${name}:(.*)`, "m").exec(info)[1]);
  return {
    cpu: field("used_cpu_sys") + field("used_cpu_user"),
    bytes: field("total_net_input_bytes") + field("total_net_output_bytes"),
    peakMb: field("used_memory_peak") / 2 ** 20,
  };
}

async function measure(file, out, redis, workers) {
  const main = await timeCommand("solve", file, "--out", out, "--quiet", "--redis", `${redis.url}?workers=2`);
  const [server, cpu] = [await redisUse(redis.url), workers.map(({ child }) => cpuSeconds(child.pid))];
  const peaks = workers.map(({ peakMb }) => gigabytes(peakMb())).join(" and ");
  const jobs = await Promise.all(workers.map(({ jobTimes }) => jobTimes()));
  const timeOf = (...kinds) => sum(jobs.flatMap((own) => kinds.map((kind) => own[kind] ?? 0)));
  // Those are wall times, so they overstate the parts that scale worst.
  const [master, grid] = [timeOf("master", "schedule", "central"), timeOf("grid", "acSearch")];
  const ipopt = sum(cpu.map(({ children }) => children));
  const feeders = sum(cpu.map(({ own }) => own)) - master - grid;
  const parts = [
    ["The main process", "1", main.cpu],
    ["Redis", "1", server.cpu],
    ["The master LP", "1", master],
    ["The grid's searches and LPs", "One for each period", grid],
    ["The grid's AC programs", "One for each period", ipopt],
    ["The feeders, and the workers' own messages", "One for each feeder", feeders],
  ];
  const all = sum(parts.map((part) => part[2]));
  printTable(
    ["Part", "Threads that it can use", "CPU s", "Share"],
    parts.map(([name, width, seconds]) => [name, width, Math.round(seconds), `${((100 * seconds) / all).toFixed(1)}%`]),
  );
  console.log(`${Math.round(main.seconds)} s of wall time, and ${(server.bytes / 1e9).toFixed(1)} GB through Redis.`);
  console.log(`Peak GB: main ${gigabytes(main.peakMb)}, workers ${peaks}, Redis ${gigabytes(server.peakMb)}.\n`);
  return { main: main.cpu, redis: server.cpu, master, byPeriod: grid + ipopt, feeders, bytes: server.bytes };
}

/** Every part grows in proportion to the feeders, and none overlaps another. */
function project({ main, redis, master, byPeriod, feeders, bytes }, scale, periods) {
  const rows = [8, 32, 128].map((threads) => {
    const carrying = redis + bytes / linkBytesPerSecond;
    const parts = [feeders / threads, byPeriod / Math.min(threads, periods), master, main, carrying];
    return [threads, ...[...parts, sum(parts)].map((seconds) => minutes(scale * seconds))];
  });
  console.log(`PROJECTION, not a measurement: ${projectedFeeders} feeders like these, in minutes.\n`);
  printTable(["Worker threads", "Feeders", "Grid", "Master", "Main process", "Redis and network", "Total"], rows);
}

async function strike(file, out, redis, workers) {
  const solving = startCommand(["solve", file, "--out", out, "--redis", `${redis.url}?workers=2`]);
  const replace = (k) => async () => {
    workers[k].child.kill("SIGKILL");
    workers.push(await startWorker(redis.url));
  };
  const blows = [
    [/branch-and-price/, "a worker killed", replace(0)],
    [/AC stage: [1-9]/, "Redis restarted empty", () => redis.crash().then(redis.start)],
    [/AC stage: (1\d|2\d)/, "another worker killed", replace(1)],
  ];
  for await (const text of solving.stderr) {
    if (!blows[0]?.[0].test(text)) continue;
    const [, what, blow] = blows.shift();
    console.log(`${what} at: ${`${text}`.trim()}`);
    await blow();
  }
  const code = solving.exitCode ?? (await once(solving, "exit"))[0];
  if (code !== 0 || blows.length > 0) throw new Error(`solve ended with ${code}, and ${blows.length} blows to come`);
}

const options = { feeders: { type: "string", default: "400" }, strike: { type: "boolean" } };
const { values, positionals } = parseArgs({ options, allowPositionals: true });
const [file, out] = [positionals[0] ?? stateStudy(Number(values.feeders)), scratchFolder()];
const redis = await startRedis();
const workers = await Promise.all([startWorker(redis.url), startWorker(redis.url)]);
try {
  const times = await (values.strike ? strike : measure)(file, out, redis, workers);
  const feeders = JSON.parse(readFileSync(file, "utf8")).feeders?.length ?? 0;
  const periods = readFileSync(join(out, "customers.csv"), "utf8").trim().split("\n").length - 1;
  if (times && feeders > 0) project(times, projectedFeeders / feeders, periods / feeders);
} finally {
  for (const { child, peakMb } of workers) {
    peakMb();
    child.kill();
  }
  await redis.stop();
}
await timeCommand("check", file, join(out, "plan.json"));
const { status, objective, linear, digest } = planIn(out);
console.log(
  `${status}, gap ${(100 * linear.gap).toFixed(2)}%, delivered ${objective.toFixed(6)}, periods ${digest}; check passes`,
);
