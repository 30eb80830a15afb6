// Feeders whose plans were wrong, or hid something. Each `engine.json` is the OpenDSS engine's answer.
import { describe, expect, it } from "vitest";
import { powerFlow } from "../../lib/ac/powerflow/index.js";
import { loadStudy } from "../../lib/index.js";
import { readCircuit } from "../../lib/io/opendss/index.js";
import { bank, circuitOf, line, load, masterText, trunk } from "../feeder/circuits.js";
import { compareWithFlow } from "../feeder/compare.js";
import { plan } from "../shutoff/support.js";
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
