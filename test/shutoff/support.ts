import { readFileSync } from "node:fs";
import highs from "highs";
import { expect } from "vitest";
import { generateStudy, type Recipe } from "../../lib/generate/index.js";
import { checkPlan, loadStudy, type Plan, type SolveOptions, type Study, solve } from "../../lib/index.js";
import { repoPath, tempFolder } from "../support/index.js";

/** HiGHS as WebAssembly, which shares no code of ours. Its types put the loader one level deeper than Node does. */
export const loadHighs = highs as unknown as typeof highs.default;

export type Changes = Partial<Omit<Study, "model">> & { model?: Partial<Study["model"]> };

export function changed(study: Study, changes: Changes): Study {
  return { ...study, ...changes, model: { ...study.model, ...changes.model } };
}

export const tiny = (index: number) => loadStudy(repoPath(`cases/tiny-${index}/study.json`));
export const generated = (recipe: Recipe) => loadStudy(generateStudy(recipe, tempFolder()));

/** From a MILP that was written independently. */
export const tinyOptimum = (index: number): number =>
  JSON.parse(readFileSync(repoPath(`cases/tiny-${index}/expected.json`), "utf8")).objective;

/** Batteries large and unlike enough, and voltages tight enough, that treating them as one would be wrong. */
export function unlikeBatteries(study: Study): Changes {
  for (const [k, battery] of study.feeders.flatMap(({ circuit }) => circuit.batteries).entries()) {
    Object.assign(battery, {
      kw: battery.kw * (2 + 5 * (k % 3)),
      kwh: battery.kwh * 8,
      soc: (0.37 * k) % 1,
      efficiency: 1 - 0.1 * (k % 2),
    });
  }
  return { feederVoltage: [0.985, 1.02] };
}

/** Stage 1 alone. Any plan that it gives must pass `check`. */
export async function plan(study: Study, options: SolveOptions = {}): Promise<Plan> {
  const result = await solve(study, { ac: false, ...options });
  if (result.periods.length > 0) expect((await checkPlan(study, result)).violations).toEqual([]);
  return result;
}

/** bound <= optimum <= plan, and the gap is met without the help of `central`. */
export function expectBrackets({ status, linear }: Plan, optimum: number, gap = 0.0025) {
  const rounding = 1e-6 * Math.max(1, Math.abs(optimum));
  expect(status).toBe("optimal");
  expect(linear.phases).not.toContain("central");
  expect(linear.bound).toBeLessThanOrEqual(optimum + rounding);
  expect(linear.objective).toBeGreaterThanOrEqual(optimum - rounding);
  expect(linear.objective).toBeLessThanOrEqual(optimum / (1 - gap) + rounding);
  expect(linear.gap).toBeLessThanOrEqual(gap);
}
