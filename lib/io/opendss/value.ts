import { type Complex, complex } from "../../math/complex.js";
import { Problem, quote } from "./problem.js";
import { itemsOf } from "./scanner.js";

const degree = Math.PI / 180;
const unary = new Map<string, (x: number) => number>([
  ["sqrt", Math.sqrt],
  ["sqr", (x) => x * x],
  ["inv", (x) => 1 / x],
  ["ln", Math.log],
  ["log10", Math.log10],
  ["exp", Math.exp],
  ["sin", (x) => Math.sin(x * degree)],
  ["cos", (x) => Math.cos(x * degree)],
  ["tan", (x) => Math.tan(x * degree)],
  ["asin", (x) => Math.asin(x) / degree],
  ["acos", (x) => Math.acos(x) / degree],
  ["atan", (x) => Math.atan(x) / degree],
]);
const binary = new Map<string, (y: number, x: number) => number>([
  ["+", (y, x) => y + x],
  ["-", (y, x) => y - x],
  ["*", (y, x) => y * x],
  ["/", (y, x) => y / x],
  ["^", (y, x) => y ** x],
  ["atan2", (y, x) => Math.atan2(y, x) / degree],
]);

/** Metres in each unit of length. 0 stands for "none", which converts to anything one for one. */
const metres = new Map<string, number>([
  ["no", 0],
  ["mi", 1609.344],
  ["kf", 304.8],
  ["km", 1000],
  ["m", 1],
  ["me", 1],
  ["ft", 0.3048],
  ["fe", 0.3048],
  ["in", 0.0254],
  ["cm", 0.01],
  ["mm", 0.001],
]);

/** One property's text, and each way of reading it. The interpreter reuses a single one for speed. */
export class Value {
  text = "";
  quoted = false;

  constructor(private readonly variables: ReadonlyMap<string, string>) {}

  /** Takes a token, with a leading `@variable` replaced. */
  set(text: string, quoted: boolean): this {
    const variable = text.charCodeAt(0) === 64;
    this.text = variable ? this.expand(text) : text;
    this.quoted = quoted || variable;
    return this;
  }

  expand(text: string): string {
    const end = text.includes("^") ? text.indexOf("^") : text.indexOf(".");
    const stored = this.variables.get((end < 0 ? text : text.slice(0, end)).toLowerCase());
    return stored === undefined ? text : stored + (end < 0 ? "" : text.slice(end));
  }

  /** A name, in lower case. */
  word(): string {
    return (this.quoted ? this.text.trim() : this.text).toLowerCase();
  }

  number(): number {
    const value = this.quoted ? this.evaluate() : decimal(this.text);
    if (Number.isFinite(value) && this.text !== "") return value;
    throw new Problem(`${quote(this.text)} is not a number`, "syntax");
  }

  positive(): number {
    const value = this.number();
    if (value > 0) return value;
    throw new Problem(`must be above 0, not ${value}`);
  }

  nonNegative(): number {
    const value = this.number();
    if (value >= 0) return value;
    throw new Problem(`must not be negative, but is ${value}`);
  }

  /** A percentage, as a fraction. */
  percent(): number {
    return this.number() / 100;
  }

  integer(least: number, most: number): number {
    const value = Math.round(this.number());
    if (value >= least && value <= most) return value;
    throw new Problem(`must be from ${least} to ${most}, not ${value}`);
  }

  powerFactor(): number {
    const value = this.number();
    if (value !== 0 && Math.abs(value) <= 1) return value;
    throw new Problem(`a power factor lies between -1 and 1 and is not 0, but this is ${value}`);
  }

  flag(): boolean {
    const letter = this.word()[0];
    if (letter === "y" || letter === "t") return true;
    if (letter === "n" || letter === "f") return false;
    throw new Problem(`${quote(this.text)} is neither yes nor no`, "syntax");
  }

  /** The first of `options` that the text abbreviates, or that it starts with. */
  choice<T extends string>(...options: T[]): T {
    const word = this.word();
    const found = word && options.find((option) => option.startsWith(word) || word.startsWith(option));
    if (found) return found;
    throw new Problem(`${quote(this.text)} is not one of ${options.join(", ")}`, "syntax");
  }

  /** As `choice`. OpenDSS looks only at the first letter of these, so any word with an option's will do. */
  byInitial<T extends string>(...options: T[]): T {
    const [initial] = this.word();
    return options.find((option) => option[0] === initial) ?? this.choice(...options);
  }

  isDelta(): boolean {
    const word = this.word();
    if (word[0] === "w" || word[0] === "y" || word === "ln") return false;
    if (word[0] === "d" || word === "ll") return true;
    throw new Problem(`${quote(this.text)} is neither wye nor delta`, "syntax");
  }

