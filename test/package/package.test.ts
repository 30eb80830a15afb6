import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import * as firebreak from "firebreak";
import { describe, expect, it } from "vitest";
import { z } from "zod";
import { repoPath, startNode, tempFolder } from "../support/index.js";

const tiny = repoPath("cases/tiny-1/study.json");
const json = (...path: string[]) => JSON.parse(readFileSync(repoPath(...path), "utf8"));

describe("the examples", () => {
  const printed: Record<string, RegExp> = {
    "in-memory.mjs": /objective 0\.175\nafter the AC stage: line 1 off, 2[01]\.\d MW shed\n$/,
    "new-forecast.mjs": /^morning forecast: lines (\d[\d ]*) off\nnoon forecast: lines (?!\1 off)/,
    "solve.mjs": /^period 3: .*\noptimal, and the check passes\n$/m,
  };

  it.each(readdirSync(repoPath("examples")))("%s runs", async (name) => {
    const { code, stdout, stderr } = await startNode([repoPath("examples", name), tiny], { cwd: tempFolder() }).done;
    expect(code, stderr).toBe(0);
    expect(stdout).toMatch(printed[name]);
  });
});

it("has types that compile without those of Node", async () => {
  const only = { compilerOptions: { strict: true, module: "nodenext", target: "es2022", types: [], noEmit: true } };
  const folder = tempFolder({ "tsconfig.json": JSON.stringify({ ...only, files: [repoPath("dist/index.d.ts")] }) });
  const { code, stdout } = await startNode([repoPath("node_modules/typescript/bin/tsc"), "--project", folder]).done;
  expect([code, stdout]).toEqual([0, ""]);
});

describe("the manual", () => {
  it("names every export of the library", () => {
    const page = readFileSync(repoPath("docs/api.md"), "utf8");
    expect(Object.keys(firebreak).filter((name) => !page.includes(`\`${name}`))).toEqual([]);
  });
});

describe("the file formats", () => {
  const accepts = (format: string, value: unknown): boolean =>
    z.fromJSONSchema(json("schemas", `${format}.schema.json`)).safeParse(value).success;

  it("has a study schema that takes the demo, and refuses an unknown key", () => {
    const study = json("cases/demo/study.json");
    expect([accepts("study", study), accepts("study", { ...study, gama: 0.5 })]).toEqual([true, false]);
  });

  it("writes a plan that its schema takes, and that reads back to the last digit", async () => {
    const plan = await firebreak.solve(await firebreak.loadStudy(tiny));
    const file = join(tempFolder(), "plan.json");
    firebreak.writePlan(file, plan);
    const read = firebreak.readPlan(file);
    expect(read).toEqual(JSON.parse(JSON.stringify(plan)));
    expect([accepts("plan", read), accepts("plan", { ...read, status: "done" })]).toEqual([true, false]);
  });

  it.each([
    ['{"version": 1, "stat', "syntax", /not valid JSON/],
    ['{"version": 2}', "invalid-input", /not a version 1 plan: version/],
  ])("refuses the plan %s", (text, code, message) => {
    const file = join(tempFolder({ "plan.json": text }), "plan.json");
    expect(() => firebreak.readPlan(file)).toThrow(
      expect.objectContaining({ code, file, message: expect.stringMatching(message) }),
    );
  });
});
