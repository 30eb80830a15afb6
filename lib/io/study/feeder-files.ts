// Copies a feeder's files for a machine that cannot see them. A script names its files only as it runs, so this starts
// from a guess, and adds what the reader then finds missing.

import { dirname } from "node:path";
import { sum } from "../../math/arrays.js";
import { copying, emptyCopy, type FileCopy, files, type Question, typeOf, withFiles } from "../files.js";
import { Finder } from "../opendss/files.js";
import { splitSheet } from "../tables/source.js";
import { readBytes } from "../text.js";
import type { FeederSource } from "./feeder.js";

/** A year of shapes for every load can run to gigabytes, of which a circuit keeps a day. */
const mostAddedBytes = 32e6;
const namesFile =
  /^[ \t]*(redirect|compile|buscoords|latlongcoords)[ \t]+(?:file=)?(?:["'([{]([^"')\]}\r\n]+)|([^\s!]+))/gim;

/** A file that cannot be read is left for the reader to report. */
function copyFile(path: string): Buffer | undefined {
  try {
    const bytes = readBytes(path);
    files().real(path);
    return bytes;
  } catch {
    return undefined;
  }
}

export function guessFiles({ master, storage, risk, switches }: FeederSource): FileCopy {
  const copy = emptyCopy();
  const finder = new Finder(() => {});
  withFiles(copying(copy), () => {
    for (const table of [storage, risk, switches])
      if (typeof table === "object" && "file" in table) copyFile(splitSheet(table.file).file);
    const scripts = new Set([master.file]);
    for (const script of scripts) {
      for (const [, command, quoted, bare] of copyFile(script)?.toString("latin1").matchAll(namesFile) ?? []) {
        const found = finder.find(dirname(script), quoted ?? bare);
        if (found !== undefined && /coords/i.test(command)) copyFile(found);
        else if (found !== undefined) scripts.add(found);
      }
    }
  });
  return copy;
}

/** A file that was looked for will be read next, so it goes in whole. Adds nothing, and says so, if that is too much. */
export function addFiles(copy: FileCopy, questions: Question[]): boolean {
  return withFiles(copying(copy), () => {
    const wanted = new Set(
      questions.flatMap(([kind, path]) => (kind !== "list" && typeOf(path) === "file" ? path : [])),
    );
    if (sum(wanted, (path) => files().facts(path)?.size ?? 0) > mostAddedBytes) return false;
    for (const path of wanted) copyFile(path);
    for (const [kind, path] of questions) {
      try {
        if (kind === "list") files().list(path);
      } catch {
        // The copy has the error.
      }
    }
    return true;
  });
}
