import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { solve } from "firebreak";
import { beforeAll, describe, expect, it } from "vitest";
import { powerFlow } from "../../lib/ac/powerflow/index.js";
import { exportPeriod } from "../../lib/export/period.js";
import { readCase } from "../../lib/io/case.js";
import { readCircuit } from "../../lib/io/opendss/index.js";
import { readPlan } from "../../lib/io/plan/index.js";
import { loadStudy } from "../../lib/io/study/index.js";
import type { PlanPeriod } from "../../lib/plan/plan.js";
import { readCsv } from "../support/csv.js";
import { repoPath, runCommand, tempFolder } from "../support/index.js";

const demo = repoPath("cases/demo/study.json");

async function expectSameVoltages(folder: string, period: PlanPeriod): Promise<void> {
  const { code, stdout } = await runCommand(["opf", join(folder, "grid.m"), "--json"]);
  expect(code, stdout).toBe(0);
  const { buses } = JSON.parse(stdout) as Pick<PlanPeriod, "buses">;
  for (const [i, { vPu, degrees }] of period.buses.entries()) {
    expect(buses[i].vPu).toBeCloseTo(vPu, 6);
    expect(buses[i].degrees).toBeCloseTo(degrees, 4);
  }
}

describe("export", () => {
  const out = tempFolder();
  const [planFile, exported] = [join(out, "plan.json"), join(out, "period-18")];
  let period: PlanPeriod;
  beforeAll(async () => {
    expect((await runCommand(["solve", demo, "--out", out, "--periods", "17-18", "--gamma", "0.7"])).code).toBe(0);
    expect((await runCommand(["export", demo, planFile, "--out", out, "--period", "18"])).code).toBe(0);
    period = readPlan(planFile).periods[1];
    expect(period.linesOff).not.toEqual([]);
  });

  it("writes a case whose optimal power flow has the plan's voltages", () => expectSameVoltages(exported, period));

  it("does so with dead buses and a lossy DC line", async () => {
    const [study, folder] = [await loadStudy(demo), tempFolder()];
    study.model.connectivity = "islands";
    const [{ bus: from }, { bus: to }] = [study.grid.generators[0], study.feeders[0]];
    const reactive = { qFromMinMvar: 1, qFromMaxMvar: 2, qToMinMvar: 1, qToMaxMvar: 2 };
    study.grid.dcLines = [
      { from, to, inService: true, pMinMw: 2, pMaxMw: 9, ...reactive, lossMw: 0.1, lossShare: 0.02 },
    ];
    const [islanded] = (await solve(study, { periods: [18, 18], gamma: 0.4 })).periods;
    expect(islanded.busesOff).not.toEqual([]);
    expect(islanded.dcLines[0].pMw).toBeGreaterThan(1);
    exportPeriod(study, islanded, folder, { formats: ["matpower"], freeDispatch: false });
    await expectSameVoltages(folder, islanded);
  });

  it("keeps the case's own limits with --free-dispatch", async () => {
    const free = tempFolder();
    await runCommand(["export", demo, planFile, "--out", free, "--format", "matpower", "--free-dispatch"]);
    expect(readdirSync(free, { recursive: true }).sort()).toEqual([
      "period-17",
      "period-17/grid.m",
      "period-18",
      "period-18/grid.m",
    ]);
    const [own, written] = [repoPath("cases/demo/grid.m"), join(free, "period-18/grid.m")].map(
      (file) => readCase(file).grid,
    );
    expect(written.generators.map(({ pMaxMw }) => pMaxMw)).toEqual(own.generators.map(({ pMaxMw }) => pMaxMw));
    expect(written.branches.flatMap(({ inService }, k) => (inService ? [] : k + 1))).toEqual(period.linesOff);
  });

  it("writes scripts whose power flow draws what the plan says", async () => {
    for (const { name, pMw, qMvar } of period.feeders) {
      const flow = await powerFlow(readCircuit(join(exported, `${name}.dss`)).circuit);
      expect(flow.pMw).toBeCloseTo(pMw, 3);
      expect(flow.qMvar).toBeCloseTo(qMvar, 3);
    }
  });

  it("writes the map with longitude first", () => {
    const { features } = JSON.parse(readFileSync(join(exported, "map.geojson"), "utf8")) as {
      features: { geometry: { coordinates: unknown }; properties: Record<string, unknown> }[];
    };
    const off = features.filter(({ properties }) => properties.kind === "branch" && properties.status === "off");
    expect(off.map(({ properties }) => properties.branch)).toEqual(period.linesOff);
    const [{ bus, lat, lon }] = readCsv(repoPath("cases/demo/buses.csv"));
    const point = features.find(({ properties }) => properties.kind === "bus" && properties.bus === Number(bus));
    expect(point?.geometry).toEqual({ type: "Point", coordinates: [Number(lon), Number(lat)] });
  });

  it("keeps every feeder's file inside the folder and apart, whatever its name", async () => {
    const [study, renamed, folder] = [await loadStudy(demo), structuredClone(period), tempFolder()];
    for (const [f, name] of ["../up", "A b", "a/b"].entries()) study.feeders[f].name = renamed.feeders[f].name = name;
    exportPeriod(study, renamed, join(folder, "in"), { formats: ["opendss"], freeDispatch: false });
    expect(readdirSync(folder, { recursive: true }).sort()).toEqual([
      "in",
      "in/___up.dss",
      "in/a_b.dss",
      "in/a_b_2.dss",
    ]);
  });

  it("refuses another study's plan, a period that was not solved, and nothing to export", async () => {
    const folder = join(tempFolder(), "never");
    for (const [message, ...args] of [
      ["not for this study", repoPath("cases/tiny-0/study.json"), planFile],
      ["no period 3, only 17 to 18", demo, planFile, "--period", "3"],
      ["give a plan", demo],
    ]) {
      expect(await runCommand(["export", ...args, "--out", folder])).toMatchObject({
        code: 2,
        stderr: expect.stringContaining(message),
      });
    }
    expect(existsSync(folder)).toBe(false);
  });

  it("writes the model as MPS", async () => {
    const folder = tempFolder();
    expect((await runCommand(["export", repoPath("cases/tiny-0/study.json"), "--mps", "--out", folder])).code).toBe(0);
    expect(readFileSync(join(folder, "model.mps"), "utf8")).toMatch(/^ROWS[\s\S]*^COLUMNS[\s\S]*^ENDATA/m);
  });
});