  /** Metres in the unit named, or 0 for none. */
  unit(): number {
    const size = metres.get(this.word().slice(0, 2));
    if (size !== undefined) return size;
    throw new Problem(`${quote(this.text)} is not one of none, mi, kft, km, m, ft, in, cm, mm`, "syntax");
  }

  /** Reads each item of an array in turn. */
  map<T>(read: (item: Value) => T, text = this.text): T[] {
    const item = new Value(this.variables);
    const results: T[] = [];
    for (const items = itemsOf(text); items.next(); ) {
      if (items.name !== "") throw new Problem(`${quote(`${items.name}=`)} has no place in an array`, "syntax");
      if (items.value !== "") results.push(read(item.set(items.value, items.quoted)));
    }
    return results;
  }

  numbers(text = this.text): number[] {
    return this.map((item) => item.number(), text.replaceAll("|", " "));
  }

  /** `[real, imaginary]`. */
  complex(): Complex {
    const parts = this.numbers();
    if (parts.length === 0 || parts.length > 2) throw new Problem(`${quote(this.text)} is not [r, x]`, "syntax");
    return complex(parts[0], parts[1]);
  }

  /** A symmetric matrix, row-major, from its lower triangle or all of it. The lower triangle wins, as in OpenDSS. */
  matrix(order: number, onSurplus: () => void): number[] {
    let rows = this.text.split("|").map((row) => this.numbers(row));
    while (rows.at(-1)?.length === 0) rows.pop();
    const matrix = new Array<number>(order * order).fill(0);
    if (rows.every((row) => row.every((entry) => entry === 0))) return matrix;
    if (rows.length === 1 && order > 1) rows = unflatten(rows[0], order) ?? rows;
    if (rows.length < order || rows.some((row, i) => i < order && row.length <= i)) {
      throw new Problem(`too few entries for ${order} phases; the number of phases must come before the matrix`);
    }
    if (rows.length > order || rows.some((row) => row.length > order)) onSurplus();
    for (let i = 0; i < order; i++) {
      for (let j = 0; j <= i; j++) matrix[i * order + j] = matrix[j * order + i] = rows[i][j];
    }
    return matrix;
  }

  /** Reverse Polish, with angles in degrees. NaN if it is malformed. */
  private evaluate(depth = 0): number {
    const stack: number[] = [];
    const pop = () => stack.pop() ?? Number.NaN;
    for (const token of this.text.toLowerCase().split(/[\s,]+/)) {
      if (token === "") continue;
      const one = unary.get(token);
      const two = binary.get(token);
      const stored = this.variables.get(token);
      if (one) stack.push(one(pop()));
      else if (two) {
        const x = pop();
        stack.push(two(pop(), x));
      } else if (token === "pi") stack.push(Math.PI);
      else if (token === "swap") stack.push(pop(), pop());
      else if (token === "rolldn") stack.unshift(pop());
      else if (token === "rollup") stack.push(stack.shift() ?? Number.NaN);
      else if (stored !== undefined && depth === 0) stack.push(new Value(this.variables).set(stored, true).evaluate(1));
      else stack.push(Number(token));
    }
    return stack.some(Number.isNaN) ? Number.NaN : pop();
  }
}

const powersOfTen = Array.from({ length: 16 }, (_, k) => Number(`1e${k}`));

/** `Number`, made quick for plain decimals of up to 15 digits, where one division is correctly rounded. */
function decimal(text: string): number {
  if (text.length > 15) return Number(text);
  let digits = 0;
  let point = -1;
  for (let k = 0; k < text.length; k++) {
    const digit = text.charCodeAt(k) - 48;
    if (digit >= 0 && digit <= 9) digits = digits * 10 + digit;
    else if (digit === -2 && point < 0 && k > 0) point = k;
    else return Number(text);
  }
  return point < 0 ? digits : digits / powersOfTen[text.length - 1 - point];
}

/** Rows for a matrix written without `|`, if the count of entries shows its form. */
function unflatten(entries: number[], order: number): number[][] | undefined {
  const full = entries.length === order * order;
  if (!full && entries.length !== (order * (order + 1)) / 2) return undefined;
  return Array.from({ length: order }, (_, i) => {
    const start = full ? i * order : (i * (i + 1)) / 2;
    return entries.slice(start, start + i + 1);
  });
}

/** How many of unit `to` make one of unit `from`, each given in metres. */
export const unitRatio = (from: number, to: number): number => (from === 0 || to === 0 ? 1 : from / to);
