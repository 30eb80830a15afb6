import { CsvError, parse } from "csv-parse/sync";
import { FirebreakError } from "../../errors.js";
import { limits, refuseAbove } from "../limits.js";

export interface Row {
  cells: string[];
  line: number;
}

export interface Layout {
  separator: string;
  header: Row;
  rows: Row[];
}

const separators = [",", ";", "\t", "|", " "];
/** How far down a header is looked for. */
const titleLines = 200;

/** Without the blanks around it, or the wrapping that keeps a spreadsheet from changing it. */
function clean(cell: string): string {
  const text = cell.replace(/[\u200b\u2060]/g, "").trim();
  return text.length > 1 && /^(?:=?".*"|'.*')$/.test(text) ? text.slice(text[0] === "=" ? 2 : 1, -1).trim() : text;
}

function split(lines: string[], separator: string, firstLine: number): Row[] {
  const source = separator === " " ? lines.map((line) => line.trim().replace(/\s+/g, " ")) : lines;
  const records: string[][] = parse(source.join("\n"), {
    delimiter: separator,
    record_delimiter: "\n",
    relax_column_count: true,
    relax_quotes: true,
    ltrim: separator !== "\t" && separator !== " ",
  });
  let next = firstLine;
  return records.map((cells) => {
    const line = next++;
    for (const cell of cells) if (cell.includes("\n")) next += cell.split("\n").length - 1;
    return { cells: cells.map(clean), line };
  });
}

/** One line on its own: a title's stray quote must not swallow the header. */
function splitLine(line: string, separator: string): string[] {
  try {
    return split([line], separator, 1)[0]?.cells ?? [];
  } catch {
    return [];
  }
}

/** How well a line's names fit a table: how many of its columns they have, and whether all that it needs. */
export type HeaderFit = (names: string[]) => { score: number; complete: boolean };

/** The separator and the header are found together, as the line and the split that fit best. */
function findHeader(lines: string[], fit: HeaderFit, known?: string) {
  const declared = known ?? /^"?sep=(.)"?\s*$/i.exec(lines[0])?.[1];
  let best = { separator: "", index: -1, names: [""], score: 0, settled: false };
  for (const [index, line] of lines.slice(0, titleLines).entries()) {
    for (const separator of declared ? [declared] : separators) {
      // A table of one column has no separator.
      if ((separator !== "," && !line.includes(separator)) || line.length > 2 ** 20) continue;
      const names = splitLine(line.replace(/^#\s*/, ""), separator);
      const { score: plain, complete } = fit(names);
      // Any sentence splits at blanks, and a comment may describe the columns, so those readings come last.
      const score = plain / (separator === " " ? 100 : line.startsWith("#") ? 10 : 1);
      if (score > best.score) best = { separator, index, names, score, settled: complete && score === plain };
    }
    // A title may happen to hold a column's name, so the search goes on until the numbers begin.
    if (best.settled && index > best.index && /(?:^|[,;|\s])"?[+-]?\d/.test(line)) break;
  }
  return best.score > 0 ? best : undefined;
}

/** A spreadsheet's `#N/A` or `#REF!`, or `#12`, is a value and not a comment. */
const comment = /^\s*(?:```|#(?![A-Z/]+[!?0]|N\/A|\d))/;

/** What stands above the header is a title. Blank rows, comments and repeats of the header are dropped. */
export function findLayout(text: string, file: string, fit: HeaderFit, knownSeparator?: string): Layout | undefined {
  const lines = text.split("\n", limits.rows + 2);
  refuseAbove(limits.rows, lines.length - 1, "rows", { file });
  const header = findHeader(lines, fit, knownSeparator);
  if (!header) return undefined;

  const { separator, index, names } = header;
  let cellCount = lines.length;
  for (let at = text.indexOf(separator); at >= 0; at = text.indexOf(separator, at + 1)) cellCount++;
  refuseAbove(limits.tableCells, cellCount, "cells", { file });
  const body = lines.slice(index + 1).map((line) => (comment.test(line) ? "" : line));
  try {
    const isHeader = (cells: string[]) => cells.length === names.length && cells.every((cell, k) => cell === names[k]);
    const rows = split(body, separator, index + 2).filter(({ cells }) => cells.some(Boolean) && !isHeader(cells));
    return { separator, header: { cells: names, line: index + 1 }, rows };
  } catch (cause) {
    if (!(cause instanceof CsvError)) throw cause;
    const odd = body.findIndex((line) => line.split('"').length % 2 === 0);
    const line = odd < 0 ? undefined : index + 2 + odd;
    throw new FirebreakError("syntax", "a quote is not closed", { file, line, cause });
  }
}
