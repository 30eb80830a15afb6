import { FirebreakError } from "../../errors.js";
import { indexFunctions } from "./columns.js";
import { Evaluator, isScalar, type Matrix, namePattern, scalar, type Variables, width } from "./expression.js";
import { Scanner } from "./scanner.js";

/** Commands that cannot change a case. */
const harmless = new Set(["clc", "close", "disp", "display", "format", "fprintf", "printf", "warning", "savecase"]);
const blockOpeners = new Set(["if", "for", "parfor", "while", "switch", "try"]);
const blockEnds = new Set(["end", "endif", "endfor", "endwhile", "endswitch", "endfunction"]);

export interface Script {
  variables: Variables;
  /** What the file's function returns; empty for a plain script. */
  outputs: string[];
}

/** Follows the assignments of a MATLAB file in order. Nothing in the file is ever executed. */
export function interpret(text: string, file: string): Script {
  return new Interpreter(new Scanner(text, file)).run();
}

class Interpreter {
  private readonly variables: Variables = new Map();
  /** Names that have fields. */
  private readonly structures = new Set<string>();
  private readonly evaluator: Evaluator;
  private outputs: string[] | undefined;

  constructor(private readonly source: Scanner) {
    this.evaluator = new Evaluator(source, this.variables);
  }

  run(): Script {
    while (this.nextStatement() && this.statement());
    return { variables: this.variables, outputs: this.outputs ?? [] };
  }

  private nextStatement(): boolean {
    while (this.source.take("\n") || this.source.take(";") || this.source.take(","));
    return this.source.peek() !== "";
  }

  private atEnd(): boolean {
    return ";,\n".includes(this.source.peek());
  }

  /** False where the file's own function ends. */
  private statement(): boolean {
    const { source } = this;
    if (source.peek() === "[") return this.indexConstants();
    const name = source.match(namePattern);
    if (!name) throw source.unexpected("an assignment such as mpc.bus = [...]");
    if (name === "return" || (name === "function" && this.outputs)) return false;
    if (name === "function") {
      const names = source.peek() === "[" ? this.nameList() : [source.match(namePattern) ?? ""];
      this.outputs = source.take("=") ? names : [];
      source.skipStatement();
    } else if (name === "define_constants") {
      for (const [constant, value] of [...indexFunctions.values()].flat()) this.variables.set(constant, scalar(value));
    } else if (name === "if") this.branch();
    else if (name === "else" || name === "elseif") this.skipBlock(false);
    else if (harmless.has(name) || (name === "clear" && this.variables.size === 0)) source.skipStatement();
    else if (blockOpeners.has(name)) throw this.evaluator.unsupported(`a "${name}" block`);
    else if (!blockEnds.has(name)) this.assignment(name);
    return true;
  }

  private nameList(): string[] {
    this.source.expect("[");
    const names: string[] = [];
    while (!this.source.take("]")) {
      const name = this.source.match(namePattern) ?? this.source.match(/~/y);
      if (!name) throw this.source.unexpected("a name");
      names.push(name);
      this.source.take(",");
    }
    return names;
  }

  /** `[PQ, PV, ...] = idx_bus` and its like. */
  private indexConstants(): true {
    const names = this.nameList();
    this.source.expect("=");
    const called = this.source.match(namePattern) ?? "";
    const values = indexFunctions.get(called);
    if (!values || names.length > values.length) throw this.evaluator.unsupported(`a call of ${called}()`);
    for (const [index, name] of names.entries()) this.variables.set(name, scalar(values[index][1]));
    this.source.skipStatement();
    return true;
  }

  /** An `if` on a flag that the file sets. */
  private branch(): void {
    for (;;) {
      const condition = this.evaluator.number(this.evaluator.expression());
      if (!this.atEnd()) throw this.evaluator.unsupported('an "if" on anything but one number');
      if (condition !== 0 || this.skipBlock(true) !== "elseif") return;
    }
  }

  private skipBlock(stopAtElse: boolean): string {
    for (let depth = 0; this.nextStatement(); this.source.skipStatement()) {
      const word = this.source.match(namePattern) ?? "";
      if (blockOpeners.has(word)) depth++;
      if (blockEnds.has(word) && depth-- === 0) return word;
      if (stopAtElse && depth === 0 && (word === "else" || word === "elseif")) return word;
    }
    throw this.source.error('an "if" has no "end"');
  }

  private assignment(name: string): void {
    const { source } = this;
    const start = source.mark();
    const { columnNames, line } = source;
    source.columnNames = undefined;
    if (!name.includes(".") && !this.variables.has(name) && source.peek() !== "=") {
      if (this.structures.has(name) && this.atEnd()) return;
      throw this.evaluator.unsupported(`the command "${name}"`);
    }
    if (this.atEnd()) return;
    for (let dot = name.indexOf("."); dot >= 0; dot = name.indexOf(".", dot + 1))
      this.structures.add(name.slice(0, dot));
    try {
      if (source.take("=")) {
        if (this.structures.has(name)) throw this.evaluator.unsupported(`a new value for the whole of ${name}`);
        if (source.match(/struct\b(?:\(\))?(?=[ \t]*[;\n])/y)) return;
        const value = this.evaluator.expression();
        // Rows are copied because a later assignment to part of either table changes them in place.
        this.evaluator.spend(value.rows.length * width(value));
        const rows = value.rows.map((row) => [...row]);
        this.variables.set(name, { rows, lines: value.lines ?? rows.map(() => line), columnNames });
      } else this.assignPart(name);
      if (source.sees(/[=~<>&|{.]/y)) throw this.evaluator.unsupported(`the operator "${source.peek()}"`);
      if (!this.atEnd()) throw source.unexpected("the end of the statement");
    } catch (error) {
      if (!(error instanceof FirebreakError) || error.code !== "unsupported" || this.structures.has(name)) throw error;
      this.variables.set(name, error);
      start.restore();
      source.skipStatement();
    }
  }

  /** `table(rows, columns) = value`, within the table's present size. */
  private assignPart(name: string): void {
    const { evaluator } = this;
    const table = this.variables.get(name);
    if (table instanceof FirebreakError) throw table;
    if (!table || this.source.peek() !== "(") throw evaluator.unsupported(`this way of setting ${name}`);
    const [rows, columns] = evaluator.subscripts(table);
    if (!this.source.take("=")) throw evaluator.unsupported(`this way of setting ${name}`);
    const value: Matrix = evaluator.expression();
    if (value.rows.length === 0) throw evaluator.unsupported(`deleting part of ${name}`);
    const cells = value.rows.flat();
    const isVector = (rows.length === 1 || columns.length === 1) && (value.rows.length === 1 || width(value) === 1);
    const fits = cells.length === rows.length * columns.length && (isVector || value.rows.length === rows.length);
    if (!fits && !isScalar(value)) throw this.source.error(`the value does not fit that part of ${name}`);
    evaluator.spend(rows.length * columns.length);
    for (const [r, row] of rows.entries()) {
      for (const [c, column] of columns.entries()) {
        if (table.rows[row]?.[column] === undefined) throw evaluator.unsupported(`growing ${name}`);
        table.rows[row][column] = cells[fits ? r * columns.length + c : 0];
      }
    }
  }
}
