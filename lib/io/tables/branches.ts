// Tables that have a row for each branch.
import { FirebreakError } from "../../errors.js";
import { listSome, whole } from "../../network/expect.js";
import type { Grid } from "../../network/grid.js";
import type { Row } from "./layout.js";
import type { Table } from "./table.js";

export const branchColumns = {
  branch: { required: true, synonyms: "branchid branchnumber branchno", fallbacks: "line lineid linenumber id" },
  from_bus: { synonyms: "fbus frombusid busfrom frombusnumber", fallbacks: "from" },
  to_bus: { synonyms: "tbus tobusid busto tobusnumber", fallbacks: "to" },
};

/** Each branch's row. Only one that is out of service may have none. `what` names the table, and `when` these rows. */
export function rowsByBranch(
  table: Pick<Table<keyof typeof branchColumns>, "number" | "error" | "file">,
  what: string,
  rows: Row[],
  { branches }: Grid,
  when = "",
): (Row | undefined)[] {
  const found = new Array<Row | undefined>(branches.length).fill(undefined);
  for (const row of rows) {
    const id = table.number(row, "branch", whole(0));
    const branch = branches[id - 1];
    if (!branch) throw table.error(`branch ${id} is not in the case, whose branches are 1 to ${branches.length}`, row);
    const earlier = found[id - 1];
    if (earlier) throw table.error(`branch ${id} has a second row${when}; the first is on line ${earlier.line}`, row);
    const from = table.number(row, "from_bus", whole(0), branch.from);
    const to = table.number(row, "to_bus", whole(0), branch.to);
    if ((from !== branch.from || to !== branch.to) && (from !== branch.to || to !== branch.from)) {
      throw table.error(
        `branch ${id} joins buses ${branch.from} and ${branch.to} in the case, not ${from} and ${to}`,
        row,
      );
    }
    found[id - 1] = row;
  }
  const missing = branches.flatMap((branch, index) => (branch.inService && !found[index] ? [index + 1] : []));
  if (missing.length === 0) return found;
  const reason = `the ${what} table has no row${when} for branch ${listSome(missing)} (the case has ${branches.length} branches)`;
  throw new FirebreakError("invalid-input", reason, { file: table.file });
}
