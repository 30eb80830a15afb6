import { join } from "node:path";
import { writeArrayBuffer } from "geotiff";
import { describe, expect, it } from "vitest";
import { canyon, canyonFiles } from "../sections/support.js";
import { readCsv } from "../support/csv.js";
import { runCommand, tempFolder } from "../support/index.js";

/** Two cells of a tenth of a degree side by side, from 122 W and 38 N. */
const raster = new Uint8Array(
  writeArrayBuffer(new Uint8Array([40, 120]), {
    ...{ width: 2, height: 1, ModelPixelScale: [0.1, 0.1, 0], ModelTiepoint: [0, 0, 0, -122, 38, 0] },
    ...{ GTModelTypeGeoKey: 2, GeographicTypeGeoKey: 4326 },
  }),
);
/** The main line has a tenth of the first cell. The canyon has a fifth of it, and half of the second. */
const east = {
  sub: -121.99,
  town: -121.98,
  mouth: -121.92,
  ranch: -121.85,
  school: -121.84,
  clinic: -121.83,
  yard: -121.83,
};
const degrees = Object.entries(east).map(([bus, lon]) => `${bus},${lon},37.95`);

async function risk(flags: string[], places = degrees) {
  const folder = tempFolder({
    "m.dss": `${canyonFiles["canyon.dss"]}BusCoords places.csv\n`,
    "places.csv": places.join("\n"),
    "wfpi.tif": raster,
    "lines.csv": "line\nLine.Main\n",
  });
  const outcome = await runCommand(
    ["risk", "m.dss", "wfpi.tif", "--metric", "cum_wfpi", "--out", "risk.csv", ...flags],
    { cwd: folder },
  );
  const rows = outcome.code === 0 ? readCsv(join(folder, "risk.csv")) : [];
  return { ...outcome, folder, values: Object.fromEntries(rows.map((row) => [row.line, row[1] && Number(row[1])])) };
}

describe("a feeder's risk from a raster", () => {
  const [main, overhead] = [expect.closeTo(4, 6), expect.closeTo(8 + 60, 6)];

  it("counts each cell by the length of line in it, for the lines that are chosen", async () => {
    expect((await risk(["--overhead", "^OVER"])).values).toEqual({ canyon: overhead });
    expect((await risk(["--overhead", "*head"])).values).toEqual({ canyon: overhead });
    expect((await risk(["--lines", "lines.csv"])).values).toEqual({ main });
    expect(await risk([])).toMatchObject({
      values: { main, canyon: overhead },
      stderr: expect.stringContaining("taken to be overhead"),
    });
  });

  it.each(["cum_wfpi", "all"])("is a table that a study reads, with the metric %s", async (metric) => {
    const { folder } = await risk(["--overhead", "over", "--metric", metric]);
    const source = { file: join(folder, "risk.csv"), ...(metric === "all" && { column: "cum_wfpi" }) };
    const { feeders } = await canyon({ feeder: { risk: source } });
    expect(feeders[0].circuit.risks).toMatchObject([{ name: "line.canyon", risk: [overhead, overhead] }]);
  });

  it("takes projected coordinates", async () => {
    const radians = Math.PI / 180;
    const north = 6378137 * Math.log(Math.tan((45 + 37.95 / 2) * radians));
    const mercator = Object.entries(east).map(([bus, lon]) => `${bus},${6378137 * lon * radians},${north}`);
    expect((await risk(["--overhead", "over", "--feeder-crs", "EPSG:3857"], mercator)).values).toEqual({
      canyon: overhead,
    });
    expect(await risk([], mercator)).toMatchObject({ code: 2, stderr: expect.stringContaining("--feeder-crs") });
  });

  it("leaves a line without coordinates blank, and says so", async () => {
    expect(await risk([], degrees.slice(1))).toMatchObject({
      values: { main: "" },
      stderr: expect.stringMatching(/lack coordinates.*main/),
    });
  });

  it.each([
    [["--overhead", "_oh_"], "the line codes are cable, overhead"],
    [["--overhead", "("], "not a pattern"],
    [["--routes", "lines.geojson"], "are for a case"],
  ])("refuses %j", async (flags, message) => {
    expect(await risk(flags)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
  });
});
