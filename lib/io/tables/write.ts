import { stringify } from "csv-stringify/sync";
import type { Grid } from "../../network/grid.js";

/** One of a study's own tables, which is for the readers and so keeps every name as it is. */
export function formatTable(header: string[], rows: (string | number)[][]): string {
  return stringify([header, ...rows]);
}

export function formatCoordinates({ buses }: Grid): string {
  const rows = buses.flatMap(({ id, lat, lon }) => (lat === undefined || lon === undefined ? [] : [[id, lat, lon]]));
  return formatTable(["bus", "lat", "lon"], rows);
}

/** A wide risk table from `risk[column][branch]`. Its columns are the periods from 1, unless they are named. */
export function formatRisk(
  { branches }: Grid,
  risk: (number | "")[][],
  names = risk.map((_, k) => String(k + 1)),
): string {
  const rows = branches.map(({ from, to }, k) => [k + 1, from, to, ...risk.map((column) => column[k])]);
  return formatTable(["branch", "from_bus", "to_bus", ...names], rows);
}
