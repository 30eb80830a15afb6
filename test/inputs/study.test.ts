import { describe, expect, it } from "vitest";
import { loadStudy } from "../../lib/io/study/index.js";
import { defaultModel, type Study } from "../../lib/network/study.js";
import { validateStudy } from "../../lib/network/validate/study.js";
import { dataPath, hasData } from "../support/index.js";
import { refusal, threeBuses, tinyFiles, tinyStudy } from "./support.js";

const written = (text: string, files = {}) => tinyStudy({}, { "study.json": text, ...files });
const north = { name: "north", file: "north.dss" };

describe("a study file", () => {
  it("has defaults for all but its case", async () => {
    expect(await loadStudy(written('{"version": 1, "transmission": "grid.m"}'))).toMatchObject({
      feeders: [],
      periods: [{ load: 1, solar: 1 }],
      risk: null,
      hoursPerPeriod: 1,
      gamma: 0.5,
      feederVoltage: [0.95, 1.05],
      boundaryLoad: "replace",
      model: defaultModel,
      warnings: [],
    });
  });

  it("gives its tables and options to the study", async () => {
    const options = {
      linesOn: [1],
      linesOff: [2],
      switchingBlock: "horizon",
      finalSoc: 0.4,
      feederShedCap: 0.1,
      riskBudget: 0.8,
      feederVoltage: null,
    };
    const study = await loadStudy(tinyStudy(options));
    expect(study).toMatchObject({ ...options, warnings: [expect.stringContaining("gamma is not used")] });
    expect(study.periods.map(({ load }) => load)).toEqual([0.6, 1, 0.85]);
    expect(study.risk?.map((row) => row[1])).toEqual([94.4, 19.9, 51.2]);
    expect(study.feeders[0].circuit.batteries[1]).toMatchObject({
      name: "n9",
      kwh: 932,
      kw: 483,
      soc: 1,
      kvar: 80,
      efficiency: 0.95,
    });
  });

  it("may have comments, trailing commas and Windows paths, and take its risk from the case", async () => {
    const text = '// Notes\n{"version": 1, "periods": 2, "transmission": "Data\\\\CASE.M",}';
    const study = await loadStudy(written(text, { "data/case.m": `${threeBuses}mpc.branch_risk = [3 0; 4 0];` }));
    expect(study.risk).toEqual([
      [3, 4],
      [3, 4],
    ]);
  });

  it.each([
    ['"gama": 0.2', 'unknown key "gama"; did you mean "gamma"?'],
    ['"model": {"Angle": true}', 'unknown key "Angle" in model; did you mean "angles"?'],
    ['"risk": {"file": "risk.csv", "colum": "1"}', 'did you mean "column"?'],
    ['"feeders": [{"name": "a", "flie": "north.dss"}]', 'unknown key "flie" in feeders[0]; did you mean "file"?'],
    ['"gamma": 1.5', "gamma is 1.5, and must be at most 1"],
    ['"model": {"flow": "ac"}', 'model.flow is "ac", and must be "lindistflow" or "dc"'],
    ['"switchingBlock": "day"', 'must be a number or "horizon"'],
    ['"version": 1', "given twice"],
    ['"profile": "data\\profile.csv"', "backslash"],
    ['"gamma": 0,5', "invalid JSON"],
    ['"profile": "none.csv"', "none.csv: file not found"],
    ['"feeders": [{"name": "a", "file": "none.dss", "bus": 1}]', "none.dss: file not found"],
    ['"feeders": [{"name": "a", "file": "north.dss", "bus": 99}]', "unknown bus 99"],
    ['"feeders": [{"name": "a", "file": "north.dss"}]', 'needs a "bus"'],
    ['"profile": "profile.csv", "periods": 2', "the profile has 3"],
    ['"feederVoltage": [1.05, 0.95]', "must be [min, max]"],
    ['"linesOn": [3], "linesOff": [3]', "in both"],
    ['"linesOn": [12]', "out of service"],
    ['"linesOff": [15]', "from 1 to 14"],
    ['"risk": {"file": "risk.csv", "date": "01/02/2020"}', "ambiguous"],
    ['"startTime": "noon"', "YYYY-MM-DD HH:MM"],
    [`"ignore": ${"[".repeat(1e5)}`, "too many nested brackets"],
  ])("is refused at the line of its fault (%#)", async (line, reason) => {
    const file = written(`{\n"version": 1,\n"transmission": "grid.m",\n${line}\n}`);
    const error = await refusal(() => loadStudy(file));
    expect(error.message).toContain(reason);
    expect(error).toMatchObject({ file, line: 4 });
  });

  it("makes loads follow their shapes only from a start time", async () => {
    const shaped = {
      "north.dss": `${tinyFiles["north.dss"]}New LoadShape.s npts=6 interval=1 mult=[1 2 3 4 5 6]\nEdit Load.d2_1 yearly=s\n`,
    };
    const multipliers = async (keys: object) => {
      const { loads, shapes } = (await loadStudy(tinyStudy(keys, shaped))).feeders[0].circuit;
      return shapes[loads[0].shape ?? -1]?.p;
    };
    expect(await multipliers({})).toBeUndefined();
    expect(await multipliers({ startTime: 2 })).toEqual([3, 4, 5]);
    expect(await multipliers({ startTime: "2018-01-02 01:00" })).toEqual([2, 3, 4]);
  });
});

