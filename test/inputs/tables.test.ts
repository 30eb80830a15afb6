import { truncateSync } from "node:fs";
import { dirname } from "node:path";
import iconv from "iconv-lite";
import { describe, expect, it } from "vitest";
import { limits } from "../../lib/io/limits.js";
import { parseMatpower } from "../../lib/io/matpower/read.js";
import { readCoordinates } from "../../lib/io/tables/coordinates.js";
import { readDates } from "../../lib/io/tables/dates.js";
import { readProfile } from "../../lib/io/tables/profile.js";
import { readRisk } from "../../lib/io/tables/risk.js";
import { readStorage } from "../../lib/io/tables/storage.js";
import { readText } from "../../lib/io/text.js";
import { refusal, tempFile, threeBuses } from "./support.js";

const table = (content: string | Uint8Array) => tempFile("table.csv", content);
const grid = () => parseMatpower(threeBuses, "case.m").grid;

describe("text", () => {
  const text = "bus,kwh\nCañada,5\n";

  it.each(["utf-8", "utf-16le", "utf-16be", "utf-32le", "windows-1252"])("is read in %s", (encoding) => {
    expect(readText(table(iconv.encode(text, encoding, { addBOM: true })))).toBe(text);
    if (encoding !== "utf-32le") expect(readText(table(iconv.encode(text, encoding)))).toBe(text);
  });

  it("loses the line ends and padding of other systems", () => {
    expect(readText(table("a\r\nb\rc\0\r\nd\r\r\n\x1a"))).toBe("a\nb\nc\nd\n");
  });

  it("is refused where it is missing, binary or too large", async () => {
    const file = table("PK\x03\x04");
    expect((await refusal(() => readText(file))).message).toContain("Excel workbook");
    expect((await refusal(() => readText(dirname(file)))).message).toContain("folder");
    expect((await refusal(() => readText(table("bus,kwh\0\x01,kw")))).message).toContain("not a text file");
    expect(await refusal(() => readText(`${file}x`, { file: "study.json", line: 3 }))).toMatchObject({
      code: "file-not-found",
      file: "study.json",
      line: 3,
    });
    truncateSync(file, limits.fileBytes + 1);
    expect((await refusal(() => readText(file))).code).toBe("limit-exceeded");
  });
});

describe("a table as people save it", () => {
  it.each([
    ["plain", "bus,kwh,kw,soc\nn1,1234.5,600,0.25"],
    ["semicolons and decimal commas", "bus;kwh;kw;soc\nn1;1.234,5;600;0,25"],
    ["quoted decimal commas", 'bus,kwh,kw,soc\nn1,"1234,5",600,"0,25"'],
    ["tabs and thousands", "bus\tkwh\tkw\tsoc\nn1\t1,234.5\t600\t.25"],
    ["aligned columns", "bus   kwh     kw  soc\nn1    1234.5  600 0.25"],
    ["a declared separator", "sep=|\nbus|kwh|kw|soc\nn1|1 234,5|600|25%"],
    ["other names and order", ' SoC (%) , "Power [kW]" ,Bus_ID,Capacity (kWh)\n25, 600 , n1 ,1.2345E+3'],
    ["titles", 'Batteries, by "bus\nBus,all\nExported,2024-01-01\n\nbus,kwh,kw,soc\nn1,1234.5,600,0.25'],
    ["blank rows and comments", "# bus, kwh and kw\nbus,kwh,kw,soc,,\n,,,,,\n\nn1,1234.5,600,0.25,,\n# done\n"],
    ["a commented header", "# bus,kwh,kw,soc\nn1,1234.5,600,0.25"],
    ["an index column", ',bus,kwh,kw,soc\n0,="n1",1234.5,600,0.25'],
    ["a row of totals", "bus,kwh,kw,soc\nn1,1234.5,600,0.25\nTotal,1234.5,600,"],
  ])("is read with %s", (_, content) => {
    expect(readStorage(table(content), [])).toMatchObject([
      { bus: "n1", kwh: 1234.5, kw: 600, soc: 0.25, kvar: 0, efficiency: 1 },
    ]);
  });

  it("settles a doubtful number by the rest of the table", () => {
    expect(readStorage(table("bus;kwh;kw\na;1.200;0,5"), [])[0].kwh).toBe(1200);
    expect(readStorage(table("bus;kwh;kw\na;1.200;0.5"), [])[0].kwh).toBe(1.2);
    expect(readStorage(table("bus,kwh,kw\na,1.200,5"), [])[0].kwh).toBe(1.2);
  });

  it.each([
    ["bus;kwh;kw\n650.1;1,200;5", 2, "could be 1200 or 1.2"],
    ["bus;kwh;kw\na;1.200;5", 2, "ambiguous"],
    ["bus,kwh,kw\n\na,12,5,6", 3, "4 values for 3 columns"],
    ["bus,kwh,kw,kWh rated\na,1,2,3", 1, 'could both be "kwh"'],
    ["bus,capacity (MWh),kw\na,1,2", 1, 'no "kwh" column'],
    ["bus,kwh,kw,soc\na,1,2,50", 2, "from 0 to 1"],
    ['bus,kwh,kw\n"a\nb",1,2\nc,0x10,2', 4, '"0x10"'],
    ['bus,kwh,kw\na,1,2\n"b,1,2', 3, "quote is not closed"],
    ["bus,kwh,kw\n#N/A,#N/A,2", 2, "#N/A"],
  ])("is refused rather than guessed (%#)", async (content, line, reason) => {
    const error = await refusal(() => readStorage(table(content), []));
    expect(error.message).toContain(reason);
    expect(error.line).toBe(line);
  });

  it("warns of a misspelt column and of a guessed code page", () => {
    const warnings: string[] = [];
    readStorage(table(iconv.encode("bus,kwh,kw,efficency\nШина,1,2,0.9", "windows-1251")), warnings);
    expect(warnings).toEqual([
      expect.stringContaining("Windows-1252"),
      expect.stringContaining('did you mean "efficiency"'),
    ]);
  });
});

