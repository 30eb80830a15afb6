import { readBytes, readText } from "../text.js";
import type { Deck } from "./deck.js";
import { enforce } from "./limits.js";
import { located, type Place, Problem, quote } from "./problem.js";
import { itemsOf, Scanner } from "./scanner.js";
import { Value } from "./value.js";

export interface ArrayFile {
  written: string;
  /** Undefined if it is missing. */
  path: string | undefined;
  from: Place;
  /** Bytes in each little-endian number, or 0 for text. */
  width: 0 | 4 | 8;
  /** From 0. */
  column: number;
  /** Numbers in each record of a binary file. */
  columns: number;
  header: boolean;
}

export function arrayFile(deck: Deck, written: string, width: ArrayFile["width"], column = 0, columns = 1): ArrayFile {
  const path = deck.finder.find(deck.folder, written);
  return { written, path, from: { ...deck.place }, width, column, columns, header: false };
}

/** The file that a value such as `(file=loads.csv col=2 header=yes)` names, if it is of that form. */
export function namedFile(value: Value, deck: Deck): ArrayFile | undefined {
  const items = itemsOf(value.text);
  if (!items.next() || items.name === "") return undefined;
  const item = new Value(new Map());
  const form = item.set(items.name, false).choice("file", "csvfile", "sngfile", "dblfile");
  const file = arrayFile(deck, value.expand(items.value), form === "sngfile" ? 4 : form === "dblfile" ? 8 : 0);
  while (items.next()) {
    const option = item.set(items.name || items.value, false).choice("column", "header");
    item.set(items.value, items.quoted);
    if (option === "header") file.header = item.flag();
    else file.column = item.integer(1, 100_000) - 1;
  }
  return file;
}

/** Reads at most `most` numbers. */
export function readArrayFile(file: ArrayFile, most: number): number[] {
  const { path, width, column, columns } = file;
  if (path === undefined) throw new Problem(`cannot find ${quote(file.written)}`, "file-not-found");
  if (width !== 0) {
    const bytes = readBytes(path, file.from);
    if (bytes.length % (width * columns)) throw new Problem(`${path} is not made of ${width * columns}-byte records`);
    const count = Math.min(most, bytes.length / (width * columns));
    enforce("points in a shape", count);
    const at = (k: number) => (k * columns + column) * width;
    return Array.from({ length: count }, (_, k) =>
      width === 4 ? bytes.readFloatLE(at(k)) : bytes.readDoubleLE(at(k)),
    );
  }
  const values: number[] = [];
  const lines = new Scanner(readText(path, file.from));
  const cell = new Value(new Map());
  if (file.header) lines.nextLine();
  try {
    while (values.length < most && lines.nextLine()) {
      if (!lines.next()) continue;
      for (let k = 0; k < column; k++) if (!lines.next()) throw new Problem(`there is no column ${column + 1}`);
      enforce("points in a shape", values.push(cell.set(lines.value, lines.quoted).number()));
    }
  } catch (error) {
    throw located(error, { file: path, line: lines.line });
  }
  return values;
}

/** An array of numbers, written out or in a file. */
export function numbersOf(value: Value, deck: Deck): number[] {
  const file = namedFile(value, deck);
  return file ? readArrayFile(file, Number.POSITIVE_INFINITY) : value.numbers();
}

/** An array of names, written out or one to a line of a file. */
export function namesOf(value: Value, deck: Deck): string[] {
  const file = namedFile(value, deck);
  if (file === undefined) return value.map((item) => item.word());
  if (file.path === undefined) throw new Problem(`cannot find ${quote(file.written)}`, "file-not-found");
  const names: string[] = [];
  for (const lines = new Scanner(readText(file.path, file.from)); lines.nextLine(); ) {
    if (lines.next()) names.push(lines.value.toLowerCase());
  }
  return names;
}

export function matrixOf(value: Value, order: number, label: string, deck: Deck): number[] {
  return value.matrix(order, () => deck.warn("Matrices with more entries than phases are cut to size", label));
}
