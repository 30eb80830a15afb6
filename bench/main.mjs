// Compares the default method with the paper's two and with one central MILP, over longer and longer horizons.
import { mkdirSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Command } from "commander";
import { generateStudy, readRecipe } from "../dist/generate/index.js";
import { loadStudy } from "../dist/index.js";
import { chartSvg } from "../dist/report/chart.js";
import { measure, scratchFolder } from "./measure.mjs";

const list = (text) => text.split(",");
const program = new Command("npm run bench --")
  .argument("[study]", "a study file (default: one generated from --recipe)")
  .option(
    "--recipe <file>",
    "the study to generate",
    fileURLToPath(new URL("../cases/paper-size.json", import.meta.url)),
  )
  .option("--periods <counts>", "the horizons", (text) => list(text).map(Number), [1, 2, 4, 8, 12, 24])
  .option("--around <period>", "the period that every horizon holds (default: the peak)", Number)
  .option("--methods <names>", "the methods", list, ["admm", "central", "paper-admm", "paper-central"])
  .option("--cap <seconds>", "the time limit of each run", Number, 60)
  .option("--baseline-cap <seconds>", "that of paper-central on one period (default: --cap)", Number)
  .option("--baseline-gap <gap>", "where the other methods stop, as in the paper", Number, 0.01)
  .option("--every", "go on to longer horizons with a method that has hit the cap")
  .option("--out <folder>", "where bench.json and the charts go", "out/bench")
  .parse();
const flags = program.opts();
const file = program.args[0] ?? generateStudy(readRecipe(flags.recipe), scratchFolder());
const loads = (await loadStudy(file)).periods.map(({ load }) => load);
const around = flags.around ?? loads.indexOf(Math.max(...loads)) + 1;
const horizons = flags.periods.filter((count) => count <= loads.length);
const killAfter = (cap) => 1.5 * cap + 30;

function window(count) {
  const first = Math.max(1, Math.min(around - Math.floor((count - 1) / 2), loads.length - count + 1));
  return [first, first + count - 1];
}

function show(name, count, { status, objective, bound, seconds, peakMb, checked }) {
  const figure = (value, digits) => (value === undefined || value === null ? "-" : value.toFixed(digits)).padStart(10);
  const figures = [figure(objective, 6), figure(bound, 6), figure(seconds, 2), figure(peakMb, 0)].join("");
  const verdict = objective && checked === false ? "  FAILS CHECK" : "";
  console.log(`${name.padEnd(14)}${String(count).padStart(8)}${figures}  ${status}${verdict}`);
}

console.log("method         periods objective     bound   seconds   peak MB  status");
const runs = [];
for (const method of flags.methods) {
  for (const periods of horizons) {
    const cap = method === "paper-central" && periods === 1 ? (flags.baselineCap ?? flags.cap) : flags.cap;
    const options = {
      method,
      periods: window(periods),
      timeLimitSeconds: cap,
      ...(method !== "admm" && { gap: flags.baselineGap }),
    };
    const result = await measure({ file, options }, killAfter(cap));
    const capped = result.status !== "optimal" && !(result.seconds < 0.9 * cap);
    runs.push({ method, periods, capped, ...result });
    show(method, periods, result);
    if (capped && method !== "admm" && !flags.every) break;
  }
}

const assembly = [];
for (const periods of new Set([horizons[0], horizons.at(-1)])) {
  assembly.push({ periods, ...(await measure({ kind: "assemble", file, options: { periods: window(periods) } })) });
  show("assembly", periods, assembly.at(-1));
}
const wasmOptions = { periods: window(1), gap: flags.baselineGap, timeLimitSeconds: flags.cap };
const wasm = await measure({ kind: "wasm", file, options: wasmOptions }, killAfter(flags.cap));
show("npm highs", 1, wasm);

const ours = runs.findLast(({ method, status }) => method === "admm" && status === "optimal");
const baseline = runs.find(({ method, periods }) => method === "paper-central" && periods === 1);
const speedUp = ours && baseline?.seconds ? baseline.seconds / (ours.seconds / ours.periods) : null;
if (speedUp) {
  const withReading =
    (baseline.seconds + (baseline.readSeconds ?? 0)) / ((ours.seconds + ours.readSeconds) / ours.periods);
  const times = `${baseline.capped ? "at least " : ""}${speedUp.toFixed(0)} times`;
  console.log(
    `\nFor each period, admm on ${ours.periods} is ${times} as fast as paper-central on one (${withReading.toFixed(0)} with reading).`,
  );
}

mkdirSync(flags.out, { recursive: true });
const machine = { processor: cpus()[0]?.model, cores: availableParallelism(), node: process.version };
const report = {
  study: program.args[0] ?? flags.recipe,
  machine,
  around,
  capSeconds: flags.cap,
  runs,
  assembly,
  wasm,
  speedUp,
};
writeFileSync(join(flags.out, "bench.json"), `${JSON.stringify(report, null, 2)}\n`);
for (const [name, key, label] of [
  ["time", "seconds", "Seconds"],
  ["memory", "peakMb", "Peak memory, MB"],
]) {
  const series = flags.methods.map((method) => ({
    name: method,
    points: runs
      .filter((run) => run.method === method)
      .map((run) => ({ x: run.periods, y: run[key], hollow: run.capped })),
  }));
  const title = `Stage 1: ${name} (an open dot hit the time cap)`;
  const chart = { title, x: { label: "Periods", log: true, ticks: horizons }, y: { label, log: true }, series };
  writeFileSync(join(flags.out, `${name}.svg`), chartSvg(chart));
}
console.log(`wrote bench.json, time.svg and memory.svg in ${flags.out}`);
if (runs.some(({ objective, checked }) => objective && !checked)) process.exitCode = 1;
