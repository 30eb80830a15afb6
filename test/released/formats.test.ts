// What each release wrote must open whole in every later one. A folder here holds a release's files, as it wrote them.
import { copyFileSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { checkPlan, loadStudy, readPlan, writeResults } from "../../lib/index.js";
import { dataPath, hasData, repoPath, runCommand, tempFolder } from "../support/index.js";

const released = (name: string) => repoPath("test/released/1", name);
const json = (file: string) => JSON.parse(readFileSync(file, "utf8"));

async function resume(study: string, checkpoint: string, ...flags: string[]) {
  const out = tempFolder();
  copyFileSync(released(checkpoint), join(out, "checkpoint"));
  expect(await runCommand(["solve", study, "--out", out, "--no-ac", "--resume", ...flags])).toMatchObject({ code: 0 });
  const plan = readPlan(join(out, "plan.json"));
  expect((await checkPlan(await loadStudy(study), plan)).violations).toEqual([]);
  return plan;
}

describe("release 1", () => {
  it.each(["tiny-0", "tiny-1"])("has a plan of %s that reads whole, passes check and gives a report", async (name) => {
    const study = await loadStudy(repoPath("cases", name, "study.json"));
    const plan = readPlan(released(`${name}.plan.json`));
    expect(plan).toEqual(json(released(`${name}.plan.json`)));
    expect((await checkPlan(study, plan)).violations).toEqual([]);
    const out = tempFolder();
    writeResults(out, study, plan);
    expect(readdirSync(out)).toContain("report.html");
  });

  it("has a plan that exports", async () => {
    const out = tempFolder();
    const files = [repoPath("cases/tiny-0/study.json"), released("tiny-0.plan.json")];
    expect(await runCommand(["export", ...files, "--out", out])).toMatchObject({ code: 0 });
    expect(readdirSync(out, { recursive: true }).filter((file) => `${file}`.endsWith(".m"))).toHaveLength(3);
  });

  it("has a finished checkpoint that gives its plan back, and goes on to a finer gap", async () => {
    const study = repoPath("cases/tiny-0/study.json");
    const { linear } = json(released("tiny-0.plan.json"));
    expect((await resume(study, "tiny-0.checkpoint")).linear).toMatchObject(linear);
    const finer = await resume(study, "tiny-0.checkpoint", "--gap", "0.000001");
    expect(finer.objective).toBeCloseTo(json(repoPath("cases/tiny-0/expected.json")).objective, 6);
  });

  it.each([
    ["false-shed-delta-wye", 0],
    ["small-scale-bound", json(repoPath("test/faults/cases/small-scale-bound/expected.json")).objective],
  ])("has a checkpoint of %s whose false bound is not taken over", async (name, optimum) => {
    const { linear } = await resume(repoPath("test/faults/cases", name, "study.json"), `${name}.checkpoint`);
    expect(linear.bound).toBeLessThanOrEqual(optimum * (1 + 1e-6));
    expect(linear.objective).toBeCloseTo(optimum, 6);
  });

  it.skipIf(!hasData)("has an unfinished checkpoint that resumes from its plan and bound, and closes", async () => {
    const plan = await resume(dataPath("studies/suite/ieee57.json"), "ieee57.checkpoint", "--periods", "16-19");
    const { objective, bound } = plan.history[1] as Record<"objective" | "bound", number>;
    // It was stopped at a gap of 9%.
    expect(1 - bound / objective).toBeCloseTo(0.09, 1);
    expect(plan).toMatchObject({ status: "optimal", linear: { phases: ["branch-and-price"] } });
  });
});
