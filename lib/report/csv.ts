import { stringify } from "csv-stringify/sync";

export type Cell = string | number | null | undefined;

/**
 * One cell. Text that a spreadsheet would run as a formula gets a leading apostrophe, and a number stays a number,
 * rounded to `1 / steps`. Only unusual text goes to the CSV library, which is too slow for tables of millions of cells.
 */
export function csvCell(cell: Cell, steps = 1e9): string | number {
  if (typeof cell === "number") return Math.round(cell * steps) / steps;
  if (!cell || /^\w[\w.-]*$/.test(cell)) return cell ?? "";
  return stringify([[cell]], { eof: false, escape_formulas: true, quoted: true });
}

export function csvRow(...cells: Cell[]): string {
  return `${cells.map((cell) => csvCell(cell)).join(",")}\n`;
}
