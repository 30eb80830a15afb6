import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { powerFlow } from "../../lib/ac/powerflow/index.js";
import { packFeeder } from "../../lib/ac/powerflow/pack.js";
import { FeederPowerFlow } from "../../lib/ac/powerflow/solver.js";
import { NativeModel } from "../../lib/native/addon.js";
import { runCommand, tempFolder } from "../support/index.js";
import { bank, circuitOf, line, load, masterText, stiffSource, trunk, unit } from "./circuits.js";

async function voltagesOf(...parts: string[]) {
  const { voltages } = await powerFlow(circuitOf(parts.join("\n")));
  return Object.fromEntries(voltages.map((voltage) => [`${voltage.bus}.${voltage.node}`, voltage]));
}

const volts = 12470 / Math.sqrt(3);
const series = "New Line.l phases=1 bus1=s.1 bus2=a.1 rmatrix=[3] xmatrix=[4] cmatrix=[0]";
const constantPower = (kw: number) => `New Load.l phases=1 bus1=a.1 kv=7.2 kw=${kw} kvar=0 vminpu=0.01 vlowpu=0.001`;

describe("one line and one load", () => {
  // It can carry at most V^2 / (2 (r + |z|)) = 3240 kW.
  test.each([100, 2000, 3230])("solves the quadratic at %i kW", async (kw) => {
    const b = volts ** 2 / 2 - 3 * kw * 1000;
    const expected = Math.sqrt(b + Math.sqrt(b ** 2 - 25 * (kw * 1000) ** 2));
    expect((await voltagesOf(series, constantPower(kw)))["a.1"].volts / expected).toBeCloseTo(1, 6);
  });

  test("has no solution beyond that", async () => {
    const solver = new FeederPowerFlow({
      circuit: circuitOf(`${series}\n${constantPower(100)}`),
      headRegulator: false,
    });
    const setting = {
      vPu: 1,
      degrees: 0,
      taps: new Float64Array(),
      pMw: Float64Array.of(3.3),
      qMvar: Float64Array.of(0),
    };
    expect(await solver.solve(setting)).toBeUndefined();
    solver.dispose();
  });
});

describe("OpenDSS's load models", () => {
  // Between vlowpu and vminpu, the current runs straight from 0.5 to its value at 0.95.
  const ramp = (atLimit: number) => 0.8 * (0.5 + ((atLimit - 0.5) * 0.3) / 0.45);
  const zip = "model=8 zipv=[0.2 0.3 0.5 1 0 0 0.6]";
  test.each([
    ["model=1", 1.02, 1, 1],
    ["model=1", 1.1, (1.1 / 1.05) ** 2, (1.1 / 1.05) ** 2],
    ["model=1", 0.8, ramp(1 / 0.95), ramp(1 / 0.95)],
    ["model=1", 0.4, 0.16, 0.16],
    ["model=2", 0.8, 0.64, 0.64],
    ["model=3", 1.02, 1, 1.02 ** 2],
    ["model=3", 0.8, ramp(1 / 0.95), ramp(1 / 0.95)],
    ["model=4 cvrwatts=0.8 cvrvars=3", 1.02, 1.02 ** 0.8, 1.02 ** 3],
    ["model=5", 1.1, 1.1 ** 2 / 1.05, 1.1 ** 2 / 1.05],
    ["model=5", 0.8, ramp(1), ramp(1)],
    ["model=6", 1.02, 1, 1],
    ["model=6", 0.8, (0.8 / 0.95) ** 2, 0.64],
    ["model=7", 1.02, 1, 1.02 ** 2],
    [zip, 0.8, 0.2 * 0.64 + 0.3 * ramp(1) + 0.5 * ramp(1 / 0.95), 0.64],
    [zip, 0.55, 0, 0],
  ])("%s at %f pu", async (model, pu, p, q) => {
    const circuit = circuitOf(`New Load.l bus1=s kv=12.47 kw=1000 kvar=1000 ${model}`, `${stiffSource} pu=${pu}`);
    expect(await powerFlow(circuit)).toMatchObject({ pMw: expect.closeTo(p, 7), qMvar: expect.closeTo(q, 7) });
  });
});

