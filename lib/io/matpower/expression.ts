import { FirebreakError } from "../../errors.js";
import { limits, refuseAbove } from "../limits.js";
import type { Scanner } from "./scanner.js";

/** Every value is a table: a number or a string is one row of one cell. */
export interface Matrix {
  rows: (number | string)[][];
  /** The line that each row was written on. */
  lines?: number[] | undefined;
  columnNames?: string[] | undefined;
}

/** By dotted name. A variable set by code that is not supported holds the error, which counts only if it is used. */
export type Variables = Map<string, Matrix | FirebreakError>;

export const namePattern = /[A-Za-z]\w*(?:\.[A-Za-z]\w*){0,16}/y;
const numberPattern = /(?:\d+(?:\.(?![*/^]|\.\.)\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?(?!\w|\.\d)/y;
/** A whole element that is only a number, as nearly all are. */
const plainElement = /[+-]?\d+(?:\.\d*)?(?:[eE][+-]?\d+)?(?=[ \t]*[,;\n\]%]|[ \t]+[+-]?\d)/y;

const constants = new Map(
  Object.entries({ Inf: Infinity, inf: Infinity, NaN: NaN, nan: NaN, pi: Math.PI, eps: 2 ** -52, true: 1, false: 0 }),
);
const { sqrt, abs, exp, log, sin, cos, tan, asin, acos, atan, floor, ceil } = Math;
const functions = new Map(Object.entries({ sqrt, abs, exp, log, sin, cos, tan, asin, acos, atan, floor, ceil }));
const operators: Record<string, (a: number, b: number) => number> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "^": (a, b) => a ** b,
};

export const scalar = (value: number | string): Matrix => ({ rows: [[value]] });
export const width = (matrix: Matrix) => matrix.rows[0]?.length ?? 0;
export const isScalar = (matrix: Matrix) => matrix.rows.length === 1 && width(matrix) === 1;

/** Evaluates the arithmetic that case files use: literals, ranges, `table(rows, columns)` and a few functions. */
export class Evaluator {
  private depth = 0;
  private computed = 0;
  /** What `end` stands for in the subscript being read. */
  private last: number | undefined;

  constructor(
    private readonly source: Scanner,
    private readonly variables: Variables,
  ) {}

  /** Inside brackets, `1 -2` is two elements and `1 - 2` is one. */
  expression(inBrackets = false): Matrix {
    const parts = [this.sum(inBrackets)];
    while (parts.length < 3 && this.source.take(":")) parts.push(this.sum(inBrackets));
    if (parts.length === 1) return parts[0];
    const values = parts.map((part) => this.number(part));
    const [first, step, last] = values.length === 2 ? [values[0], 1, values[1]] : values;
    const count = step === 0 ? 0 : Math.max(0, Math.floor((last - first) / step + 1e-10) + 1);
    return this.build(1, count || 0, (_, column) => first + column * step);
  }

  /** Reads `(rows, columns)`, and gives both from 0. */
  subscripts(table: Matrix): [number[], number[]] {
    this.source.expect("(");
    const rows = this.subscript(table.rows.length);
    if (!this.source.take(",")) throw this.unsupported("a subscript other than (rows, columns)");
    const columns = this.subscript(width(table));
    this.source.expect(")");
    return [rows, columns];
  }

  number(value: Matrix): number {
    if (!isScalar(value)) throw this.unsupported("a table in place of one number");
    return this.cell(value, 0, 0);
  }

  unsupported(what: string): FirebreakError {
    const reason = `the case is computed or rescaled by code that is not supported: ${what}`;
    return this.source.error(`${reason}. Run it in MATPOWER and write the result with savecase`, "unsupported");
  }

  /** Counts work, so that a short file cannot ask for an endless amount. */
  spend(values: number): void {
    this.computed += values;
    refuseAbove(limits.computedValues, this.computed, "values set or computed", this.source);
  }

  private build(rows: number, columns: number, at: (row: number, column: number) => number | string): Matrix {
    this.spend(rows * (columns + 4));
    return { rows: Array.from({ length: rows }, (_, r) => Array.from({ length: columns }, (_, c) => at(r, c))) };
  }

  private cell(matrix: Matrix, row: number, column: number): number {
    const value = matrix.rows[row]?.[column];
    if (value === undefined) throw this.source.error(`the table has no row ${row + 1}, column ${column + 1}`);
    if (typeof value === "string") throw this.unsupported("arithmetic on text");
    return value;
  }

  private map(value: Matrix, apply: (x: number) => number): Matrix {
    const result = this.build(value.rows.length, width(value), (row, column) => apply(this.cell(value, row, column)));
    return { ...result, lines: value.lines };
  }

  private subscript(size: number): number[] {
    const outer = this.last;
    this.last = size;
    const value = this.source.take(":") ? this.build(1, size, (_, column) => column + 1) : this.expression();
    this.last = outer;
    if (this.source.sees(/[=~<>&|]/y)) throw this.unsupported("a condition as a subscript");
    return value.rows.flat().map((index) => {
      if (typeof index === "number" && Number.isInteger(index) && index >= 1) return index - 1;
      throw this.source.error(`${index} is not a row or column number`);
    });
  }

