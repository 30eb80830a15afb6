import type { ErrorPlace } from "../../errors.js";
import { nonNegative } from "../../network/expect.js";
import type { Grid } from "../../network/grid.js";
import { BranchRows, branchColumns } from "./branches.js";
import { Table } from "./table.js";

const columns = { ...branchColumns, effort: { required: true, synonyms: "patroleffort restorationeffort" } };

/** What it takes to bring each branch back on. */
export function readEffort(file: string, grid: Grid, warnings: string[], from?: ErrorPlace): number[] {
  const table = new Table(file, "restoration", columns, warnings, from);
  table.warnOfUnread();
  return new BranchRows(table, "restoration", grid)
    .find(table.rows)
    .map((row) => (row ? table.number(row, "effort", nonNegative) : 0));
}
