import { distance } from "fastest-levenshtein";

/** A name without its letter case, spaces and punctuation. */
export function simplify(name: string): string {
  return name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
}

/** The known name that `name` is most likely a slip for, if any is close. */
export function nearest(name: string, known: Iterable<string>): string | undefined {
  const typed = simplify(name).slice(0, 100);
  let best: string | undefined;
  let least = Math.max(1, typed.length / 2) + 0.1;
  for (const candidate of known) {
    const simple = simplify(candidate);
    const overlaps = Math.min(simple.length, typed.length) >= 3 && (simple.includes(typed) || typed.includes(simple));
    const edits = distance(typed, simple);
    const cost = overlaps ? Math.min(edits, 1.5 + edits / 1000) : edits;
    if (cost < least) [best, least] = [candidate, cost];
  }
  return best;
}

/** The end of a message about an unknown name. */
export function suggestion(name: string, known: Iterable<string>): string {
  const found = nearest(name, known);
  return found === undefined ? "" : `; did you mean "${found}"?`;
}
