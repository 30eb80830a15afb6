// The tables that name a feeder's lines: its switches, and its risk.
import type { ErrorPlace } from "../../errors.js";
import type { Row } from "./layout.js";
import { type RiskSource, riskValues, timeColumns } from "./risk.js";
import { Table } from "./table.js";

/** A line's name, in lower case and without its class, and where it was written. */
export interface NamedLine {
  name: string;
  place: ErrorPlace;
}

const line = { required: true, text: true, synonyms: "linename lineid", fallbacks: "switch name element branch id" };

export const lineName = (written: string): string =>
  written
    .trim()
    .toLowerCase()
    .replace(/^line\./, "");

function namedLine(table: Pick<Table<"line">, "text" | "error" | "place">, row: Row): NamedLine {
  const name = lineName(table.text(row, "line"));
  if (name === "") throw table.error("the line is blank", row);
  return { name, place: table.place(row) };
}

export function readLineList(file: string, what: string, warnings: string[], from?: ErrorPlace): NamedLine[] {
  const table = new Table(file, what, { line }, warnings, from);
  table.warnOfUnread();
  if (table.rows.length === 0) warnings.push(`${file}: the ${what} table has no rows`);
  return table.rows.map((row) => namedLine(table, row));
}

/** Each line that has a row, with its risk in every period. */
export function readFeederRisk(
  source: RiskSource,
  periods: number,
  warnings: string[],
  from?: ErrorPlace,
): (NamedLine & { risk: number[] })[] {
  const ends = { bus1: { text: true, synonyms: "frombus" }, bus2: { text: true, synonyms: "tobus" } };
  const table = new Table(source.file, "feeder's risk", { line, ...ends, ...timeColumns }, warnings, from);
  if (table.rows.length === 0) {
    warnings.push(`${source.file}: the risk table has no rows`);
    return [];
  }
  const lines = [...new Map(table.rows.map((row) => namedLine(table, row)).map((one) => [one.name, one])).values()];
  const find = (rows: Row[], when: string): (Row | undefined)[] => {
    const found = new Map<string, Row>();
    for (const row of rows) {
      const { name } = namedLine(table, row);
      const earlier = found.get(name);
      if (earlier) throw table.error(`"${name}" has a second row${when}; the first is on line ${earlier.line}`, row);
      found.set(name, row);
    }
    return lines.map(({ name }) => found.get(name));
  };
  const risk = riskValues(table, source, periods, { find, nameOf: (row) => namedLine(table, row).name });
  return lines.map((one, k) => ({ ...one, risk: risk.map((period) => period[k]) }));
}
