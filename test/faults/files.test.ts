// Files that were misread or refused. test/inputs has the kinds of RAW files and tables.
import { expect, it } from "vitest";
import { powerFlow } from "../../lib/ac/powerflow/index.js";
import { readCircuit } from "../../lib/io/opendss/index.js";
import { projector } from "../../lib/risk/projection.js";
import { runCommand } from "../support/index.js";
import { casePath, engineOf, expectEngine, loadCase } from "./support.js";

it.each(["state-discharge", "negative-mintap"])("%s has the OpenDSS engine's voltages", async (name) => {
  const { circuit, warnings } = readCircuit(casePath(name, "Master.dss"));
  expectEngine(await powerFlow(circuit), engineOf(name));
  expect(warnings.join().includes("reaches 0")).toBe(name === "negative-mintap");
});

it("reads a workbook whose cells do not give their places", async () => {
  expect((await loadCase("risk-xlsx")).risk).toEqual([[90, 5, 1]]);
});

const risk = (name: string, raster: string) =>
  runCommand(["risk", "grid.m", raster, "--coordinates", "buses.csv", "--metric", "max_wfpi"], { cwd: casePath(name) });

it.each(["by-code.tiff", "by-axes.tiff"])("finds the same cell in %s", async (raster) => {
  expect((await risk("geokeys", raster)).stdout).toContain("\n1,1,2,120\n");
});

it("takes a raster's ellipsoid from any of its codes, and refuses one that it does not know", () => {
  const lambert = {
    GTModelTypeGeoKey: 1,
    ProjCoordTransGeoKey: 10,
    ProjCenterLatGeoKey: 45,
    ProjCenterLongGeoKey: -100,
  };
  const at = (keys: object) => projector({ ...lambert, ...keys }, "a.tif")({ lat: 38.5, lon: -121 });
  const sphere = at({ GeogSemiMajorAxisGeoKey: 6370997 });
  expect([at({ GeogEllipsoidGeoKey: 7052 }), at({ GeogGeodeticDatumGeoKey: 6052 })]).toEqual([sphere, sphere]);
  expect(() => at({ GeographicTypeGeoKey: 4230 })).toThrow("--crs");
});

it("reports a line beyond the United States as outside the raster", async () => {
  const { stdout, stderr } = await risk("wfpi-codes", "wfpi.tiff");
  expect([stdout, stderr]).toEqual([
    expect.stringContaining("\n1,1,2,\n"),
    expect.stringContaining("1 of 3 branches are outside"),
  ]);
});
