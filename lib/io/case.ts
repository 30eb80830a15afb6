import type { ErrorPlace } from "../errors.js";
import type { Grid } from "../network/grid.js";
import { parseMatpower } from "./matpower/read.js";
import { readText } from "./text.js";

/** Reads a transmission case. `from` is the place that named it. */
export function readCase(file: string, from?: ErrorPlace): { grid: Grid; warnings: string[] } {
  return parseMatpower(readText(file, from), file);
}