describe("priorities", () => {
  const list = [
    { bus: 11, weight: 7 },
    { feeder: "north", load: "Load.D2_1", weight: 10 },
    { feeder: "north", bus: "N2", weight: 5 },
    { feeder: "north", weight: 2 },
  ];
  const csv = "feeder,bus,load,weight\n,11,,7\nnorth,,d2_1,10\nnorth,n2,,5\nnorth,,,2";

  it.each([[list], ["priorities.csv"]])("go to the most exact match (%#)", async (priorities) => {
    const { grid, feeders } = await loadStudy(tinyStudy({ priorities }, { "priorities.csv": csv }));
    expect(grid.buses.filter((bus) => bus.weight)).toMatchObject([{ id: 11, weight: 7 }]);
    expect(feeders[0].circuit.loads.slice(0, 4).map((load) => load.weight)).toEqual([10, 5, 5, 2]);
    expect(feeders[1].circuit.loads.some((load) => load.weight)).toBe(false);
  });

  it("and batteries may name buses that aggregation removes", async () => {
    const dss = tinyFiles["north.dss"].replace(
      "Set voltagebases=[12.47]",
      `New Transformer.t phases=1 buses=[n3.1 house.1] kvs=[7.2 0.277] kvas=[50 50] xhl=2
      New Load.clinic phases=1 bus1=house.1 kv=0.277 kw=11 kvar=0\nSet voltagebases=[12.47 0.48]`,
    );
    const keys = { aggregateBelowKv: 1, priorities: [{ feeder: "north", bus: "house", weight: 9 }] };
    const { circuit } = (
      await loadStudy(tinyStudy(keys, { "north.dss": dss, "north-storage.csv": "bus,kwh,kw\nhouse,30,15" }))
    ).feeders[0];
    const moved = [...circuit.loads.filter((load) => load.weight === 9), ...circuit.batteries];
    expect(moved.map(({ bus, kw }) => [circuit.buses[bus].name, kw])).toEqual([
      ["n3", 11],
      ["n3", 15],
    ]);
  });

  it.each([
    [{ bus: 99 }, "unknown bus 99"],
    [{ bus: 1 }, "has no load"],
    [{ bus: 17 }, "a feeder replaces the load"],
    [{ feeder: "nort" }, 'did you mean "north"'],
    [{ feeder: "north", bus: "n1" }, "has no load"],
    [{ feeder: "north", bus: "n3", load: "d2_1" }, 'is at bus "n2"'],
  ])("are refused for %j", async (priority, reason) => {
    expect((await refusal(() => loadStudy(tinyStudy({ priorities: [{ ...priority, weight: 2 }] })))).message).toContain(
      reason,
    );
  });
});

