import { type Command, Option } from "commander";
import { FirebreakError } from "../../errors.js";
import type { RiskRequest } from "../../risk/index.js";
import { metricNames } from "../../risk/metrics.js";
import { parseNonNegative } from "../arguments.js";
import { printWarnings } from "../warnings.js";

interface Flags extends Omit<RiskRequest, "rasters"> {
  out?: string;
  coordinates?: string;
}

export function register(program: Command): void {
  program
    .command("risk")
    .description("make a risk table from USGS Wildland Fire Potential Index rasters")
    .argument("<case>", "MATPOWER or PSS/E RAW case")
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
    .action(async (file: string, rasters: string[], { out, coordinates, ...request }: Flags) => {
      if (!coordinates && !request.routes)
        throw new FirebreakError("usage", "say where the lines are with --coordinates or --routes");
      const [{ readCase }, { readCoordinates }, { riskTable }, { writeAtomic }] = await Promise.all([
        import("../../io/case.js"),
        import("../../io/tables/coordinates.js"),
        import("../../risk/index.js"),
        import("../../io/atomic.js"),
      ]);
      const read = readCase(file);
      if (coordinates) readCoordinates(coordinates, read.grid, read.warnings);
      const { table, threshold, warnings } = await riskTable(read.grid, { ...request, rasters });
      printWarnings([...read.warnings, ...warnings]);
      if (out !== undefined) writeAtomic(out, table);
      const done = `risk of ${read.grid.branches.length} branches written to ${out}; the high-risk threshold is ${threshold}\n`;
      process.stdout.write(out === undefined ? table : done);
    });
}
