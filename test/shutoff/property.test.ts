import fc from "fast-check";
import { expect, it } from "vitest";
import type { Study } from "../../lib/index.js";
import { type Changes, changed, expectBrackets, generated, plan, unlikeBatteries } from "./support.js";

const recipes = fc.record({
  seed: fc.integer({ min: 1, max: 10_000 }),
  buses: fc.integer({ min: 4, max: 9 }),
  loops: fc.integer({ min: 1, max: 3 }),
  feeders: fc.integer({ min: 1, max: 2 }),
  feederBuses: fc.integer({ min: 4, max: 16 }),
  periods: fc.integer({ min: 1, max: 3 }),
  batteries: fc.integer({ min: 0, max: 7 }),
  gamma: fc.constantFrom(0.1, 0.3, 0.5, 0.7, 0.9),
});

function priorities(study: Study): Changes {
  const loads = [...study.grid.buses, ...study.feeders.flatMap(({ circuit }) => circuit.loads)];
  for (const [k, load] of loads.entries()) load.weight = [1, 8, 0.5][k % 3];
  return {};
}

function tapsAndNoRatings(study: Study): Changes {
  for (const [k, branch] of study.grid.branches.entries()) {
    Object.assign(branch, [{}, { rateMva: Infinity }, { tap: 0.98, shiftDegrees: 1.5 }][k % 3]);
  }
  return {};
}

const islands = { connectivity: "islands" } as const;
const options: Record<string, Changes | ((study: Study) => Changes)> = {
  "no option": {},
  "gamma 0": { gamma: 0 },
  "gamma 1": { gamma: 1 },
  "unlike batteries": unlikeBatteries,
  "taps, shifters and no ratings": tapsAndNoRatings,
  "no angle law": { model: { angles: false } },
  "no bulk shedding": { model: { bulkShedding: false } },
  "feeder limits": { model: { feederLimits: true } },
  "raw objective": { model: { objective: "raw" } },
  "dc flow": { model: { flow: "dc" } },
  islands: { model: islands },
  "islands with unlike batteries": (study) => ({ ...unlikeBatteries(study), model: islands }),
  "component risk": { model: { ...islands, componentRisk: true } },
  priorities,
  "a cap on each feeder's shed": { gamma: 0.8, feederShedCap: 0.1, model: islands },
  "lines held on and off": { linesOn: [1], linesOff: [2], model: islands },
  "blocks of two periods": { switchingBlock: 2 },
  "one switch set": { switchingBlock: "horizon" },
  "a final charge": { finalSoc: 0.7 },
  "a risk budget": { riskBudget: 0.75 },
};

it.each(Object.keys(options))("bound <= optimum <= plan, and the gap is met: %s", async (name) => {
  let feasible = 0;
  let agreed = 0;
  const property = fc.asyncProperty(recipes, async (recipe) => {
    const base = await generated(recipe);
    const option = options[name];
    const study = changed(base, typeof option === "function" ? option(base) : option);
    const [ours, alone] = [await plan(study), await plan(study, { method: "branch-and-price" })];
    const exact = await plan(study, { method: "central", gap: 0 });
    if (exact.status === "infeasible") {
      expect([ours.status, alone.status]).toEqual(["infeasible", "infeasible"]);
      return;
    }
    feasible++;
    expect(exact.status).toBe("optimal");
    expectBrackets(ours, exact.objective as number);
    expectBrackets(alone, exact.objective as number);
    expect(ours.linear.phases).toContain("admm");
    const { objective = null, primalResidual = Infinity } = ours.linear.admm ?? {};
    if (objective === null) return;
    expect(objective).toBeGreaterThan((1 - 1e-6) * (exact.objective as number) - 1e-6);
    if (primalResidual <= 1e-4) agreed++;
  });
  await fc.assert(property, { seed: 2026 + name.length, numRuns: 6, endOnFailure: true });
  // ADMM is a heuristic, but one that must mostly end in a plan of its own.
  expect(agreed).toBeGreaterThan(feasible / 2);
});

it("our formulation and the paper's have the same optimum", async () => {
  const property = fc.asyncProperty(recipes, fc.boolean(), async (recipe, withIslands) => {
    const study = changed(
      await generated({ ...recipe, periods: 1, buses: recipe.buses + 4 }),
      withIslands ? { model: islands } : {},
    );
    // Empty buses make the chains that our formulation shortens.
    for (const bus of study.grid.buses.filter((_, i) => i % 2 === 1)) Object.assign(bus, { pdMw: 0, qdMvar: 0 });
    const paper = await plan(study, { method: "paper-central", gap: 0 });
    expect((await plan(study, { method: "central", gap: 0 })).objective).toBeCloseTo(paper.objective as number, 6);
    expectBrackets(await plan(study), paper.objective as number);
  });
  await fc.assert(property, { seed: 7, numRuns: 12, endOnFailure: true });
});
