import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { readPlan } from "../../lib/io/plan/index.js";
import { readCsv } from "../support/csv.js";
import { repoPath, runCommand, tempFolder } from "../support/index.js";

const tiny = repoPath("cases/tiny-0/study.json");

describe("sweep", () => {
  it("gives at each gamma what the central method gives alone, as a table and a chart", async () => {
    const out = tempFolder();
    expect((await runCommand(["sweep", tiny, "--gamma", "0.9,0.05,0.3", "--out", out, "--plans"])).code).toBe(0);
    const rows = readCsv(join(out, "sweep.csv"));
    expect(rows.map(({ gamma }) => gamma)).toEqual(["0.05", "0.3", "0.9"]);
    for (const row of rows) {
      const alone = tempFolder();
      await runCommand([
        "solve",
        tiny,
        "--out",
        alone,
        "--gamma",
        row.gamma,
        "--method",
        "central",
        "--gap",
        "0",
        "--no-ac",
      ]);
      const optimum = readPlan(join(alone, "plan.json")).objective as number;
      const [gamma, objective] = [Number(row.gamma), Number(row.objective)];
      expect(Number(row.bound)).toBeLessThanOrEqual(optimum + 1e-6);
      expect(objective * (1 - 0.0025)).toBeLessThanOrEqual(optimum);
      expect(gamma * Number(row.risk_fraction) + (1 - gamma) * Number(row.shed_fraction)).toBeCloseTo(objective, 8);
      expect(readPlan(join(out, `plan-gamma-${gamma}.json`)).objective).toBeCloseTo(objective, 8);
    }
    expect(readFileSync(join(out, "sweep.svg"), "utf8").match(/<circle/g)).toHaveLength(3);
  });

  it("adds the threshold baseline, which is never better", async () => {
    const out = tempFolder();
    expect((await runCommand(["sweep", tiny, "--gamma", "0.3", "--threshold", "1e9", "--out", out])).code).toBe(0);
    const [optimised, baseline] = readCsv(join(out, "sweep.csv"));
    expect(baseline).toMatchObject({ method: "threshold", risk_fraction: "1" });
    expect(Number(baseline.objective)).toBeGreaterThan(Number(optimised.objective));
  });

  it("refuses a list with a gap in it", async () => {
    expect((await runCommand(["sweep", tiny, "--gamma", "0.1,,0.5", "--out", tempFolder()])).code).toBe(2);
  });
});
