// Feeders whose plans were wrong, or hid something. Each `engine.json` is the OpenDSS engine's answer.
import { dirname, join } from "node:path";
import { describe, expect, it } from "vitest";
import { powerFlow } from "../../lib/ac/powerflow/index.js";
import { type Circuit, checkPlan, loadStudy, readPlan } from "../../lib/index.js";
import { readCircuit } from "../../lib/io/opendss/index.js";
import { bank, centreTap, circuitOf, line, load, masterText, trunk } from "../feeder/circuits.js";
import { compareWithFlow } from "../feeder/compare.js";
import { plan } from "../shutoff/support.js";
import { runCommand, tempFolder } from "../support/index.js";
import { casePath, engineOf, expectEngine, feederStudy, loadCase, masterOf } from "./support.js";
import { windings } from "./windings.js";

const masterFlow = (name: string) => powerFlow(readCircuit(casePath(name, "Master.dss")).circuit);

describe("behind a delta winding", () => {
  it("nothing is shed for a zero-sequence impedance that carries no current", async () => {
    const study = await loadCase("false-shed-delta-wye");
    for (const ac of [false, true]) expect((await plan(study, { ac })).shedFraction).toBe(0);
    expectEngine(await masterFlow("false-shed-delta-wye"), engineOf("false-shed-delta-wye"));
    expect((await compareWithFlow(study.feeders[0].circuit)).error).toBeLessThan(1e-4);
  });
});

describe.each(Object.entries(windings))("%s", (_, parts) => {
  // A weakly grounded supply, which another load unbalances.
  const body = [
    "New Line.weak bus1=s bus2=a r1=0.6 x1=1.2 r0=5 x0=12 c1=0 c0=0",
    load("up", "a.3", 7.2, 60),
    ...parts,
  ].join("\n");

  it("has the power flow's voltages, to first order in the loads and taps", async () => {
    const circuit = circuitOf(body);
    const errorAt = async (scale: number) => {
      const { error, drop, ties } = await compareWithFlow(circuit, {
        scale,
        taps: [1 + 0.004 * scale, 1 - 0.002 * scale],
      });
      expect(ties).toBe(0);
      return error / drop;
    };
    expect(await errorAt(1)).toBeLessThan(0.06);
    expect(await errorAt(0.1)).toBeLessThan(0.006);
  });

  it("is shed by stage 1 as far as the power flow needs", async () => {
    const fixed = body.replaceAll(/New RegControl.*/g, "");
    const { lowest } = await compareWithFlow(circuitOf(fixed));
    const shedAbove = async (vPu: number, method: "admm" | "paper-central") => {
      const study = await loadStudy(feederStudy(masterText(fixed), { feederVoltage: [vPu, 1.2] }));
      return (await plan(study, { method, threads: 1 })).shedFraction;
    };
    for (const method of ["admm", "paper-central"] as const) {
      expect(await shedAbove(1 - 1.1 * (1 - lowest), method)).toBeLessThan(1e-7);
      expect(await shedAbove(1 - 0.9 * (1 - lowest), method)).toBeGreaterThan(1e-3);
    }
  });
});

describe("aggregation", () => {
  // Any current that returned by ground would move the primary's voltages by several per cent.
  const weak = "New Line.weak bus1=s bus2=a r1=0.6 x1=1.2 r0=50 x0=120 c1=0 c0=0";
  const studyOf = (parts: string[]) =>
    loadStudy(
      feederStudy(masterText([weak, ...parts].join("\n")), { aggregateBelowKv: 5, feederVoltage: [0.99, 1.01] }),
    );
  const primary = async (circuit: Circuit) =>
    (await powerFlow(circuit)).voltages
      .filter(({ bus, node }) => bus === "a" && node <= 3)
      .map(({ volts }) => volts / 7200);

  it.each([
    "delta to wye",
    "wye to delta",
    "wye to delta, grounded through an impedance",
    "wye to delta, with a corner grounded",
    "ungrounded wye to delta",
    "delta to delta",
    "wye to delta, then delta to wye",
    "three windings, wye to two deltas",
    "a four-wire closed delta from an ungrounded wye",
  ])("sends no zero-sequence current through a delta: %s", async (name) => {
    const study = await studyOf(windings[name]);
    const full = await primary(circuitOf([weak, ...windings[name]].join("\n")));
    expect(await primary(study.feeders[0].circuit)).toEqual(full.map((vPu) => expect.closeTo(vPu, 3)));
    expect((await plan(study, { ac: true })).shedFraction).toBe(0);
  });

  it("keeps the path to ground of a primary that was grounded through an impedance", async () => {
    const [{ circuit }] = (await studyOf(windings["wye to wye, grounded through impedances"])).feeders;
    expect(circuit.loads.map(({ legs }) => legs.join())).toEqual(["1,0", "2,0", "2,3"]);
  });

  it("says when it takes a grounding bank away", async () => {
    const { warnings } = await studyOf(windings["three windings, with a delta tertiary"]);
    expect(warnings).toEqual([expect.stringMatching(/ground their primaries: t$/)]);
    expect((await studyOf(windings["ungrounded wye to delta"])).warnings).toEqual([]);
  });
});

