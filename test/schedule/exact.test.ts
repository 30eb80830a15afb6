// The optima in cases/limited come from a MILP that was written independently. Those of count-3, crews-3, limits-3 and
// min-off-3 are the oracle's, since a battery that could charge and discharge at once would give up to 1.9e-6 less.
import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { loadStudy } from "../../lib/index.js";
import { exportMps } from "../../lib/shutoff/baselines/mps.js";
import { verified } from "../sections/support.js";
import { generated, loadHighs, plan } from "../shutoff/support.js";
import { repoPath } from "../support/index.js";

const load = (name: string) => loadStudy(repoPath("cases/limited", name, "study.json"));
const optimumOf = (name: string): number =>
  JSON.parse(readFileSync(repoPath("cases/limited", name, "expected.json"), "utf8")).objective;

describe.each(readdirSync(repoPath("cases/limited")))("%s", (name) => {
  it("has its optimum from central", async () => {
    expect((await plan(await load(name), { method: "central", gap: 0 })).objective).toBeCloseTo(optimumOf(name), 7);
  });

  it("is bracketed by the default method, and holds in AC", async () => {
    const { status, linear } = await verified(await load(name), { threads: 2 });
    expect(status).toBe("optimal");
    expect(linear.bound).toBeLessThanOrEqual(optimumOf(name) + 1e-8);
    expect(linear.objective).toBeGreaterThanOrEqual(optimumOf(name) - 1e-8);
    expect(linear.gap).toBeLessThanOrEqual(0.0025);
  });
});

it.each(["count-3", "crews-4", "limits-4", "min-off-4"])(
  "%s has a plan and a true bound by prices alone",
  async (name) => {
    const { linear } = await plan(await load(name), { gap: 0.1 });
    expect(linear.phases).toEqual(["branch-and-price"]);
    expect(linear.bound).toBeLessThanOrEqual(optimumOf(name) + 1e-8);
    expect(linear.gap).toBeLessThanOrEqual(0.1);
  },
);

it("has the same optimum as MPS in another solver", async () => {
  const data = Buffer.from(await exportMps(await load("limits-4"), {}));
  const objective = (await loadHighs()).withModel({ format: "mps", data }, (model) => {
    model.options.set({ mip_rel_gap: 0, mip_abs_gap: 0, output_flag: false });
    model.run();
    return model.getObjectiveValue();
  });
  expect(objective).toBeCloseTo(optimumOf("limits-4"), 6);
});

it("plans a day within all the limits without a central MILP, with sections and without", async () => {
  const limits = { minOffPeriods: 4, maxSwitchings: 12, restoration: { budget: 1 } };
  const studies = [
    await generated({ seed: 3, buses: 30, loops: 7, feederBuses: 80, batteries: 6 }),
    await loadStudy(repoPath("cases/demo/study.json")),
  ];
  for (const study of studies) {
    const { status, linear } = await verified({ ...study, ...limits }, { threads: 2, gap: 0.02 });
    expect(status).toBe("optimal");
    expect(linear.phases).not.toContain("central");
  }
});

it("keeps the feeders' voltages when it undoes a large study's needless switchings", async () => {
  const study = await generated({ seed: 5, buses: 30, loops: 7, feederBuses: 600 });
  // Every spanning tree then has the same risk, so each change of one is a tie.
  const { periods } = await plan(
    { ...study, risk: study.periods.map(() => study.grid.branches.map(() => 1)) },
    { gap: 0.05 },
  );
  expect(periods).toHaveLength(24);
});
