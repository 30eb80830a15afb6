import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import { FirebreakError } from "../../errors.js";
import { listSome } from "../../network/expect.js";
import { hasPlace } from "../../network/geography.js";
import type { Grid } from "../../network/grid.js";
import { parseNonNegative } from "../arguments.js";
import { printWarnings } from "../warnings.js";

interface Flags {
  out: string;
  coordinates?: string;
  bbox?: number[];
  buses?: string;
  importPrice?: number;
}

export function register(program: Command): void {
  program
    .command("extract")
    .description("cut a connected region out of a case, with its coordinates")
    .argument("<case>", "MATPOWER or PSS/E RAW case")
    .requiredOption("--out <folder>", "where grid.m, buses.csv and branches.csv go")
    .option("--coordinates <table>", "the case's bus, lat and lon")
    .addOption(
      new Option("--bbox <west,south,east,north>", "the buses in this box, in degrees")
        .argParser(parseBox)
        .conflicts("buses"),
    )
    .option("--buses <list>", "bus numbers and ranges, such as 1,5,101-124, or a file of them")
    .option(
      "--import-price <price>",
      "turn each tie that is cut into a generator, at this many $/MWh",
      parseNonNegative,
    )
    .action(extract);
}

function parseBox(text: string): number[] {
  const box = text.split(",").map((part) => (part.trim() === "" ? NaN : Number(part)));
  const [west, south, east, north] = box;
  if (box.length === 4 && -180 <= west && west < east && east <= 180 && -90 <= south && south < north && north <= 90)
    return box;
  throw new InvalidArgumentError("Give west,south,east,north in degrees, such as -122.5,37.5,-121.7,38.1.");
}

function inBox({ buses }: Grid, [west, south, east, north]: number[]): number[] {
  const inside = buses
    .filter(hasPlace)
    .filter(({ lat, lon }) => lon >= west && lon <= east && lat >= south && lat <= north);
  if (inside.length === 0) throw new FirebreakError("invalid-input", "no bus is inside the box");
  return inside.map((bus) => bus.id);
}

async function inList({ buses }: Grid, list: string): Promise<number[]> {
  const { readText } = await import("../../io/text.js");
  const file = /^[\d\s,-]*$/.test(list) && !existsSync(list) ? undefined : list;
  // A file of one column may have a heading.
  const text = file ? readText(file).replace(/^\s*"?bus\w*"?[ \t]*\n/i, "") : list;
  const ids = new Set(buses.map((bus) => bus.id));
  const chosen = (text.match(/[^\s,;]+/g) ?? []).flatMap((item) => {
    const [, first, last] = /^(\d+)(?:-(\d+))?$/.exec(item) ?? [];
    if (!first) throw new FirebreakError("invalid-input", `"${item}" is not a bus number or a range`, { file });
    const found = last ? [...ids].filter((id) => id >= Number(first) && id <= Number(last)) : [Number(first)];
    if (found.length === 0)
      throw new FirebreakError("invalid-input", `the case has no bus in the range ${item}`, { file });
    return found;
  });
  const unknown = chosen.filter((id) => !ids.has(id));
  if (unknown.length > 0) throw new FirebreakError("invalid-input", `unknown bus ${listSome(unknown)}`, { file });
  return chosen;
}

async function extract(file: string, { out, coordinates, bbox, buses, importPrice }: Flags): Promise<void> {
  if (!bbox && buses === undefined) throw new FirebreakError("usage", "choose the region with --bbox or --buses");
  if (bbox && !coordinates) throw new FirebreakError("usage", "--bbox needs --coordinates");
  const [{ readCase }, { readCoordinates }, { extractRegion }, { formatMatpower }, tables, { writeAllAtomic }] =
    await Promise.all([
      import("../../io/case.js"),
      import("../../io/tables/coordinates.js"),
      import("../../network/region.js"),
      import("../../io/matpower/write.js"),
      import("../../io/tables/write.js"),
      import("../../io/atomic.js"),
    ]);
  const whole = readCase(file);
  if (coordinates) readCoordinates(coordinates, whole.grid, whole.warnings);
  const chosen = bbox ? inBox(whole.grid, bbox) : await inList(whole.grid, buses ?? "");
  const { grid, sourceBranches, ties, warnings } = extractRegion(whole.grid, new Set(chosen), importPrice);
  printWarnings([...whole.warnings, ...warnings]);

  const origins = grid.branches.map(({ from, to }, k) => [k + 1, from, to, sourceBranches[k]]);
  const files: [string, string][] = [
    [
      join(out, "grid.m"),
      formatMatpower(grid, "grid", `A region of ${file.split(/[\\/]/).at(-1)}, with its bus numbers.`),
    ],
    [join(out, "branches.csv"), tables.formatTable(["branch", "from_bus", "to_bus", "source_branch"], origins)],
  ];
  if (coordinates) files.push([join(out, "buses.csv"), tables.formatCoordinates(grid)]);
  const input = [file, coordinates].find((name) => name && files.some(([target]) => resolve(target) === resolve(name)));
  if (input) throw new FirebreakError("usage", `the region would replace ${input}; choose another --out`);
  writeAllAtomic(files);
  const counts = `${grid.buses.length} buses, ${grid.branches.length} branches and ${grid.generators.length} generators`;
  process.stdout.write(
    `${counts} written to ${out}; ${ties} ties ${importPrice === undefined ? "cut" : "became generators"}\n`,
  );
}
