import { readFileSync } from "node:fs";
import { parse } from "csv-parse/sync";
import { writeArrayBuffer } from "geotiff";
import { describe, expect, it } from "vitest";
import { readCase } from "../../lib/io/case.js";
import { parseMatpower } from "../../lib/io/matpower/read.js";
import { readCoordinates } from "../../lib/io/tables/coordinates.js";
import { readRisk } from "../../lib/io/tables/risk.js";
import type { Place } from "../../lib/network/geography.js";
import type { Grid } from "../../lib/network/grid.js";
import { cellsUnder } from "../../lib/risk/cells.js";
import { type RiskRequest, riskTable as tableOf } from "../../lib/risk/index.js";
import { gridLines } from "../../lib/risk/lines.js";
import { projector } from "../../lib/risk/projection.js";
import { dataPath, hasData } from "../support/index.js";
import { refusal, tempFile, threeBuses } from "./support.js";

const riskTable = async (grid: Grid, request: RiskRequest & { routes?: string }) =>
  tableOf(gridLines(grid, request.routes), request);
const rowsOf = (table: string): Record<string, string>[] => parse(table, { columns: true });

/** Four by two cells of one degree, from 124 W and 40 N. */
function raster(name = "wfpi.tif"): string {
  const values = new Uint8Array([50, 120, 254, 130, 10, 20, 30, 40]);
  const tags = {
    width: 4,
    height: 2,
    ModelPixelScale: [1, 1, 0],
    ModelTiepoint: [0, 0, 0, -124, 40, 0],
    GTModelTypeGeoKey: 2,
    GeographicTypeGeoKey: 4326,
  };
  return tempFile(name, new Uint8Array(writeArrayBuffer(values, tags)));
}

/** Branch 1 runs along the top row. Branch 2 goes from its east end to `last`. */
function grid(last: Place = { lat: 38.5, lon: -120.5 }) {
  const { grid } = parseMatpower(threeBuses, "case.m");
  for (const [k, place] of [{ lat: 39.5, lon: -123.5 }, { lat: 39.5, lon: -120.5 }, last].entries())
    Object.assign(grid.buses[k], place);
  return grid;
}

