import { spawnSync } from "node:child_process";
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { beforeAll, expect, it, onTestFinished } from "vitest";
import { checkPlan } from "../../lib/check/index.js";
import { generateStudy } from "../../lib/generate/index.js";
import { readPlan } from "../../lib/io/plan/index.js";
import { loadStudy } from "../../lib/io/study/index.js";
import { repoPath, runCommand, startNode, tempFolder } from "../support/index.js";
import { startCluster } from "./support.js";

const file = generateStudy({ buses: 20, loops: 4, feeders: 2, feederBuses: 60, periods: 3 }, tempFolder());
const study = await loadStudy(file);
const solving = (out: string, ...flags: string[]) => ["solve", file, "--out", out, "--no-ac", ...flags];
const contents = (folder: string) =>
  Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "latin1")]));

const finished = tempFolder();

beforeAll(async () => {
  expect(await runCommand(solving(finished))).toMatchObject({ code: 0 });
});

/** Runs the command, which signals itself just before the `step`th time that it flushes or renames a file. */
function runSignalled(args: string[], signal: string, step: number) {
  const preloaded = ["--import", repoPath("test/support/signal-at.mjs"), repoPath("dist/cli/main.js")];
  return startNode([...preloaded, ...args], { env: { SIGNAL_AT: `${signal} ${step}` } }).done;
}

function copyOf(folder: string): string {
  const copy = tempFolder();
  cpSync(folder, copy, { recursive: true });
  return copy;
}

it("leaves readable files when killed at any step of any write, and resumes to the gap", async () => {
  const reference = readPlan(join(finished, "plan.json")).linear;
  let step = 1;
  for (; ; step++) {
    const out = tempFolder();
    const planFile = join(out, "plan.json");
    if ((await runSignalled(solving(out), "SIGKILL", step)).code === 0) break;

    if (existsSync(planFile)) expect(await checkPlan(study, readPlan(planFile))).toMatchObject({ ok: true });
    if (existsSync(join(out, "report.html"))) expect(contents(out)["report.html"]).toMatch(/<\/html>\s*$/);
    expect(await runCommand(solving(out, "--resume"))).toMatchObject({ code: 0 });
    const plan = readPlan(planFile);
    expect(plan.status).toBe("optimal");
    expect(plan.linear.gap).toBeLessThanOrEqual(0.0025);
    expect(plan.linear.bound).toBeLessThanOrEqual(reference.objective as number);
    expect(await checkPlan(study, plan)).toMatchObject({ ok: true });
    expect(readdirSync(out)).toEqual(readdirSync(finished));
  }
  // Three steps for a checkpoint, and two for each file of the result.
  expect(step).toBeGreaterThan(3 + 2 * (readdirSync(finished).length - 1));
});

it("resumes a study that has moved, and refuses one that has changed", async () => {
  const moved = join(copyOf(dirname(file)), "study.json");
  const out = copyOf(finished);
  const resuming = ["solve", moved, "--out", out, "--no-ac", "--resume"];
  // With no time to solve, the plan can only come from the checkpoint.
  expect(await runCommand([...resuming, "--time-limit", "0.001"])).toMatchObject({ code: 0 });
  expect(readPlan(join(out, "plan.json")).periods).toEqual(readPlan(join(finished, "plan.json")).periods);

  const before = contents(out);
  writeFileSync(moved, JSON.stringify({ ...JSON.parse(readFileSync(moved, "utf8")), hoursPerPeriod: 2 }));
  expect(await runCommand(resuming)).toMatchObject({ code: 2, stderr: expect.stringContaining("have changed") });
  expect(contents(out)).toEqual(before);
});

it.each([
  ["the checkpoint", 1],
  ["the report", 200],
])("keeps an earlier result when there is no room for %s", (_, blocks) => {
  const out = copyOf(finished);
  const command = [process.execPath, repoPath("dist/cli/main.js"), ...solving(out, "--gamma", "0.2")];
  const { status, stderr } = spawnSync("sh", ["-c", `ulimit -f ${blocks}; exec "$@"`, "sh", ...command]);
  expect({ status, stderr: `${stderr}` }).toEqual({ status: 2, stderr: expect.stringContaining("cannot be written") });
  const { checkpoint: _replaceable, ...results } = contents(finished);
  expect(contents(out)).toMatchObject(results);
  expect(readdirSync(out).filter((name) => name.endsWith("tmp"))).toEqual([]);
});

it.each(["threads", "workers"])("writes the best plan on Ctrl-C, on %s", async (where) => {
  const hard = generateStudy({ buses: 60, loops: 25, feeders: 1, periods: 2 }, tempFolder());
  const out = tempFolder();
  const flags = ["--gap", "0"];
  if (where === "workers") {
    const cluster = await startCluster(onTestFinished);
    await cluster.workerProcess();
    flags.push("--redis", cluster.server.url);
  }
  // That is while the first plan is being saved, far from a gap of 0.
  expect(await runSignalled(["solve", hard, "--out", out, ...flags], "SIGINT", 1)).toMatchObject({ code: 130 });
  const plan = readPlan(join(out, "plan.json"));
  expect(plan).toMatchObject({ status: "feasible", interrupted: true });
  expect(await checkPlan(await loadStudy(hard), plan)).toMatchObject({ ok: true });
});
