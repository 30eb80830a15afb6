import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, it } from "vitest";
import { opf } from "../../lib/ac/opf.js";
import { generateStudy, type Recipe, readRecipe } from "../../lib/generate/index.js";
import { summarise } from "../../lib/inspect/summary.js";
import { loadStudy } from "../../lib/io/study/index.js";
import { solve } from "../../lib/solve.js";
import { repoPath, tempFolder } from "../support/index.js";
import { refusal } from "./support.js";

const generate = (recipe: Recipe) => generateStudy(recipe, tempFolder());

function contents(folder: string): Record<string, string> {
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((name) => name.includes("."));
  return Object.fromEntries(names.map((name) => [name, readFileSync(join(folder, name), "utf8")]));
}

describe("a generated study", { timeout: 120_000 }, () => {
  it("is the same for the same recipe, as the bundled demo shows", () => {
    const recipe = readRecipe(repoPath("cases/demo/recipe.json"));
    const made = contents(dirname(generate(recipe)));
    expect(contents(repoPath("cases/demo"))).toMatchObject(made);
    expect(contents(dirname(generate({ ...recipe, seed: 99 })))["grid.m"]).not.toBe(made["grid.m"]);
  });

  it("has the paper's size from the bundled recipe", async () => {
    const summary = await summarise(generate(readRecipe(repoPath("cases/paper-size.json"))));
    if (summary.kind !== "study") throw new Error("not a study");
    expect(summary).toMatchObject({
      periods: 24,
      warnings: [],
      transmission: { buses: 155, branches: 171, parts: 1, busesWithCoordinates: 155 },
    });
    const total = (key: "buses" | "busPhases" | "batteries") =>
      summary.feeders.reduce((sum, feeder) => sum + feeder[key], 0);
    // Five of the eight feeders have a source bus above their substation.
    expect([summary.feeders.length, total("buses"), total("batteries")]).toEqual([8, 15_005, 1200]);
    expect(total("busPhases") / total("buses")).toBeCloseTo(2, 2);
  });

  it.each<Recipe>([
    { seed: 8, buses: 2, loops: 6, feeders: 1, feederBuses: 3 },
    { seed: 2, buses: 5, loops: 0, feeders: 7, feederBuses: 2 },
    { seed: 3, buses: 14, loops: 20, feeders: 3, feederBuses: 150 },
    { seed: 4, buses: 80, loops: 6, feeders: 2, feederBuses: 12, batteries: 0 },
  ])("can serve its peak in AC: %j", async (recipe) => {
    const study = await loadStudy(generate({ ...recipe, periods: 1 }));
    expect(study.periods[0].load).toBe(1);
    expect((await opf(study, { period: 1 })).status).toBe("optimal");
  });

  it("trades risk against shed", async () => {
    const study = await loadStudy(generate({ seed: 3, buses: 30, loops: 7, feederBuses: 10, periods: 1 }));
    const plan = (gamma: number) => solve(study, { gamma, ac: false, threads: 1 });
    const [careful, bold] = [await plan(0.05), await plan(0.9)];
    expect(careful.shedFraction).toBeLessThan(0.01);
    expect(bold.shedFraction).toBeGreaterThan(0.05);
    expect(bold.riskFraction).toBeLessThan((careful.riskFraction ?? 0) - 0.05);
  });

  it("refuses a recipe that makes no sense", async () => {
    expect((await refusal(() => generate({ buses: 1 }))).message).toBe("buses is 1, and must be at least 2");
    expect((await refusal(() => generate({ feeder: 2 } as Recipe))).message).toContain('did you mean "feeders"');
    expect((await refusal(() => generate({ feeders: 20_000, feederBuses: 200_000 }))).code).toBe("limit-exceeded");
  });
});
