// Exports that did not reproduce their plan. Each `engine.json` is the OpenDSS engine's answer for the master file.
import { readFileSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { describe, expect, it } from "vitest";
import { powerFlow } from "../../lib/ac/powerflow/index.js";
import { type ExportFormat, exportPeriod } from "../../lib/export/period.js";
import { checkPlan, type Grid, loadStudy, type PlanPeriod, type Study, solve } from "../../lib/index.js";
import { readCase } from "../../lib/io/case.js";
import { readCircuit } from "../../lib/io/opendss/index.js";
import { sum } from "../../lib/math/arrays.js";
import { complex, conjugate, magnitude, minus, over, plus, polar, scaled, times } from "../../lib/math/complex.js";
import { centreTap, load, masterText, trunk } from "../feeder/circuits.js";
import { plan } from "../shutoff/support.js";
import { dataPath, hasData, runCommand, tempFolder } from "../support/index.js";
import { casePath, engineOf, expectEngine, feederStudy, loadCase, masterOf } from "./support.js";

const exported = (study: Study, period: PlanPeriod, format: ExportFormat): string[] =>
  exportPeriod(study, period, tempFolder(), { formats: [format], freeDispatch: false });

/** Only such lines can be in a script that runs no other file, and has no control, shape or earlier solution. */
const inert =
  /^(! |~ |Clear$|Calcvoltagebases$|Set |Edit "?(Vsource|Transformer)\.|New "?(Circuit|Line|Transformer|Capacitor|Reactor|Load)\.)/;

async function replay(file: string) {
  const lines = readFileSync(file, "utf8").trimEnd().split("\n");
  expect(lines.filter((line) => !inert.test(line) || /yearly|daily|duty/i.test(line))).toEqual(["Solve"]);
  expect(lines.at(-1)).toBe("Solve");
  const { circuit, warnings } = readCircuit(file);
  expect(warnings).toEqual([]);
  return powerFlow(circuit);
}

/** The first period's replay at 1 pu, with the master file gone. It must draw what the plan says. */
async function replayed(master: string) {
  const study = await loadStudy(feederStudy(master));
  const [period] = (await plan(study, { ac: true })).periods;
  const [file] = exported(study, period, "opendss");
  rmSync(study.feeders[0].file as string);
  const flow = await replay(file);
  const { pMw, qMvar } = period.feeders[0];
  expect(flow).toMatchObject({ pMw: expect.closeTo(pMw, 6), qMvar: expect.closeTo(qMvar, 6) });
  const turn = period.buses[1].degrees;
  return { ...flow, voltages: flow.voltages.map((voltage) => ({ ...voltage, degrees: voltage.degrees - turn })) };
}

describe("an OpenDSS script stands alone", () => {
  it("where the master names a shape that it lacks", async () => {
    // 1,053 kVA at 0.993 pu is 49 A, which loses 4.3 kW in three times 0.6 ohm.
    expect((await replayed(masterOf("export-missing-shape"))).pMw).toBeCloseTo(1.0043, 4);
  });

  it("where the master's own Solve would switch a capacitor off", async () => {
    const { qMvar } = await replayed(masterOf("export-runs-master-solve"));
    // The engine's answer is without the 1,200 kvar.
    expect(engineOf("export-runs-master-solve").kvar - 1000 * qMvar).toBeCloseTo(1200, -2);
  });

  it.each(["export-recloses-switch", "swtcontrol-action"])(
    "with the switches of %s as the engine has them",
    async (name) => {
      expectEngine(await powerFlow(readCircuit(casePath(name, "Master.dss")).circuit), engineOf(name));
      expectEngine(await replayed(masterOf(name)), engineOf(name));
    },
  );

  it("with a star point that the plan centres", async () => {
    const { voltages } = await replayed(masterOf("wye-generator-on-delta"));
    for (const { volts } of voltages.filter(({ bus }) => bus === "n")) expect(volts / 277).toBeCloseTo(1, 1);
  });

  it("with elements whose names clash once they are of one class", async () => {
    const reactor = "New Reactor.x bus1=a bus2=b r=1 x=2";
    const line = "New Line.reactor_x bus1=b bus2=c r1=1 x1=1 r0=1 x0=1";
    const { voltages } = await replayed(masterText([trunk, reactor, line, load("l", "c.1", 7.2, 100)].join("\n")));
    expect(voltages.filter(({ volts }) => volts > 7000)).toHaveLength(12);
  });

  it("both full and aggregated", async () => {
    const parts = [
      trunk,
      centreTap("t", "a.1", 7.2, "b"),
      `${load("one", "b.1", 0.12, 9)} yearly=absent`,
      load("two", "b.2", 0.12, 6),
    ];
    const study = await loadStudy(feederStudy(masterText(parts.join("\n")), { aggregateBelowKv: 1 }));
    const planned = await plan(study, { ac: true });
    const files = exported(study, planned.periods[0], "opendss");
    expect(files.map((file) => basename(file))).toEqual(["f.dss", "f-planned.dss"]);
    const [full, lumped] = [await replay(files[0]), await replay(files[1])];
    expect(lumped.pMw).toBeCloseTo(planned.periods[0].feeders[0].pMw, 7);
    expect(full.pMw).toBeCloseTo((await powerFlow(readCircuit(study.feeders[0].file as string).circuit)).pMw, 7);
    expect(full.pMw).toBeGreaterThan(lumped.pMw + 5e-5);
  });
});

it("a SwtControl's request that is not carried out is named in a warning", async () => {
  expect((await loadCase("swtcontrol-action")).warnings).toEqual([
    expect.stringMatching(/stay closed.*state=open: line\.tie/),
  ]);
});

describe("a MATPOWER case", () => {
  /** The largest power mismatch in MVA, from only the columns that MATPOWER reads. No branch here has a tap. */
  function mismatch({ baseMva, buses, generators, branches }: Grid): number {
    const voltage = new Map(buses.map(({ id, vPu, degrees }) => [id, polar(vPu, degrees)]));
    const errors = buses.map(({ id, vPu, degrees, pdMw, qdMvar, gsMw, bsMvar }) => {
      const own = polar(vPu, degrees);
      let mva = complex(pdMw + gsMw * vPu ** 2, qdMvar - bsMvar * vPu ** 2);
      for (const unit of generators) if (unit.bus === id) mva = minus(mva, complex(unit.pMw, unit.qMvar));
      for (const { from, to, rPu, xPu, bPu, inService } of branches) {
        if (!inService || (from !== id && to !== id)) continue;
        const series = over(minus(own, voltage.get(from + to - id) ?? own), complex(rPu, xPu));
        mva = plus(mva, scaled(times(own, conjugate(plus(series, times(own, complex(0, bPu / 2))))), baseMva));
      }
      return magnitude(mva);
    });
    return Math.max(...errors);
  }

  async function expectBalanced(study: Study): Promise<string> {
    const [period] = (await plan(study, { ac: true })).periods;
    const [file] = exported(study, period, "matpower");
    expect(readFileSync(file, "utf8")).not.toContain("branch_end_shunts");
    expect(mismatch(readCase(file).grid)).toBeLessThan(1e-4);
    const { code, stdout } = await runCommand(["opf", file, "--json"]);
    expect([code, JSON.parse(stdout).buses]).toMatchObject([
      0,
      period.buses.map(({ vPu }) => ({ vPu: expect.closeTo(vPu, 5) })),
    ]);
    return file;
  }

  it("has its line shunts in the buses' Gs and Bs", async () => {
    const { buses } = readCase(await expectBalanced(await loadCase("export-shunts"))).grid;
    expect(buses.map(({ bsMvar }) => bsMvar)).toEqual([-60, -60, -60]);
  });

  it("but not those of a line that is off", async () => {
    const study = await loadCase("export-shunts");
    study.grid.branches.push({ ...study.grid.branches[0], to: 3, fromShuntPu: [0.01, -0.3] });
    const { buses } = readCase(await expectBalanced({ ...study, risk: [[10, 5, 1]], linesOff: [3] })).grid;
    expect(buses.map(({ gsMw, bsMvar }) => [gsMw, bsMvar])).toEqual([0, 1, 2].map(() => [0, -60]));
  });

  it("and stays within a rating that binds", async () => {
    const study = await loadCase("export-shunts");
    Object.assign(study.grid.branches[1], { rateMva: 80, toShuntPu: [0, -0.45] });
    await expectBalanced(study);
  });
});

it.skipIf(!hasData)("bay155's period 16 replays, full and aggregated", { timeout: 300_000 }, async () => {
  const study = await loadStudy(dataPath("studies/bay155/study.json"));
  const planned = await solve(study, { periods: [16, 16] });
  const [period] = planned.periods;
  const folder = tempFolder();
  exportPeriod(study, period, folder, { formats: ["opendss"], freeDispatch: false });
  const { unaggregated = [] } = await checkPlan(study, planned, { unaggregated: true });
  for (const [f, { name, pMw }] of period.feeders.entries()) {
    expect((await replay(join(folder, `${name}-planned.dss`))).pMw).toBeCloseTo(pMw, 4);
    expect((await replay(join(folder, `${name}.dss`))).pMw).toBeCloseTo(unaggregated[f].full?.pMw ?? 0, 5);
  }
  // OpenDSS draws 1.7% more than the plan.
  const ratio = sum(unaggregated, ({ full }) => full?.pMw ?? 0) / sum(period.feeders, ({ pMw }) => pMw);
  expect(ratio).toBeCloseTo(1.017, 2);
});
