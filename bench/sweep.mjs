// Times the command: a sweep of nine points against one solve, both without the AC stage, and what writing adds.
//   node bench/sweep.mjs [STUDY]
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { loadStudy, readPlan, writeResults } from "../dist/index.js";

const inRepository = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));
const file = process.argv[2] ?? inRepository("cases/demo/study.json");
const out = mkdtempSync(join(tmpdir(), "firebreak-"));

function seconds(work) {
  const start = performance.now();
  work();
  return (performance.now() - start) / 1000;
}

function timeCommand(name) {
  const args = [inRepository("dist/cli/main.js"), name, file, "--out", out, "--no-ac", "--quiet"];
  return seconds(() => execFileSync(process.execPath, args, { stdio: "pipe" }));
}

try {
  const solve = timeCommand("solve");
  const sweep = timeCommand("sweep");
  const [study, plan] = [await loadStudy(file), readPlan(join(out, "plan.json"))];
  const write = seconds(() => writeResults(out, study, plan));
  console.log(`one solve            ${solve.toFixed(2)} s`);
  console.log(`nine sweep points    ${sweep.toFixed(2)} s, ${(sweep / solve).toFixed(2)} of one solve`);
  console.log(`writing the results  ${write.toFixed(2)} s, ${(write / solve).toFixed(2)} of one solve`);
  console.log(`report.html          ${(statSync(join(out, "report.html")).size / 1e6).toFixed(2)} MB`);
} finally {
  rmSync(out, { recursive: true, force: true });
}
