// All that comes before the buses: the version, the base, two titles, and from version 34 the solver's settings.
import { FirebreakError } from "../../errors.js";
import { isNumber, isQuoted, type RawFile, splitRecord } from "./records.js";

const [oldest, newest] = [29, 35];

export function readHeader(raw: RawFile, text: string): { version: number; baseMva: number; warnings: string[] } {
  const header = raw.line("IC SBASE REV", "header");
  const change = header.number("IC", 0) !== 0;
  // Up to version 30, PSS/E itself gives it only in a comment.
  const stated = Math.floor(header.number("REV", 0)) || Number(/pss.{0,5}e[- ]?(\d\d)/i.exec(raw.comment)?.[1] ?? 0);
  skipTitles(raw);
  const version = stated || versionShown(raw.peek(), text);
  if (version < oldest || version > newest) {
    const found = version === 0 ? "does not give its version" : `is version ${version}`;
    const reason = `PSS/E RAW versions ${oldest} to ${newest} are supported, and this file ${found}; save it as one of those`;
    throw header.error(reason, "unsupported");
  }
  if (change)
    throw header.error("IC is not 0, so the file holds changes to another case; save the whole case", "unsupported");
  const baseMva = header.number("SBASE", 100);
  if (baseMva <= 0) throw header.error(`SBASE is ${baseMva}, and must be above 0`);
  if (version >= 34) {
    raw.skipKeywords();
    if (raw.peek()[0] === "0") raw.skip("system-wide");
  }
  const [first] = raw.peek();
  if (first && !isNumber(first) && first.toUpperCase() !== "Q")
    throw raw
      .line("", "bus")
      .error("the buses should start here, after the header and exactly two title lines", "syntax");
  const guess = `the file does not give its version, and is read as version ${version}, which its records fit`;
  return { version, baseMva, warnings: stated ? [] : [guess] };
}

function skipTitles(raw: RawFile): void {
  for (const { text, place } of [raw.title(), raw.title()]) {
    const [id, name, kv, kind = ""] = splitRecord(text)?.values ?? [];
    if (!isNumber(id) || !isQuoted(name) || !isNumber(kv) || !/^[1-4]$/.test(kind)) continue;
    const reason = "a title line is missing: two must follow the header, blank if need be, and this line is a bus";
    throw new FirebreakError("syntax", reason, place);
  }
}

/** By the comments between its sections, or else by the length of a bus's record. It is 0 if those do not tell. */
function versionShown(bus: string[], text: string): number {
  if (!isQuoted(bus[1]) || /system.wide|switching device|transformer adjustment/i.test(text)) return 0;
  if (/begin fixed/i.test(text)) return 33;
  if (/load data, begin generator/i.test(text)) return 30;
  return { 9: 32, 11: 30, 13: 33 }[bus.length] ?? 0;
}
