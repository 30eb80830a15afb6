import { describe, expect, test } from "vitest";
import { powerFlow } from "../../lib/ac/powerflow/index.js";
import { aggregate } from "../../lib/network/aggregate/index.js";
import { addBatteries } from "../../lib/network/batteries.js";
import type { Circuit } from "../../lib/network/circuit.js";
import { bank, centreTap, circuitOf, connections, line, load, trunk } from "./circuits.js";

const build = (...parts: string[]): Circuit => circuitOf([trunk, ...parts].join("\n"));
const busNames = ({ buses }: Circuit): string[] => buses.map(({ name }) => name);
const row = { kwh: 10, kw: 5, soc: 0.5, kvar: 0, efficiency: 1 };

describe("a load moves to the phases that supply it", () => {
  test.each([
    ["a centre tap", centreTap("t", "a.3", 7.2, "b"), "b.1.2", 0.24, "3,0"],
    ["a centre tap between phases", centreTap("t", "a.3.2", 12.47, "b"), "b.2", 0.12, "2,3"],
    ["wye to wye, between phases", bank("wye wye"), "b.1.3", 0.48, "1,3"],
    ["delta to wye, lagging", bank("delta wye"), "b.1", 0.277, "1,3"],
    ["delta to wye, leading", bank("delta wye", "leadlag=lead"), "b.1", 0.277, "1,2"],
    ["delta to wye, between phases", bank("delta wye"), "b.1.2", 0.48, "1,2 1,3"],
    ["delta to delta", bank("delta delta"), "b.3.1", 0.48, "1,3"],
    ["wye to delta", bank("wye delta"), "b.2.3", 0.48, "1,2 2,3"],
  ])("%s", (_, transformer, bus, kv, legs) => {
    const circuit = aggregate(build(transformer, load("l", bus, kv, 10)), 1);
    expect(busNames(circuit)).toEqual(["s", "a"]);
    expect(circuit.loads[0].legs.toSorted().join(" ")).toBe(legs);
  });

  test("through two transformers", () => {
    const step = "New Transformer.step buses=[a m] conns=[delta wye] kvs=[12.47 4.16] kvas=[500 500]";
    const circuit = build(step, centreTap("t", "m.2", 2.4, "b"), load("l", "b.1", 0.12, 10));
    expect(aggregate(circuit, 1).loads[0]).toMatchObject({ bus: 2, legs: [[2, 0]], legKv: expect.closeTo(2.4, 9) });
    expect(aggregate(circuit, 7).loads[0]).toMatchObject({ bus: 1, legs: [[1, 2]], members: ["l"] });
  });
});

test.each(Object.entries(connections).filter(([name]) => !name.includes("open")))(
  "the primary's voltages stay, but for the losses: %s",
  async (_, parts) => {
    const whole = build(
      ...parts,
      ...(parts.join().includes("b]") ? ["New Capacitor.low bus1=b kv=0.48 kvar=30 conn=delta"] : []),
    );
    const [before, after] = await Promise.all(
      [whole, aggregate(whole, 1)].map(async (circuit) => {
        const { voltages } = await powerFlow(circuit);
        return voltages
          .filter(({ bus, node }) => bus === "a" && node <= 3)
          .map(({ volts }) => 12470 / Math.sqrt(3) - volts);
      }),
    );
    const drop = Math.max(...before.map(Math.abs));
    for (const [k, volts] of before.entries()) expect(Math.abs(after[k] - volts)).toBeLessThan(0.08 * drop);
  },
);

describe("merging", () => {
  const houses = () =>
    build(
      centreTap("t", "a.1", 7.2, "b"),
      line("drop", "b.1.2", "c.1.2", 2, 0.01),
      load("one", "b.1", 0.12, 1),
      load("two", "c.2", 0.12, 3),
      load("heater", "c.1", 0.12, 2, "phases=1 model=2"),
      load("export", "c.1", 0.12, -2),
    );

  test("adds up loads that are alike, with their priority weighted by power", () => {
    const circuit = houses();
    circuit.loads[0].weight = 9;
    expect(aggregate(circuit, 1).loads).toMatchObject([
      { kw: 4, kvar: 2, weight: 3, members: ["one", "two"] },
      { kw: 2, members: ["heater"] },
      { kw: -2, members: ["export"] },
    ]);
  });

  test("adds up only batteries that can move as one", () => {
    const rows = [{}, { kwh: 30, kw: 15 }, { kw: 6 }, { soc: 0.6 }, { efficiency: 0.9 }, { kvar: 1 }];
    const { batteries } = aggregate(
      addBatteries(
        houses(),
        rows.map((change) => ({ ...row, bus: "C", ...change })),
      ),
      1,
    );
    expect(batteries.map(({ kwh }) => kwh)).toEqual([40, 10, 10, 10, 10]);
    expect(batteries[0]).toMatchObject({ kw: 20, legs: [[1, 0]] });
    expect(batteries[0].members).toMatchObject([
      { name: "c", share: 0.25, at: { bus: "c" } },
      { name: "c_2", share: 0.75 },
    ]);
  });
});

test("a third winding goes, and the other two keep their impedance", () => {
  const circuit = aggregate(build(...connections["three windings"]), 1);
  expect(busNames(circuit)).toEqual(["s", "a", "m"]);
  expect(circuit.transformers[0].xPu).toEqual([0.05]);
});

test("a regulator stays, even below the voltage", () => {
  expect(busNames(aggregate(build(...connections["open-delta regulators"]), 20))).toEqual(["s", "a", "b"]);
});

describe("a storage table", () => {
  test("puts a battery on every phase of its bus, and not on the neutral", () => {
    const circuit = addBatteries(build(...connections["a centre tap with its own neutral"]), [{ ...row, bus: "b" }]);
    expect(circuit.batteries[0].legs.join(" ")).toBe("1,0 2,0");
  });

  test("puts it between the phases where there is no path to ground", () => {
    const circuit = addBatteries(build(...connections["wye to delta"]), [{ ...row, bus: "b" }]);
    expect(circuit.batteries[0].legs.join(" ")).toBe("1,2 2,3 3,1");
  });

  test.each([
    ["nowhere", /table\.csv:7: unknown bus "nowhere"/],
    ["y", /table\.csv:7: nothing feeds bus "y"/],
  ])("refuses bus %s", (bus, message) => {
    const circuit = build(line("adrift", "y", "z", 3, 1));
    expect(() => addBatteries(circuit, [{ ...row, bus, line: 7 }], "table.csv")).toThrow(message);
  });
});
