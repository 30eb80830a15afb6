import { type Command, Option } from "commander";
import { FirebreakError } from "../../errors.js";
import type { FeederChoice } from "../../risk/feeder-lines.js";
import type { RiskRequest } from "../../risk/index.js";
import type { RiskLines } from "../../risk/lines.js";
import { metricNames } from "../../risk/metrics.js";
import { parseNonNegative } from "../arguments.js";
import { printWarnings } from "../warnings.js";

interface Flags extends Omit<RiskRequest, "rasters">, Omit<FeederChoice, "ignore"> {
  out?: string;
  coordinates?: string;
  routes?: string;
  ignore?: string;
}

export function register(program: Command): void {
  program
    .command("risk")
    .description("make a risk table from USGS Wildland Fire Potential Index rasters")
    .argument("<case>", "MATPOWER or PSS/E RAW case, or a feeder's OpenDSS master")
    .argument("<rasters...>", "GeoTIFF files: one for all periods, or one for each")
    .option("--out <file>", "write the table here instead of to standard output")
    .option("--coordinates <table>", "bus, lat and lon, for lines that run straight between their buses")
    .option("--routes <geojson>", "line routes, each with the property branch, or from_bus and to_bus")
    .addOption(
      new Option("--metric <name>", "what to take along each line")
        .choices([...metricNames, "all"])
        .default("hr_cum_wfpi"),
    )
    .addOption(
      new Option("--threshold <index>", "the hr_ metrics count only cells above this")
        .argParser(parseNonNegative)
        .conflicts("calibration"),
    )
    .option("--calibration <rasters...>", "work the threshold out from these, such as a year's (default: the rasters)")
    .option(
      "--outside <risk>",
      "the risk of a line that a raster does not cover (default: left blank)",
      parseNonNegative,
    )
    .option("--crs <system>", "the rasters' coordinate system as PROJ text or EPSG:n, in place of their own")
    .option("--overhead <pattern>", "for a feeder: its overhead lines, by a regular expression on their line codes")
    .option("--lines <table>", "for a feeder: its overhead lines, by a table of their names")
    .option(
      "--feeder-crs <system>",
      "for a feeder: the system of its bus coordinates (default: longitude and latitude)",
    )
    .option("--ignore <classes>", "for a feeder: OpenDSS classes to leave out, separated by commas")
    .action(async (file: string, rasters: string[], flags: Flags) => {
      const [{ riskTable }, { writeAtomic }] = await Promise.all([
        import("../../risk/index.js"),
        import("../../io/atomic.js"),
      ]);
      const { out, overhead, lines: list, feederCrs, ignore } = flags;
      const isFeeder = /\.dss$/i.test(file) || (overhead ?? list ?? feederCrs ?? ignore) !== undefined;
      const lines = await (isFeeder ? linesOfFeeder(file, flags) : linesOfCase(file, flags));
      const { table, threshold, warnings } = await riskTable(lines, { ...flags, rasters });
      printWarnings(warnings);
      if (out !== undefined) writeAtomic(out, table);
      const done = `risk of ${lines.keys.length} ${lines.noun} written to ${out}; the high-risk threshold is ${threshold}\n`;
      process.stdout.write(out === undefined ? table : done);
    });
}

async function linesOfCase(file: string, { coordinates, routes }: Flags): Promise<RiskLines> {
  if (!coordinates && !routes)
    throw new FirebreakError("usage", "say where the lines are with --coordinates or --routes");
  const [{ readCase }, { readCoordinates }, { gridLines }] = await Promise.all([
    import("../../io/case.js"),
    import("../../io/tables/coordinates.js"),
    import("../../risk/lines.js"),
  ]);
  const { grid, warnings } = readCase(file);
  if (coordinates) readCoordinates(coordinates, grid, warnings);
  const lines = gridLines(grid, routes);
  return { ...lines, warnings: [...warnings, ...lines.warnings] };
}

async function linesOfFeeder(file: string, flags: Flags): Promise<RiskLines> {
  if (flags.coordinates || flags.routes || /\.(m|raw)$/i.test(file))
    throw new FirebreakError(
      "usage",
      "--coordinates and --routes are for a case, and --overhead, --lines, --feeder-crs and --ignore for a feeder",
    );
  const { feederLines } = await import("../../risk/feeder-lines.js");
  return feederLines(file, { ...flags, ignore: flags.ignore?.split(",") });
}
