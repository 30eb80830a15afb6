import { spawnSync } from "node:child_process";
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it, vi } from "vitest";
import { generateStudy } from "../../lib/generate/index.js";
import { readPlan } from "../../lib/io/plan/index.js";
import { type Outcome, repoPath, runCommand, startCommand, tempFolder } from "../support/index.js";

const tiny = repoPath("cases/tiny-0/study.json");
const results = [
  "actions.csv",
  "customers.csv",
  "generators.csv",
  "plan.json",
  "priority-loads.csv",
  "report.html",
  "shed.csv",
  "storage.csv",
  "switching.csv",
];
const contents = (folder: string): string[] => results.map((name) => readFileSync(join(folder, name), "utf8"));

/** A copy of the tiny study with some keys replaced. */
function variant(changes: object): string {
  const folder = tempFolder();
  cpSync(repoPath("cases/tiny-0"), folder, { recursive: true });
  writeFileSync(join(folder, "study.json"), JSON.stringify({ ...JSON.parse(readFileSync(tiny, "utf8")), ...changes }));
  return join(folder, "study.json");
}

describe("solve", () => {
  const solved = tempFolder();
  let outcome: Outcome;
  beforeAll(async () => {
    outcome = await runCommand(["solve", tiny, "--out", solved]);
  });
  const earlierResult = (): string => {
    const folder = tempFolder();
    cpSync(solved, folder, { recursive: true });
    return folder;
  };

  it("writes a plan that brackets the known optimum and passes its check", async () => {
    expect(outcome.code).toBe(0);
    expect(readdirSync(solved).filter((name) => name !== "checkpoint")).toEqual(results);
    const { linear, seconds } = readPlan(join(solved, "plan.json"));
    const optimum = JSON.parse(readFileSync(repoPath("cases/tiny-0/expected.json"), "utf8")).objective;
    expect(linear.bound).toBeLessThanOrEqual(optimum + 1e-6);
    expect(linear.objective).toBeGreaterThanOrEqual(optimum - 1e-6);
    expect(seconds.read).toBeGreaterThan(0);
    expect((await runCommand(["check", tiny, join(solved, "plan.json")])).code).toBe(0);
  });

  it("prints results to standard output, and plain lines of progress to standard error", () => {
    expect(outcome.stdout).toMatch(/^status +optimal in stage 1\nobjective +[\d.]+, [\d.]+% above stage 1's bound\n/);
    expect(outcome.stderr).toMatch(/switching: iteration \d+.*\n[\s\S]*AC stage: 3 of 3 periods\n/);
    for (const control of ["\r", "\x1b"]) expect(outcome.stderr).not.toContain(control);
  });

  it("passes its flags on", async () => {
    const out = tempFolder();
    const flags = "--method central --no-ac --gamma 0.8 --periods 2-3 --threads 1 --gap 0.001 --time-limit 200 --quiet";
    expect(await runCommand(["solve", tiny, "--out", out, ...flags.split(" ")])).toMatchObject({ code: 0, stderr: "" });
    expect(readPlan(join(out, "plan.json"))).toMatchObject({
      method: "central",
      gamma: 0.8,
      periods: [
        { period: 2, ac: null },
        { period: 3, ac: null },
      ],
    });
  });

  it.each([
    ["--gamma 1.5", /--gamma.*from 0 to 1/],
    ["--periods 3-2", /--periods.*rising range/],
    ["--periods 4", /period/],
    ["--threads 0x2", /--threads.*whole number/],
    ["--method guess", /admm, branch-and-price, central/],
    ["--redsi=redis://:secret@127.0.0.1", /unknown option(?!.*secret)/],
  ])("refuses %s with exit code 2", async (flags, message) => {
    const { code, stdout, stderr } = await runCommand(["solve", tiny, "--out", tempFolder(), ...flags.split(" ")]);
    expect([code, stdout]).toEqual([2, ""]);
    expect(stderr).toMatch(message);
  });

  it("refuses a missing study, and a results folder that is a file", async () => {
    const missing = await runCommand(["solve", "nowhere.json", "--out", tempFolder()]);
    expect(missing).toMatchObject({ code: 2, stderr: expect.stringMatching(/error: nowhere.json: .*not found/) });
    const blocked = await runCommand(["solve", tiny, "--out", tiny]);
    expect(blocked).toMatchObject({ code: 2, stderr: expect.stringContaining("not a folder") });
  });

  it("finishes when the reader of its output has gone", async () => {
    const out = tempFolder();
    const { child, done } = startCommand(["solve", tiny, "--out", out, "--no-ac"]);
    child.stdout.destroy();
    child.stderr.destroy();
    expect((await done).code).toBe(0);
    expect(readPlan(join(out, "plan.json")).status).toBe("optimal");
  });

  it("reports an infeasible study with a hint and exit code 1, and keeps an earlier result", async () => {
    const study = variant({ feederVoltage: [1.3, 1.4] });
    const [empty, used] = [tempFolder(), earlierResult()];
    expect(await runCommand(["solve", study, "--out", empty])).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/hint/),
    });
    expect(readPlan(join(empty, "plan.json")).status).toBe("infeasible");
    expect((await runCommand(["solve", study, "--out", used])).code).toBe(1);
    expect(contents(used)).toEqual(contents(solved));
    expect(readPlan(join(used, "plan.unfinished.json")).status).toBe("infeasible");
  });

  it("keeps an earlier result whole when the last file does not fit on the disk", () => {
    const out = earlierResult();
    const command = [
      process.execPath,
      repoPath("dist/cli/main.js"),
      "solve",
      tiny,
      "--out",
      out,
      "--no-ac",
      "--gamma",
      "0.9",
    ];
    const { status, stderr } = spawnSync("bash", ["-c", 'ulimit -f 100; exec "$@"', "-", ...command], {
      encoding: "utf8",
    });
    expect([status, stderr]).toEqual([2, expect.stringContaining("report.html: cannot be written")]);
    expect(contents(out)).toEqual(contents(solved));
    expect(readdirSync(out)).toEqual(readdirSync(solved));
  });

  it("saves its best plan as it goes, and on Ctrl-C writes the results and exits with 130", async () => {
    const recipe = { seed: 1, buses: 40, loops: 14, feeders: 2, feederBuses: 20, periods: 72 };
    const [study, out] = [generateStudy(recipe, tempFolder()), tempFolder()];
    const { child, done } = startCommand(["solve", study, "--out", out, "--gap", "0", "--threads", "1"]);
    try {
      await vi.waitUntil(() => existsSync(join(out, "plan.json")), { timeout: 200_000 });
    } finally {
      child.kill("SIGINT");
    }
    expect((await done).code).toBe(130);
    expect(readPlan(join(out, "plan.json"))).toMatchObject({ interrupted: true, periods: { length: 72 } });
    expect(existsSync(join(out, "report.html"))).toBe(true);
    expect((await runCommand(["check", study, join(out, "plan.json")])).code).toBe(0);
  });
});
