import { basename } from "node:path";
import { FirebreakError } from "../errors.js";
import { dateReadings } from "../io/tables/dates.js";
import { formatTable } from "../io/tables/write.js";
import { listSome } from "../network/expect.js";
import type { RiskLines } from "./lines.js";
import { isIndex, lineMetrics, type Metric, metricNames, Threshold } from "./metrics.js";
import { type Sample, sampleRaster } from "./raster.js";
import type { Route } from "./routes.js";

export interface RiskRequest {
  rasters: string[];
  /** One metric gives a column for each raster. `all` gives a row for each line and raster. */
  metric: Metric | "all";
  /** By default it is worked out from `calibration`, or else from `rasters`. */
  threshold?: number | undefined;
  calibration?: string[] | undefined;
  /** The risk of a line that a raster does not cover. Without it the cell is blank, which a study refuses. */
  outside?: number | undefined;
  crs?: string | undefined;
}

/** The text of a risk table, from rasters of the Wildland Fire Potential Index. */
export async function riskTable(
  lines: RiskLines,
  request: RiskRequest,
): Promise<{ table: string; threshold: number; warnings: string[] }> {
  const { rasters, metric, outside } = request;
  const { routes, heading, keys, byLength } = lines;
  const warnings = [...lines.warnings];
  const samples: Sample[][] = [];
  for (const file of rasters) samples.push(await sampleRaster(file, routes, request.crs));
  warnings.push(...coverageWarnings(lines, request, samples));
  const threshold = request.threshold ?? (await calibrate(request, routes, samples));
  if (request.threshold === undefined && !request.calibration && /^(all|hr_)/.test(metric)) {
    warnings.push(
      `the high-risk threshold, ${threshold}, is from these rasters alone; give --threshold, or a year of rasters as --calibration`,
    );
  }

  const values = ({ values: cells, lengths, coverage }: Sample, names: readonly Metric[]) => {
    const metrics = lineMetrics(cells, threshold, byLength ? lengths : undefined);
    return names.map((name) => (coverage === "none" ? (outside ?? "") : metrics[name]));
  };
  if (metric !== "all") {
    const rows = keys.map((key, k) => [...key, ...samples.flatMap((day) => values(day[k], [metric]))]);
    return { table: formatTable([...heading, ...rasters.map((_, day) => String(day + 1))], rows), threshold, warnings };
  }
  const dates = rasters.map(dateOfRisk);
  const dated = new Set(dates).size === rasters.length && !dates.includes(undefined);
  const when = dated ? ["date_of_risk"] : rasters.length > 1 ? ["period"] : [];
  const rows = samples.flatMap((own, day) =>
    keys.map((key, k) => [
      ...when.map(() => (dated && dates[day]) || day + 1),
      ...[...key, ...values(own[k], metricNames), own[k].coverage],
    ]),
  );
  return {
    table: formatTable([...when, ...heading, ...metricNames, "coverage"], rows),
    threshold,
    warnings,
  };
}

/** USGS names a file by the day of the forecast, and `forecast-1` is for that day itself. */
function dateOfRisk(file: string): string | undefined {
  const name = basename(file);
  const issued = dateReadings(/(?<!\d)\d{4}-?\d\d-?\d\d(?!\d)/.exec(name)?.[0] ?? "").monthFirst;
  const daysAhead = Number(/forecast-([1-9])/.exec(name)?.[1] ?? 1) - 1;
  return issued && new Date(Date.parse(issued) + daysAhead * 86_400_000).toISOString().slice(0, 10);
}

async function calibrate({ calibration, crs }: RiskRequest, routes: Route[], own: Sample[][]): Promise<number> {
  const threshold = new Threshold();
  for (const source of calibration ?? own) {
    const lines = typeof source === "string" ? await sampleRaster(source, routes, crs) : source;
    for (const { values } of lines) threshold.add(values);
  }
  if (threshold.value === undefined && calibration) {
    throw new FirebreakError("invalid-input", "the calibration rasters have no index under any line");
  }
  return threshold.value ?? 0;
}

/** Rasters with the same gaps, as a series has, share one warning. */
function coverageWarnings(
  { noun, keys, inService }: RiskLines,
  { rasters, outside }: RiskRequest,
  samples: Sample[][],
): string[] {
  const files = new Map<string, string[]>();
  for (const [day, lines] of samples.entries()) {
    const file = rasters[day];
    if (lines.every(({ coverage }) => coverage === "none")) {
      throw new FirebreakError(
        "invalid-input",
        `all ${lines.length} ${noun} are outside the raster; check the coordinates`,
        { file },
      );
    }
    const report = (what: string, applies: (sample: Sample) => boolean) => {
      const ids = inService.filter((k) => applies(lines[k])).map((k) => keys[k][0]);
      const text = `${ids.length} of ${lines.length} ${noun} are ${what}: ${listSome(ids)}`;
      if (ids.length > 0) files.set(text, [...(files.get(text) ?? []), file]);
    };
    const given = outside === undefined ? "are left blank (--outside gives them a value)" : `are given ${outside}`;
    report(`outside the raster, and ${given}`, ({ coverage }) => coverage === "none");
    report("partly outside the raster, and count only the part inside", ({ coverage }) => coverage === "part");
    report(
      "wholly over ground without an index, such as water or farmland, and get 0",
      ({ values }) => values.length > 0 && !values.some(isIndex),
    );
  }
  return [...files].map(([text, names]) => `${listSome(names, 1)}: ${text}`);
}