describe("a star point that nothing grounds", () => {
  it("is where OpenDSS puts it", async () => {
    expectEngine(await masterFlow("wye-generator-on-delta"), engineOf("wye-generator-on-delta"));
  });

  it("is centred in a plan, which says so, passes check and draws what OpenDSS does", async () => {
    await plan(await loadCase("wye-generator-on-delta"), { ac: true });
    const atOnePu = await loadStudy(feederStudy(masterOf("wye-generator-on-delta")));
    const { periods, warnings } = await plan(atOnePu, { ac: true });
    expect(warnings).toEqual([expect.stringContaining("nothing grounds the star point of generator.g")]);
    expect(periods[0].ac?.status).toBe("feasible");
    // The engine has one leg below vminpu, where it gives less.
    expect(1000 * periods[0].feeders[0].pMw).toBeCloseTo(engineOf("wye-generator-on-delta").kw, -1);
  });

  const behindDelta = (...parts: string[]) => [bank("delta delta"), ...parts];
  const singles = (...kws: number[]) => kws.map((kw, k) => load(`l${k}`, `b.${k + 1}`, 0.277, kw));
  it.each(
    Object.entries({
      "a wye load": behindDelta(load("y", "b", 0.48, 90, "phases=3")),
      "PV at the end of a line": behindDelta(
        line("l", "b", "c", 3, 0.01),
        "New PVSystem.p bus1=c kv=0.48 pmpp=80 kva=90",
      ),
      "a battery": behindDelta("New Storage.s bus1=b kv=0.48 kwrated=60 kwhrated=200 state=discharging"),
      "three equal loads": behindDelta(...singles(30, 30, 30)),
      "three unequal loads": behindDelta(...singles(30, 32, 34)),
      "a load with its own floating neutral": [load("y", "a.1.2.3.4", 12.47, 300, "phases=3")],
    }),
  )("gives a power flow and a plan that passes check, with %s", async (_, parts) => {
    const master = masterText([trunk, load("up", "a.1", 7.2, 400), ...parts].join("\n"));
    const study = await loadStudy(feederStudy(master));
    expect((await powerFlow(study.feeders[0].circuit)).pMw).toBeGreaterThan(0.3);
    const { periods, warnings, shedFraction } = await plan(study, { ac: true });
    expect([periods[0].ac?.status, shedFraction]).toEqual(["feasible", 0]);
    expect(warnings).toEqual([expect.stringContaining("nothing grounds the star point")]);
  });

  it("is left alone where a capacitor holds it", async () => {
    const parts = behindDelta(load("y", "b", 0.48, 90, "phases=3"), "New Capacitor.c bus1=b kv=0.48 kvar=90");
    expect((await loadStudy(feederStudy(masterText([trunk, ...parts].join("\n"))))).warnings).toEqual([]);
  });
});

describe("an overload", () => {
  const { nodes } = engineOf("overload-unreported");
  // 2,000 kW at a power factor of 0.95, through a line of 33 A.
  const loading = 2e6 / 0.95 / 3 / nodes["n.1"].volts / 33;
  const atOnePu = (more = {}) => loadStudy(feederStudy(masterOf("overload-unreported"), more));

  it.each([
    [true, 4],
    [false, 2],
  ])("is in the plan and its warnings, with ac %s", async (ac, digits) => {
    const { overloads, warnings } = await plan(await atOnePu(), { ac });
    expect(overloads).toEqual([
      { feeder: "f", element: "line.b", period: 1, loading: expect.closeTo(loading, digits) },
    ]);
    expect(warnings).toEqual([expect.stringMatching(/1 feeder line, worst line\.b .* 299\.\d% .*model\.feederLimits/)]);
  });

  it("is gone with feederLimits", async () => {
    const limited = await plan(await atOnePu({ model: { feederLimits: true } }), { ac: true });
    expect([limited.overloads, limited.warnings]).toEqual([undefined, []]);
    expect(limited.shedFraction).toBeCloseTo(1 - 1 / loading, 1);
  });

  it("is in the command's summary, and in the plan that it writes", async () => {
    const out = tempFolder();
    const { code, stdout } = await runCommand(["solve", casePath("overload-unreported/study.json"), "--out", out]);
    expect([code, stdout]).toEqual([
      0,
      expect.stringMatching(/^overloads +1 feeder line;.*model\.feederLimits.*\n +line\.b /m),
    ]);
    expect(readPlan(join(out, "plan.json")).overloads).toMatchObject([{ element: "line.b" }]);
  });

  it.each([true, false])("is listed worst first, in its own worst period, with ac %s", async (ac) => {
    const parts = [
      trunk,
      bank("delta wye", "kvas=[100 100] normhkva=100"),
      load("shop", "b", 0.48, 120, "phases=3"),
      `${line("farm", "a", "c", 3, 0.1)} normamps=10`,
      "New PVSystem.farm bus1=c kv=12.47 pmpp=600 kva=600",
      `${line("spare", "a", "d", 3, 0.1)} normamps=10`,
      load("house", "d", 12.47, 150, "phases=3"),
    ];
    const profile = "period,load,solar\n1,0.5,1\n2,1,0\n3,0.6,0.2\n";
    const more = { profile: "day.csv", feederVoltage: null };
    const study = await loadStudy(feederStudy(masterText(parts.join("\n")), more, { "day.csv": profile }));
    // The farm gives 27.8 A, and the shop takes 134 kVA at about 0.97 pu.
    expect((await plan(study, { ac })).overloads).toEqual([
      { feeder: "f", element: "line.farm", period: 1, loading: expect.closeTo(2.78, 1) },
      { feeder: "f", element: "transformer.t", period: 2, loading: expect.closeTo(1.38, 1) },
    ]);
  });

  it("is found in a mesh", async () => {
    const parts = [
      `${line("near", "s", "a", 3, 1)} normamps=30`,
      line("far", "s", "a", 3, 3),
      load("l", "a", 12.47, 1000, "phases=3"),
    ];
    // Three quarters of 51.8 A, at 0.993 pu.
    const { overloads } = await plan(await loadStudy(feederStudy(masterText(parts.join("\n")))), { ac: true });
    expect(overloads).toMatchObject([{ element: "line.near", loading: expect.closeTo(1.3, 2) }]);
  });
});

