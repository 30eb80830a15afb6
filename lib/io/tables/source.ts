// Where a table's rows come from: a text file, or a sheet of a workbook.

import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { stringify } from "csv-stringify/sync";
import { type ErrorPlace, FirebreakError } from "../../errors.js";
import { listSome } from "../../network/expect.js";
import { typeOf } from "../files.js";
import { limits } from "../limits.js";
import { simplify } from "../nearest.js";
import { decodeText, readBytes } from "../text.js";
import { findLayout, type HeaderFit, type Layout } from "./layout.js";

const program = fileURLToPath(new URL("../../../dist/io/tables/workbook-process.js", import.meta.url));

/** By their first bytes: a zip archive, and a compound file. */
const forms = new Map<string, Source["form"]>([
  ["504b0304", "sheet"],
  ["d0cf11e0", "old sheet"],
]);

interface Sheet {
  name: string;
  rows: string[][];
}

export interface Source {
  text: string;
  layout: Layout | undefined;
  /** The older workbook format does not tell which cells are shown in percent. */
  form: "text" | "sheet" | "old sheet";
  /** A warning, where the code page had to be guessed. */
  guess: string[];
}

/** `book.xlsx#Risk` names a sheet. */
export function splitSheet(path: string): { file: string; sheet?: string } {
  const [, file, sheet] = /^(.*\.(?:xls[xmb]?|ods))#(.+)$/i.exec(path) ?? [];
  return file && !typeOf(path) ? { file, sheet } : { file: path };
}

/** The library is asynchronous, and a small archive can unpack to any size, so it gets a process of its own. */
function readSheets(bytes: Buffer, file: string): Sheet[] {
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    [`--max-old-space-size=${limits.workbookMib}`, program],
    {
      ...{
        input: bytes,
        env: { ...process.env, TZ: "UTC" },
        encoding: "utf8",
        maxBuffer: limits.fileBytes,
        timeout: 1000 * limits.workbookSeconds,
      },
    },
  );
  if (status === 0) return JSON.parse(stdout) as Sheet[];
  if (status !== 2)
    throw new FirebreakError("limit-exceeded", "the workbook is too large; save the sheet as CSV", { file });
  const reason = `it is neither text nor a workbook that can be read (${stderr.slice(0, 100)}); save the sheet as CSV`;
  throw new FirebreakError("unsupported", reason, { file });
}

/** Of several sheets, it takes the one that is asked for, or that has the columns, or else that is named after `what`. */
export function openSource(path: string, what: string, fit: HeaderFit, from?: ErrorPlace): Source {
  const { file, sheet: asked } = splitSheet(path);
  const bytes = readBytes(file, from);
  const form = forms.get(bytes.toString("hex", 0, 4));
  if (!form) {
    const { text, guess } = decodeText(bytes, file, from);
    return { text, guess, layout: findLayout(text, file, fit), form: "text" };
  }
  const all = readSheets(bytes, file);
  const refuse = (reason: string, sheets: { name: string }[]): FirebreakError =>
    new FirebreakError("invalid-input", `${reason} ${listSome(sheets.map(({ name }) => `"${name}"`))}`, { file });
  const sheets = all
    .filter(({ name }) => asked === undefined || name.toLowerCase() === asked.toLowerCase())
    .map(({ name, rows }) => {
      const text = stringify(rows);
      return { name, text, layout: findLayout(text, path, fit, ","), form, guess: [] };
    });
  if (sheets.length === 0) throw refuse(`there is no sheet "${asked}", only`, all);
  const fitting = sheets.filter(({ layout }) => layout && fit(layout.header.cells).complete);
  if (fitting.length < 2) return fitting[0] ?? sheets.find(({ layout }) => layout) ?? sheets[0];
  const named = fitting.filter(({ name }) => simplify(name) === simplify(what));
  if (named.length === 1) return named[0];
  throw refuse(`add #SHEET to the path, since the ${what} table could be`, fitting);
}
