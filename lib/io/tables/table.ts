import { type ErrorPlace, FirebreakError } from "../../errors.js";
import { listSome, type Range } from "../../network/expect.js";
import { simplify, suggestion } from "../nearest.js";
import type { HeaderFit, Layout, Row } from "./layout.js";
import { type DecimalMark, isNumeric, marksShown, readings } from "./numbers.js";
import { openSource, type Source } from "./source.js";

/** Other names for a column. One of `fallbacks` counts only where no better name is found. */
export interface Column {
  synonyms?: string;
  fallbacks?: string;
  required?: boolean;
  /** Sets of keys, each of which will do in place of a required one, and what messages say of them. */
  instead?: string[];
  or?: string;
  /** It holds names, which say nothing about the table's decimal mark. */
  text?: boolean;
}

/** Units that change nothing. Any other stays in the name, so that `capacity (MWh)` is never read as kWh. */
const neutralUnit = /[([]\s*(?:p\.?u\.?|deg(?:rees?)?|°|-|wgs ?84)\s*[)\]]/gi;
const unnamed = /^(?:|unnamed: \d+)$/i;
const plainNumber = /^-?\d+(?:\.\d+)?$/;

function positionsOf(key: string, column: Column, names: string[]): number[] {
  const among = (words: string) => {
    const known = words.split(" ").filter(Boolean);
    return [...names.keys()].filter((position) => known.includes(names[position]));
  };
  const named = among(`${simplify(key)} ${column.synonyms ?? ""}`);
  return named.length > 0 ? named : among(column.fallbacks ?? "");
}

/** A table of separated values as people save them, with its columns found by name. */
export class Table<Key extends string> {
  readonly header: string[];
  readonly rows: Row[];
  private readonly layout: Layout;
  private readonly positions = new Map<Key, number>();
  private readonly form: Source["form"];
  /** By position, whether a column under a name with `%` holds shares all the same. */
  private readonly shares = new Map<number, boolean>();
  private marks: Set<DecimalMark> | undefined;

  /** `what` names the kind of table in messages, and `from` is the place that named the file. */
  constructor(
    readonly file: string,
    what: string,
    private readonly columns: Record<Key, Column>,
    readonly warnings: string[],
    from?: ErrorPlace,
  ) {
    const keys = Object.keys(columns) as Key[];
    const required = keys.filter((key) => columns[key].required);
    const simple = (names: string[]) => names.map((name) => simplify(name.replace(neutralUnit, "")));
    const isMet = (key: Key, found: string[]): boolean =>
      [key, ...(columns[key].instead ?? [])].some((set) => set.split(" ").every((one) => found.includes(one)));
    const fit: HeaderFit = (cells) => {
      const names = simple(cells);
      const found = keys.filter((key) => positionsOf(key, columns[key], names).length > 0);
      const needed = required.filter((key) => isMet(key, found)).length;
      return {
        score: names.filter(Boolean).length < Math.min(2, keys.length) ? 0 : found.length + 10 * needed,
        complete: needed === required.length,
      };
    };
    const { text, guess, layout, form } = openSource(file, what, fit, from);
    this.form = form;
    const described = (key: Key): string => `"${key}"${columns[key].or ? ` (or ${columns[key].or})` : ""}`;
    const needs = `a ${what} table needs a header with ${required.map(described).join(", ")}`;
    if (!layout) {
      const first = /\S.{0,80}/.exec(text)?.[0];
      throw new FirebreakError(
        "invalid-input",
        `${needs}, but ${first ? `it starts with: ${first}` : "the file is empty"}`,
        { file },
      );
    }
    this.layout = layout;
    this.header = layout.header.cells;
    this.rows = layout.rows;

    const names = simple(this.header);
    for (const key of keys) {
      const [first, second] = positionsOf(key, columns[key], names);
      if (second !== undefined) {
        throw this.error(
          `the columns "${this.header[first]}" and "${this.header[second]}" could both be "${key}"; rename one`,
        );
      }
      if (first !== undefined) this.positions.set(key, first);
    }
    const missing = required.find((key) => !isMet(key, [...this.positions.keys()]));
    if (missing) throw this.error(`there is no "${missing}" column: ${needs}, and this has ${listSome(this.header)}`);
    this.refuseLongRows();
    const last = this.rows.at(-1);
    if (last && /^(?:grand )?(?:totals?|sum):?$/i.test(last.cells.find(Boolean) ?? "")) {
      this.rows.pop();
      warnings.push(`${file}:${last.line}: the row of totals is not read`);
    }
    const named = keys.filter((key) => columns[key].text);
    if (guess.length > 0 && this.rows.some((row) => named.some((key) => /[^ -~]/.test(this.text(row, key)))))
      warnings.push(...guess);
  }

  has(key: Key): boolean {
    return this.positions.has(key);
  }

  /** The positions of the named columns that are none of the known ones. */
  get others(): number[] {
    const known = new Set(this.positions.values());
    return [...this.header.keys()].filter((k) => !known.has(k) && !unnamed.test(this.header[k]));
  }

