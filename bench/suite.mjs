// Every study of a folder through both stages, by the command as users run it, beside a build of an earlier commit.
import { spawn } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { basename, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { generateStudy } from "../dist/generate/index.js";
import { checkPlan, loadStudy, readPlan } from "../dist/index.js";
import { chartSvg } from "../dist/report/chart.js";
import { buildOf } from "./baseline.mjs";
import { scratchFolder } from "./measure.mjs";
import { watchMemory } from "./memory-watch.mjs";

const root = fileURLToPath(new URL("..", import.meta.url));

/** `cases/suite.json` has a recipe for each, and any keys to add to its study. */
function generateSuite() {
  const folder = scratchFolder();
  return Object.entries(JSON.parse(readFileSync(join(root, "cases/suite.json"), "utf8"))).map(
    ([name, { recipe, study }]) => {
      const file = generateStudy(recipe, join(folder, name));
      writeFileSync(file, JSON.stringify({ ...JSON.parse(readFileSync(file, "utf8")), ...study }));
      return { name, file };
    },
  );
}

function studiesIn(folder) {
  const files = readdirSync(folder).filter((file) => file.endsWith(".json"));
  return files.sort().map((file) => ({ name: basename(file, ".json"), file: resolve(folder, file) }));
}

/** From the files to the report. The plan is checked by this build, whichever made it. */
async function solveWith(build, file, limit, killSeconds) {
  const out = scratchFolder();
  const flags = ["solve", file, "--out", out, "--quiet", "--time-limit", String(limit)];
  const started = performance.now();
  const child = spawn(process.execPath, [join(build, "dist/cli/main.js"), ...flags], { stdio: "ignore" });
  const peakMb = watchMemory(child.pid);
  const timer = setTimeout(() => child.kill("SIGKILL"), 1000 * killSeconds);
  const code = await new Promise((ended) => child.on("close", ended));
  clearTimeout(timer);
  const figures = { wallSeconds: (performance.now() - started) / 1000, peakMb: peakMb() };
  if (code !== 0 && code !== 1) return { ...figures, status: code === null ? "killed" : "refused" };
  const plan = readPlan(join(out, "plan.json"));
  const { read, ac, total, search = 0 } = plan.seconds;
  return {
    ...figures,
    status: plan.status,
    solveSeconds: total - read,
    acSeconds: ac,
    searchSeconds: search,
    firstPlanSeconds: plan.history.find(({ objective }) => objective !== null)?.seconds,
    gap: plan.linear.gap,
    linearObjective: plan.linear.objective,
    bound: plan.linear.bound,
    objective: plan.objective,
    verified: plan.periods.length > 0 && plan.periods.every(({ ac }) => ac && ac.status !== "failed"),
    checked: plan.periods.length > 0 && (await checkPlan(await loadStudy(file), plan)).ok,
  };
}

const columns = [
  ["wall s", 8, (run) => run.wallSeconds?.toFixed(1)],
  ["solve s", 8, (run) => run.solveSeconds?.toFixed(1)],
  ["AC s", 8, (run) => run.acSeconds?.toFixed(1)],
  ["search s", 9, (run) => run.searchSeconds?.toFixed(1)],
  ["first s", 8, (run) => run.firstPlanSeconds?.toFixed(1)],
  ["gap %", 7, (run) => (typeof run.gap === "number" ? (100 * run.gap).toFixed(2) : undefined)],
  ["stage 1", 11, (run) => run.linearObjective?.toPrecision(6)],
  ["delivered", 12, (run) => run.objective?.toPrecision(7)],
  ["peak MB", 8, (run) => run.peakMb?.toFixed(0)],
  ["check", 9, (run) => (run.objective === undefined ? run.status : run.checked && run.verified ? "passes" : "FAILS")],
];
const row = (name, cell) =>
  console.log(name.padEnd(26) + columns.map((column) => cell(column).padStart(column[1])).join(""));

/** Each is the baseline's figure over this build's, so above 1 is better. */
const ratios = {
  "wall time": ({ wallSeconds }) => wallSeconds,
  "all after stage 1": ({ acSeconds }) => acSeconds,
  "AC stage, without the search": ({ acSeconds, searchSeconds }) => acSeconds - searchSeconds,
  "delivered objective": ({ objective }) => objective,
  "peak memory": ({ peakMb }) => peakMb,
};

function summarise(studies) {
  const paired = studies.filter(({ ours, baseline }) => ours.objective && baseline?.objective);
  const means = Object.entries(ratios).flatMap(([what, of]) => {
    const all = paired.map(({ name, ours, baseline }) => ({ name, ratio: of(baseline) / of(ours) }));
    const known = all.filter(({ ratio }) => ratio > 0 && ratio < Infinity).sort((a, b) => a.ratio - b.ratio);
    const mean = Math.exp(known.reduce((sum, { ratio }) => sum + Math.log(ratio), 0) / known.length);
    return known.length > 0 ? [{ what, mean, worst: known[0], best: known.at(-1) }] : [];
  });
  if (paired.length > 0)
    console.log(`\nThe baseline over this build, as geometric means over ${paired.length} studies:`);
  for (const { what, mean, worst, best } of means) {
    const ends = [worst, best].map(({ name, ratio }) => `${ratio.toPrecision(5)} on ${name}`);
    console.log(`${what.padEnd(30)}${mean.toPrecision(4).padStart(8)}   worst ${ends[0]}, best ${ends[1]}`);
  }
  return means;
}

function chartOf(studies) {
  const points = (side, of) =>
    studies.flatMap((study, k) => (of(study[side] ?? {}) > 0 ? { x: k + 1, y: of(study[side]) } : []));
  const series = [
    ["This build: wall", "ours", (run) => run.wallSeconds],
    ["This build: after stage 1", "ours", (run) => run.acSeconds],
    ["Baseline: wall", "baseline", (run) => run.wallSeconds],
    ["Baseline: after stage 1", "baseline", (run) => run.acSeconds],
  ].map(([name, side, of]) => ({ name, style: "dots", points: points(side, of) }));
  const ticks = studies.map((_, k) => k + 1);
  return chartSvg({
    title: "Both stages, from the files to the report",
    x: { label: "Study", ticks, include: [0.5, studies.length + 0.5], format: (k) => studies[k - 1]?.name ?? "" },
    y: { label: "Seconds", log: true },
    series: series.filter((one) => one.points.length > 0),
    width: Math.max(720, 120 + 100 * studies.length),
  });
}

/** Gives whether every plan of this build holds. */
export async function runSuite({ suite, baseline, only, limit, limits = {}, kill, runs, out }) {
  const all = suite === true ? generateSuite() : studiesIn(suite);
  const builds = { ours: root, ...(baseline && { baseline: buildOf(baseline) }) };
  const machine = { processor: cpus()[0]?.model, cores: availableParallelism(), node: process.version };
  const studies = [];
  const save = (means) =>
    writeFileSync(join(out, "suite.json"), `${JSON.stringify({ machine, baseline, studies, means }, null, 2)}\n`);
  mkdirSync(out, { recursive: true });
  row("study", ([title]) => title);
  for (const { name, file } of all.filter((one) => only?.includes(one.name) ?? true)) {
    const study = { name, limitSeconds: limits[name] ?? limit };
    const results = { ours: [], baseline: [] };
    for (let run = 0; run < runs; run++) {
      for (const [side, build] of Object.entries(builds))
        results[side].push(await solveWith(build, file, study.limitSeconds, kill));
    }
    for (const side of Object.keys(builds)) {
      study[side] = results[side].sort((a, b) => a.wallSeconds - b.wallSeconds)[runs >> 1];
      row(side === "ours" ? name : "  baseline", ([, , of]) => of(study[side]) ?? "-");
    }
    studies.push(study);
    save();
  }
  save(summarise(studies));
  writeFileSync(join(out, "suite.svg"), chartOf(studies));
  console.log(`wrote suite.json and suite.svg in ${out}`);
  return studies.every(({ ours }) => ours.checked && ours.verified);
}