  private combine(operator: string, left: Matrix, right: Matrix): Matrix {
    const apply = operators[operator.slice(-1)];
    const [one, other] = [isScalar(left), isScalar(right)];
    const algebra = { "*": !one && !other, "/": !other, "^": !one || !other }[operator];
    if (algebra) throw this.unsupported(`"${operator}" between tables`);
    if (other) return this.map(left, (x) => apply(x, this.number(right)));
    if (one) return this.map(right, (x) => apply(this.number(left), x));
    if (left.rows.length !== right.rows.length || width(left) !== width(right)) {
      throw this.unsupported(`"${operator}" between tables of different sizes`);
    }
    return this.build(left.rows.length, width(left), (r, c) => apply(this.cell(left, r, c), this.cell(right, r, c)));
  }

  private sum(inBrackets: boolean): Matrix {
    let value = this.product(inBrackets);
    while (!(inBrackets && this.source.afterBlank && this.source.sees(/[+-]\S/y))) {
      const operator = this.source.match(/[+-]/y);
      if (!operator) break;
      value = this.combine(operator, value, this.product(inBrackets));
    }
    return value;
  }

  private product(inBrackets: boolean): Matrix {
    let value = this.signed(() => this.power(inBrackets));
    for (let operator = this.source.match(/\.?[*/]/y); operator; operator = this.source.match(/\.?[*/]/y)) {
      const factor = this.signed(() => this.power(inBrackets));
      value = this.combine(operator, value, factor);
    }
    return value;
  }

  private signed(operand: () => Matrix): Matrix {
    let negative = false;
    for (let sign = this.source.match(/[+-]/y); sign; sign = this.source.match(/[+-]/y))
      negative = negative !== (sign === "-");
    return negative ? this.map(operand(), (x) => -x) : operand();
  }

  private power(inBrackets: boolean): Matrix {
    let value = this.operand(inBrackets);
    for (;;) {
      const base = value;
      const operator = this.source.match(/\.?\^/y);
      if (operator) {
        const exponent = this.signed(() => this.operand(inBrackets));
        value = this.combine(operator, base, exponent);
      } else if (!this.source.afterBlank && this.source.match(/\.?'/y)) {
        value = this.build(width(base), base.rows.length, (row, column) => base.rows[column][row] ?? NaN);
      } else return value;
    }
  }

  private operand(inBrackets: boolean): Matrix {
    try {
      refuseAbove(limits.nesting, ++this.depth, "nested brackets", this.source);
      const next = this.source.peek();
      if (next === "'" || next === '"') return scalar(this.source.quoted());
      if (this.source.take("[")) return this.literal("]");
      if (this.source.take("{")) return this.literal("}");
      if (next === "(") return this.parenthesised();
      if (next === "@") throw this.unsupported("a function handle");
      const digits = this.source.match(numberPattern);
      if (digits) return scalar(Number(digits.replace(/d/i, "e")));
      const name = this.source.match(namePattern);
      if (!name) throw this.source.unexpected("a number");
      return this.named(name, this.source.peek() === "(" && !(inBrackets && this.source.afterBlank));
    } finally {
      this.depth--;
    }
  }

  private parenthesised(): Matrix {
    this.source.expect("(");
    const value = this.expression();
    if (this.source.sees(/[=~<>&|]/y)) throw this.unsupported("a comparison");
    this.source.expect(")");
    return value;
  }

  private named(name: string, called: boolean): Matrix {
    const variable = this.variables.get(name);
    if (variable instanceof FirebreakError) throw variable;
    if (variable && !called) return variable;
    if (variable) {
      const [rows, columns] = this.subscripts(variable);
      return this.build(rows.length, columns.length, (row, column) => this.cell(variable, rows[row], columns[column]));
    }
    const constant = name === "end" ? this.last : constants.get(name);
    if (constant !== undefined && !called) return scalar(constant);
    const apply = functions.get(name);
    if (apply && called) return this.map(this.parenthesised(), apply);
    throw this.unsupported(called ? `a call of ${name}()` : `"${name}", which the file does not define`);
  }

  private literal(closer: string): Matrix {
    const { source } = this;
    const opened = source.line;
    const rows: Matrix["rows"] = [];
    const lines: number[] = [];
    // The rows that the current line of elements fills: one, unless whole tables are being joined.
    let block: Matrix["rows"] = [];
    for (;;) {
      const next = source.peek();
      if (next === "") throw source.error(`the table that starts here has no closing "${closer}"`, "syntax", opened);
      if (next === ";" || next === "\n" || next === closer) {
        source.take(next);
        refuseAbove(limits.rows, rows.length, "rows", source);
        if (next === closer) return { rows, lines };
        block = [];
        continue;
      }
      const line = source.line;
      const plain = block.length <= 1 ? source.match(plainElement) : undefined;
      this.spend(1);
      if (plain !== undefined && block.length === 1) block[0].push(Number(plain));
      else {
        const element = plain === undefined ? this.expression(true) : scalar(Number(plain));
        // Each element of a cell array is one cell, whatever it holds.
        const part = closer === "}" && !isScalar(element) ? scalar("") : element;
        if (!isScalar(part)) this.spend(part.rows.length * (width(part) + 4));
        if (block.length === 0) {
          block = part.rows.map(() => []);
          for (const row of block) rows.push(row);
          for (const index of block.keys()) lines.push(part.lines?.[index] ?? line);
        }
        if (part.rows.length > 0 && part.rows.length !== block.length)
          throw source.error("joined tables differ in height");
        for (const [index, row] of part.rows.entries()) for (const value of row) block[index].push(value);
      }
      if (!source.take(",") && !source.afterBlank && !`;\n${closer}`.includes(source.peek())) {
        throw source.unexpected("a blank or a comma between numbers");
      }
    }
  }
}
