// Tables as engineers key them: by buses and circuit, by time, and in workbooks.
import { join } from "node:path";
import { writeOds, writeXlsx } from "hucre";
import { describe, expect, it } from "vitest";
import { loadStudy, solve, writeResults } from "../../lib/index.js";
import { readCsv } from "../support/csv.js";
import { tempFolder } from "../support/index.js";
import { rawCase } from "./raw-versions.js";
import { refusal, threeBuses } from "./support.js";

/** Branches 1 and 3 join buses 1 and 2, and branch 2 buses 2 and 7. */
const grid = threeBuses.replace("5 1 0 0;", "5 1 0 0;\n  2 1 0.01 0.1 0.02 90 0 0 0 0 1 -30 20;");
const plain = "branch,risk\n1,90\n2,5\n3,1";

function study(files: Record<string, string | Uint8Array>, keys: object = {}) {
  const given = {
    version: 1,
    transmission: "grid.m",
    risk: "risk.csv",
    ...("profile.csv" in files && { profile: "profile.csv" }),
    ...keys,
  };
  return loadStudy(
    join(
      tempFolder({ "grid.m": grid, "risk.csv": plain, "study.json": JSON.stringify(given), ...files }),
      "study.json",
    ),
  );
}
const risk = (table: string, keys?: object) => study({ "risk.csv": table }, keys);
const message = async (reading: Promise<unknown>) => (await refusal(() => reading)).message;

describe("a branch by its buses and circuit", () => {
  it.each([
    "from_bus,to_bus,circuit,risk\n7,2,1,5\n1,2,2,1\n2,1,1,90",
    "From Bus  Number;To Bus  Number;Id;risk\n1;2;'1 ';90\n2;7;1;5\n1;2;2,0;1",
    "I,J,CKT,risk\n1,2,01,90\n2,7,,5\n1,2,2,1",
    "id,from,to,risk\n3,1,2,1\n2,2,7,5\n1,1,2,90",
    "line,from,to,ckt,risk\nNorth,1,2,1,90\nSpur,2,7,1,5\nSouth,1,2,2,1",
    "branch,from_bus,to_bus,risk\n1,,,90\n,7,2,5\n3,1,2,1",
  ])("%j", async (table) => {
    expect(await risk(table)).toMatchObject({ risk: [[90, 5, 1]], warnings: [] });
  });

  it.each([
    ["1,2,,90", /csv:2: buses 1 and 2 have more than one.*1 \(branch 1\), 2 \(branch 3\)/],
    ["1,2,3,90", /csv:2: buses 1 and 2 have no circuit 3/],
    ["1,7,1,90", /csv:2: no branch joins buses 1 and 7/],
    ["1,2,1,90\n2,1,1,4", /csv:3: branch 1 \(1–2\) has a second row/],
    ["1,2,1,90\n2,7,1,5", /no row for branch 3 \(2–1 ckt 2\)/],
  ])("refuses %j", async (rows, cause) => {
    expect(await message(risk(`from,to,circuit,risk\n${rows}`))).toMatch(cause);
  });

  it("has a RAW file's own circuits, in the study's lists too", async () => {
    const raw = (keys: object) =>
      study({ "grid.raw": rawCase(35) }, { transmission: "grid.raw", risk: undefined, ...keys });
    const lists = {
      linesOn: [{ from: 3, to: 1, circuit: "a" }, 1],
      linesOff: [[1, 3, "B"]],
      initialLinesOff: [[4, 2]],
    };
    expect(await raw(lists)).toMatchObject({ linesOn: [2, 1], linesOff: [3], initialLinesOff: [5] });
    expect(await message(raw({ linesOn: [[1, 3, 1]] }))).toMatch(
      /study.json:1: linesOn: .*no circuit 1.*A \(branch 2\)/,
    );
    expect(await message(raw({ linesOn: [[3, 5]] }))).toContain("each to bus 6");
  });

  it("is in the table of efforts, and in the results", async () => {
    const patrol = "to,from,ckt,effort\n1,2,2,3\n1,2,1,1\n2,7,1,2";
    const given = await study(
      { "patrol.csv": patrol, "risk.csv": "branch,risk\n1,1\n2,5\n3,90" },
      { restoration: { budget: 1, effort: "patrol.csv" } },
    );
    expect(given.restoration?.effort).toEqual([1, 2, 3]);
    const [plan, out] = [await solve(given, { ac: false }), tempFolder()];
    const named = { from_bus: "2", to_bus: "1", circuit: "2" };
    writeResults(out, given, plan);
    expect(plan.branchNames).toEqual([{ branch: 3, from: 2, to: 1, circuit: "2" }]);
    expect(readCsv(join(out, "actions.csv"))).toMatchObject([{ device: "3", ...named }]);
    expect(readCsv(join(out, "switching.csv"))[2]).toMatchObject({ branch: "3", ...named });
  });
});

