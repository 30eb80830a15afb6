import { describe, expect, test } from "vitest";
import { sweep } from "../../lib/check/feeder-linear.js";
import type { Circuit } from "../../lib/network/circuit.js";
import { feederCircuit } from "../../lib/network/feeder-circuit.js";
import { linearise } from "../../lib/network/linear/linearise.js";
import type { Power } from "../../lib/plan/plan.js";
import { circuitOf, connections, line, load, trunk, unit } from "./circuits.js";
import { compareWithFlow } from "./compare.js";

function solved(circuit: Circuit, { taps = [] as number[], ties = [] as Power[], headRegulator = false } = {}) {
  const linear = linearise({ headRegulator, circuit });
  const setting = {
    taps: Float64Array.from(linear.regulatorNames, (_, r) => taps[r] ?? 1),
    pMw: Float64Array.from(circuit.loads, ({ kw }) => kw / 1000),
    qMvar: Float64Array.from(circuit.loads, ({ kvar }) => kvar / 1000),
  };
  const state = sweep(linear, { ...setting, w: 1, ties });
  const names = Array.from(linear.nodeBus, (bus, n) => `${circuit.buses[bus]?.name}.${linear.nodePhase[n]}`);
  return { linear, setting, state, names, w: (node: string) => state.w[names.indexOf(node)] };
}

const baseOhms = 12.47 ** 2 / 3;

describe("by hand", () => {
  test("a load on one phase moves the others through the paper's Gamma", () => {
    const { w } = solved(circuitOf(`${trunk}\n${load("one", "a.1", 7.2, 200)}`));
    const [p, q, root3] = [0.2, 0.1, Math.sqrt(3)];
    // Self impedance is 0.9 + j2 ohm, and mutual impedance 0.3 + j0.8.
    expect(w("a.1")).toBeCloseTo(1 - (2 * (0.9 * p + 2 * q)) / baseOhms, 8);
    expect(w("a.2")).toBeCloseTo(1 - ((-0.3 - root3 * 0.8) * p + (-0.8 + root3 * 0.3) * q) / baseOhms, 8);
    expect(w("a.3")).toBeCloseTo(1 - ((-0.3 + root3 * 0.8) * p + (-0.8 - root3 * 0.3) * q) / baseOhms, 8);
  });

  test("a delta load is split at 30 degrees either side", () => {
    const { loads } = solved(circuitOf(load("d", "s.1.2", 12.47, 100, "phases=1 conn=delta"))).linear;
    const close = (values: number[]) => values.map((value) => expect.closeTo(value, 12));
    expect([...loads.re]).toEqual(close([0.5, 0.5]));
    expect([...loads.im]).toEqual(close([-0.5 / Math.sqrt(3), 0.5 / Math.sqrt(3)]));
  });

  test("a capacitor injects its rated kvar, whatever its rated voltage", () => {
    expect(solved(circuitOf("New Capacitor.c bus1=s kv=13.8 kvar=600")).state.qMvar).toBeCloseTo(-0.6, 12);
  });

  test.each([
    [2, 1.05 ** 2],
    [1, 2 - 1.05 ** 2],
  ])("a regulator on winding %i is a step, whatever tap the file sets", (winding, expected) => {
    const regulator = `${unit("r", "s.1 a.1", "7.2 7.2", `wdg=${winding} tap=1.025`)}\nNew RegControl.r transformer=r winding=${winding}`;
    expect(solved(circuitOf(regulator), { taps: [1.05] }).w("a.1")).toBeCloseTo(expected, 12);
  });

  test("open-delta regulators behind a delta raise all three phases", () => {
    const regulators = connections["open-delta regulators"].slice(0, -1);
    const delta = "New Transformer.t buses=[s a] conns=[delta delta] kvs=[12.47 12.47]";
    const { w } = solved(circuitOf([delta, ...regulators].join("\n")), { taps: [1.05, 1.05] });
    for (const node of ["b.1", "b.2", "b.3"]) expect(w(node)).toBeCloseTo(1.1025, 12);
  });

  test("the head regulator steps every phase", () => {
    const { w, linear } = solved(circuitOf(trunk), { taps: [0.95], headRegulator: true });
    expect(linear.regulatorNames).toEqual(["(head)"]);
    for (const node of ["s.1", "a.2", "a.3"]) expect(w(node)).toBeCloseTo(0.9025, 12);
  });

  test("parallel lines share a load inversely as their impedance", () => {
    const lines = [line("near", "s.1", "a.1", 1, 1), line("far", "a.1", "s.1", 1, 3), load("l", "a.1", 7.2, 400)];
    const circuit = circuitOf(lines.join("\n"));
    const { linear, state } = solved(circuit, { ties: [{ pMw: 0.1, qMvar: 0.05 }] });
    expect(linear.conductorNames.at(-1)).toBe("line.far");
    expect(state.tieErrors[0]).toBeCloseTo(0, 12);
    expect(Math.abs(solved(circuit, { ties: [{ pMw: 0.2, qMvar: 0.1 }] }).state.tieErrors[0])).toBeGreaterThan(0.01);
  });
});

describe("against the power flow", () => {
  test.each(Object.entries(connections))("%s", async (_, parts) => {
    const { error, drop, drawn } = await compareWithFlow(circuitOf([trunk, ...parts].join("\n")));
    // Only terms of second order are left out.
    expect(error / drop).toBeLessThan(0.04);
    expect(drawn).toBeCloseTo(1, 1);
  });
});

describe("a load that nothing feeds", () => {
  const parts = [
    line("l", "s.1.2", "a.1.2", 2, 1),
    load("part", "a", 12.47, 90, "phases=3"),
    load("cut", "z.1", 7.2, 5),
  ];

  test("is refused by name", () => {
    expect(() => solved(circuitOf(parts.join("\n")))).toThrow(/nothing feeds "part"/);
  });

  test("is left out of a study, with a warning", () => {
    const { circuit, warnings } = feederCircuit(circuitOf(parts.join("\n")));
    expect(warnings).toEqual(["nothing feeds 35 kW of load, which the plan leaves out: part of part, cut"]);
    expect(solved(circuit).state.pMw).toBeCloseTo(0.06, 12);
  });
});
