// Random studies against an independent MILP. FIREBREAK_SEEDS=1-3000 runs those seeds, and FIREBREAK_AC_SEEDS likewise.

import { describe, expect, it, onTestFinished, vi } from "vitest";
import { checkPlan, type Plan, type Study, solve } from "../../lib/index.js";
import { TypedModel } from "../../lib/native/protocol/index.js";
import { oracle } from "./milp.js";
import { limitedStudy } from "./schedule.js";
import { seeds } from "./seeds.js";
import { crowdedStudy, randomStudy } from "./studies.js";
import { switchedStudy } from "./switched-studies.js";

async function expectRight(study: Study, plan: Plan, gap: number, { optimum, whole }: ReturnType<typeof oracle>) {
  expect(plan.status).toBe(optimum === Infinity ? "infeasible" : "optimal");
  if (optimum === Infinity) return;
  // Both solvers' tolerances, and at gamma 1 the millionth that shedding is made to cost.
  const rounding = 1e-6 * optimum + (study.gamma === 1 ? 1.3e-6 : 3e-7) * whole;
  expect(plan.linear.bound).toBeLessThanOrEqual(optimum + rounding);
  expect(plan.objective).toBeGreaterThanOrEqual(optimum - rounding);
  expect(plan.objective).toBeLessThanOrEqual(optimum / (1 - gap) + rounding);
  expect((await checkPlan(study, plan)).violations).toEqual([]);
}

/** HiGHS's presolve has known wrong answers, so it does not have the last word. */
const byOracle = (study: Study, judge: (truth: ReturnType<typeof oracle>) => Promise<void>) =>
  judge(oracle(study)).catch(() => judge(oracle(study, "off")));

const kinds = [
  { kind: "whole feeders", make: randomStudy, linear: "1-48", ac: "1-12,43" },
  { kind: "sections", make: switchedStudy, linear: "1-40,264", ac: "1-12" },
  { kind: "limits on switching", make: limitedStudy, linear: "1-40", ac: "1-12" },
];

describe.each(kinds)(
  "$kind: stage 1 has bound <= optimum <= plan, passes check, and is infeasible only if the oracle is",
  ({ make, linear }) => {
    it.each(seeds(process.env.FIREBREAK_SEEDS ?? linear))("seed %i", async (seed) => {
      const study = make(seed);
      const other = (["central", "branch-and-price"] as const)[seed % 2];
      const plans = [await solve(study, { ac: false }), await solve(study, { ac: false, method: other, gap: 0.001 })];
      await byOracle(study, async (truth) => {
        await expectRight(study, plans[0], 0.0025, truth);
        await expectRight(study, plans[1], 0.001, truth);
      });
    });
  },
);

describe("so it is with a crowd of feeders, whose dispatch goes to HiGHS", () => {
  it.each(seeds(process.env.FIREBREAK_SEEDS ?? "1,6,14,17,20"))("crowded seed %i", async (seed) => {
    const study = crowdedStudy(seed);
    const run = vi.spyOn(TypedModel.prototype, "run");
    onTestFinished(() => run.mockRestore());
    const plan = await solve(study, { ac: false });
    await byOracle(study, (truth) => expectRight(study, plan, 0.0025, truth));
    if (plan.status === "optimal") expect(run.mock.settledResults.some(({ value }) => value?.crowded > 0)).toBe(true);
  });
});

describe.each(kinds)("$kind: no period fails in AC where every line on is AC-feasible", ({ make, ac }) => {
  it.each(seeds(process.env.FIREBREAK_AC_SEEDS ?? ac))("AC seed %i", async (seed) => {
    const study = make(seed);
    const plan = await solve(study, { threads: 1 });
    const failed = plan.periods.filter(({ ac }) => ac?.status === "failed");
    if (plan.status === "infeasible") {
      expect(oracle(study).optimum).toBe(Infinity);
    } else if (failed.length === 0) {
      expect((await checkPlan(study, plan)).violations).toEqual([]);
    } else {
      const rows = [...study.grid.branches.keys()].map((k) => k + 1);
      const linesOn = rows.filter((row) => study.grid.branches[row - 1].inService && !study.linesOff?.includes(row));
      // It is no way out unless it holds in all of the period's block, and within any budget.
      const { periods } = await solve({ ...study, linesOn }, { threads: 1 });
      const length = study.switchingBlock === "horizon" ? Infinity : (study.switchingBlock ?? 1);
      const block = ({ period }: { period: number }) => Math.floor((period - 1) / length);
      const stuck = new Set(periods.filter(({ ac }) => ac?.status === "failed").map(block));
      expect(
        failed.filter((period) => periods.length > 0 && !stuck.has(block(period))).map(({ ac }) => ac?.changes),
      ).toEqual([]);
    }
  });
});
