import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { loadStudy, type Plan, readPlan, solve } from "firebreak";
import { afterEach, describe, expect, it, vi } from "vitest";
import { ResultFolder } from "../../lib/cli/result-folder.js";
import { repoPath, tempFolder } from "../support/index.js";

const study = await loadStudy(repoPath("cases/tiny-0/study.json"));
const plan = await solve(study, { ac: false });
const open = (folder: string): ResultFolder => new ResultFolder(folder, () => {});

describe("the results folder", () => {
  afterEach(() => vi.useRealTimers());

  it("keeps drafts apart from an earlier result, until a whole new one replaces it", async () => {
    const folder = tempFolder();
    await open(folder).finish(study, plan, "first");
    const earlier = readFileSync(join(folder, "plan.json"), "utf8");
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
    const second = open(folder);
    for (const gamma of [0.1, 0.2]) second.offer(() => ({ ...plan, gamma }));
    vi.runAllTimers();
    expect(readPlan(join(folder, "plan.unfinished.json"))).toMatchObject({ gamma: 0.2, interrupted: true });
    expect(readFileSync(join(folder, "plan.json"), "utf8")).toBe(earlier);

    second.offer(() => plan);
    await second.finish(study, { ...plan, gamma: 0.4 }, "second");
    vi.runAllTimers();
    expect(readPlan(join(folder, "plan.json")).gamma).toBe(0.4);
    expect(readdirSync(folder)).not.toContain("plan.unfinished.json");
  });

  it("writes only the plan when a large solve is interrupted", async () => {
    const folder = tempFolder();
    const large: Plan = { ...plan, interrupted: true, periods: new Array(3000).fill(plan.periods[0]) };
    await open(folder).finish(study, large, "large");
    expect(readdirSync(folder)).toEqual(["plan.json"]);
  });
});
