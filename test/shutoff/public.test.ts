import { describe, expect, it } from "vitest";
import { loadStudy } from "../../lib/index.js";
import { dataPath, hasData, tempFolder } from "../support/index.js";
import { plan } from "./support.js";

describe.skipIf(!hasData)("public studies", () => {
  it("plans bay155 through both stages", async () => {
    const { status, objective, linear, periods } = await plan(await loadStudy(dataPath("studies/bay155/study.json")), {
      ac: true,
    });
    expect(status).toBe("optimal");
    // An independent prototype found a plan of 0.38410.
    expect(linear.bound).toBeLessThanOrEqual(0.3841);
    expect(linear.objective).toBeGreaterThan(0.382);
    expect(linear.objective).toBeLessThan(0.3841 / (1 - 0.0025));
    expect((objective as number) / (linear.objective as number)).toBeLessThan(1.005);
    for (const { ac } of periods) expect(ac?.maxViolation).toBeLessThanOrEqual(1e-6);
  }, 600_000);

  it.each([0.1, 0.5, 0.9])("agrees by ADMM on bay155 at gamma %d, within 1% of the bound", async (gamma) => {
    const { status, linear } = await plan(await loadStudy(dataPath("studies/bay155/study.json")), { gamma });
    expect([status, linear.phases]).toEqual(["optimal", ["admm", "branch-and-price"]]);
    expect(linear.admm?.primalResidual).toBeLessThanOrEqual(1e-4);
    expect(linear.admm?.dualResidual).toBeLessThanOrEqual(1e-4);
    expect(linear.admm?.objective).toBeLessThanOrEqual(1.01 * (linear.bound as number));
  });

  // PowerModelsWildfire maximises (1 - a) * load served in per unit - a * risk, here with a = 0.5.
  it.each([
    { file: "case5_risk_sys2.m", branchesOn: [5], servedPu: 7, value: -7.25 },
    { file: "case14_risk.m", branchesOn: [3], servedPu: 0.59, value: -13.7863163 },
  ])("matches PowerModelsWildfire on $file", async ({ file, branchesOn, servedPu, value }) => {
    const model = { connectivity: "islands", flow: "dc", componentRisk: true, objective: "raw" };
    const text = JSON.stringify({ version: 1, transmission: dataPath("data/wildfire", file), gamma: 100 / 101, model });
    const study = await loadStudy(`${tempFolder({ "study.json": text })}/study.json`);
    const demandPu = study.grid.buses.reduce((total, { pdMw }) => total + pdMw, 0) / 100;
    for (const method of ["admm", "central", "paper-central"] as const) {
      const { objective, periods } = await plan(study, { method, gap: 0 });
      const rows = study.grid.branches.map((_, k) => k + 1);
      expect(rows.filter((row) => !periods[0].linesOff.includes(row))).toEqual(branchesOn);
      expect(demandPu - periods[0].shedMw / 100).toBeCloseTo(servedPu, 6);
      // Ours is (100 * risk + MW shed) / 101.
      expect(0.5 * demandPu - (0.5 * 101 * (objective as number)) / 100).toBeCloseTo(value, 6);
    }
  });
});
