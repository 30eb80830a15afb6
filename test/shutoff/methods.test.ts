import { describe, expect, it } from "vitest";
import { prepare } from "../../lib/index.js";
import { exportMps } from "../../lib/shutoff/baselines/mps.js";
import { changed, expectBrackets, generated, loadHighs, plan, tiny, tinyOptimum } from "./support.js";

it("hands the last of tiny-3's gap to central, where only wasting a battery's energy would close it", async () => {
  // A battery that could charge and discharge at once would give 0.14085589, which is 1.02e-5 of the optimum below it.
  const { status, linear } = await plan(await tiny(3), { gap: 1e-5 });
  expect([status, linear.phases?.at(-1)]).toEqual(["optimal", "central"]);
  expect(linear.objective).toBeCloseTo(tinyOptimum(3), 5);
});

describe.each([0, 1, 2, 3])("tiny-%i", (index) => {
  it.each(["central", "paper-central"] as const)("%s finds the optimum", async (method) => {
    const { status, objective } = await plan(await tiny(index), { method, gap: 0 });
    expect(status).toBe("optimal");
    expect(Math.abs((objective as number) - tinyOptimum(index))).toBeLessThan(1e-6);
  });

  it.each([
    ["admm", 0.0025],
    ["admm", 2e-5],
    ["branch-and-price", 0.0025],
  ] as const)("%s brackets it to a gap of %d", async (method, gap) => {
    expectBrackets(await plan(await tiny(index), { method, gap }), tinyOptimum(index), gap);
  });

  it("paper-admm gives a feasible plan and claims no bound", async () => {
    const { status, linear } = await plan(await tiny(index), { method: "paper-admm" });
    expect([status, linear.bound, linear.gap]).toEqual(["feasible", null, null]);
    expect(linear.objective).toBeGreaterThan(tinyOptimum(index) - 1e-6);
  });
});

it.each(["central", "paper-central"] as const)(
  "another solver finds the optimum of the exported %s model",
  async (method) => {
    const data = Buffer.from(await exportMps(await tiny(2), { method }));
    const objective = (await loadHighs()).withModel({ format: "mps", data }, (model) => {
      model.options.set({ mip_rel_gap: 0, mip_abs_gap: 0, output_flag: false });
      model.run();
      return model.getObjectiveValue();
    });
    expect(objective).toBeCloseTo(tinyOptimum(2), 6);
  },
);

describe("threshold", () => {
  const risky = (risks: number[], value: number) =>
    risks.flatMap((risk, k) => (risk > value && k !== 11 ? [k + 1] : []));

  it("opens the riskiest lines that a connected grid can spare", async () => {
    // Above 80 in period 1 are branches 2 and 11; 12 is out of service. In period 2, branch 8 is the only way to its bus.
    const { periods, status, linear } = await plan(await tiny(0), { method: "threshold", threshold: 80 });
    expect(periods.map(({ linesOff }) => linesOff)).toEqual([[2, 11], [], [3, 14]]);
    expect([status, linear.bound]).toEqual(["feasible", null]);
  });

  it("opens them all with islands, and blacks out what that cuts off", async () => {
    const study = changed(await tiny(0), { model: { connectivity: "islands" } });
    const { periods } = await plan(study, { method: "threshold", threshold: 80 });
    for (const [t, { linesOff }] of periods.entries()) expect(linesOff).toEqual(risky(study.risk?.[t] ?? [], 80));
    expect(periods.map(({ busesOff }) => busesOff)).toEqual([[], [44], [44]]);
  });

  it("is the first plan under its own risk as a budget", async () => {
    const study = await generated({ seed: 5, buses: 30, feeders: 0, periods: 3 });
    const practice = await plan(study, { method: "threshold" });
    const controller = new AbortController();
    const options = { signal: controller.signal, onPlan: () => controller.abort() };
    const first = await plan({ ...study, riskBudget: practice.riskFraction as number }, options);
    expect(practice.riskFraction).toBeLessThan(1);
    expect(first.periods.map(({ linesOff }) => linesOff)).toEqual(practice.periods.map(({ linesOff }) => linesOff));
    expect(first.shedFraction).toBeCloseTo(practice.shedFraction as number, 9);
  });

  it("sheds no less than the optimum at its own risk", async () => {
    const study = changed(await tiny(0), { model: { connectivity: "islands" } });
    const practice = await plan(study, { method: "threshold", threshold: 60 });
    const best = await plan({ ...study, riskBudget: practice.riskFraction as number });
    expect(best.shedFraction).toBeLessThan(practice.shedFraction as number);
  });
});

it("gives the same plan on any number of threads", async () => {
  const study = await generated({ seed: 5, buses: 30, feeders: 3, periods: 6 });
  const [one, three] = [await plan(study, { threads: 1 }), await plan(study, { threads: 3 })];
  expect(three.periods).toEqual(one.periods);
  expect(three.linear).toEqual(one.linear);
});

it("solves a prepared study again with another gamma, risk or horizon", async () => {
  const study = await tiny(0);
  const prepared = await prepare(study);
  try {
    const risk = study.risk?.map((row) => row.toReversed());
    for (const options of [{ gamma: 0.8 }, { gamma: 0.1, risk }, { periods: [2, 3] as [number, number] }]) {
      const exact = await plan(
        { ...study, risk: options.risk ?? study.risk },
        { ...options, method: "central", gap: 0 },
      );
      expectBrackets(await prepared.solve({ ...options, ac: false }), exact.objective as number);
    }
  } finally {
    await prepared.close();
  }
  await expect(prepared.solve()).rejects.toMatchObject({ code: "usage" });
});
