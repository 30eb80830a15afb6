import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { loadStudy, readPlan, type SolveOptions, solve } from "../../lib/index.js";
import { refusal } from "../inputs/support.js";
import { verified } from "../sections/support.js";
import { type Changes, changed, plan, tiny } from "../shutoff/support.js";
import { repoPath, runCommand, tempFolder } from "../support/index.js";
import { linesOn, pair, pairFile } from "./support.js";

/** From period 3, B is the one to avoid. */
const risk = [
  [1, 9, 1, 9],
  [4, 4, 50, 50],
];

describe.each(["admm", "central"] as const)("on a new forecast, by %s", (method) => {
  it.each<[string, object, string, number]>([
    ["nothing binds", {}, "A B A A", 15],
    ["the switchings are used up", { maxSwitchings: 4 }, "A B B B", 105],
    ["two switchings are left", { maxSwitchings: 5 }, "A B A A", 15],
    ["a line has one more period to stay off", { minOffPeriods: 2, initialLinesOff: [2] }, "A B B A", 64],
    ["a line that is off has no crew", { restoration: { budget: 0 } }, "B B B B", 108],
    ["a block has begun", { switchingBlock: 3 }, "A A A A", 20],
  ])("%s", async (_, keys, on, left) => {
    const from = await verified(await pair({ keys }), { method, gap: 0 });
    const again = await verified(await pair({ keys, risk }), { method, gap: 0, from, at: 3 });
    expect([linesOn(again), again.replannedAt]).toEqual([on, 3]);
    expect(again.periods.slice(0, 2)).toEqual(from.periods.slice(0, 2));
    expect(again.objective).toBeCloseTo(left / 2, 5);
    expect(again.linear.bound).toBeCloseTo(left / 2, 4);
  });
});

describe("on the same forecast", () => {
  const limited = (name: string) => () => loadStudy(repoPath("cases/limited", name, "study.json"));

  it.each<[string, () => ReturnType<typeof tiny>, Changes]>([
    ["batteries", () => tiny(0), { finalSoc: 0.6 }],
    ["a budget and a cap", () => tiny(1), { riskBudget: 0.6, feederShedCap: 0.3 }],
    ["islands", () => tiny(2), { model: { connectivity: "islands" }, minOffPeriods: 2 }],
    ["all the limits", limited("limits-4"), {}],
    ["sections", limited("everything-4"), {}],
  ])("with %s, keeps the past, passes check as a whole and is no worse", async (_, load, changes) => {
    const study = changed(await load(), changes);
    const from = await verified(study, { threads: 2 });
    const again = await verified(study, { threads: 2, from, at: 3 });
    expect(again.periods).toHaveLength(from.periods.length);
    expect(again.periods.slice(0, 2)).toEqual(from.periods.slice(0, 2));
    expect(again.objective).toBeLessThanOrEqual(from.objective as number);
  });

  it("finds the rest of an optimal plan from the charge that its start leaves", async () => {
    const study = await tiny(0);
    const whole = await plan(study, { method: "central", gap: 0 });
    const start = { ...whole, periods: whole.periods.slice(0, 1) };
    const { objective, linear } = await plan(study, { from: start, at: 2, gap: 1e-5 });
    expect(objective).toBeCloseTo(whole.objective as number, 5);
    expect(linear.bound).toBeLessThanOrEqual((whole.objective as number) + 1e-8);
  });
});

it("warns where the new forecast changes the loads of the past", async () => {
  const from = await verified(await pair());
  const study = await pair();
  study.periods[0].load = 0.5;
  const { warnings } = await solve(study, { from, at: 2 });
  expect(warnings.join()).toContain("the periods before 2 do not hold on this study");
});

it("refuses half of the request, a period out of range, and another study's plan", async () => {
  const study = await pair();
  const from = await plan(study);
  const cases: [SolveOptions, RegExp][] = [
    [{ from }, /both/],
    [{ at: 2 }, /both/],
    [{ from, at: 5 }, /periods 1 to 4/],
    [{ from: { ...from, periods: [] }, at: 1 }, /no periods/],
    [{ from: await plan(await tiny(0)), at: 2 }, /study/],
  ];
  for (const [options, cause] of cases) expect((await refusal(() => solve(study, options))).message).toMatch(cause);
});

it("runs as a command, into the folder of the earlier plan", async () => {
  const [out, keys] = [tempFolder(), { maxSwitchings: 5 }];
  const [file, later] = [join(out, "plan.json"), pairFile({ keys, risk })];
  expect((await runCommand(["solve", pairFile({ keys }), "--out", out])).code).toBe(0);
  expect((await runCommand(["solve", later, "--out", out, "--from", file])).code).toBe(2);
  expect((await runCommand(["solve", later, "--out", out, "--from", file, "--at", "3"])).code).toBe(0);
  expect(linesOn(readPlan(file))).toBe("A B A A");
  expect((await runCommand(["check", later, file])).code).toBe(0);
});