describe("the column of risk", () => {
  it.each([
    ["RATE1,risk", "100,#", 1],
    ["RATE1,RATE2,Risk", "100,120,#", 2],
    ["zone1,h1,h2", "7,#,#", 2],
  ])("is found among %s", async (header, row, periods) => {
    const rows = [90, 5, 1].map((value, k) => `${k + 1},${row.replaceAll("#", String(value))}`);
    const read = await risk(`branch,${header}\n${rows.join("\n")}`, { periods });
    expect(read.risk).toEqual(Array(periods).fill([90, 5, 1]));
    expect(read.warnings?.join()).toContain(`not used: ${header.split(",")[0]}`);
  });

  it.each(["length_km", "RATE1"])("is named in a warning if it is called %s", async (name) => {
    const { warnings } = await risk(`branch,${name},tier\n1,3,High\n2,10,Low\n3,20,Low`);
    expect(warnings?.join()).toContain(`"${name}" is taken as the risk`);
  });

  it("is never another where the one called risk holds words", async () => {
    expect(await message(risk("branch,km,risk\n1,3,High\n2,9,Low\n3,2,Low"))).toContain('"risk" has "High"');
  });

  it("may not be without a name, as a row number may", async () => {
    expect(await message(risk("branch,,2\n1,90,1\n2,5,5\n3,1,90", { periods: 2 }))).toMatch(
      /csv:1: column 2 has numbers but no name/,
    );
    expect(await message(study({ "profile.csv": "period,,load\n1,0.4,1" }))).toContain("no name");
    expect((await risk(",branch,risk\n0,1,90\n1,2,5\n2,3,1")).risk).toEqual([[90, 5, 1]]);
  });
});