  /** Numbers under no name may be what is wanted. The row numbers that pandas and R put first are not. */
  refuseUnnamed(): void {
    for (const [k, name] of this.header.entries()) {
      if (!unnamed.test(name)) continue;
      const cells = this.rows.map((row) => this.text(row, k));
      if (k === 0 && cells.every((cell) => /^\d+$/.test(cell)) && new Set(cells).size === cells.length) continue;
      if (cells.some(isNumeric)) throw this.error(`column ${k + 1} has numbers but no name; name it, or delete it`);
    }
  }

  /** Names the columns left unread, since one may be a known column misspelt. */
  warnOfUnread(positions = this.others, suggest = true): void {
    this.refuseUnnamed();
    const absent = (Object.keys(this.columns) as Key[]).filter((key) => suggest && !this.has(key));
    const names = positions.map((k) => this.header[k]);
    const hint = names.map((name) => suggestion(name, absent)).find(Boolean) ?? "";
    if (names.length > 0) this.warnings.push(`${this.file}: columns not used: ${listSome(names)}${hint}`);
  }

  place(row: Row = this.layout.header): ErrorPlace {
    return { file: this.file, line: row.line };
  }

  error(reason: string, row?: Row): FirebreakError {
    return new FirebreakError("invalid-input", reason, this.place(row));
  }

  /** Empty for a blank cell, or a column that the table lacks. */
  text(row: Row, column: Key | number): string {
    return row.cells[this.position(column)] ?? "";
  }

  /** With a `fallback`, the cell may be blank. */
  number(row: Row, column: Key | number, range: Range, fallback?: number): number {
    return this.read(row, column, range, fallback, false);
  }

  /** As `number`, and a percentage is taken too: `50%`, or `50` under a name with `%` in it. */
  ratio(row: Row, column: Key | number, range: Range, fallback?: number): number {
    return this.read(row, column, range, fallback, true);
  }

  /** A blank cell is false. */
  flag(row: Row, column: Key): boolean {
    const cell = this.text(row, column);
    if (/^(?:true|t|yes|y|1(?:[.,]0+)?)$/i.test(cell)) return true;
    if (/^(?:|false|f|no|n|0(?:[.,]0+)?)$/i.test(cell)) return false;
    throw this.error(`column "${this.header[this.position(column)]}" has "${cell}", and needs true or false`, row);
  }

  private position(column: Key | number): number {
    return typeof column === "number" ? column : (this.positions.get(column) ?? -1);
  }

  private read(row: Row, column: Key | number, range: Range, fallback: number | undefined, isRatio: boolean): number {
    const cell = this.text(row, column);
    const name = this.header[this.position(column)];
    if (cell === "" && fallback !== undefined) return fallback;
    const percent = cell.endsWith("%")
      ? isRatio || this.form !== "text"
      : isRatio && name.includes("%") && !this.holdsShares(this.position(column));
    const digits = percent ? cell.replace(/%$/, "").trim() : cell.endsWith("°") ? cell.slice(0, -1) : cell;
    const value = this.parse(row, name, digits) / (percent ? 100 : 1);
    if (range.holds(value)) return value;
    throw this.error(
      `column "${name}" ${cell === "" ? "is blank" : `has "${cell}"`}, and needs ${range.description}`,
      row,
    );
  }

  /** A cell that a spreadsheet shows as 50% holds 0.5, and its format is not read. */
  private holdsShares(position: number): boolean {
    if (this.form !== "old sheet") return false;
    const known = this.shares.get(position);
    if (known !== undefined) return known;
    const shares = this.rows.every((row) => !(Number(this.text(row, position)) > 2));
    this.shares.set(position, shares);
    if (shares)
      this.warnings.push(
        `${this.file}: column "${this.header[position]}" is read as formatted in percent, so that 1 is 100%`,
      );
    return shares;
  }

  private parse(row: Row, name: string, cell: string): number {
    const { separator } = this.layout;
    if (plainNumber.test(cell) && cell.at(-4) !== ".") return Number(cell);
    const { ".": point, ",": comma } = readings(cell);
    if (point === undefined || comma === undefined || point === comma) return point ?? comma ?? NaN;
    this.marks ??= marksShown(this.numericCells());
    if (this.marks.size === 1) return this.marks.has(".") ? point : comma;
    if (this.marks.size === 0 && separator !== ";" && cell.includes(".")) return point;
    const fix = "write it without a thousands mark, or with one more decimal";
    throw this.error(`"${cell}" in column "${name}" is ambiguous: it could be ${point} or ${comma}; ${fix}`, row);
  }

  private *numericCells(): Iterable<string> {
    const texts = [...this.positions].filter(([key]) => this.columns[key].text).map(([, position]) => position);
    for (const { cells } of this.rows) {
      for (const [position, cell] of cells.entries()) if (!texts.includes(position)) yield cell.replace(/\s?[%°]$/, "");
    }
  }

  /** Values past the last name mean that the columns have shifted. */
  private refuseLongRows(): void {
    const width = this.header.findLastIndex(Boolean) + 1;
    const long = this.rows.find(({ cells }) => cells.findLastIndex(Boolean) >= width);
    if (!long) return;
    const hint = this.layout.separator === "," ? "; a value with a comma in it needs quotes" : "";
    throw this.error(`the row has ${long.cells.findLastIndex(Boolean) + 1} values for ${width} columns${hint}`, long);
  }
}
