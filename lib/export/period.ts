import { join } from "node:path";
import { writeAllAtomic } from "../io/atomic.js";
import { formatMatpower } from "../io/matpower/write.js";
import { feederScripts } from "../io/opendss-export/index.js";
import { readFullFeeder } from "../io/study/full-feeder.js";
import { unusedName } from "../network/batteries.js";
import type { Circuit } from "../network/circuit.js";
import type { Study } from "../network/study.js";
import type { FullFeeder } from "../plan/full-feeder.js";
import { type OperatingPoint, operatingPoints } from "../plan/operating-point.js";
import type { PlanPeriod } from "../plan/plan.js";
import { periodGeoJson } from "./geojson.js";
import { hasEndShunts, holdsInAc, marginPu, operatingGrid, pinDispatch, shuntsAtBuses } from "./operating-grid.js";

export type ExportFormat = "matpower" | "opendss" | "geojson";

export interface ExportOptions {
  formats: ExportFormat[];
  /** Keeps the case's own limits, so that an optimal power flow may dispatch again. */
  freeDispatch: boolean;
  /** Each feeder's full circuit, once it has been read. Sharing this among periods saves reading it again. */
  fullFeeders?: FullFeeder[];
}

/** Writes one period of a plan into a folder, for other tools to read. Gives the files. */
export function exportPeriod(study: Study, period: PlanPeriod, folder: string, options: ExportOptions): string[] {
  const contents: [name: string, text: string][] = [];
  if (options.formats.includes("matpower"))
    contents.push(["grid.m", matpowerCase(study, period, options.freeDispatch)]);
  if (options.formats.includes("geojson")) contents.push(["map.geojson", periodGeoJson(study, period)]);
  if (options.formats.includes("opendss")) {
    const taken = new Set<string>();
    const { fullFeeders = [] } = options;
    for (const [f, { name, file, circuit }] of study.feeders.entries()) {
      // A feeder's name may hold anything, and must not choose where a file goes.
      const stem = name
        .toLowerCase()
        .replace(/[^\w-]/g, "_")
        .replace(/^-/, "_")
        .slice(0, 80);
      const title = `Feeder ${name} in period ${period.period} of a Firebreak plan`;
      fullFeeders[f] ??= readFullFeeder(study, f);
      const full = fullFeeders[f];
      const write = (suffix: string, heading: string, whole: Circuit, points: OperatingPoint[]): void => {
        for (const script of feederScripts(whole, points, period.feeders[f], heading))
          contents.push([`${unusedName(`${stem}${script.suffix}${suffix}`, taken)}.dss`, script.text]);
      };
      if (file !== undefined) write("", title, full.circuit, full.at(period));
      if (file === undefined || full.aggregated)
        write("-planned", `${title}, as it was planned`, circuit, operatingPoints(study, period, f));
    }
  }
  const files = contents.map(([name, text]) => [join(folder, name), text] as const);
  writeAllAtomic(files);
  return files.map(([file]) => file);
}

function matpowerCase(study: Study, period: PlanPeriod, freeDispatch: boolean): string {
  const grid = operatingGrid(study, period);
  const pinned = holdsInAc(period) && !freeDispatch;
  const notes = [
    `Period ${period.period} of a Firebreak plan. Loads are those served, with what feeders and DC lines draw.`,
    holdsInAc(period) ? "" : "Voltages and dispatch come from the linear model, and are not an AC solution.",
    pinned
      ? `Generator voltages and outputs are fixed at the plan's, and other limits are wider by ${marginPu} pu.`
      : "",
    grid.branches.some(hasEndShunts)
      ? "The shunts at the ends of energised branches are in their buses' Gs and Bs."
      : "",
  ];
  return formatMatpower(shuntsAtBuses(pinned ? pinDispatch(grid) : grid), "grid", notes.join("\n"));
}
