// Whether memory stays flat over 200 solves in one process.
//
//   node bench/memory.mjs [--no-ac]
//
// Memory is resident size, added over this process and its AC solvers. It reads /proc, so it needs Linux.
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { generateStudy } from "../dist/generate/index.js";
import { loadStudy } from "../dist/io/study/index.js";
import { prepare, solve } from "../dist/solve.js";

setFlagsFromString("--expose-gc");
const collectGarbage = runInNewContext("gc");
const { values } = parseArgs({ options: { "no-ac": { type: "boolean" } } });
const ac = !values["no-ac"];

/** Adds a field of /proc/PID/status, in MB. */
function megabytes(field) {
  let total = 0;
  for (const pid of readdirSync("/proc").filter((name) => /^\d+$/.test(name))) {
    try {
      const status = readFileSync(`/proc/${pid}/status`, "utf8");
      const read = (name) => Number(new RegExp(`^${name}:\\s*(\\d+)`, "m").exec(status)?.[1] ?? 0);
      if (read("Pid") === process.pid || read("PPid") === process.pid) total += (read(field) * 1024) / 1e6;
    } catch {
      // It has just ended.
    }
  }
  return total;
}

async function generated(recipe) {
  const folder = mkdtempSync(join(tmpdir(), "firebreak-bench-"));
  try {
    return await loadStudy(generateStudy(recipe, folder));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

async function repeat(name, solveOnce) {
  const readings = [];
  for (let count = 1; count <= 200; count++) {
    const { status } = await solveOnce({ gamma: 0.3 + 0.1 * (count % 5), gap: 0.01 });
    if (status !== "optimal") throw new Error(`solve ${count} ended as ${status}`);
    if (count % 50 > 0) continue;
    collectGarbage();
    readings.push(megabytes("VmRSS"));
  }
  const ratio = (readings[3] / readings[0]).toFixed(2);
  console.log(`${name}: ${readings.map(Math.round).join(", ")} MB after 50, 100, 150 and 200 solves (${ratio} times)`);
}

const study = await generated({ buses: 14, loops: 3, feeders: 2, feederBuses: 200, periods: 2 });
// Each of these would start and end its own AC solvers, which can leak nothing.
await repeat("solve, stage 1", (options) => solve(study, { ...options, ac: false }));
const prepared = await prepare(study);
await repeat("one prepared study", (options) => prepared.solve({ ...options, ac }));
await prepared.close();
