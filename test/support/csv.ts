import { readFileSync } from "node:fs";
import { parse } from "csv-parse/sync";

/** Each row of a CSV file, by its header's names. */
export function readCsv(file: string): Record<string, string>[] {
  return parse(readFileSync(file), { columns: true });
}
