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

/**
 * Finds the separator and the header together: the header is the line whose names `score` best, and 0 is no match.
 * What stands above it is a title. Blank rows, comments and repeats of the header are dropped.
 */
export function findLayout(text: string, file: string, score: (names: string[]) => number): Layout | undefined {
  const lines = text.split("\n", limits.rows + 2);
  refuseAbove(limits.rows, lines.length - 1, "rows", { file });
  const declared = /^"?sep=(.)"?\s*$/i.exec(lines[0])?.[1];
  let best: { separator: string; index: number; names: string[]; score: number } | undefined;
  for (const [index, line] of lines.slice(0, titleLines).entries()) {
    // A title may happen to hold a column's name, so the search goes on until the numbers begin.
    if (best && /(?:^|[,;|\s])"?[+-]?\d/.test(line) && score(splitLine(line, best.separator)) === 0) {
      if (best.separator !== " " && !lines[best.index].startsWith("#")) break;
    }
    for (const separator of declared ? [declared] : separators) {
      if (!line.includes(separator) || line.length > 2 ** 20) continue;
      const names = splitLine(line.replace(/^#\s*/, ""), separator);
      // Any sentence splits at blanks, so that reading comes last.
      const found = score(names) / (separator === " " ? 100 : line.startsWith("#") ? 10 : 1);
      if (found > 0 && (found > (best?.score ?? 0) || (found === best?.score && index > best.index))) {
        best = { separator, index, names, score: found };
      }
    }
  }
  if (!best) return undefined;

  const { separator, index, names } = best;
  const body = lines.slice(index + 1).map((line) => (/^\s*#(?![A-Z/]+[!?0]|N\/A|\d)/.test(line) ? "" : line));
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
