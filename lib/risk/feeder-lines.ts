// A feeder's overhead lines, each straight between its buses.
import { FirebreakError } from "../errors.js";
import { readCircuit, type WrittenLine } from "../io/opendss/index.js";
import { findLine } from "../io/study/feeder-lines.js";
import { readLineList } from "../io/tables/feeder-lines.js";
import type { Circuit } from "../network/circuit.js";
import { listSome } from "../network/expect.js";
import type { Place } from "../network/geography.js";
import type { RiskLines } from "./lines.js";
import { locator } from "./projection.js";

export interface FeederChoice {
  /** A regular expression on the line's code, geometry or spacing. */
  overhead?: string | undefined;
  /** A table of line names. A line that either of the two names is overhead. */
  lines?: string | undefined;
  /** The system of the bus coordinates, if they are not longitude and latitude. */
  feederCrs?: string | undefined;
  ignore?: string[] | undefined;
}

/** A longer line has a wrong coordinate at one end, or all are in another unit than they are taken for. */
const longestDegrees = 0.5;

export function feederLines(file: string, choice: FeederChoice): RiskLines {
  const written = new Map<string, WrittenLine>();
  const { circuit, warnings } = readCircuit(file, {
    ignore: choice.ignore,
    onLine: (line) => written.set(line.name, line),
  });
  const places = busPlaces(file, circuit, choice.feederCrs);
  const inUse = new Set(circuit.buses.map(({ name }) => name));
  const chosen = overheadLines(file, circuit, written, choice, warnings).filter(({ buses }) => inUse.has(buses[0]));
  const routes = chosen.map(({ buses }) => [buses.flatMap((bus) => places.get(bus) ?? [])]);
  const named = (applies: (path: Place[]) => boolean): string[] =>
    chosen.filter((_, k) => applies(routes[k][0])).map(({ name }) => name);
  const long = named(([a, b = a]) => a && Math.hypot(a.lat - b.lat, a.lon - b.lon) > longestDegrees);
  if (long.length > 0) {
    const reason = `these lines would be over 40 km long, so the bus coordinates are not degrees, or are wrong: ${listSome(long, 5)}`;
    throw new FirebreakError("invalid-input", `${reason}; --feeder-crs names another system`, { file });
  }
  const unplaced = named((path) => path.length < 2);
  if (unplaced.length > 0)
    warnings.push(
      `${file}: ${unplaced.length} lines lack coordinates at an end, and count as outside the rasters: ${listSome(unplaced, 5)}`,
    );
  return {
    noun: "lines",
    heading: ["line", "bus1", "bus2"],
    keys: chosen.map(({ name, buses }) => [name, ...buses]),
    routes: routes.map(([path]) => (path.length < 2 ? [] : [path])),
    inService: [...chosen.keys()],
    byLength: true,
    warnings,
  };
}

function overheadLines(
  file: string,
  circuit: Circuit,
  written: Map<string, WrittenLine>,
  { overhead, lines }: FeederChoice,
  warnings: string[],
): WrittenLine[] {
  const all = [...written.values()];
  if (overhead === undefined && lines === undefined) {
    warnings.push(`${file}: every line but the switches is taken to be overhead; choose with --overhead or --lines`);
    return all.filter(({ isSwitch }) => !isSwitch);
  }
  const listed = new Set(
    lines === undefined
      ? []
      : readLineList(lines, "overhead lines", warnings).map((line) => findLine(line, written, circuit)),
  );
  const pattern = overhead === undefined ? undefined : patternOf(overhead);
  const chosen = all.filter((line) => listed.has(line) || pattern?.test(line.code));
  if (chosen.length > 0) return chosen;
  const codes = [...new Set(all.map(({ code }) => code))].filter(Boolean);
  throw new FirebreakError(
    "invalid-input",
    `no line is chosen as overhead; the line codes are ${listSome(codes, 8) || "none"}`,
    { file },
  );
}

/** People also write a shell's `*oh*`, which is no regular expression. */
function patternOf(text: string): RegExp {
  try {
    return new RegExp(/^[\w-]*(\*[\w-]*)+$/.test(text) ? `^${text.replaceAll("*", ".*")}$` : text, "i");
  } catch (cause) {
    throw new FirebreakError("usage", `--overhead is not a pattern: ${(cause as Error).message}`, { cause });
  }
}

/** Files put a bus whose place is not known at 0, 0. */
function busPlaces(file: string, { buses }: Circuit, crs: string | undefined): Map<string, Place> {
  const locate = crs === undefined ? (lon: number, lat: number): Place => ({ lon, lat }) : locator(crs);
  const places = new Map(
    buses.flatMap(({ name, x = 0, y = 0 }) => (x === 0 && y === 0 ? [] : [[name, locate(x, y)] as const])),
  );
  if (places.size === 0)
    throw new FirebreakError("invalid-input", "no bus has coordinates; BusCoords or LatLongCoords gives them", {
      file,
    });
  for (const [name, { lon, lat }] of places) {
    if (Math.abs(lon) <= 180 && Math.abs(lat) <= 90) continue;
    throw new FirebreakError(
      "invalid-input",
      `bus ${name} is at ${lon}, ${lat}, which is no longitude and latitude; --feeder-crs names another system`,
      { file },
    );
  }
  return places;
}