describe("risk from a raster", () => {
  const request: RiskRequest = { rasters: [raster()], metric: "all", threshold: 120 };
  const routes = (properties: object, coordinates: number[][]) =>
    tempFile(
      "lines.geojson",
      JSON.stringify({
        type: "FeatureCollection",
        features: [{ properties, geometry: { type: "LineString", coordinates } }],
      }),
    );

  it("has the six metrics, which leave out codes", async () => {
    const [first] = rowsOf((await riskTable(grid(), request)).table);
    expect(first).toMatchObject({
      max_wfpi: "130",
      mean_wfpi: "100",
      cum_wfpi: "300",
      hr_max_wfpi: "130",
      hr_mean_wfpi: String(130 / 3),
      hr_cum_wfpi: "130",
    });
  });

  it("finds its threshold as the floor of mean plus deviation", async () => {
    // 50, 120, 130, 130 and 40 have a mean of 94 and a deviation of 40.3.
    expect((await riskTable(grid(), { ...request, threshold: undefined })).threshold).toBe(134);
  });

  it("follows a route that is named by its buses", async () => {
    const file = routes({ f_bus: 2, t_bus: 1 }, [
      [-123.5, 39.5],
      [-123.5, 38.5],
      [-121.5, 38.5],
      [-122.5, 38.5],
    ]);
    const { table, warnings } = await riskTable(grid(), { ...request, metric: "cum_wfpi", routes: file });
    expect(table).toBe("branch,from_bus,to_bus,1\n1,1,2,110\n2,2,7,170\n");
    expect(warnings).toEqual([expect.stringContaining("no route for branch 2")]);
  });

  it("reports a line outside it, and gives that no risk unless told to", async () => {
    const away = {
      ...request,
      metric: "max_wfpi" as const,
      routes: routes({ branch: 1 }, [
        [-100, 30],
        [-101, 30],
      ]),
    };
    const { table, warnings } = await riskTable(grid({ lat: 30, lon: -120.5 }), away);
    expect(rowsOf(table).map((row) => row[1])).toEqual(["", "130"]);
    expect(warnings.join("\n")).toMatch(/outside the raster, and are left blank.*: 1\n.*partly outside.*: 2/);
    expect(rowsOf((await riskTable(grid(), { ...away, outside: 7 })).table)[0][1]).toBe("7");
  });

  it("dates each forecast, in a table that a study reads", async () => {
    const rasters = [1, 2].map((day) => raster(`wfpi-forecast-${day}_data_20220331_20220331.tiff`));
    const file = tempFile("risk.csv", (await riskTable(grid(), { ...request, rasters })).table);
    expect(readRisk({ file, column: "cum_wfpi", date: "2022-04-01" }, grid(), 1, [])).toEqual([[300, 170]]);
  });

  it("refuses what it cannot place", async () => {
    const reason = async (change: Partial<Parameters<typeof riskTable>[1]>) =>
      (await refusal(() => riskTable(grid(), { ...request, ...change }))).message;
    expect(await reason({ rasters: [tempFile("a.tif", "not a raster")] })).toContain("cannot be read as a GeoTIFF");
    expect(await reason({ crs: "EPSG:9999" })).toContain("--crs");
    expect(await reason({ crs: "EPSG:5070" })).toContain("all 2 branches are outside");
    expect(
      await reason({
        routes: routes({ branch: 1 }, [
          [39, -123],
          [39, -122],
        ]),
      }),
    ).toContain("longitude first");
    expect(await reason({ routes: routes({ name: "x" }, [[-123, 39]]) })).toContain('needs the property "branch"');
  });

  it("counts the cells that a line crosses, not those whose corner it touches", () => {
    expect(
      cellsUnder(
        [
          [
            [0.5, 0.5],
            [2.5, 2.5],
          ],
        ],
        3,
        3,
      ).cells.sort(),
    ).toEqual([0, 4, 8]);
    expect(
      cellsUnder(
        [
          [
            [-1e9, 0.5],
            [1e9, 0.5],
          ],
        ],
        3,
        3,
      ),
    ).toEqual({ cells: [0, 1, 2], lengths: [1, 1, 1].map((length) => expect.closeTo(length, 5)), leaves: true });
  });

  it("projects as Snyder's worked example of Albers on the Clarke 1866 ellipsoid", () => {
    const keys = {
      GTModelTypeGeoKey: 1,
      ProjCoordTransGeoKey: 11,
      ProjStdParallel1GeoKey: 29.5,
      ProjStdParallel2GeoKey: 45.5,
      ProjNatOriginLatGeoKey: 23,
      ProjNatOriginLongGeoKey: -96,
      GeogSemiMajorAxisGeoKey: 6378206.4,
      GeogSemiMinorAxisGeoKey: 6356583.8,
    };
    expect(projector(keys, "a.tif")({ lat: 35, lon: -75 })).toEqual([
      expect.closeTo(1885472.7, 0),
      expect.closeTo(1535925.0, 0),
    ]);
  });
});

