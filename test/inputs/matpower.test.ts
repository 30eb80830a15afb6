import { readdirSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { readCase } from "../../lib/io/case.js";
import { parseMatpower } from "../../lib/io/matpower/read.js";
import { formatMatpower } from "../../lib/io/matpower/write.js";
import { dataPath, hasData } from "../support/index.js";
import { refusal, threeBuses } from "./support.js";

const read = (text: string) => parseMatpower(text, "case.m");
const grid = (text: string) => read(text).grid;
const plain = grid(threeBuses);

describe("a MATPOWER case", () => {
  it("has each column where the format puts it", () => {
    expect(plain.buses[1]).toEqual({
      id: 2,
      kind: "pq",
      pdMw: 50,
      qdMvar: 10,
      gsMw: 1,
      bsMvar: -2,
      vPu: 1,
      degrees: -3,
      baseKv: 20,
      vMinPu: 0.95,
      vMaxPu: 1.05,
    });
    expect(plain.generators).toEqual([
      {
        bus: 1,
        inService: true,
        pMw: 40,
        qMvar: 5,
        vPu: 1.02,
        pMinMw: 10,
        pMaxMw: 200,
        qMinMvar: -50,
        qMaxMvar: 60,
        cost: { kind: "polynomial", coefficients: [7, 20, 0.5] },
      },
    ]);
    expect(plain.branches[0]).toEqual({
      from: 1,
      to: 2,
      inService: true,
      rPu: 0.01,
      xPu: 0.1,
      bPu: 0.02,
      rateMva: 90,
      tap: 1,
      shiftDegrees: 0,
      angleMinDegrees: -30,
      angleMaxDegrees: 20,
    });
    expect(plain.branches[1]).toMatchObject({ rateMva: Infinity, tap: 0.98, shiftDegrees: 5 });
  });

  it.each([
    ["0 0", -Infinity, Infinity],
    ["-360 360", -Infinity, Infinity],
    ["0 30", 0, 30],
    ["-400 0", -Infinity, 0],
    ["-Inf Inf", -Infinity, Infinity],
  ])("reads the angle limits %s", (limits, angleMinDegrees, angleMaxDegrees) => {
    expect(grid(threeBuses.replace("-30 20", limits)).branches[0]).toMatchObject({ angleMinDegrees, angleMaxDegrees });
  });

  it.each<[string, (text: string) => string]>([
    ["commas", (text) => text.replace(/(\d) (?=[\d-])/g, "$1, ")],
    ["rows that end only with the line", (text) => text.replaceAll(";\n", "\n")],
    ["continued lines", (text) => text.replace("50 10", "50... a comment\n  10")],
    ["another variable", (text) => text.replaceAll("mpc", "network")],
    [
      "no function line",
      (text) => text.replace("function mpc = three", "clear all; s = struct();").replaceAll("mpc", "s"),
    ],
    ["block comments", (text) => `${text}%{\nmpc.baseMVA = 1;\n%{\n%}\nmpc.baseMVA = 2;\n%}\n`],
    ["sums in cells", (text) => text.replace("50 10 1 -2", "100/2 12 - 2 +1 -2").replace("0.01 0.1", "1d-2 .1")],
    ["extra columns", (text) => text.replace(/(1\.\d+ 0\.9\d?);/g, "$1 0 0 0 0;")],
    [
      "text fields",
      (text) => `${text}mpc.comment = 'it''s 100% [fine]';\nmpc.gentype = {'ST'};\nmpc.name = datestr(now);`,
    ],
    [
      "a branch that is not taken",
      (text) => `${text}fix = 0;\nif fix\n for k = 1:3\n mpc.bus(end, 3) = 0;\n end\nend\nend`,
    ],
    ["a helper function", (text) => `${text}return;\nfunction x = other\nmpc.baseMVA = 1;`],
  ])("is the same with %s", (_, vary) => {
    expect(read(vary(threeBuses))).toEqual({ grid: plain, warnings: [] });
  });

  it("reads version 1, whose later branch columns are flows", () => {
    const text = threeBuses
      .replace("mpc = three", "[baseMVA, bus, gen, branch, areas, gencost] = three")
      .replace("mpc.version = '2';", "");
    expect(grid(text.replaceAll("mpc.", "")).branches[0]).toMatchObject({ xPu: 0.1, angleMaxDegrees: Infinity });
  });

  it("takes all that touches an isolated bus out of service", () => {
    const { generators, branches } = grid(threeBuses.replace("1 3 0 0", "1 4 0 0"));
    expect([...generators, ...branches].map((item) => item.inService)).toEqual([false, false, true]);
  });

  it("reads piecewise and reactive costs, and says when there are none", () => {
    const [unit] = grid(`${threeBuses}mpc.gencost = [1 0 0 3 0 0 10 200 10 200; 2 0 0 2 3 1];`).generators;
    expect(unit.cost).toEqual({
      kind: "piecewise",
      points: [
        [0, 0],
        [10, 200],
      ],
    });
    expect(unit.reactiveCost).toEqual({ kind: "polynomial", coefficients: [1, 3] });
    expect(read(threeBuses.replace(/mpc.gencost.*/, "")).warnings).toEqual([expect.stringContaining("1 $/MWh")]);
  });

  it("finds risk by its column names, and names the tables that it does not use", () => {
    const { grid, warnings } = read(`${threeBuses}%column_names% base_risk label power_risk
      mpc.branch_data = {1 'a' 5; 2 'b' 6};
      mpc.load_risk = [3 0; 4 0];
      mpc.bus_name = {'A'; 'B'; 'O''Hare'};
      mpc.storage = [1 2 3];`);
    expect(grid.branches.map((branch) => branch.risk)).toEqual([
      { power: 5, base: 1 },
      { power: 6, base: 2 },
    ]);
    expect(grid.buses.map((bus) => [bus.name, bus.loadRisk?.power])).toEqual([
      ["A", undefined],
      ["B", 3],
      ["O'Hare", 4],
    ]);
    expect(warnings).toEqual(["case.m: not used: mpc.storage"]);
  });
});

describe("a case that rescales its tables", () => {
  it("is read as MATLAB would run it", () => {
    const { buses, branches, generators } = grid(`${threeBuses}
      [PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ...
        VA, BASE_KV] = idx_bus;
      [F_BUS, T_BUS, BR_R, BR_X, ~, ~, ~, ~, ~, ~, ~, ~, ~, ~, ~, ~, ~, ANGMIN] = idx_brch;
      ohms = (mpc.bus(1, BASE_KV) * 1e3)^2 / (mpc.baseMVA * 1e6);
      mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / ohms;
      mpc.branch(1, ANGMIN) = -2^2;
      mpc.bus(2:end, QD) = mpc.bus(2:end, PD) .* tan(acos(0.8));
      mpc.gen = [mpc.gen; 2 0 0 1 -1 1 100 1 5 0];
      mpc.gencost = [mpc.gencost; mpc.gencost];`);
    expect(branches[0]).toMatchObject({ rPu: 0.0025, xPu: 0.025, angleMinDegrees: -4 });
    expect(buses[1].qdMvar).toBeCloseTo(37.5, 10);
    expect(generators.map((unit) => unit.pMaxMw)).toEqual([200, 5]);
  });

  it.each([
    "mpc = scale_load(2, mpc);",
    "mpc.bus(mpc.bus(:, 2) == 1, 3) = 0;",
    "mpc.bus(:, 3) *= 2;",
    "k = rand(); mpc.bus(:, 3) = k * mpc.bus(:, 3);",
    "for k = 1:3, mpc.bus(k, 3) = 0; end",
    "mpc.branch(2, :) = [];",
    "mpc.('baseMVA') = 10;",
    "rescale;",
  ])("is refused for %s", async (code) => {
    const error = await refusal(() => read(threeBuses + code));
    expect(error).toMatchObject({ code: "unsupported", line: 15 });
    expect(error.message).toContain("rescaled by code");
  });
});

describe("a faulty case", () => {
  it.each([
    ["2 7 0.02", "2 8 0.02", 12, "unknown bus 8"],
    ["7 1 30", "2 1 30", 7, "two buses"],
    ["7 1 30", "7 5 30", 7, "type 5"],
    ["50 10", "NaN 10", 6, "pdMw is NaN"],
    ["50 10", "50,5 10", 6, "14 columns"],
    ["200 10", "5 10", 9, "pMinMw (10) is above pMaxMw (5)"],
    ["0.01 0.1", "0.0.1 0.1", 11, "expected a number"],
    ["3 0.5 20 7", "4 0.5 20 7", 14, "announces 4"],
    ["20 7];", "20 7", 14, "no closing"],
    ["mpc.gencost", "mpc.switch", 14, "mpc.switch is not supported"],
  ])("with %s as %s is refused at its line", async (before, after, line, reason) => {
    const error = await refusal(() => read(threeBuses.replace(before, after)));
    expect(error.message).toContain(reason);
    expect(error).toMatchObject({ file: "case.m", line });
  });

  it.each(["x = 1:1e12;", `x = ${"(".repeat(1e5)}1;`, "x = 1:Inf;"])("is stopped by a limit (%#)", async (code) => {
    expect((await refusal(() => read(threeBuses + code))).code).toBe("limit-exceeded");
  });
});

describe("the MATPOWER writer", () => {
  it("writes what reads back the same", () => {
    const full =
      grid(`${threeBuses.replace("60 -50", "Inf -Inf")}mpc.dcline = [1 7 1 0 0 0 0 1 1 -5 6 -1 2 -3 4 0.1 0.01];
      mpc.dclinecost = [1 0 0 2 0 0 6 12]; mpc.branch_risk = [1 2; 3 4]; mpc.bus_name = {'A'; 'B%'; 'O''Hare'};`);
    expect(full.dcLines[0]).toMatchObject({
      pMinMw: -5,
      pMaxMw: 6,
      qFromMaxMvar: 2,
      qToMinMvar: -3,
      lossMw: 0.1,
      lossShare: 0.01,
    });
    full.branches[1].toShuntPu = [0.1, -1e-7];
    expect(read(formatMatpower(full, "2 odd-name", "one\nmpc.baseMVA = 1"))).toEqual({ grid: full, warnings: [] });
  });
});

describe.skipIf(!hasData)("public cases", () => {
  it("have the sizes in their names, and survive being written", () => {
    for (const name of readdirSync(dataPath("data/transmission/pglib")).filter((file) => file.endsWith(".m"))) {
      const whole = readCase(dataPath("data/transmission/pglib", name)).grid;
      expect(whole.buses).toHaveLength(Number(/case(\d+)/.exec(name)?.[1]));
      expect(JSON.stringify(grid(formatMatpower(whole, name)))).toBe(JSON.stringify(whole));
    }
  });

  it("include the California Test System", () => {
    const { buses, branches } = readCase(dataPath("data/transmission/cats/CaliforniaTestSystem.m")).grid;
    expect([buses.length, branches.length]).toEqual([8870, 10823]);
  });
});
