import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { checkPlan } from "../../lib/check/index.js";
import { loadStudy } from "../../lib/io/study/index.js";
import { solve } from "../../lib/solve.js";
import { dataPath, hasData, repoPath, runCommand, tempFolder } from "../support/index.js";
import { connections, line, load, masterText, trunk } from "./circuits.js";

function studyFolder(feeder: object, more: object = {}, files: Record<string, string> = {}): string {
  const [transmission, risk, profile] = ["grid.m", "risk.csv", "profile.csv"].map((name) =>
    repoPath("cases/tiny-0", name),
  );
  const study = { version: 1, transmission, risk, profile, feeders: [{ name: "f", bus: 17, ...feeder }], ...more };
  return tempFolder({ "study.json": JSON.stringify(study), ...files });
}

async function expectCheckedPlan(folder: string): Promise<void> {
  const study = await loadStudy(join(folder, "study.json"));
  const plan = await solve(study, { ac: false, periods: [1, 1], threads: 1 });
  expect((await checkPlan(study, plan)).violations).toEqual([]);
}

const mesh = [line("x", "a", "b", 3, 1), line("y", "b", "s", 3, 2), load("l", "b", 12.47, 900, "phases=3")];

test.each(Object.entries({ ...connections, "a mesh": mesh }))("stage 1 plans a feeder with %s", (_, parts) =>
  expectCheckedPlan(studyFolder({ file: "f.dss" }, {}, { "f.dss": masterText([trunk, ...parts].join("\n")) })),
);

test("the check command passes a solved plan, and fails it with one value changed", { timeout: 60_000 }, async () => {
  const parts = [trunk, ...connections["open wye to open delta"]];
  const cwd = studyFolder({ file: "f.dss", headRegulator: true }, {}, { "f.dss": masterText(parts.join("\n")) });
  expect(await runCommand(["solve", "study.json", "--periods", "1", "--out", "."], { cwd })).toMatchObject({ code: 0 });
  const passed = await runCommand(["check", "study.json", "plan.json"], { cwd });
  expect(passed).toMatchObject({ code: 0, stdout: expect.stringContaining("1 of 1 periods in AC") });

  const plan = JSON.parse(readFileSync(join(cwd, "plan.json"), "utf8"));
  plan.periods[0].feeders[0].qMvar += 0.01;
  const changed = join(tempFolder({ "plan.json": JSON.stringify(plan) }), "plan.json");
  const failed = await runCommand(["check", "study.json", changed], { cwd });
  expect(failed).toMatchObject({ code: 1, stdout: expect.stringContaining("period 1: reactive power of feeder f") });
});

describe.skipIf(!hasData).each([{}, { aggregateBelowKv: 1 }])("public feeders, unedited, with %j", (more) => {
  test.each([
    "ieee13/13Bus/IEEE13Nodeckt.dss",
    "ieee34/34Bus/ieee34Mod1.dss",
    "ieee123/123Bus/IEEE123Master.dss",
    "ieee8500/Master.dss",
    "epri-ckt5/Master_ckt5.dss",
  ])("%s", { timeout: 60_000 }, (file) =>
    expectCheckedPlan(studyFolder({ file: dataPath("data/feeders", file) }, more)),
  );
});
