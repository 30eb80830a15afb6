import type { ErrorPlace } from "../errors.js";
import type { Grid } from "../network/grid.js";
import { parseMatpower } from "./matpower/read.js";
import { parseRaw } from "./psse/read.js";
import { readText } from "./text.js";

/** Reads a MATPOWER or PSS/E RAW case. `from` is the place that named it. */
export function readCase(file: string, from?: ErrorPlace): { grid: Grid; warnings: string[] } {
  const text = readText(file, from);
  // Where the name does not say, RAW is the one that starts with a number.
  const isRaw = /\.raw$/i.test(file) || (!/\.m$/i.test(file) && /^\s*(?:\d|@!)/.test(text));
  return isRaw ? parseRaw(text, file) : parseMatpower(text, file);
}
