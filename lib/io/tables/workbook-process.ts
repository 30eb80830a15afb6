// Reads a workbook from standard input, and prints each sheet's cells as text.
import { readFileSync } from "node:fs";
import { type Cell, read } from "hucre";

/** Spreadsheets keep 15 digits. Three decimals could pass for a thousands mark. */
const digits = (value: number): string => String(Number(value.toPrecision(15))).replace(/\.\d{3}$/, "$&0");

function textOf(value: unknown, cell: Cell | undefined): string {
  if (value instanceof Date) {
    const [day, time] = new Date(1000 * Math.round(value.getTime() / 1000)).toISOString().slice(0, 19).split("T");
    // A time of day alone falls on the day that the spreadsheet counts from.
    return day < "1905" ? time : time === "00:00:00" ? day : `${day} ${time}`;
  }
  if (typeof value === "number")
    return /[0#] ?%/.test(cell?.style?.numFmt ?? "") ? `${digits(100 * value)}%` : digits(value);
  // A formula that was never worked out must not pass for a blank.
  const text = String(value ?? (cell?.formula && cell.formulaResult === undefined ? `=${cell.formula}` : ""));
  return text.replace(/\s+/g, " ").replace(/^PT(\d+)H(\d\d)M[\d.]+S$/, "$1:$2");
}

try {
  const { sheets } = await read(readFileSync(0), { readStyles: true });
  const texts = sheets.map(({ name, rows, cells }) => ({
    name,
    rows: Array.from(rows, (row = [], r) => Array.from(row, (value, c) => textOf(value, cells?.get(`${r},${c}`)))),
  }));
  process.stdout.write(JSON.stringify(texts));
} catch (error) {
  process.stderr.write((error as Error).message);
  process.exitCode = 2;
}
