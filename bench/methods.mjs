// Compares the default method with the paper's two and with one central MILP, over longer and longer horizons.
import { mkdirSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { join } from "node:path";
import { generateStudy, readRecipe } from "../dist/generate/index.js";
import { loadStudy } from "../dist/index.js";
import { chartSvg } from "../dist/report/chart.js";
import { measure, scratchFolder } from "./measure.mjs";

function show(name, count, { status, objective, bound, seconds, peakMb, checked, admm, admmSeconds }) {
  const figure = (value, digits) => (value === undefined || value === null ? "-" : value.toFixed(digits)).padStart(10);
  const figures = [figure(objective, 6), figure(bound, 6), figure(seconds, 2), figure(peakMb, 0)].join("");
  const loop = [figure(admm?.iterations, 0), figure(admm && admmSeconds, 2), figure(admm?.objective, 6)].join("");
  const verdict = objective && checked === false ? "  FAILS CHECK" : "";
  console.log(`${name.padEnd(16)}${String(count).padStart(8)}${figures}${loop}  ${status}${verdict}`);
}

/** Gives whether every plan passes its check. */
export async function compareMethods(study, flags) {
  const file = study ?? generateStudy(readRecipe(flags.recipe), scratchFolder());
  const loads = (await loadStudy(file)).periods.map(({ load }) => load);
  const around = flags.around ?? loads.indexOf(Math.max(...loads)) + 1;
  const horizons = flags.periods.filter((count) => count <= loads.length);
  const isOurs = (method) => method === "admm" || method === "branch-and-price";
  const killAfter = (cap) => 1.5 * cap + 30;

  function window(count) {
    const first = Math.max(1, Math.min(around - Math.floor((count - 1) / 2), loads.length - count + 1));
    return [first, first + count - 1];
  }

  console.log("method           periods objective     bound   seconds   peak MB ADMM its.    ADMM s ADMM plan  status");
  const runs = [];
  for (const method of flags.methods) {
    for (const periods of horizons) {
      const cap = method === "paper-central" && periods === 1 ? (flags.baselineCap ?? flags.cap) : flags.cap;
      const options = {
        method,
        periods: window(periods),
        timeLimitSeconds: cap,
        ...(!isOurs(method) && { gap: flags.baselineGap }),
      };
      const result = await measure({ file, options }, killAfter(cap));
      const capped = result.status !== "optimal" && !(result.seconds < 0.9 * cap);
      runs.push({ method, periods, capped, ...result });
      show(method, periods, result);
      if (capped && !isOurs(method) && !flags.every) break;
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

  const baseline = runs.find(({ method, periods, seconds }) => method === "paper-central" && periods === 1 && seconds);
  const ours = runs.filter(({ method, status }) => method === "admm" && status === "optimal");
  const compared = baseline && ours[0]?.periods === 1 ? [...new Set([ours[0], ours.at(-1)])] : [];
  const speedUps = compared.map(({ periods, seconds, readSeconds }) => ({
    periods,
    times: (periods * baseline.seconds) / seconds,
    withReading: (periods * (baseline.seconds + (baseline.readSeconds ?? 0))) / (seconds + readSeconds),
  }));
  for (const { periods, times, withReading } of speedUps) {
    const what = periods === 1 ? "One period against one" : `Amortised over ${periods} periods`;
    const figure = `${baseline.capped ? "at least " : ""}${times.toFixed(0)} times`;
    console.log(`${what}: admm is ${figure} as fast as paper-central (${withReading.toFixed(0)} with reading).`);
  }

  mkdirSync(flags.out, { recursive: true });
  const machine = { processor: cpus()[0]?.model, cores: availableParallelism(), node: process.version };
  const report = {
    study: study ?? flags.recipe,
    machine,
    around,
    capSeconds: flags.cap,
    runs,
    assembly,
    wasm,
    speedUp: { onePeriod: speedUps[0]?.times ?? null, amortised: speedUps.at(-1)?.times ?? null },
  };
  writeFileSync(join(flags.out, "bench.json"), `${JSON.stringify(report, null, 2)}\n`);
  for (const [name, title, y, value] of [
    ["time", "Stage 1's time", { label: "Seconds", log: true }, (run) => run.seconds],
    ["memory", "Stage 1's memory", { label: "Peak memory, MB", log: true }, (run) => run.peakMb],
    ["admm-time", "Time to ADMM's own plan", { label: "Seconds", log: true }, (run) => run.admm && run.admmSeconds],
    ["admm-iterations", "ADMM's iterations", { label: "Iterations", include: [0] }, (run) => run.admm?.iterations],
  ]) {
    const series = flags.methods
      .map((method) => ({
        name: method,
        points: runs
          .filter((run) => run.method === method && value(run) !== undefined)
          .map((run) => ({ x: run.periods, y: value(run), hollow: run.capped })),
      }))
      .filter(({ points }) => points.length > 0);
    const x = { label: "Periods", log: true, ticks: horizons };
    const chart = { title: `${title} (an open dot hit the time cap)`, x, y, series };
    if (series.length > 0) writeFileSync(join(flags.out, `${name}.svg`), chartSvg(chart));
  }
  console.log(`wrote bench.json and its charts in ${flags.out}`);
  return !runs.some(({ objective, checked }) => objective && !checked);
}
