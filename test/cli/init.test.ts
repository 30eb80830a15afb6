import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { groupWarnings } from "../../lib/cli/warnings.js";
import { rawCase } from "../inputs/raw-versions.js";
import { canyonFiles } from "../sections/support.js";
import { readCsv } from "../support/csv.js";
import { runCommand, tempFolder } from "../support/index.js";

const master = canyonFiles["canyon.dss"].replace("Set VoltageBases", "New CapControl.c\nSet VoltageBases");

it("leads from a case and its feeders to a plan, and solves nothing on a guess", async () => {
  const cwd = tempFolder({ "grid.raw": rawCase(35), "north/Master.dss": master, "south/Master.dss": master });
  const run = (...args: string[]) => runCommand(args, { cwd });
  const edit = (name: string, old: RegExp, text: string) =>
    writeFileSync(join(cwd, "fire", name), readFileSync(join(cwd, "fire", name), "utf8").replace(old, text));
  const init = ["init", "grid.raw", "north/Master.dss@5", "south/Master.dss", "--out", "fire", "--periods", "2"];
  const solve = ["solve", "fire/study.json", "--out", "fire/plan", "--quiet"];

  const { code, stdout } = await run(...init);
  expect([code, stdout]).toEqual([
    0,
    expect.stringMatching(/risk of 3 lines.*feeder south \(1.0 MW\).*firebreak solve/s),
  ]);
  expect(readCsv(join(cwd, "fire/risk.csv")).slice(2, 5)).toMatchObject([
    { branch: "3", from_bus: "3", to_bus: "1", circuit: "B", from_name: "BUS 3", kind: "line", risk: "" },
    { kind: "out of service", risk: "0" },
    { kind: "transformer", risk: "0" },
  ]);
  expect(await run(...solve)).toMatchObject({ code: 2, stderr: expect.stringMatching(/risk.csv:2: .*blank/) });
  edit("risk.csv", /line,$/gm, "line,7");
  expect(await run(...solve)).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/study.json:\d+: feeder "south" needs a "bus"/),
  });
  edit("study.json", /null/, "4");

  const solved = await run(...solve);
  expect(solved.code).toBe(0);
  expect(solved.stderr.match(/Controls are not run|not used/g)).toEqual(["Controls are not run"]);
  expect(
    readFileSync(join(cwd, "fire/plan/plan.json"), "utf8").match(/Controls are not run.*?capcontrol/g),
  ).toHaveLength(2);
  expect((await run("check", "fire/study.json", "fire/plan/plan.json")).code).toBe(0);

  expect(await run(...init)).toMatchObject({ code: 2, stderr: expect.stringContaining("--force") });
  expect(readCsv(join(cwd, "fire/risk.csv"))[0].risk).toBe("7");
  expect(await run("init", "grid.raw", "north/Master.dss@9")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("bus 9"),
  });
});

it("groups warnings by their cause, and leaves a single one whole", () => {
  const warnings = [
    "a/M.dss: 3 loads are odd: x, y",
    "t.csv:4: a column is odd: z",
    "b/M.dss: 12 loads are odd: w",
    "no file: all of it",
  ];
  expect(groupWarnings(warnings, "plan.json has")).toEqual([
    "a/M.dss and 1 more: 3 loads are odd",
    "t.csv:4: a column is odd: z",
    "no file: all of it",
    "plan.json has all 4 of these in full",
  ]);
});