describe("dates", () => {
  const dates = (...cells: string[]) => readDates(cells, (_, reason) => new Error(reason));

  it.each([
    "2020-06-15",
    "2020/6/15",
    "20200615",
    "15.06.2020",
    "6/15/2020",
    "15/06/20",
    "15-Jun-20",
    "June 15th, 2020",
    "Mon, 15 Jun 2020",
    "2020-06-15T00:00:00Z",
    "6/15/2020 12:00:00 AM",
    "43997",
  ])("may be written %s", (cell) => {
    expect(dates(cell)).toEqual(["2020-06-15"]);
  });

  it("take their order from the whole column, or are refused", () => {
    expect(dates("04/06/2020", "15/06/2020")[0]).toBe("2020-06-04");
    expect(dates("04/06/2020", "04/15/2020")[0]).toBe("2020-04-06");
    expect(() => dates("04/06/2020")).toThrow("could be 2020-04-06 or 2020-06-04");
    expect(() => dates("15/06/2020", "06/15/2020")).toThrow("day first");
    expect(() => dates("2020-02-30")).toThrow("not a date");
  });
});

describe("a profile", () => {
  it("is put in the order of its periods", () => {
    expect(readProfile(table("Hour,Load,PV\n1,0.7,0.2\n0,50%,0"), [])).toEqual([
      { load: 0.5, solar: 0 },
      { load: 0.7, solar: 0.2 },
    ]);
  });

  it.each([
    ["1,1\n3,1", "period 2 is missing"],
    ["1,1\n1,1", "period 1 is given twice"],
    ["1,1\n".repeat(limits.periods + 1), "too many periods"],
  ])("is refused where they do not run on (%#)", async (rows, reason) => {
    expect((await refusal(() => readProfile(table(`period,load\n${rows}`), []))).message).toContain(reason);
  });
});

describe("coordinates", () => {
  it("may cover other buses, and miss some", () => {
    const [read, warnings] = [grid(), []];
    readCoordinates(table("Bus_ID,Name,lng,Latitude (deg)\n2,B,−121.5,38°\n99,X,0,0\n7,C,238.5,37.9"), read, warnings);
    expect(read.buses.map(({ lat, lon }) => [lat, lon])).toEqual([
      [undefined, undefined],
      [38, -121.5],
      [37.9, -121.5],
    ]);
    expect(warnings).toEqual([expect.stringContaining("no coordinates for bus 1")]);
  });

  it("are refused when swapped", async () => {
    expect((await refusal(() => readCoordinates(table("bus,lat,lon\n1,-121,38"), grid(), []))).message).toContain(
      "latitude",
    );
  });
});

describe("a risk table", () => {
  const risk = (content: string, choice = {}) => readRisk({ file: table(content), ...choice }, grid(), 2, []);
  const long =
    "date_of_forecast,date_of_risk,branch_id,max,cum\n6/14/20,6/14/20,1,0,0\n6/14/20,6/15/20,2,9,4\n6/14/20,6/15/20,1,9,3";

  it("has a column for each period, in any order", () => {
    expect(risk("branch,to_bus,from_bus,h2,h1,length\n2,7,2,4,2,9\n1,1,2,3,1,9")).toEqual([
      [1, 2],
      [3, 4],
    ]);
  });

  it("has one column for all periods", () => {
    expect(risk("branch,length,risk\n1,9,1\n2,9,2")).toEqual([
      [1, 2],
      [1, 2],
    ]);
  });

  it("has a row for each date or period, or a column for each date", () => {
    expect(risk(long, { column: "CUM", date: "2020-06-15" })).toEqual([
      [3, 4],
      [3, 4],
    ]);
    expect(risk("period,branch,risk\n2,1,3\n2,2,4\n1,1,1\n1,2,2")).toEqual([
      [1, 2],
      [3, 4],
    ]);
    expect(risk("branch,2020-06-14,2020-06-15\n1,1,3\n2,2,4", { date: "2020-06-15" })[0]).toEqual([3, 4]);
  });

  it.each([
    ["branch,1\n1,5", {}, "no row for branch 2"],
    ["branch,1\n1,5\n2,5\n3,5", {}, "branch 3 is not in the case"],
    ["branch,1\n1,5\n1,5", {}, "second row"],
    ["branch,from_bus,to_bus,1\n1,1,7,5\n2,2,7,5", {}, "joins buses 1 and 2 in the case, not 1 and 7"],
    ["branch,1,2,3\n1,5,5,5\n2,5,5,5", {}, "3 period columns, but the study has 2"],
    ["branch,1,3\n1,5,5\n2,5,5", {}, "where period 2 should be"],
    ["branch,1\n1,-5\n2,5", {}, "from 0 up"],
    ["branch,1\n1,\n2,5", {}, "is blank"],
    [long, { column: "cum" }, "choose one with the study's risk.date"],
    [long, { date: "2020-06-15" }, "choose one with the study's risk.column"],
    [long, { date: "2020-06-15", column: "cumul" }, 'did you mean "cum"'],
    [long, { date: "2020-07-15", column: "cum" }, "no rows for 2020-07-15"],
  ])("is refused where it does not fit (%#)", async (content, choice, reason) => {
    expect((await refusal(() => risk(content, choice))).message).toContain(reason);
  });
});