describe("check --unaggregated", () => {
  // A house of 24 kW at the end of a 240 V loop of 0.14 ohm, behind a transformer whose losses are next to nothing.
  const parts = [
    `${centreTap("t", "s.1", 7.2, "b")} %rs=[1e-6 1e-6 1e-6] xhl=1e-5 xht=1e-5 xlt=1e-5`,
    "New Line.drop phases=2 bus1=b.1.2 bus2=c.1.2 rmatrix=[0.07|0 0.07] xmatrix=[0|0 0] cmatrix=[0|0 0] normamps=80",
    "New Load.house phases=1 bus1=c.1.2 kv=0.24 kw=24 kvar=0",
  ];
  const volts = 120 + Math.sqrt(120 ** 2 - 0.14 * 24_000);
  const amps = 24_000 / volts;
  const fileOf = (master = parts) => feederStudy(masterText(master.join("\n")), { aggregateBelowKv: 1 });

  it("gives the losses, voltages and overloads that aggregation hid", async () => {
    const study = await loadStudy(fileOf());
    const planned = await plan(study, { ac: true });
    expect([planned.overloads, (await checkPlan(study, planned)).unaggregated]).toEqual([undefined, undefined]);
    expect(await checkPlan(study, planned, { unaggregated: true })).toMatchObject({
      ok: true,
      unaggregated: [
        {
          period: 1,
          feeder: "f",
          planned: { pMw: expect.closeTo(0.024, 6) },
          full: {
            pMw: expect.closeTo(0.024 + (0.14 * amps ** 2) / 1e6, 6),
            lowest: { node: expect.stringMatching(/^c\./), vPu: expect.closeTo(volts / 2 / (208 / Math.sqrt(3)), 3) },
            ...{ nodesBelow: 2, nodesAbove: 0, loadsOutside: 1 },
            overloads: [{ element: "line.drop", loading: expect.closeTo(amps / 80, 3) }],
          },
        },
      ],
    });
  });

  it("says where the full circuit cannot carry the plan at all", async () => {
    const study = await loadStudy(fileOf([...parts, "Load.house.kw=200"]));
    const { unaggregated } = await checkPlan(study, await plan(study), { unaggregated: true });
    expect(unaggregated).toMatchObject([{ full: null }]);
  });

  it("shares a sum among loads whose kvar cancel", async () => {
    const pair = ["Load.house.kvar=9", "New Load.shed phases=1 bus1=b.1.2 kv=0.24 kw=1 kvar=-9"];
    const study = await loadStudy(fileOf([...parts, ...pair]));
    expect(study.feeders[0].circuit.loads).toHaveLength(1);
    const { unaggregated } = await checkPlan(study, await plan(study), { unaggregated: true });
    // 25.6 kVA at about 225 V.
    expect(unaggregated?.[0].full?.overloads[0].loading).toBeCloseTo(Math.hypot(24_000, 9000) / volts / 80, 2);
  });

  it("prints them", async () => {
    const cwd = dirname(fileOf());
    await runCommand(["solve", "study.json", "--out", "."], { cwd });
    const { code, stdout } = await runCommand(["check", "study.json", "plan.json", "--unaggregated"], { cwd });
    expect([code, stdout]).toEqual([
      0,
      expect.stringMatching(/^ +1 +0\.024 +0\.026 +6\.63% +0\.937\d +1\.0000 +2 +0 +1 +1$/m),
    ]);
    expect(stdout).toMatch(/overloaded: 1 feeder line\n +line\.drop of feeder f at 133\.\d%/);
  });
});
