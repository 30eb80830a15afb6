import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { readCircuit } from "../../lib/io/opendss/index.js";
import { dataPath, hasData } from "../support/index.js";

describe.skipIf(!hasData)("public feeders", () => {
  // Total loads are the published ones of the IEEE test feeders.
  it.each([
    ["ieee13/13Bus/IEEE13Nodeckt.dss", 3466, [115, 4.16, 0.48]],
    ["ieee34/34Bus/Run_IEEE34Mod1.dss", 1769, [69, 24.9, 4.16]],
    ["ieee34/34Bus/Run_IEEE34Mod2.dss", 1769, [69, 24.9, 4.16]],
    ["ieee123/123Bus/Run_IEEE123Bus.DSS", 3490, [4.16, 0.48]],
    ["ieee123/123Bus/IEEE123Switches.dss", 3490, [4.16, 0.48]],
    ["ieee8500/Run_8500Node_Unbal.dss", 10773, [115, 12.47, 0.208]],
  ])("reads %s", (file, kw, levels) => {
    const { loads, buses } = readCircuit(dataPath("data/feeders", file)).circuit;
    expect(loads.reduce((sum, load) => sum + load.kw, 0)).toBeCloseTo(kw, 0);
    expect(new Set(buses.map(({ baseKv }) => baseKv))).toEqual(new Set(levels));
  });

  it.each(["ieee8500", "epri-ckt5", "sfo-p1uhs3"])("gives %s base voltages near those that OpenDSS solves", (name) => {
    const { buses } = readCircuit(dataPath(`reference/powerflow/${name}.dss`)).circuit;
    const baseVolts = new Map(buses.map((bus) => [bus.name, (bus.baseKv * 1000) / Math.sqrt(3)]));
    const rows = readFileSync(dataPath(`reference/powerflow/${name}.csv`), "utf8")
      .trim()
      .split("\n")
      .slice(1);
    const misfits = rows.filter((row) => {
      const [bus, , volts] = row.split(",");
      return Number(volts) > 1 && !(Math.abs(Number(volts) / (baseVolts.get(bus) ?? 0) - 1) < 0.12);
    });
    expect([rows.length > 1000, misfits]).toEqual([true, []]);
  });
});
