// Tables that have a row for each branch, which they name by its row in the case or by its buses and circuit.
import { FirebreakError } from "../../errors.js";
import { BranchNames, branchLabel } from "../../network/branch-names.js";
import { listSome, whole } from "../../network/expect.js";
import type { Grid } from "../../network/grid.js";
import type { Row } from "./layout.js";
import type { Table } from "./table.js";

export const branchColumns = {
  branch: {
    required: true,
    synonyms: "branchid branchnumber branchno",
    instead: ["from_bus to_bus", "line", "id"],
    or: '"from_bus" and "to_bus"',
  },
  from_bus: { synonyms: "fbus frombusid busfrom frombusnumber frombusno fromnumber ibus", fallbacks: "from i bus1" },
  to_bus: { synonyms: "tbus tobusid busto tobusnumber tobusno tonumber jbus", fallbacks: "to j bus2" },
  circuit: { text: true, synonyms: "ckt ck cktid circuitid circuitnumber circuitno cktno" },
  // Either of these may be the row, the circuit, or a name of the user's own.
  line: { text: true, synonyms: "lineid linenumber" },
  id: { text: true },
  // These only tell a reader which branch it is.
  from_name: { text: true },
  to_name: { text: true },
  kv: { text: true },
  kind: { text: true },
};
type Key = keyof typeof branchColumns;
type BranchTable = Pick<Table<Key>, keyof Table<string>>;

export class BranchRows {
  readonly #table: BranchTable;
  readonly #what: string;
  readonly #grid: Grid;
  readonly #names: BranchNames;
  /** The columns that hold the row and the circuit. */
  readonly #row: Key | undefined;
  readonly #circuit: Key;

  /** `what` names the table in messages. */
  constructor(table: BranchTable, what: string, grid: Grid) {
    this.#table = table;
    this.#what = what;
    this.#grid = grid;
    this.#names = new BranchNames(grid);
    const loose = (["line", "id"] as const).filter((key) => table.has(key));
    const byBuses = table.has("from_bus") && table.has("to_bus");
    const always = (holds: (row: Row) => boolean): boolean => table.rows.every(holds);
    this.#row = table.has("branch")
      ? "branch"
      : byBuses
        ? loose.find((key) => !table.has("circuit") && always((row) => this.#joins(row, Number(table.text(row, key)))))
        : loose[0];
    const isCircuit = (key: Key): boolean => always((row) => typeof this.#byBuses(row, key) === "number");
    this.#circuit = (!this.#row && !table.has("circuit") && loose.find(isCircuit)) || "circuit";
  }

  /** The same for rows of the same branch. */
  nameOf(row: Row): string {
    const keys: Key[] = [this.#row ?? this.#circuit, "from_bus", "to_bus"];
    return keys.map((key) => this.#table.text(row, key)).join();
  }

  /** Each branch's row. Only one that is out of service may have none. `when` names these rows in messages. */
  find(rows: Row[], when = ""): (Row | undefined)[] {
    const [table, { branches }] = [this.#table, this.#grid];
    const label = (id: number): string => `${id} (${branchLabel(this.#names.all[id - 1])})`;
    const found = new Array<Row | undefined>(branches.length).fill(undefined);
    for (const row of rows) {
      const id = this.#branchOf(row);
      const earlier = found[id - 1];
      if (earlier)
        throw table.error(`branch ${label(id)} has a second row${when}; the first is on line ${earlier.line}`, row);
      found[id - 1] = row;
    }
    const missing = branches.flatMap((branch, index) => (branch.inService && !found[index] ? [label(index + 1)] : []));
    if (missing.length === 0) return found;
    const reason = `the ${this.#what} table has no row${when} for branch ${listSome(missing)}; the case has ${branches.length} branches, transformers included`;
    throw new FirebreakError("invalid-input", reason, { file: table.file });
  }

  #branchOf(row: Row): number {
    const [table, { branches }] = [this.#table, this.#grid];
    if (!this.#row || (table.text(row, this.#row) === "" && table.text(row, "from_bus") !== "")) {
      const found = this.#byBuses(row, this.#circuit);
      if (typeof found === "string") throw table.error(found, row);
      return found;
    }
    const id = table.number(row, this.#row, whole(0));
    const branch = branches[id - 1];
    if (!branch) throw table.error(`branch ${id} is not in the case, whose branches are 1 to ${branches.length}`, row);
    if (!this.#joins(row, id)) {
      const [from, to] = this.#ends(row, branch);
      throw table.error(
        `branch ${id} joins buses ${branch.from} and ${branch.to} in the case, not ${from} and ${to}`,
        row,
      );
    }
    const circuit = table.text(row, "circuit");
    if (!BranchNames.allows(branch, circuit))
      throw table.error(`branch ${id} is circuit ${branch.circuitId} in the case, not ${circuit}`, row);
    return id;
  }

  #ends(row: Row, defaults?: Record<"from" | "to", number>): number[] {
    return (["from", "to"] as const).map((end) => this.#table.number(row, `${end}_bus`, whole(0), defaults?.[end]));
  }

  #joins(row: Row, id: number): boolean {
    const branch = this.#grid.branches[id - 1];
    if (!branch) return false;
    const [from, to] = this.#ends(row, branch);
    return (from === branch.from && to === branch.to) || (from === branch.to && to === branch.from);
  }

  #byBuses(row: Row, circuit: Key): number | string {
    const [from, to] = this.#ends(row);
    return this.#names.find(from, to, this.#table.text(row, circuit));
  }
}
