import { describe, expect, it } from "vitest";
import { readCase } from "../../lib/io/case.js";
import { parseRaw } from "../../lib/io/psse/read.js";
import { dataPath, hasData } from "../support/index.js";
import { rawFile, refusal } from "./support.js";

const read = (parts: Parameters<typeof rawFile>[0]) => parseRaw(rawFile(parts), "case.raw");
const near = (value: number) => expect.closeTo(value, 9);

/** Between bus 1 (230 kV) and bus 2 (115 kV). */
function transformer(codes: string, { magnetising = "0,0", impedance = "0.01,0.1", first = "", second = "" } = {}) {
  return read({ transformers: `1,2,0,'1',${codes},${magnetising}\n${impedance}\n${first},\n${second},` }).grid
    .branches[0];
}

describe("a RAW file", () => {
  it("takes defaults, blanks as separators, and quoted commas", () => {
    const { grid, warnings } = read({
      loads: "2 '1' 1 1 1 10 4\n2,'2',,,,5,1\n2,'3',0,1,1,99,99",
      shunts: "3,'1',1,2,-30",
      generators: "1,'1',40,5,60,-50,1.02,,,,,,,,1,,200,10",
      lines: "1,-2,'1',1.0D-2,0.1,0.02,90,,,0.001,0.002,0,0.004\n2,3,'1',,0.2,,,,,,,,,0",
      switchedShunts: "3,0,0,1,1.05,0.95,0,100,'',12,2,6",
    });
    expect(grid.buses).toMatchObject([
      { id: 1, name: "HIGH, /A", kind: "reference", vMinPu: 0.9, vMaxPu: 1.1 },
      { pdMw: 15, qdMvar: 5, vPu: 0.98, degrees: -2, vMinPu: 0.95, vMaxPu: 1.05 },
      { kind: "pq", baseKv: 13.8, gsMw: 2, bsMvar: -18 },
    ]);
    expect(grid.generators).toMatchObject([
      { pMw: 40, qMaxMvar: 60, qMinMvar: -50, pMaxMw: 200, pMinMw: 10, cost: { coefficients: [0, 1] } },
    ]);
    expect(grid.branches).toMatchObject([
      { to: 2, rPu: 0.01, bPu: 0.02, rateMva: 90, fromShuntPu: [0.001, 0.002], toShuntPu: [0, 0.004], inService: true },
      { rateMva: Infinity, inService: false },
    ]);
    expect(warnings).toEqual([expect.stringContaining("1 $/MWh")]);
  });

  it("takes voltage-dependent loads at the file's voltage, and says so", () => {
    const { grid, warnings } = read({ loads: "2,'1',1,1,1,0,0,10,5,100,-50" });
    expect(grid.buses[1]).toMatchObject({ pdMw: near(9.8 + 96.04), qdMvar: near(4.9 + 48.02) });
    expect(warnings[1]).toContain("constant-current");
  });

  it("turns DC lines and a shunt FACTS device into the grid's own kinds", () => {
    const { grid } = read({
      // 100 MW at 200 kV is 0.5 kA, which loses 2.5 MW in 10 ohms.
      twoTerminal: "'DC',1,10,-100,200\n1,2\n2,2",
      voltageSource: "'VSC',1,0\n2,2,1,-50,1,100,0,0,0,0,1,20,-10\n3,1,1,100,1,200,0,0,0,0,1,40,-30",
      multiTerminal: "'OFF',1,1,1,0\n1\n1\n1,2",
      facts: "'STATCOM',3,0,1,0,0,1.01,25",
    });
    expect(grid.dcLines).toMatchObject([
      { from: 1, to: 2, pMaxMw: 102.5, lossShare: near(2.5 / 102.5) },
      { from: 2, to: 3, pMaxMw: 50, lossMw: 0.3, qFromMaxMvar: 20, qToMinMvar: -30 },
    ]);
    expect(grid.generators).toMatchObject([{ bus: 3, pMaxMw: 0, qMinMvar: -25, qMaxMvar: 25 }]);
  });

  it.each([
    [rawFile({}).replace(", 33,", ", 28,"), "is version 28"],
    [rawFile({}).replace("0, 100.0", "1, 100.0"), "changes to another case"],
    [rawFile({ loads: "9,'1',1" }), "case.raw:8: I is unknown bus 9"],
    [rawFile({ lines: "1,2,'1',0.01,x" }), 'X is "x"'],
    [rawFile({ facts: "'UPFC',1,2,1" }), 'series FACTS device "UPFC"'],
    [rawFile({ multiTerminal: "'RING',3,3,3,1" }), 'multi-terminal DC line "RING"'],
    [rawFile({}).slice(0, 120), "the file ends in the"],
    [rawFile({ transformers: "1,2,0,'1',4,1,3\n0,0.1\n1\n1" }), "CW is 4 (must be 1 to 3) on line 12, CM is 3"],
  ])("is refused with the reason (%#)", async (text, reason) => {
    expect((await refusal(() => parseRaw(text, "case.raw"))).message).toContain(reason);
  });
});

