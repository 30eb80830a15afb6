import { fromArrayBuffer, type GeoTIFFImage } from "geotiff";
import { FirebreakError } from "../errors.js";
import { limits, refuseAbove } from "../io/limits.js";
import { readBytes } from "../io/text.js";
import { cellsUnder, type Point } from "./cells.js";
import { isOutside } from "./metrics.js";
import { type GeoKeys, projector } from "./projection.js";
import type { Route } from "./routes.js";

/** What a raster holds under one line. */
export interface Sample {
  /** Codes for water, farmland and the like included. */
  values: number[];
  /** The line's length in each of those cells, in widths of a cell. */
  lengths: number[];
  /** A cell that the file marks as having no data, or as outside the United States, counts as outside it. */
  coverage: "whole" | "part" | "none";
}

/** Reads the cells of a GeoTIFF under each route. */
export async function sampleRaster(file: string, routes: Route[], crs?: string): Promise<Sample[]> {
  const bytes = readBytes(file, undefined, limits.rasterBytes);
  if (bytes.toString("latin1", 0, 2) === "PK")
    throw new FirebreakError("unsupported", "it is a zip archive; unpack the GeoTIFF in it", { file });
  try {
    const tiff = await fromArrayBuffer(
      bytes.buffer.slice(bytes.byteOffset, bytes.byteOffset + bytes.length) as ArrayBuffer,
    );
    return await sampleImage(await tiff.getImage(), file, routes, crs);
  } catch (cause) {
    if (cause instanceof FirebreakError) throw cause;
    const reason = cause instanceof Error ? cause.message : String(cause);
    throw new FirebreakError("syntax", `it cannot be read as a GeoTIFF (${reason})`, { file, cause });
  }
}

async function sampleImage(image: GeoTIFFImage, file: string, routes: Route[], crs?: string): Promise<Sample[]> {
  if (image.getSamplesPerPixel() !== 1) {
    throw new FirebreakError(
      "unsupported",
      `it has ${image.getSamplesPerPixel()} bands, as a picture does; use the data raster, which has one`,
      { file },
    );
  }
  const [width, height] = [image.getWidth(), image.getHeight()];
  refuseAbove(limits.rasterCells, width * height, "raster cells", { file });
  const keys: GeoKeys = image.getGeoKeys() ?? {};
  const [project, locate] = [projector(keys, file, crs), await cellLocator(image, keys, file)];
  const crossings = routes.map((route) =>
    cellsUnder(
      route.map((path) => path.map((place) => locate(project(place)))),
      width,
      height,
    ),
  );

  // A national raster is far larger than any grid, so only the rows in use are decoded.
  let [top, bottom] = [height, 0];
  for (const { cells } of crossings) {
    for (const cell of cells)
      [top, bottom] = [Math.min(top, Math.floor(cell / width)), Math.max(bottom, Math.floor(cell / width) + 1)];
  }
  const band = top < bottom ? await image.readRasters({ window: [0, top, width, bottom], interleave: true }) : [];
  const noData = image.getGDALNoData();
  return crossings.map(({ cells, lengths, leaves }) => {
    const all = cells.map((cell) => band[cell - top * width]);
    const hasData = (_: number, k: number): boolean => all[k] !== noData && all[k] >= 0 && !isOutside(all[k]);
    const values = all.filter(hasData);
    return {
      values,
      lengths: lengths.filter(hasData),
      coverage: values.length === 0 ? "none" : leaves || values.length < cells.length ? "part" : "whole",
    };
  });
}

/** Inverts the raster's map from cells to x and y. */
async function cellLocator(image: GeoTIFFImage, keys: GeoKeys, file: string): Promise<(position: number[]) => Point> {
  const directory = image.getFileDirectory();
  const [matrix, tie, scale] = [
    await directory.loadValue("ModelTransformation"),
    await directory.loadValue("ModelTiepoint"),
    await directory.loadValue("ModelPixelScale"),
  ];
  // x = a column + b row + x0, and y = c column + d row + y0.
  const [a, b, x0, c, d, y0] =
    tie && scale
      ? [scale[0], 0, tie[3] - tie[0] * scale[0], 0, -scale[1], tie[4] + tie[1] * scale[1]]
      : [0, 1, 3, 4, 5, 7].map((k) => matrix?.[k] ?? 0);
  const determinant = a * d - b * c;
  if (!determinant) throw new FirebreakError("invalid-input", "the TIFF does not say where on Earth it is", { file });
  // With PixelIsPoint, the tie is to the middle of a cell and not to its corner.
  const shift = keys.GTRasterTypeGeoKey === 2 ? 0.5 : 0;
  return ([x, y]) => [
    (d * (x - x0) - b * (y - y0)) / determinant + shift,
    (a * (y - y0) - c * (x - x0)) / determinant + shift,
  ];
}
