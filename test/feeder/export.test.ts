import { readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { describe, expect, test } from "vitest";
import { powerFlow } from "../../lib/ac/powerflow/index.js";
import { FeederPowerFlow, type NodeVoltage } from "../../lib/ac/powerflow/solver.js";
import { exportPeriod } from "../../lib/export/period.js";
import { readCircuit } from "../../lib/io/opendss/index.js";
import { magnitude, minus, polar } from "../../lib/math/complex.js";
import { type FeederParts, feederCircuit } from "../../lib/network/feeder-circuit.js";
import type { Study } from "../../lib/network/study.js";
import { feederRegulators } from "../../lib/network/wiring/windings.js";
import { devicePower } from "../../lib/plan/feeder-setting.js";
import { handPlan, handStudy } from "../check/by-hand.js";
import { dataPath, hasData, tempFolder } from "../support/index.js";
import { centreTap, connections, load, masterText, trunk } from "./circuits.js";

/** A period that moves every set point of the feeder in a file. */
function planned(file: string, parts: FeederParts = {}, ignore: string[] = []) {
  const { circuit } = feederCircuit(readCircuit(file, { ignore }).circuit, parts);
  const feeder = { name: "f", bus: 3, headRegulator: true, circuit, file, ignore };
  const study: Study = { ...handStudy(), feeders: [feeder], periods: [{ load: 0.7, solar: 0.5 }] };
  const [period] = handPlan("ac").periods;
  const each = <T>(items: { name: string }[], value: T) => Object.fromEntries(items.map(({ name }) => [name, value]));
  Object.assign(period.feeders[0], {
    served: { [circuit.buses[circuit.loads[0].bus].name]: 0.6 },
    generation: each(circuit.generators, 0.8),
    storage: each(circuit.batteries, { chargeKw: 0, dischargeKw: 3, kvar: 1, kwh: 0 }),
    taps: each(feederRegulators(feeder), 1.0375),
  });
  return { study, period };
}

async function planVoltages({ study, period }: ReturnType<typeof planned>): Promise<NodeVoltage[]> {
  const solver = new FeederPowerFlow(study.feeders[0]);
  const taps = Float64Array.from(solver.packed.regulators, () => 1.0375);
  const flow = await solver.solve({ vPu: 1, degrees: -3.5, taps, ...devicePower(study, period, 0) });
  solver.dispose();
  if (!flow) throw new Error("no power flow");
  return solver.nodeVoltages(flow);
}

/** The scripts of the full circuit and of the planned one. */
function scriptsOf({ study, period }: ReturnType<typeof planned>): { full?: string; lumped?: string } {
  const files = exportPeriod(study, period, tempFolder(), { formats: ["opendss"], freeDispatch: false });
  return Object.fromEntries(
    files.map((file) => [basename(file) === "f.dss" ? "full" : "lumped", readFileSync(file, "utf8")]),
  );
}

async function readBack(script: string | undefined) {
  const folder = tempFolder();
  writeFileSync(join(folder, "period.dss"), script ?? "");
  return powerFlow(readCircuit(join(folder, "period.dss")).circuit);
}

function difference(expected: NodeVoltage[], found: NodeVoltage[]): number {
  const phasors = new Map(found.map(({ bus, node, volts, degrees }) => [`${bus}.${node}`, polar(volts, degrees)]));
  return expected.reduce((worst, { bus, node, volts, degrees }) => {
    const other = phasors.get(`${bus}.${node}`) ?? polar(Infinity, 45);
    return Math.max(worst, magnitude(minus(other, polar(volts, degrees))) / Math.max(volts, 100));
  }, 0);
}

async function expectRoundTrips(file: string, parts?: FeederParts, ignore?: string[]): Promise<void> {
  const { study, period } = planned(file, parts, ignore);
  const expected = await planVoltages({ study, period });
  const { full, lumped } = scriptsOf({ study, period });
  expect(lumped).toBeUndefined();
  expect(difference(expected, (await readBack(full)).voltages)).toBeLessThan(1e-7);
  delete study.feeders[0].file;
  const whole = scriptsOf({ study, period }).lumped;
  expect(difference(expected, (await readBack(whole)).voltages)).toBeLessThan(1e-7);
}

const master = (...parts: string[]): string =>
  join(tempFolder({ "my feeder/master.dss": masterText([trunk, ...parts].join("\n")) }), "my feeder/master.dss");
const battery = { kwh: 10, kw: 5, soc: 0.5, kvar: 2, efficiency: 1 };

test.each(Object.entries(connections))("a period reads back to the plan's voltages: %s", async (_, parts) => {
  await expectRoundTrips(master(...parts), { batteries: [{ bus: "a", ...battery }] });
});

const devices = [
  centreTap("t", "a.1", 7.2, "b"),
  load("one", "b.1", 0.12, 4),
  load("two", "b.2", 0.12, 6),
  load("cvr", "a.2", 7.2, 300, "phases=1 model=4 cvrwatts=0.8 cvrvars=3"),
  load("zip", "a.3", 7.2, 300, "phases=1 model=8 zipv=[0.2 0.3 0.5 1 0 0 1.2]"),
  "New PVSystem.roof phases=1 bus1=b.1.2 kv=0.24 pmpp=5 kva=6",
  "New Generator.engine bus1=a kv=12.47 kw=100 pf=0.9",
  "New Storage.own phases=1 bus1=b.1.2 kv=0.24 kwrated=5 kwhrated=10 state=discharging",
  "New Reactor.shunt bus1=a kv=12.47 kvar=100",
  "Set loadmult=1.5",
];

test.each([[[]], [["PVSystem", "Storage"]]])("with every kind of device, ignoring %j", async (ignore) => {
  await expectRoundTrips(master(...devices), {}, ignore);
});

test("an aggregated feeder gives its own circuit, and the full one, whose elements share the same power", async () => {
  const batteries = [1, 3].map((size) => ({ ...battery, bus: "b", kwh: 10 * size, kw: 5 * size, kvar: 2 * size }));
  const plan = planned(master(...devices), { aggregateBelowKv: 1, batteries });
  const scripts = scriptsOf(plan);
  const [detailed, lumped] = [await readBack(scripts.full), await readBack(scripts.lumped)];
  expect(difference(await planVoltages(plan), lumped.voltages)).toBeLessThan(1e-7);
  expect(scripts.full).toMatch(/firebreak_battery_b_2#1 phases=1 bus1=b\.1\.0 \S+ kw=-1\.125 /);
  // They differ by the service transformer's losses, a few watts.
  expect(detailed.pMw - lumped.pMw).toBeCloseTo(0, 4);
});

test("a dead feeder reads back with no voltage", async () => {
  const { study, period } = planned(master(...devices));
  period.buses[2].vPu = 0;
  const { voltages } = await readBack(scriptsOf({ study, period }).full);
  expect(Math.max(...voltages.map(({ volts }) => volts))).toBeLessThan(1e-4);
});

test("a plan of another study is refused", () => {
  const { study, period } = planned(master(...devices));
  period.feeders[0].storage = {};
  expect(() => scriptsOf({ study, period })).toThrow(/does not set "own"/);
});

describe.skipIf(!hasData)("public feeders", () => {
  test.each([
    "ieee13",
    "ieee34",
    "ieee123",
    "epri-ckt5",
    "case3_lm_models",
    "trans_3w_center_tap",
    "ut_trans_3w_dyy_1",
  ])("%s reads back", (name) => expectRoundTrips(dataPath(`reference/powerflow/${name}.dss`)));
});
