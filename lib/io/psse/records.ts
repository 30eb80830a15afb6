import { type ErrorCode, type ErrorPlace, FirebreakError } from "../../errors.js";
import { limits, refuseAbove } from "../limits.js";

const numberPattern = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[ed][+-]?\d+)?$/i;
/** A name may hold its own quote, doubled or not. */
const tokenPattern = /'[^']*(?:''[^']*){0,20}'(?=[\s,/]|$)|'[^,]{0,80}?'(?=[\s,/]|$)|'[^']*'|"[^"]*"|[^\s,'"/]+|\S/g;

export const isNumber = (value = ""): boolean => numberPattern.test(value);
export const isQuoted = (value = ""): boolean => /^['"]/.test(value);

/** A line's values, and what follows its `/`. There are none if a quote is not closed. */
export function splitRecord(line: string): { values: string[]; comment: string } | undefined {
  const values: string[] = [];
  let filled = false;
  for (const { 0: token, index } of line.matchAll(tokenPattern)) {
    if (token === "/") return { values, comment: line.slice(index + 1) };
    if (token === "'" || token === '"') return undefined;
    if (token !== "," || !filled) values.push(token === "," ? "" : token);
    filled = token !== ",";
  }
  return { values, comment: "" };
}

/** One line of a RAW file, with its values by the names that the format gives them. */
export class RawRecord {
  constructor(
    readonly values: string[],
    private readonly names: string[],
    readonly place: ErrorPlace,
  ) {}

  error(reason: string, code: ErrorCode = "invalid-input"): FirebreakError {
    return new FirebreakError(code, reason, this.place);
  }

  text(name: string): string {
    return (this.values[this.names.indexOf(name)] ?? "")
      .replace(/^(['"])(.*)\1$/, "$2")
      .replaceAll("''", "'")
      .trim();
  }

  /** The same line, under other names. */
  named(names: string): RawRecord {
    return new RawRecord(this.values, names.split(" "), this.place);
  }

  /** A value that is left out takes the format's default, where there is one. */
  number(name: string, fallback?: number): number {
    const text = this.text(name);
    if (text === "" && fallback !== undefined) return fallback;
    const value = numberPattern.test(text) ? Number(text.replace(/d/i, "e")) : NaN;
    if (Number.isFinite(value)) return value;
    throw this.error(`${name} ${text === "" ? "is missing" : `is "${text}"`}, and must be a number`, "syntax");
  }

  /** What is wrong with a whole-number code, if anything. */
  codeFault(name: string, first: number, last: number): string | undefined {
    const value = this.number(name, first);
    return Number.isInteger(value) && value >= first && value <= last
      ? undefined
      : `${name} is ${value} (must be ${first} to ${last})`;
  }

  code(name: string, first: number, last: number, fallback: number): number {
    const fault = this.codeFault(name, first, last);
    if (fault) throw this.error(`code out of range: ${fault}`);
    return this.number(name, fallback);
  }

  /** A status, which is in service by default. */
  isOn(name: string): boolean {
    return this.code(name, 0, 1, 1) === 1;
  }
}

/** The lines of a RAW file in order. Values are separated by commas or blanks, and `/` starts a comment. */
export class RawFile {
  private readonly lines: string[];
  private next = 0;
  private quit = false;
  /** Whether the file stopped between sections, without its closing `Q`. */
  cutShort = false;
  /** Of the last line read. Those that end a section usually name the next. */
  comment = "";

  constructor(
    text: string,
    readonly file: string,
  ) {
    this.lines = text.split("\n", limits.rows + 2);
    refuseAbove(limits.rows, this.lines.length - 1, "lines", { file });
  }

  /** A line of free text, which may be blank. */
  title(): { text: string; place: ErrorPlace } {
    return { text: this.lines[this.next++] ?? "", place: this.place };
  }

  /** The next line's values, which stay to be read. */
  peek(): string[] {
    const { next, comment } = this;
    const values = this.values() ?? [];
    Object.assign(this, { next, comment });
    return values;
  }

  /** Passes over the lines that start with a word, and not with a number. */
  skipKeywords(): void {
    while (/^\s*(?:$|@!|[a-z]{2})/i.test(this.lines[this.next] ?? "0")) this.next++;
  }

  /** A line that must be there. */
  line(names: string, section: string): RawRecord {
    const values = this.values();
    if (!values) throw this.endsIn(section);
    return new RawRecord(values, names.split(" "), this.place);
  }

  /** The first line of each record of a section, up to the 0 that ends it. */
  *section(section: string, names: string, needed = false): Generator<RawRecord> {
    const fields = names.split(" ");
    for (let count = 0; !this.quit; count++) {
      const values = this.values();
      if (!values && (count > 0 || needed)) throw this.endsIn(section);
      this.cutShort = !values;
      this.quit = !values || values[0].toUpperCase() === "Q";
      if (!values || this.quit || values[0] === "0") return;
      yield new RawRecord(values, fields, this.place);
    }
  }

  /** Passes over a section of one-line records. */
  skip(section: string): void {
    for (const _ of this.section(section, ""));
  }

  private get place(): ErrorPlace {
    return { file: this.file, line: Math.min(this.next, this.lines.length) };
  }

  private endsIn(section: string): FirebreakError {
    return new FirebreakError("syntax", `the file ends in the ${section} data`, this.place);
  }

  private values(): string[] | undefined {
    while (this.next < this.lines.length) {
      const line = this.lines[this.next++];
      if (line.trimStart().startsWith("@!")) continue;
      const record = splitRecord(line);
      if (!record) throw new FirebreakError("syntax", "a quote is not closed", this.place);
      this.comment = record.comment;
      if (record.values.length > 0) return record.values;
    }
    return undefined;
  }
}
