// Hosts that treat the addon roughly, each in a process of its own.
//
//   node test/native/guest.mjs SCENARIO [SLOW_STUDY]
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";

const [scenario, argument] = isMainThread ? process.argv.slice(2) : workerData;
const tinyFile = (index) => fileURLToPath(new URL(`../../cases/tiny-${index}/study.json`, import.meta.url));
const inThread = (...argv) => new Worker(new URL(import.meta.url), { workerData: argv });

/** Imported late, so that a main thread which only starts workers never loads the addon. */
async function library() {
  return { ...(await import("../../dist/io/study/index.js")), ...(await import("../../dist/solve.js")) };
}

/** Starts a solve that would take hours, and returns once HiGHS is busy with it. */
async function startSlowSolve() {
  const { loadStudy, prepare } = await library();
  const prepared = await prepare(await loadStudy(argument));
  prepared.solve({ method: "paper-central", gap: 0, ac: false }).then(
    () => console.log("the slow solve ended"),
    () => {},
  );
  await sleep(0);
  const start = process.cpuUsage();
  while (process.cpuUsage(start).user < 700_000) await sleep(20);
  return prepared;
}

async function solveTiny(index) {
  const { loadStudy, solve } = await library();
  return (await solve(await loadStudy(tinyFile(index)), { method: "central", gap: 0, ac: false })).objective;
}

const scenarios = {
  async exit() {
    await startSlowSolve();
    process.exit(7);
  },
  async throw() {
    await startSlowSolve();
    throw new Error("the host failed");
  },
  async close() {
    await (await startSlowSolve()).close();
  },
  async exitWithBusyThread() {
    await once(inThread("slow", argument), "message");
    process.exit(7);
  },
  async terminate() {
    const busy = inThread("slow", argument);
    await once(busy, "message");
    await busy.terminate();
    // These end amid opening, running and settling, while the first solver may still be at work.
    for (let k = 0; k < 6; k++) {
      const churning = inThread("churn");
      await once(churning, "message");
      await sleep(3 * k);
      await churning.terminate();
    }
    console.log(JSON.stringify([await solveTiny(0)]));
  },
  async concurrent() {
    const there = [0, 1].map(async (index) => (await once(inThread("tiny", index), "message"))[0]);
    console.log(JSON.stringify(await Promise.all([...there, solveTiny(2), solveTiny(3)])));
  },

  // In worker threads.
  async slow() {
    await startSlowSolve();
    parentPort.postMessage("busy");
  },
  async tiny() {
    parentPort.postMessage(await solveTiny(argument));
  },
  async churn() {
    const { loadStudy } = await import("../../dist/io/study/index.js");
    const { powerFlow } = await import("../../dist/ac/powerflow/index.js");
    const { circuit } = (await loadStudy(tinyFile(0))).feeders[0];
    await powerFlow(circuit);
    parentPort.postMessage("busy");
    for (;;) await Promise.all([1, 2, 3].map(() => powerFlow(circuit)));
  },
};

await scenarios[scenario]();
