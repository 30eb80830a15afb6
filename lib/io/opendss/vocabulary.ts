import { closest, distance } from "fastest-levenshtein";
import { Problem, quote } from "./problem.js";

/** An ordered list of words in any letter case. An abbreviation means the first word that starts with it. */
export class Vocabulary {
  private readonly spellings = new Map<string, number>();

  constructor(readonly words: readonly string[]) {}

  /** The word's position, or -1. */
  find(spelling: string): number {
    const known = this.spellings.get(spelling);
    if (known !== undefined) return known;
    const lower = spelling.toLowerCase();
    let index = this.words.indexOf(lower);
    if (index < 0 && lower !== "") index = this.words.findIndex((word) => word.startsWith(lower));
    if (index >= 0 && this.spellings.size < 1000) this.spellings.set(spelling, index);
    return index;
  }

  unknown(what: string, spelling: string): Problem {
    const lower = spelling.slice(0, 60).toLowerCase();
    const nearest = closest(lower, this.words);
    const hint = distance(lower, nearest) <= 2 ? `; did you mean "${nearest}"?` : "";
    return new Problem(`unknown ${what} ${quote(spelling)}${hint}`, "syntax");
  }
}

export const words = (list: string): string[] => list.trim().split(/\s+/);
