// Small studies at the edges of stage 1. Each `expected.json` is from an independent MILP, or by hand.

import { readFileSync } from "node:fs";
import { afterEach, describe, expect, it, vi } from "vitest";
import { guardAc, guardStageOne } from "../../lib/guard.js";
import { checkPlan, loadStudy, type Study, solve } from "../../lib/index.js";
import type { FeederValues } from "../../lib/native/protocol/feeder.js";
import { meetsCaps } from "../../lib/shutoff/model/caps.js";
import type { SlotSolution, Solution } from "../../lib/shutoff/model/solution.js";
import { Tree } from "../../lib/shutoff/proof/tree.js";
import { Tracker } from "../../lib/shutoff/tracker.js";
import { branch, bus, generator, gridOf, studyOf } from "../ac/support.js";
import { changed, plan, tiny } from "../shutoff/support.js";
import { runCommand, tempFolder } from "../support/index.js";
import { casePath } from "./support.js";

const load = (name: string, file = "study.json") => loadStudy(casePath(name, file));
const methods = ["admm", "branch-and-price", "central", "paper-central"] as const;

afterEach(() => {
  vi.restoreAllMocks();
});

async function expectOptimum(study: Study, optimum: number, digits = 1e-6) {
  for (const method of methods) {
    const { status, linear } = await plan(study, { method });
    expect(status, method).toBe("optimal");
    expect(linear.bound, method).toBeLessThanOrEqual(optimum * (1 + digits));
    expect(linear.objective, method).toBeGreaterThanOrEqual(optimum * (1 - digits));
    expect(linear.objective, method).toBeLessThanOrEqual(optimum / (1 - 0.0025) + 1e-7);
  }
}

it.each([
  "budget-broken",
  "budget-load-risk",
  "rating-clamped-infeasible",
  "priority-false-infeasible",
  "small-scale-bound",
  "dc-check-voltage",
])("brackets the optimum of %s, and passes check", async (name) => {
  await expectOptimum(await load(name), JSON.parse(readFileSync(casePath(name, "expected.json"), "utf8")).objective);
});

it.each(["g1e14.json", "g1e15.json"])("takes the huge limits of %s as open", async (file) => {
  await expectOptimum(await load("huge-limits", file), 0.259259, 2e-6);
});

describe("an open limit lets through a flow of many times the load", () => {
  const open = { pMinMw: -Infinity, pMaxMw: Infinity, qMinMvar: -Infinity, qMaxMvar: Infinity };
  const units = [generator(1, 10, open), generator(2, 10, open)];

  it("that voltage limits force", async () => {
    // (1.05^2 - 1) / (2 * 0.002) is 2,562 Mvar. The line must be on, and nothing is shed.
    const buses = [bus(1, { vMinPu: 1.05 }), bus(2, { pdMw: 1, vMaxPu: 1 })];
    await expectOptimum(studyOf(gridOf(buses, units, [branch(1, 2, { xPu: 0.002 })])), 0.5);
  });

  it("that an angle limit forces", async () => {
    const forcing = branch(1, 2, { xPu: 0.01, angleMinDegrees: 10, angleMaxDegrees: 20 });
    await expectOptimum(studyOf(gridOf([bus(1), bus(2, { pdMw: 1 })], units, [forcing])), 0.5);
  });

  it("that a negative reactance drives round a loop", async () => {
    // One MW splits into 500 and -499.
    const grid = gridOf(
      [bus(1), bus(2, { pdMw: 1 })],
      [generator(1, 10)],
      [branch(1, 2, { xPu: 0.0499 }), branch(1, 2, { xPu: -0.05 })],
    );
    await expectOptimum(studyOf(grid, { linesOn: [1, 2] }), 0.5);
  });
});

describe("a battery", () => {
  it.each(methods)("does not waste a surplus by charging and discharging at once, by %s", async (method) => {
    const { status, hint } = await plan(await load("charge-and-discharge"), { method });
    expect([status, hint]).toEqual(["infeasible", expect.stringContaining("minimum output")]);
  });

  it("that does so fails check", async () => {
    const study = await load("charge-and-discharge");
    study.grid.generators[0].pMinMw = 0;
    // The battery is lossless, so nothing else changes if its net power stays.
    study.feeders[0].circuit.batteries[0].efficiency = 1;
    const wasteful = await plan(study);
    const battery = wasteful.periods[0].feeders[0].storage.n1;
    study.feeders[0].circuit.batteries[0].kw += 50;
    battery.chargeKw += 50;
    battery.dischargeKw += 50;
    expect((await checkPlan(study, wasteful)).violations).toEqual([
      expect.objectContaining({ what: expect.stringContaining("the lesser of chargeKw and dischargeKw") }),
    ]);
  });
});

it("closes a small study under a risk budget by branching, without central", async () => {
  const branching = vi.spyOn(Tree.prototype, "branch");
  const { status, linear } = await plan(await load("slow-budget"));
  expect([status, linear.phases]).toEqual(["optimal", ["threshold", "branch-and-price"]]);
  expect(branching).toHaveReturnedWith(true);
});

it("keeps central's bound when its time runs out", async () => {
  const { status, linear } = await plan(await load("central-time-limit"), {
    method: "central",
    gap: 1e-4,
    timeLimitSeconds: 8,
  });
  expect(status).not.toBe("optimal");
  expect(linear.bound).toBeGreaterThan(0);
});