test.each([
  ["wye wye", "lag", 0],
  ["delta delta", "lead", 0],
  ["delta wye", "lag", -30],
  ["delta wye", "lead", 30],
  ["wye delta", "lag", -30],
  ["wye delta", "lead", 30],
])("a %s transformer set to %s turns by %i degrees", async (conns, leadLag, degrees) => {
  const { "b.1": low } = await voltagesOf(trunk, bank(conns, `leadlag=${leadLag} taps=[1 1.05]`));
  expect(low.degrees).toBeCloseTo(degrees, 3);
  expect(low.volts).toBeCloseTo((1.05 * 480) / Math.sqrt(3), 3);
});

test("ideal switches in a loop lose neither voltage nor power", async () => {
  const switches = [line("a", "s", "a", 3, 1e-12), line("b", "a", "b", 3, 1e-8), line("c", "b", "s", 3, 1e-12)];
  const flow = await powerFlow(circuitOf([...switches, load("l", "b", 12.47, 5000, "phases=3")].join("\n")));
  expect(flow.pMw).toBeCloseTo(5, 8);
  for (const voltage of flow.voltages) expect(voltage.volts).toBeCloseTo(volts, 4);
});

test("a part that nothing feeds is at 0, and draws nothing", async () => {
  const flow = await powerFlow(
    circuitOf([trunk, line("adrift", "y", "z", 3, 1), load("l", "z.1", 7.2, 50)].join("\n")),
  );
  expect(flow.voltages.filter((voltage) => voltage.volts === 0)).toHaveLength(6);
  expect(flow.pMw).toBeCloseTo(0, 9);
});

test("taps change between solves", async () => {
  const circuit = circuitOf(`${unit("r", "s.1 a.1", "7.2 7.2")}\nNew RegControl.r transformer=r winding=2`);
  const solver = new FeederPowerFlow({ circuit, headRegulator: true });
  for (const taps of [
    [1, 1],
    [0.95, 1],
    [0.95, 1.1],
  ]) {
    const none = new Float64Array();
    const flow = await solver.solve({ vPu: 1.02, degrees: 10, taps: Float64Array.from(taps), pMw: none, qMvar: none });
    expect(flow && solver.nodeVoltages(flow).at(-1)).toMatchObject({
      volts: expect.closeTo(1.02 * taps[0] * taps[1] * volts, 3),
      degrees: expect.closeTo(10, 5),
    });
  }
  solver.dispose();
});

test("the addon refuses any array that is cut short", async () => {
  const { data } = packFeeder({ circuit: circuitOf(`${series}\n${constantPower(100)}`), headRegulator: false });
  const request = {
    vPu: 1,
    degrees: 0,
    taps: new Float64Array(),
    pMw: Float64Array.of(0.1),
    qMvar: Float64Array.of(0),
  };
  for (const [name, value] of Object.entries(data)) {
    if (typeof value !== "object") continue;
    const model = new NativeModel("powerflow", { ...data, [name]: (value as Int32Array).slice(0, -1) });
    await expect(model.run("solve", request), name).rejects.toMatchObject({ code: "invalid-input" });
    model.dispose();
  }
});

test("the command writes every node", async () => {
  const cwd = tempFolder({ "master.dss": masterText(series) });
  expect(await runCommand(["powerflow", "master.dss", "--out", "v.csv"], { cwd })).toMatchObject({ code: 0 });
  expect(readFileSync(join(cwd, "v.csv"), "utf8")).toMatch(
    /^bus,node,volts,degrees\ns,1,7199\.5578\d+,0\n(s,.*\n){2}a,1,/,
  );
  expect(await runCommand(["powerflow", "missing.dss"], { cwd })).toMatchObject({ code: 2, stdout: "" });
});
