import { InvalidArgumentError } from "commander";

/** `Number` alone would take "" for 0 and "0x10" for 16. */
const decimal = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

function parser(wanted: string, accepts: (value: number) => boolean): (text: string) => number {
  return (text) => {
    const value = decimal.test(text.trim()) ? Number(text) : Number.NaN;
    if (!Number.isFinite(value) || !accepts(value)) throw new InvalidArgumentError(`Give ${wanted}.`);
    return value;
  };
}

export const parseFraction = parser("a number from 0 to 1", (value) => value >= 0 && value <= 1);
export const parsePositive = parser("a number above 0", (value) => value > 0);
export const parseNonNegative = parser("a number, 0 or more", (value) => value >= 0);
export const parseWhole = parser("a whole number, 0 or more", (value) => Number.isSafeInteger(value) && value >= 0);
export const parseCount = parser("a whole number, 1 or more", (value) => Number.isInteger(value) && value >= 1);

/** `17` or `17-20`. */
export function parsePeriods(text: string): [number, number] {
  const match = /^(\d+)(?:-(\d+))?$/.exec(text.trim());
  const first = Number(match?.[1]);
  const last = Number(match?.[2] ?? first);
  if (!(first >= 1 && last >= first)) {
    throw new InvalidArgumentError("Give a period or a rising range, counted from 1, such as 17 or 17-20.");
  }
  return [first, last];
}

/** A parser for values with commas between them, which come back in rising order without repeats. */
export function parseList(parse: (text: string) => number): (text: string) => number[] {
  return (text) => [...new Set(text.split(",").map(parse))].sort((a, b) => a - b);
}
