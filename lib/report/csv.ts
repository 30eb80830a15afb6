import { stringify } from "csv-stringify/sync";

export type Cell = string | number | null | undefined;

/**
 * Builds a CSV table. Text that a spreadsheet would run as a formula gets a leading apostrophe; numbers stay numbers.
 * A table repeats a few names over many rows, so each name is quoted once.
 */
export class CsvTable {
  readonly #lines: string[] = [];
  readonly #quoted = new Map<string, string>();
  readonly #scale: number;

  constructor(header: string[], decimals = 6) {
    this.#scale = 10 ** decimals;
    this.add(...header);
  }

  add(...cells: Cell[]): void {
    this.#lines.push(cells.map((cell) => this.#format(cell)).join(","));
  }

  toString(): string {
    return `${this.#lines.join("\n")}\n`;
  }

  #format(cell: Cell): string | number {
    if (typeof cell === "number") return Math.round(cell * this.#scale) / this.#scale;
    if (!cell) return "";
    if (/^\w[\w.-]*$/.test(cell)) return cell;
    let quoted = this.#quoted.get(cell);
    if (quoted === undefined) {
      quoted = stringify([[cell]], { eof: false, escape_formulas: true, quoted: true });
      this.#quoted.set(cell, quoted);
    }
    return quoted;
  }
}