describe.skipIf(!hasData)("risk for CATS from a USGS raster", () => {
  const [width, height] = [138, 182];

  /** Lambert's azimuthal projection on the raster's sphere, in cells from its corner. */
  function cellOf({ lat = 0, lon = 0 }: Partial<Place>): number[] {
    const [phi, lambda, centre] = [lat, lon + 100, 45].map((degrees) => (degrees * Math.PI) / 180);
    const { sin, cos, sqrt } = Math;
    const k = 6370.997 * sqrt(2 / (1 + sin(centre) * sin(phi) + cos(centre) * cos(phi) * cos(lambda)));
    return [
      k * cos(phi) * sin(lambda) + 1964.2187104967525,
      -93.66832322269399 - k * (cos(centre) * sin(phi) - sin(centre) * cos(phi) * cos(lambda)),
    ];
  }

  /** TIFF's LZW: codes of 9 to 12 bits, where 256 clears the table and 257 ends the strip. */
  function unpack(strip: Buffer): Buffer {
    const bits = [...strip].map((byte) => byte.toString(2).padStart(8, "0")).join("");
    const out: number[] = [];
    let [table, last]: [number[][], number[] | undefined] = [[], undefined];
    for (let at = 0; ; ) {
      const size = Math.min(12, Math.max(9, (table.length + 1).toString(2).length));
      const code = Number.parseInt(bits.slice(at, at + size), 2);
      at += size;
      if (code === 257) return Buffer.from(out);
      if (code === 256) [table, last] = [Array.from({ length: 258 }, (_, byte) => [byte]), undefined];
      else {
        if (last) table.push([...last, (table[code] ?? last)[0]]);
        last = table[code];
        out.push(...last);
      }
    }
  }

  /** Its cells, from the strips that tags 273 and 279 point to. */
  function rawCells(file: string): Buffer {
    const bytes = readFileSync(file);
    const directory = bytes.readUInt32LE(4);
    const entries = Array.from({ length: bytes.readUInt16LE(directory) }, (_, k) => directory + 2 + 12 * k);
    const list = (tag: number) => {
      const entry = entries.find((at) => bytes.readUInt16LE(at) === tag) ?? NaN;
      const size = bytes.readUInt16LE(entry + 2) === 3 ? 2 : 4;
      return Array.from({ length: bytes.readUInt32LE(entry + 4) }, (_, k) =>
        bytes.readUIntLE(bytes.readUInt32LE(entry + 8) + size * k, size),
      );
    };
    const sizes = list(279);
    return Buffer.concat(list(273).map((start, k) => unpack(bytes.subarray(start, start + sizes[k]))));
  }

  it("agrees with cells read from its bytes, by testing every cell against every line", async () => {
    const { grid } = readCase(dataPath("data/transmission/cats/CaliforniaTestSystem.m"));
    readCoordinates(dataPath("data/transmission/cats/CATS_buses.csv"), grid, []);
    const file = dataPath("data/risk/emodis-wfpi-forecast-1_data_20220314_20220314.tiff");
    const rows = rowsOf((await riskTable(grid, { rasters: [file], metric: "all", threshold: 30 })).table);
    const cells = rawCells(file);
    const places = new Map(grid.buses.map((bus) => [bus.id, cellOf(bus)]));
    let covered = 0;
    for (const [k, { from, to }] of grid.branches.entries()) {
      const [[x0, y0], [x1, y1]] = [from, to].map((id) => places.get(id) ?? []);
      const under: number[] = [];
      for (let x = Math.max(0, Math.floor(Math.min(x0, x1))); x <= Math.min(width - 1, Math.max(x0, x1)); x++) {
        for (let y = Math.max(0, Math.floor(Math.min(y0, y1))); y <= Math.min(height - 1, Math.max(y0, y1)); y++) {
          const sides = [0, 1].flatMap((i) => [0, 1].map((j) => (x + i - x0) * (y1 - y0) - (y + j - y0) * (x1 - x0)));
          if (Math.min(...sides) <= 0 && Math.max(...sides) >= 0) under.push(cells[y * width + x]);
        }
      }
      const sum = (above: number) => String(under.filter((v) => v > above && v <= 247).reduce((a, b) => a + b, 0));
      expect([rows[k].cum_wfpi, rows[k].hr_cum_wfpi]).toEqual(under.length === 0 ? ["", ""] : [sum(0), sum(30)]);
      if (under.length > 0) covered++;
    }
    expect(covered).toBeGreaterThan(100);
  });
});