describe("commitment", () => {
  it("is named, with the minimum output, where generators that must run give too much", async () => {
    const { status, hint } = await solve(await load("infeasible-names-no-limit"));
    expect([status, hint]).toEqual([
      "infeasible",
      expect.stringMatching(/period 2.*minimum output is 50 MW.*36 MW.*model\.commitment/),
    ]);
  });

  it("stops one generator at night and runs both at the peak, in both stages", async () => {
    const limits = { pMinMw: 30, pMaxMw: 70 };
    const grid = gridOf(
      [bus(1), bus(2, { pdMw: 100 })],
      [generator(1, 10, limits), generator(2, 20, limits)],
      [branch(1, 2)],
    );
    const study = studyOf(grid, {}, [0.4, 1]);
    expect((await plan(study)).status).toBe("infeasible");
    const committed = changed(study, { model: { commitment: true } });
    for (const method of [...methods, "threshold", "paper-admm"] as const) {
      const result = await plan(committed, { method, ac: true });
      expect(
        result.periods.map(({ generatorsOff, shedMw }) => [generatorsOff?.length, shedMw]),
        method,
      ).toEqual([
        [1, 0],
        [0, 0],
      ]);
      expect((await checkPlan(study, result)).violations[0].what).toMatch(/needs islands or commitment/);
    }
  });
});

describe("where only the linear model's omissions make a study infeasible", () => {
  it("AC's plan is given, with no stage-1 figures and a warning that says why", async () => {
    const study = await load("charging-false-infeasible");
    expect((await plan(study)).status).toBe("infeasible");
    const rescued = await plan(study, { ac: true });
    expect(rescued).toMatchObject({
      status: "feasible",
      shedFraction: 0,
      linear: { objective: null, bound: null, gap: null },
    });
    expect(rescued.warnings).toEqual([expect.stringMatching(/the linear model has no plan.*voltage limits at bus 2/)]);
    const { code, stdout } = await runCommand([
      "solve",
      casePath("charging-false-infeasible/study.json"),
      "--out",
      tempFolder(),
    ]);
    expect([code, stdout]).toEqual([0, expect.stringMatching(/stage 1 +infeasible/)]);
  });

  it("losses may take up a minimum output that is just above the load", async () => {
    // Through r = 0.1 pu, 50 MW loses from 2.1 MW at 1.1 pu to 3.1 MW at 0.9 pu.
    const grid = gridOf(
      [bus(1), bus(2, { pdMw: 50 })],
      [generator(1, 10, { pMinMw: 52 })],
      [branch(1, 2, { rPu: 0.1 })],
    );
    expect(await plan(studyOf(grid), { ac: true })).toMatchObject({
      status: "feasible",
      shedFraction: 0,
      linear: { objective: null },
    });
  });

  it("but a cap that no plan meets stays infeasible", async () => {
    const study = changed(await load("charging-false-infeasible"), { riskBudget: 0.5 });
    expect((await plan(study, { ac: true })).status).toBe("infeasible");
  });
});

describe("the guards", () => {
  const valuesOf = ({ feeders }: SlotSolution, feeder: number) => feeders[feeder] as FeederValues;

  it.each([
    ["the risk budget", { riskBudget: 0.9 }, (bad: Solution) => Object.assign(bad.slots[0].grid, { risk: 1e6 })],
    [
      "a feeder's cap",
      { feederShedCap: 0.2 },
      (bad: Solution) => bad.slots.map((slot) => valuesOf(slot, 0).served.fill(0)),
    ],
    ["a battery's energy", {}, (bad: Solution) => valuesOf(bad.slots[0], 1).discharge.fill(1e3)],
    [
      "a final charge",
      { finalSoc: 0.5 },
      (bad: Solution) =>
        bad.slots.map((slot) => valuesOf(slot, 1).discharge.fill(0.01) && valuesOf(slot, 1).charge.fill(0)),
    ],
  ])("keep a solution that breaks %s from becoming the best", async (_, changes, spoil) => {
    const offer = vi.spyOn(Tracker.prototype, "offer");
    await plan(changed(await tiny(0), changes));
    const tracker = offer.mock.contexts.at(-1) as Tracker;
    const { best, problem } = tracker;
    const bad = { ...structuredClone(best as Solution), cost: 0 };
    expect(meetsCaps(problem, bad)).toBe(true);
    spoil(bad);
    tracker.offer(bad);
    expect(tracker.best).toBe(best);
  });

  it("withhold a stage-1 plan that fails its check", async () => {
    const study = await tiny(0);
    const sound = await plan(study);
    expect(await guardStageOne(study, sound)).toBe(sound);
    sound.periods[1].feeders[0].served.n3 = 0.123;
    expect(await guardStageOne(study, sound)).toMatchObject({
      status: "no-plan",
      periods: [],
      hint: expect.stringContaining("period 2"),
    });
  });

  it("mark an AC period that fails its check as failed", async () => {
    const study = await tiny(0);
    const [{ periods: planned }, { periods }] = [await plan(study), await plan(study, { ac: true })];
    periods[2].generators[0].pMw += 1;
    const guarded = await guardAc(study, planned, periods);
    expect(guarded.map(({ ac }) => ac?.status === "failed")).toEqual([false, false, true]);
    expect(guarded[2].ac?.changes[0].why).toMatch(/active power/);
  });
});
