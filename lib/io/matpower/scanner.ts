import { type ErrorCode, FirebreakError } from "../../errors.js";

const blank = /[ \t\f\v\u00a0]+/y;
const blockEdge = /^[ \t]*[%#]([{}])[ \t]*$/gm;

/** A position in MATLAB source. It passes over blanks, comments and continued lines, and counts lines. */
export class Scanner {
  line = 1;
  /** From the last `%column_names%` comment. */
  columnNames: string[] | undefined;
  private position = 0;
  private blankEnd = -1;

  constructor(
    private readonly text: string,
    readonly file: string,
  ) {}

  error(reason: string, code: ErrorCode = "syntax", line = this.line): FirebreakError {
    return new FirebreakError(code, reason, { file: this.file, line });
  }

  unexpected(wanted: string): FirebreakError {
    const next = this.peek();
    const word = this.text.slice(this.position, this.position + 20).split(/\s/)[0];
    const found = next === "" ? "the end of the file" : next === "\n" ? "the end of the line" : `"${word}"`;
    return this.error(`expected ${wanted}, but found ${found}`);
  }

  /** The next character that counts, or "" at the end. */
  peek(): string {
    for (;;) {
      const next = this.text.charAt(this.position);
      if (next === "%" || next === "#") this.skipComment();
      else if (next === "." && this.text.startsWith("...", this.position)) this.moveTo(this.lineEnd() + 1);
      else if (!this.here(blank)) return next;
      this.blankEnd = this.position;
    }
  }

  /** Whether a blank comes before the next character, which inside brackets can start a new element. */
  get afterBlank(): boolean {
    this.peek();
    return this.blankEnd === this.position;
  }

  /** Takes what a sticky pattern matches next. */
  match(pattern: RegExp): string | undefined {
    this.peek();
    return this.here(pattern);
  }

  sees(pattern: RegExp): boolean {
    this.peek();
    pattern.lastIndex = this.position;
    return pattern.test(this.text);
  }

  take(character: string): boolean {
    if (this.peek() !== character) return false;
    this.position++;
    if (character === "\n") this.line++;
    return true;
  }

  expect(character: string): void {
    if (!this.take(character)) throw this.unexpected(`"${character}"`);
  }

  mark(): { restore(): void } {
    const { position, line, blankEnd } = this;
    return { restore: () => Object.assign(this, { position, line, blankEnd }) };
  }

  quoted(): string {
    const quote = this.peek();
    const start = this.position + 1;
    let end = start;
    for (; this.text[end] !== quote || this.text[++end] === quote; end++) {
      if (end >= this.text.length || this.text[end] === "\n") throw this.error("a quote is not closed");
    }
    this.position = end;
    return this.text.slice(start, end - 1).replaceAll(quote + quote, quote);
  }

  /** Moves to the end of the statement without reading it. */
  skipStatement(): void {
    const line = this.line;
    for (let depth = 0; ; ) {
      const next = this.peek();
      if (next === "" && depth > 0) throw this.error("a bracket is not closed", "syntax", line);
      if (next === "" || (depth <= 0 && ";,\n".includes(next))) return;
      const transposes = next === "'" && /[\w)\]}.']/.test(this.text.charAt(this.position - 1));
      if (next === '"' || (next === "'" && !transposes)) this.quoted();
      else this.take(next);
      if ("([{".includes(next)) depth++;
      if (")]}".includes(next)) depth--;
    }
  }

  private here(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.position;
    if (!pattern.test(this.text)) return undefined;
    const found = this.text.slice(this.position, pattern.lastIndex);
    this.position = pattern.lastIndex;
    return found;
  }

  private lineEnd(): number {
    const end = this.text.indexOf("\n", this.position);
    return end < 0 ? this.text.length : end;
  }

  private moveTo(position: number): void {
    for (; this.position < position; this.position++) if (this.text[this.position] === "\n") this.line++;
  }

  private skipComment(): void {
    const end = this.lineEnd();
    const comment = this.text.slice(this.position, end);
    if (comment.startsWith("%column_names%")) this.columnNames = comment.slice(14).toLowerCase().match(/\w+/g) ?? [];
    if (comment[1] === "{") {
      const start = this.text.lastIndexOf("\n", this.position) + 1;
      if (this.text.slice(start, end).trim().length === 2) {
        this.skipBlockComment(start);
        return;
      }
    }
    this.position = end;
  }

  private skipBlockComment(start: number): void {
    blockEdge.lastIndex = start;
    let depth = 0;
    do {
      const edge = blockEdge.exec(this.text);
      if (!edge) throw this.error("a block comment is not closed");
      depth += edge[1] === "{" ? 1 : -1;
    } while (depth > 0);
    this.moveTo(blockEdge.lastIndex);
  }
}
