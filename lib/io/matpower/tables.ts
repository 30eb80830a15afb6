import { type ErrorPlace, FirebreakError } from "../../errors.js";
import type { Matrix } from "./expression.js";
import type { Script } from "./script.js";

/** The fields of the case that a MATLAB file builds, whatever it calls the variable. */
export class CaseTables {
  /** `mpc.`, or nothing in a version 1 file, whose tables are separate variables. */
  private readonly prefix: string;
  private readonly used = new Set<string>();

  constructor(
    private readonly script: Script,
    readonly file: string,
  ) {
    const { variables, outputs } = script;
    const owners = [...variables.keys()].filter((name) => /^(\w+\.)?bus$/.test(name)).map((name) => name.slice(0, -3));
    const returned = outputs.length === 1 ? `${outputs[0]}.` : outputs.length > 1 ? "" : "mpc.";
    const whole = variables.get(returned.slice(0, -1));
    if (whole instanceof FirebreakError) throw whole;
    if (owners.length > 1 && !owners.includes(returned)) {
      const names = owners.map((owner) => `${owner}bus`).join(", ");
      throw new FirebreakError("invalid-input", `the file holds more than one case (${names})`, { file });
    }
    this.prefix = owners.length === 1 ? owners[0] : returned;
  }

  get isVersion1(): boolean {
    return this.script.outputs.length > 1 || String(this.peek("version")?.rows[0]?.[0]) === "1";
  }

  get fields(): string[] {
    const names = [...this.script.variables.keys()].filter((name) => name.startsWith(this.prefix));
    return this.prefix === "" ? [] : names.map((name) => name.slice(this.prefix.length));
  }

  /** Fields with rows that nothing has asked for. */
  get unused(): string[] {
    return this.fields.filter((name) => !this.used.has(name) && this.peek(name)?.rows.length !== 0);
  }

  label(name: string): string {
    return this.prefix + name;
  }

  /** A field that the case can do without: nothing if it could not be evaluated. */
  peek(name: string): Matrix | undefined {
    const value = this.script.variables.get(this.label(name));
    return value instanceof FirebreakError ? undefined : value;
  }

  get(name: string): Matrix | undefined {
    const value = this.script.variables.get(this.label(name));
    if (value instanceof FirebreakError) throw value;
    this.used.add(name);
    return value;
  }

  place(name: string, row: number): ErrorPlace {
    return { file: this.file, line: this.peek(name)?.lines?.[row] };
  }

  error(name: string, row: number, reason: string): FirebreakError {
    return new FirebreakError("invalid-input", `${this.label(name)} ${reason}`, this.place(name, row));
  }

  require(name: string): void {
    if (this.get(name)) return;
    const reason = `${this.label(name)} is missing: this is not a whole MATPOWER case`;
    throw new FirebreakError("invalid-input", reason, { file: this.file });
  }

  /** Rows whose first `needed` columns are numbers. Unless `ragged`, a short row is refused: its columns would shift. */
  numbers(name: string, needed: number, ragged = false): number[][] {
    const rows = this.get(name)?.rows ?? [];
    const usual = rows[rows.length > 2 && rows[1].length === rows[2].length ? 1 : 0]?.length;
    for (const [index, row] of rows.entries()) {
      const fail = (reason: string) => this.error(name, index, `row ${index + 1} ${reason}`);
      if (row.length < needed) throw fail(`has ${row.length} columns, and needs at least ${needed}`);
      if (!ragged && row.length !== usual) throw fail(`has ${row.length} columns, where others have ${usual}`);
      const bad = row.findIndex((cell, column) => column < needed && typeof cell !== "number");
      if (bad >= 0) throw fail(`has the text '${row[bad]}' in column ${bad + 1}, where a number belongs`);
    }
    return rows as number[][];
  }
}