describe("a PowerModelsITD boundary file", () => {
  const load = (feeders: object[], ...entries: [string, string][]) => {
    const list = entries.map(([bus, circuit]) => ({
      transmission_boundary: bus,
      distribution_boundary: `${circuit}.voltage_source.source`,
    }));
    return loadStudy(tinyStudy({ feeders, boundary: "b.json" }, { "b.json": JSON.stringify(list) }));
  };

  it("gives each feeder its bus by circuit, and copies theirs in order", async () => {
    const study = await load(
      [north, { name: "b", file: "south.dss" }, { ...north, name: "c" }],
      ["5", "SOUTH"],
      ["11", "north"],
      ["15", "north"],
    );
    expect(study.feeders.map(({ bus }) => bus)).toEqual([11, 5, 15]);
  });

  it("is refused where it does not fit", async () => {
    expect((await refusal(() => load([north], ["99", "north"]))).message).toMatch(/b\.json:1: .*unknown bus 99/);
    expect((await refusal(() => load([north], ["5", "east"]))).message).toContain("names none of the study's circuits");
    expect((await refusal(() => load([north]))).message).toContain("no entry");
    expect((await refusal(() => load([{ ...north, bus: 3 }], ["5", "north"]))).message).toContain(
      "at bus 5 in the boundary file",
    );
  });
});

describe("a study built in memory", async () => {
  const sound = await loadStudy(tinyStudy());
  const changed = (change: (study: Study) => unknown) => {
    const study = structuredClone(sound);
    change(study);
    return study;
  };
  const cut = (study: Study) => Object.assign(study.grid.branches[4], { inService: false });

  it.each<[(study: Study) => unknown, string]>([
    [(s) => s.risk?.pop(), "risk has 2 entries, and needs 3"],
    [(s) => s.risk?.[1].fill(NaN, 4), "risk[1][4] is NaN"],
    [(s) => Object.assign(s, { gamma: "0.5" }), 'gamma is "0.5"'],
    [(s) => Object.assign(s, { model: undefined }), "model is missing"],
    [(s) => Object.assign(s, { linesOff: [5] }), "linesOff leaves the grid disconnected"],
    [cut, "starts disconnected, in 2 parts: no branch in service joins bus 17"],
    [(s) => Object.assign(s.grid.branches[2], { rateMva: 0 }), "branch 3 (3 to 11): rateMva is 0"],
    [(s) => Object.assign(s.grid.buses[0], { kind: "isolated" }), "bus 1 is isolated"],
    [(s) => Object.assign(s.feeders[1], { name: "north" }), "two feeders are named"],
    [(s) => s.feeders[0].circuit.lines[0].xOhm.pop(), "xOhm has 8 entries, and needs 9"],
    [(s) => Object.assign(s.feeders[0].circuit.loads[2], { bus: 11 }), "loads[2] (d2_3): bus is 11"],
    [(s) => Object.assign(s.feeders[1].circuit.batteries[0], { efficiency: 0 }), "efficiency is 0"],
    [(s) => s.feeders[0].circuit.shapes.push({ name: "s", p: [1], q: [1] }), "p has 1 entries, and needs 3"],
  ])("is refused with the cause (%#)", async (change, reason) => {
    expect((await refusal(() => validateStudy(changed(change)))).message).toContain(reason);
  });

  it("may be disconnected with islands, or without risk", () => {
    expect(() => validateStudy({ ...changed(cut), risk: null })).not.toThrow();
    expect(() => validateStudy({ ...changed(cut), model: { ...defaultModel, connectivity: "islands" } })).not.toThrow();
  });
});

describe.skipIf(!hasData)("public study files", () => {
  it("include a boundary file and a long risk table", async () => {
    const feeders = [{ name: "a", file: dataPath("data/itd/case3_balanced_withoutgen.dss") }];
    const itd = {
      version: 1,
      transmission: dataPath("data/itd/case5_withload.m"),
      feeders,
      boundary: dataPath("data/itd/case5_case3_bal_nogen.json"),
    };
    expect((await loadStudy(written(JSON.stringify(itd)))).feeders[0].bus).toBe(5);
    const risk = { file: dataPath("data/risk/rts-2020-06.csv"), column: "hr_cum_wfpi", date: "2020-06-04" };
    const rts = { version: 1, transmission: dataPath("data/transmission/rts/RTS_GMLC.m"), risk };
    expect((await loadStudy(written(JSON.stringify(rts)))).risk?.[0].slice(0, 3)).toEqual([0, 1717, 1248]);
  });
});
