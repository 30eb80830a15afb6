// A first study of a user's own files. What only they can know is left blank, so that no solve runs on a guess.
import { basename, dirname, extname, relative, resolve, sep } from "node:path";
import { FirebreakError } from "../errors.js";
import { readCase } from "../io/case.js";
import { readCircuit } from "../io/opendss/index.js";
import { formatTable } from "../io/tables/write.js";
import { range, sum } from "../math/arrays.js";
import { unusedName } from "../network/batteries.js";
import { BranchNames } from "../network/branch-names.js";
import { listSome } from "../network/expect.js";
import type { Grid } from "../network/grid.js";

export interface InitRequest {
  transmission: string;
  feeders: { file: string; bus: number | undefined }[];
  folder: string;
  periods: number;
  ignore: string[];
}

export interface Template {
  /** By name. */
  files: Record<"study.json" | "risk.csv" | "profile.csv", string>;
  /** What to fill in, each by its file. */
  steps: [file: keyof Template["files"], what: string][];
  warnings: string[];
}

/** Services are below this, and feeders above it. */
const secondaryKv = 1;

export function template(request: InitRequest): Template {
  const { folder, periods, ignore } = request;
  const { grid, warnings } = readCase(request.transmission);
  const path = (file: string): string => relative(folder, file).replaceAll(sep, "/");
  const taken = new Set<string>();
  const feeders = request.feeders.map(({ file, bus }) => {
    if (bus !== undefined && !grid.buses.some(({ id }) => id === bus))
      throw new FirebreakError("usage", `bus ${bus} of ${file} is not in the case`);
    const { circuit, warnings: own } = readCircuit(file, { ignore });
    warnings.push(...own.map((warning) => (warning.includes(file) ? warning : `${file}: ${warning}`)));
    return { name: unusedName(feederName(file), taken), file, bus, circuit };
  });
  const hasSecondaries = feeders.some(
    ({ circuit }) =>
      circuit.source.baseKv >= secondaryKv && circuit.buses.some(({ baseKv }) => baseKv > 0 && baseKv < secondaryKv),
  );
  const study = {
    version: 1,
    transmission: path(request.transmission),
    feeders: feeders.map(({ name, file, bus = null }) => ({ name, file: path(file), bus })),
    risk: "risk.csv",
    profile: "profile.csv",
    gamma: 0.5,
    ...(hasSecondaries && { aggregateBelowKv: secondaryKv }),
    ...(ignore.length > 0 && { ignore }),
  };
  const risk = riskTemplate(grid);
  const steps: Template["steps"] = [
    [
      "risk.csv",
      risk.blank > 0
        ? `Fill in the risk of ${risk.blank} lines, in any unit. For one that changes, replace the column risk with 1 to ${periods}.`
        : "Check the risk, which is filled in.",
    ],
    ...feeders.flatMap(({ name, bus, circuit }): Template["steps"] => {
      if (bus !== undefined) return [];
      const mw = sum(circuit.loads, ({ kw }) => kw) / 1000;
      return [
        [
          "study.json",
          `Set the bus that supplies feeder ${name} (${mw.toFixed(1)} MW), whose own load it replaces.${likeLoads(grid, mw)}`,
        ],
      ];
    }),
    ["profile.csv", "If load and sun vary, change the multipliers. At 1 they are as your files have them."],
  ];
  const profile = formatTable(
    ["period", "load", "solar"],
    range(periods).map((t) => [t + 1, 1, 1]),
  );
  return {
    files: { "study.json": `${JSON.stringify(study, null, 2)}\n`, "risk.csv": risk.table, "profile.csv": profile },
    steps,
    warnings,
  };
}

/** Masters all have much the same name, so their folders tell them apart. */
function feederName(file: string): string {
  const name = basename(file, extname(file));
  return (/master|^main$|^run/i.test(name) && basename(dirname(resolve(file)))) || name;
}

function likeLoads({ buses }: Grid, mw: number): string {
  const nearest = buses.filter(({ pdMw }) => pdMw > 0).sort((a, b) => Math.abs(a.pdMw - mw) - Math.abs(b.pdMw - mw));
  return nearest.length > 0 ? ` Buses of like load: ${listSome(nearest.slice(0, 3).map(({ id }) => id))}.` : "";
}

/** A transformer, or a branch that is out of service, starts at 0. A case's own risk is carried over. */
function riskTemplate(grid: Grid): { table: string; blank: number } {
  const buses = new Map(grid.buses.map((bus) => [bus.id, bus]));
  const rows = new BranchNames(grid).all.map(({ from, to, circuit }, k) => {
    const { inService, tap, shiftDegrees, risk } = grid.branches[k];
    const [a, b] = [buses.get(from), buses.get(to)];
    const isTransformer = tap !== 1 || shiftDegrees !== 0 || a?.baseKv !== b?.baseKv || b?.name?.startsWith("star of");
    const kind = inService ? (isTransformer ? "transformer" : "line") : "out of service";
    // A spreadsheet would run a name that starts like a formula.
    const names = [a, b].map((bus) => (bus?.name ?? "").replace(/^[=+@-]/, "'$&"));
    return [k + 1, from, to, circuit, ...names, a?.baseKv || "", kind, risk?.power ?? (kind === "line" ? "" : 0)];
  });
  const header = ["branch", "from_bus", "to_bus", "circuit", "from_name", "to_name", "kv", "kind", "risk"];
  return { table: formatTable(header, rows), blank: rows.filter((row) => row.at(-1) === "").length };
}