describe("a profile", () => {
  const profile = (table: string, keys?: object) => study({ "profile.csv": table }, keys);

  it.each([
    ["hour,demand\n1,85\n2,100", /csv:3: load is 100.*MW/],
    ["hour,Load (MW)\n1,0.8", /without a unit.*MW/],
    ["hour,load,irradiance\n1,1,800", /solar is 800.*W\/m2/],
    ["time,load\n14:00,1\n14:30,1", /csv:3: .*set the study's hoursPerPeriod to 0.5/],
    ["time,load\n14:00,1\n15:00,1\n17:00,1", /csv:4: .*missing/],
    ["time,load\n14:00,1\n2 PM,1", /csv:3: .*twice/],
  ])("refuses %j", async (table, cause) => {
    expect(await message(profile(table))).toMatch(cause);
  });

  it("doubts a multiplier of 5", async () => {
    expect((await profile("period,load\n1,5")).warnings?.join()).toContain("load is 5");
  });

  it.each([
    ["timestamp,load\n2024-08-15 15:00,0.2\n2024-08-15 14:00,0.1", "2024-08-15 14:00"],
    ["Date,Time,load\n8/15/2024,11:00 PM,0.1\n8/16/2024,12:00 AM,0.2", "2024-08-15 23:00"],
    ["datetime,load\n3/4/2024 23:00,0.1\n3/5/2024 0:00,0.2", "2024-03-04 23:00"],
    ["date,hour,load\n2024-08-16,0,0.2\n2024-08-15,23,0.1", "2024-08-15 23:00"],
    ["time,load\n2024-11-03T01:00:00-07:00,0.1\n2024-11-03T01:00:00-08:00,0.2", "2024-11-03 01:00"],
    ["timestamp,load\n45519.5833333,0.1\n45519.625,0.2", "2024-08-15 14:00"],
    ["hour,load\n00:00,0.2\n23:00,0.1", 23],
    ["hour,load\n15,0.2\n14,0.1", undefined],
  ])("takes %j in time order", async (table, start) => {
    const { periods, startTime } = await profile(table);
    expect([periods.map(({ load }) => load), startTime]).toEqual([[0.1, 0.2], start]);
  });

  it("must start when the study says", async () => {
    expect(await message(profile("time,load\n14:00,1\n15:00,1", { startTime: "2024-08-15 09:00" }))).toContain(
      "the profile starts at",
    );
  });
});

describe("risk by time", () => {
  const long = (header: string, ...times: string[]) =>
    [
      `${header},branch,risk`,
      ...times.flatMap((time, t) => [1, 2, 3].map((k) => `${time},${k},${10 * t + k}`)).reverse(),
    ].join("\n");
  const two = [
    [1, 2, 3],
    [11, 12, 13],
  ];

  it.each([
    long("timestamp", "2024-08-15 14:00", "2024-08-15 15:00"),
    long("timestamp", "2024-08-15 23:00", "2024-08-16"),
    long("date,hour", "2024-08-15,14", "2024-08-15,15"),
    long("time", "11 PM", "12 AM"),
    "branch,15:00,14:00\n1,11,1\n2,12,2\n3,13,3",
    "branch,2024-08-16 00:00,2024-08-15 23:00\n1,11,1\n2,12,2\n3,13,3",
  ])("%j", async (table) => {
    expect((await risk(table, { periods: 2 })).risk).toEqual(two);
  });

  it("takes the profile's hours from a longer forecast, and refuses one without them", async () => {
    const files = { "risk.csv": long("time", "13:00", "14:00", "15:00", "16:00") };
    const read = await study({ ...files, "profile.csv": "timestamp,load\n2024-08-15 14:00,1\n2024-08-15 15:00,1" });
    expect(read.risk).toEqual([
      [11, 12, 13],
      [21, 22, 23],
    ]);
    expect(await message(study({ ...files, "profile.csv": "time,load\n9:00,1\n10:00,1" }))).toContain(
      "starts at hour 9",
    );
    expect(await message(study(files, { periods: 2 }))).toMatch(/4 times.*2 periods/);
  });

  it("does not take the time at which each row was made for a period", async () => {
    const table = "timestamp,branch,risk\n2024-08-15 06:01,1,90\n2024-08-15 06:02,2,5\n2024-08-15 06:03,3,1";
    expect((await risk(table)).risk).toEqual([[90, 5, 1]]);
  });
});

describe.each([
  ["xlsx", writeXlsx],
  ["ods", writeOds],
] as const)("a workbook in %s", (kind, write) => {
  type Rows = (string | number | Date | null)[][];
  const book = async (sheets: Record<string, Rows>, keys: object) =>
    study(
      { [`book.${kind}`]: await write({ sheets: Object.entries(sheets).map(([name, rows]) => ({ name, rows })) }) },
      keys,
    );
  const table = (...values: (string | number)[]): Rows => [
    ["Fire risk"],
    [],
    ["branch", "risk"],
    ...values.map((value, k) => [k + 1, value]),
  ];

  it("gives each table the sheet that has its columns", async () => {
    const day: Rows = [
      ["time", "load"],
      [new Date("2024-08-16T00:00Z"), 0.875],
      [new Date("2024-08-15T23:00Z"), "0,5"],
    ];
    const read = await book(
      { Notes: [["hello"]], Day: day, Lines: table(90, 1.234, 1) },
      { risk: `book.${kind}`, profile: `book.${kind}` },
    );
    expect(read).toMatchObject({ startTime: "2024-08-15 23:00", periods: [{ load: 0.5 }, { load: 0.875 }] });
    expect(read.risk?.[0]).toEqual([90, 1.234, 1]);
  });

  it("asks which of two sheets, and gives the row of a bad cell", async () => {
    const sheets = { Monday: table(1, 2, 3), Tuesday: table(4, 5, 6), Wednesday: table(7, "#N/A", 9) };
    expect(await message(book(sheets, { risk: `book.${kind}` }))).toMatch(/#SHEET.*"Monday", "Tuesday"/);
    expect((await book(sheets, { risk: `book.${kind}#tuesday` })).risk).toEqual([[4, 5, 6]]);
    expect(await message(book(sheets, { risk: `book.${kind}#Wednesday` }))).toMatch(/#Wednesday:5: .*#N\/A/);
  });
});

it("reads a cell that is shown in percent as its share", async () => {
  const cells = new Map([["1,1", { value: 0.85, style: { numFmt: "0%" } }]]);
  const book = await writeXlsx({
    sheets: [
      {
        name: "Day",
        rows: [
          ["period", "load (%)"],
          [1, 0.85],
          [2, 90],
        ],
        cells,
      },
    ],
  });
  expect((await study({ "day.xlsx": book }, { profile: "day.xlsx" })).periods).toMatchObject([
    { load: 0.85 },
    { load: 0.9 },
  ]);
});

it("warns of a branch that is drawn far longer than its impedance allows", async () => {
  // Branch 1 is 0.4 ohm, and branch 2 is 0.8.
  const drawn = async (lat: number) =>
    (await study({ "buses.csv": `bus,lat,lon\n1,37,-122\n2,37.01,-122\n7,${lat},-122` }, { coordinates: "buses.csv" }))
      .warnings;
  expect(await drawn(37.1)).toEqual([]);
  expect(await drawn(32.01)).toEqual([expect.stringContaining("branch 2 (2-7) is 0.8 ohm and 556 km")]);
});
