import { describe, expect, it } from "vitest";
import { parseRaw } from "../../lib/io/psse/read.js";
import { runCommand } from "../support/index.js";
import { rawCase } from "./raw-versions.js";
import { refusal, tempFile } from "./support.js";

const read = (text: string) => parseRaw(text, "case.raw");
const edited = (version: number, old: string | RegExp, text: string) => {
  expect(rawCase(version)).toMatch(old);
  return rawCase(version).replace(old, text);
};

describe.each([29, 30, 31, 32, 33, 34, 35])("version %d", (version) => {
  it("has the network as it was written", () => {
    const { grid, warnings } = read(rawCase(version));
    expect(grid).toEqual(read(rawCase(33)).grid);
    expect(warnings.join()).not.toMatch(/version|ends before/);
    expect(grid.buses.slice(2, 4)).toMatchObject([
      { pdMw: 90, gsMw: 1, bsMvar: 15, vPu: 1.01, degrees: -2 },
      { pdMw: 60, bsMvar: 12 },
    ]);
    expect(grid.generators.map(({ inService, pMinMw, pMaxMw }) => [inService, pMinMw, pMaxMw])).toEqual([
      [true, 5, 250],
      [true, 5, 40],
      [false, 5, 99],
    ]);
    expect(grid.branches.slice(2, 5)).toMatchObject([
      { from: 3, to: 1, circuitId: "B", rateMva: 90, fromShuntPu: [0, 0.01], inService: true },
      { inService: false },
      // At 7.5 degrees the table gives 1.15, though nothing controls the angle.
      { xPu: expect.closeTo(0.115, 12), tap: 1.02, shiftDegrees: 7.5, rateMva: 120 },
    ]);
  });
});

it("gives the same optimal power flow from versions 30, 32, 33 and 35", async () => {
  const results = [];
  for (const version of [30, 32, 33, 35])
    results.push(JSON.parse((await runCommand(["opf", tempFile("case.raw", rawCase(version)), "--json"])).stdout));
  // Each MW costs 1, and the losses are a few percent.
  expect(results[0]).toMatchObject({ status: "optimal", cost: expect.closeTo(164, -1) });
  for (const { cost, buses, generators, branches } of results)
    expect(results[0]).toMatchObject({ cost, buses, generators, branches });
});

it.each([30, 32, 33])("finds version %d from the records where the header has none, and says so", (version) => {
  const { grid, warnings } = read(edited(version, /^.*/, "0,100"));
  expect(grid).toEqual(read(rawCase(33)).grid);
  expect(warnings.join()).toContain(`read as version ${version}`);
});

it("reads what versions 34 and 35 add", () => {
  const breaker = "2,5,'@1',0.0001,80,0,0,0,0,0,0,0,0,0,0,0,2,1,1,2,'CB'\n0 / END OF SYSTEM SW";
  expect(read(edited(35, "0 / END OF SYSTEM SW", breaker)).grid.branches[4]).toMatchObject({
    circuitId: "@1",
    xPu: 0.0001,
    rateMva: 80,
    inService: true,
  });
  expect(read(edited(34, ",9,9,0", ",9,4,1")).grid.buses[2]).toMatchObject({ pdMw: 81, qdMvar: 26 });
  // (0.002 + 0.1j) (1.15 + 0.01j)
  expect(read(edited(35, "\n10,1.2,0", "\n10,1.2,0.02")).grid.branches[4]).toMatchObject({
    rPu: expect.closeTo(0.0013, 12),
    xPu: expect.closeTo(0.11502, 12),
  });
  expect(read(edited(35, "0 / END OF SUBST", "1,'S',0,0,0.1\n0 / END OF SUBST")).warnings.join()).toContain(
    "substations",
  );
  const plain = edited(35, /GENERAL[^/]*\/.*\n/, "").replace(/BRANCH DATA\n.*/, "BRANCH DATA, BEGIN TRANSFORMER DATA");
  expect(read(plain).grid).toEqual(read(rawCase(35)).grid);
});

it("takes a generator at a load bus out of service, with a warning", () => {
  const { grid, warnings } = read(edited(33, "'BUS 2',230,2", "'BUS 2',230,1"));
  expect(grid.generators.map(({ inService }) => inService)).toEqual([true, false, false]);
  expect(warnings.join()).toMatch(/load bus.*1 in the file/);
});

it("reads a winding's ratio of 0 as 1", () => {
  expect(read(edited(33, "\n1.02,0,7.5", "\n0,0,7.5")).grid.branches[4].tap).toBe(1);
});

it.each([
  ["'KING''S HILL'", "KING'S HILL"],
  ["'KING'S HILL '", "KING'S HILL"],
  ["'KINGS'' A/B, C'", "KINGS' A/B, C"],
])("reads %s as one name", (written, name) => {
  expect(read(edited(33, "'BUS 1'", written)).grid.buses[0]).toMatchObject({ name, baseKv: 230, kind: "reference" });
});

it.each<[string, () => string, number, RegExp]>([
  ["a missing title", () => edited(33, "QUOTE\n", "QUOTE"), 3, /title line is missing/],
  ["a third title", () => edited(33, "QUOTE\n", "QUOTE\n\nMORE"), 4, /exactly two title lines/],
  ["version 36", () => edited(35, ",35,", ",36,"), 1, /29 to 35.*version 36/],
  ["version 33 that says 34", () => edited(33, ",33,", ",34,"), 20, /header's version/],
])("names the cause of %s", async (_, text, line, cause) => {
  expect(await refusal(() => read(text()))).toMatchObject({ line, message: expect.stringMatching(cause) });
});