describe("transformer unit codes", () => {
  // Taps of 241.5 kV and 92 kV are 1.05 and 0.8 of the buses' bases, and 0.8 squared is 0.64.
  const tapped = { tap: near(1.3125), rPu: near(0.0064), xPu: near(0.064) };

  it("CW 1: ratios in per unit of the bus's base voltage", () => {
    expect(transformer("1,1,1", { first: "1.05,220,30,75", second: "0.8,100" })).toMatchObject({
      ...tapped,
      shiftDegrees: 30,
      rateMva: 75,
    });
  });

  it("CW 2: winding voltages in kV, by default the bus's", () => {
    expect(transformer("2,1,1", { first: "241.5", second: "92" })).toMatchObject(tapped);
    expect(transformer("2,1,1")).toMatchObject({ tap: 1, xPu: 0.1 });
  });

  it("CW 3: ratios in per unit of the winding's rated voltage", () => {
    expect(transformer("3,1,1", { first: "1.15,210", second: "0.92,100" })).toMatchObject(tapped);
  });

  it("CZ 1: impedance on the system's base, whatever the winding's", () => {
    expect(transformer("1,1,1", { impedance: "0.01,0.1,40" })).toMatchObject({ rPu: 0.01, xPu: 0.1 });
  });

  it("CZ 2: impedance on the winding's MVA", () => {
    expect(transformer("1,2,1", { impedance: "0.01,0.1,40" })).toMatchObject({ rPu: near(0.025), xPu: near(0.25) });
    // 10% of 40 MVA at 126.5 kV is 40.005625 ohms, and the base at bus 2 is 132.25 ohms.
    const rated = transformer("3,2,1", { impedance: "0,0.1,40", first: "1,253", second: "1,126.5" });
    expect(rated).toMatchObject({ tap: near(1), xPu: near(40.005625 / 132.25) });
  });

  it("CZ 3: load loss in watts, and the size of the impedance", () => {
    // 2.5 MW is 0.05 of 50 MVA, and 5, 12, 13 is a right triangle.
    expect(transformer("1,3,1", { impedance: "2500000,0.13,50" })).toMatchObject({ rPu: near(0.1), xPu: near(0.24) });
  });

  it("CM 1: magnetising admittance on the system's base", () => {
    expect(transformer("1,1,1", { magnetising: "0.001,-0.004" }).fromShuntPu).toEqual([0.001, -0.004]);
  });

  it("CM 2: no-load loss in watts, and exciting current at the winding's rating", () => {
    // At its rated 115 kV it draws 150 kW and 250 kVA, so 200 kvar. At the bus's 230 kV it draws four times those.
    const branch = transformer("1,1,2", { magnetising: "150000,0.005", impedance: "0,0.1,50", first: "1,115" });
    expect(branch.fromShuntPu).toEqual([near(0.006), near(-0.008)]);
  });

  it("applies an impedance correction table", () => {
    const parts = {
      transformers: "1,2\n0,0.1\n1.05,0,0,0,0,0,0,0,1.1,0.9,1.1,0.9,33,7\n1",
      corrections: "7,0.9,0.8,1,1,1.1,1.4",
    };
    expect(read(parts).grid.branches[0].xPu).toBeCloseTo(0.12, 12);
  });
});

describe("a three-winding transformer", () => {
  const star = (status: number) =>
    read({ transformers: `1,2,3,'1',1,2,1,0,0,2,'T',${status}\n0,0.3,100,0,0.25,50,0,0.08,20\n1.05\n1\n1,0,-30` }).grid;

  it("is three branches to a new bus", () => {
    // On 100 MVA the pairs are 0.3, 0.5 and 0.4.
    expect(star(1).branches).toMatchObject([
      { from: 1, to: 4, xPu: near(0.1), tap: 1.05 },
      { from: 2, to: 4, xPu: near(0.2) },
      { from: 3, to: 4, xPu: near(0.3), shiftDegrees: -30 },
    ]);
  });

  it.each([
    [0, []],
    [1, [1, 2, 3]],
    [2, [1, 3]],
    [3, [1, 2]],
    [4, [2, 3]],
  ])("with status %i has the windings %j in service", (status, on) => {
    const { branches, buses } = star(status);
    expect(branches.filter((branch) => branch.inService).map((branch) => branch.from)).toEqual(on);
    expect(buses[3].kind).toBe(status === 0 ? "isolated" : "pq");
  });
});

describe.skipIf(!hasData)("public RAW files", () => {
  it("give the 14-bus grid that PGLib has in MATPOWER form", () => {
    const lines = (file: string) =>
      readCase(dataPath("data/transmission", file))
        .grid.branches.map(({ from, to, rPu, xPu, tap }) => [from, to, rPu.toFixed(6), xPu, tap].join())
        .sort();
    expect(lines("psse/case14.raw")).toEqual(lines("pglib/pglib_opf_case14_ieee.m"));
  });

  it.each([
    ["case73.raw", 73, 120],
    ["three_winding_test.raw", 8, 15],
  ])("include %s", (name, buses, branches) => {
    const { grid } = readCase(dataPath("data/transmission/psse", name));
    expect([grid.buses.length, grid.branches.length]).toEqual([buses, branches]);
  });

  it("have every code that is out of range named", async () => {
    const { message } = await refusal(() => readCase(dataPath("data/itd/case5_withload.raw")));
    expect(message).toMatch(/CW is 0.*CZ is 0.*CM is 0.*STAT is 2/);
  });
});
