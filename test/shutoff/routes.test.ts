// The ways that branch and price takes only on some studies. Each test shows that its way was taken, and was right.
import { afterEach, expect, it, onTestFinished, vi } from "vitest";
import type { Study } from "../../lib/index.js";
import { TypedModel } from "../../lib/native/protocol/index.js";
import { FeederSubproblem } from "../../lib/shutoff/model/feeder-subproblem.js";
import { Tree } from "../../lib/shutoff/proof/tree.js";
import { stage } from "../../lib/shutoff/settings.js";
import { changed, expectBrackets, generated, plan, tiny, tinyOptimum, unlikeBatteries } from "./support.js";

afterEach(() => {
  vi.restoreAllMocks();
});

const optimum = async (study: Study) => (await plan(study, { method: "central", gap: 0 })).objective as number;

it("searches a block that is too large for the dense tableau", async () => {
  const one = await generated({ seed: 2, buses: 12, loops: 4, feeders: 0, periods: 1 });
  // One switch set for many copies of one period has that period's optimum.
  const copies = Array(Math.ceil(4600 / one.grid.branches.length));
  const study = changed(one, {
    periods: [...copies].fill(one.periods[0]),
    risk: [...copies].fill(one.risk?.[0]),
    switchingBlock: "horizon",
  });
  const run = vi.spyOn(TypedModel.prototype, "run");
  const result = await plan(study);
  const searches = run.mock.settledResults.filter((_, call) => run.mock.calls[call][0] === "search");
  expect(new Set(searches.map(({ value }) => value.sparse))).toEqual(new Set([true]));
  expectBrackets(result, await optimum(one));
});

it("splits battery groups where it matters which battery acts", async () => {
  const regroup = vi.spyOn(FeederSubproblem.prototype, "regroup");
  for (const seed of [1, 3, 6]) {
    const base = await generated({ seed, buses: 6, loops: 2, feeders: 1, feederBuses: 16, periods: 3, batteries: 7 });
    const study = changed(base, unlikeBatteries(base));
    expectBrackets(await plan(study), await optimum(study));
  }
  expect(regroup.mock.calls.filter(([parts]) => parts.some(({ length }) => length > 1))).not.toEqual([]);
});

it("branches where a combination of switch sets is cheaper than any one", async () => {
  const branch = vi.spyOn(Tree.prototype, "branch");
  for (const seed of [3, 4, 5]) {
    const study = changed(await generated({ seed, buses: 8, loops: 3, feeders: 0, periods: 2 }), { riskBudget: 0.6 });
    expectBrackets(await plan(study), await optimum(study));
  }
  expect(branch).toHaveReturnedWith(true);
});

it("says so when central has to finish", async () => {
  const { roundsIfSmall } = stage;
  stage.roundsIfSmall = 0;
  onTestFinished(() => {
    stage.roundsIfSmall = roundsIfSmall;
  });
  const { status, linear, history } = await plan(await tiny(0), { gap: 1e-6 });
  expect([status, linear.phases, history.at(-1)?.phase]).toEqual([
    "optimal",
    ["admm", "branch-and-price", "central"],
    "central",
  ]);
  expect(linear.objective).toBeCloseTo(tinyOptimum(0), 6);
});

it("schedules the batteries again where AC's repair is costly, and so does better than repair alone", async () => {
  const study = await generated({
    seed: 8,
    buses: 8,
    loops: 2,
    feeders: 1,
    feederBuses: 12,
    batteries: 3,
    periods: 3,
    gamma: 0.7,
  });
  const [ours, repaired] = [await plan(study, { ac: true }), await plan(study, { ac: true, method: "central" })];
  for (const { ac } of ours.periods) expect(ac?.changes[0].what).toMatch(/^planned again/);
  expect(ours.objective).toBeLessThan(repaired.objective as number);
  expectBrackets(ours, await optimum(study));
});
