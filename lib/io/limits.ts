import { type ErrorPlace, FirebreakError } from "../errors.js";

/** The most that the readers take. Each is far above real use, and stops a wrong file before it exhausts memory. */
export const limits = {
  fileBytes: 256 * 2 ** 20,
  studyFileBytes: 16 * 2 ** 20,
  /** Rows of one table, in a case or a CSV file. */
  rows: 5_000_000,
  /** Numbers that a MATPOWER file may set or compute, in all. */
  computedValues: 40_000_000,
  tableCells: 40_000_000,
  /** For reading one workbook. */
  workbookMib: 2048,
  workbookSeconds: 120,
  /** Brackets inside brackets. */
  nesting: 64,
  /** Five years of hours. */
  periods: 43_800,
  /** Periods times branches. */
  riskValues: 40_000_000,
  feeders: 20_000,
  generatedBuses: 50_000_000,
  rasterBytes: 2 ** 30,
  rasterCells: 500_000_000,
} as const;

export function refuseAbove(limit: number, count: number, what: string, place: ErrorPlace = {}): void {
  if (count <= limit) return;
  const [found, most] = [count, limit].map((value) => value.toLocaleString("en-US"));
  throw new FirebreakError("limit-exceeded", `too many ${what}: ${found}, and the limit is ${most}`, place);
}
