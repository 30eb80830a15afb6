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

/** Stage 1 alone. Any plan that it gives must pass `check`. */
export async function plan(study: Study, options: SolveOptions = {}): Promise<Plan> {
  const result = await solve(study, { ac: false, ...options });
  if (result.periods.length > 0) expect((await checkPlan(study, result)).violations).toEqual([]);
  return result;
}

/** bound <= optimum <= plan, and the gap is met. */
export function expectBrackets({ status, linear }: Plan, optimum: number, gap = 0.0025) {
  const rounding = 1e-6 * Math.max(1, Math.abs(optimum));
  expect(status).toBe("optimal");
  expect(linear.bound).toBeLessThanOrEqual(optimum + rounding);
  expect(linear.objective).toBeGreaterThanOrEqual(optimum - rounding);
  expect(linear.objective).toBeLessThanOrEqual(optimum / (1 - gap) + rounding);
  expect(linear.gap).toBeLessThanOrEqual(gap);
}
