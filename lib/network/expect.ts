import { type ErrorPlace, FirebreakError } from "../errors.js";

export interface Range {
  holds(value: number): boolean;
  description: string;
}

export const finite: Range = { holds: Number.isFinite, description: "a finite number" };
export const positive: Range = { holds: (x) => x > 0 && x < Infinity, description: "a number above 0" };
export const nonNegative: Range = { holds: (x) => x >= 0 && x < Infinity, description: "a number from 0 up" };
export const share: Range = { holds: (x) => x >= 0 && x <= 1, description: "a number from 0 to 1" };
export const efficiency: Range = { holds: (x) => x > 0 && x <= 1, description: "above 0 and at most 1" };
export const rating: Range = { holds: (x) => x > 0, description: "above 0, or Infinity for no limit" };
export const lowerLimit: Range = { holds: (x) => x < Infinity, description: "a number or -Infinity" };
export const upperLimit: Range = { holds: (x) => x > -Infinity, description: "a number or Infinity" };

export function whole(first: number, last = Number.MAX_SAFE_INTEGER): Range {
  const description = `a whole number from ${first} ${last === Number.MAX_SAFE_INTEGER ? "up" : `to ${last}`}`;
  return { holds: (x) => Number.isInteger(x) && x >= first && x <= last, description };
}

/** The first few of a list, for a message. */
export function listSome(items: readonly (string | number)[], most = 10): string {
  const more = items.length > most ? ` and ${items.length - most} more` : "";
  return items.slice(0, most).join(", ") + more;
}

const isNotFinite = (value: unknown): boolean => !Number.isFinite(value);

function show(value: unknown): string {
  if (value === undefined) return "missing";
  if (typeof value === "object" && value !== null) return Array.isArray(value) ? "a list" : "an object";
  return typeof value === "string" ? `"${value}"` : String(value);
}

/** Checks on one thing that a caller may have built without types. Its name and place are worked out only on failure. */
export class Expect {
  constructor(
    private readonly subject: () => string,
    private readonly place: () => ErrorPlace = () => ({}),
  ) {}

  fail(reason: string): never {
    throw new FirebreakError("invalid-input", `${this.subject()}: ${reason}`, this.place());
  }

  wrong(name: string, value: unknown, wanted: string): never {
    this.fail(`${name} is ${show(value)}, and must be ${wanted}`);
  }

  number(name: string, value: unknown, range: Range): void {
    if (typeof value !== "number" || !range.holds(value)) this.wrong(name, value, range.description);
  }

  fields<T>(item: T, range: Range, ...keys: (keyof T & string)[]): void {
    for (const key of keys) this.number(key, item[key], range);
  }

  optional<T>(item: T, range: Range, ...keys: (keyof T & string)[]): void {
    for (const key of keys) if (item[key] !== undefined) this.number(key, item[key], range);
  }

  /** Limits that leave room for a value. */
  interval<T>(item: T, low: keyof T & string, high: keyof T & string): void {
    this.number(low, item[low], lowerLimit);
    this.number(high, item[high], upperLimit);
    if (item[low] > item[high]) this.fail(`${low} (${item[low]}) is above ${high} (${item[high]})`);
  }

  oneOf(name: string, value: unknown, allowed: readonly unknown[]): void {
    if (!allowed.includes(value)) this.wrong(name, value, allowed.map(show).join(" or "));
  }

  flag(name: string, value: unknown): void {
    if (typeof value !== "boolean") this.wrong(name, value, "true or false");
  }

  text(name: string, value: unknown): void {
    if (typeof value !== "string" || value === "") this.wrong(name, value, "text that is not empty");
  }

  object(name: string, value: unknown): void {
    if (typeof value !== "object" || value === null || Array.isArray(value)) this.wrong(name, value, "an object");
  }

  list(name: string, value: unknown, length?: number): void {
    if (!Array.isArray(value)) this.wrong(name, value, "a list");
    if (length !== undefined && value.length !== length)
      this.fail(`${name} has ${value.length} entries, and needs ${length}`);
  }

  objects(name: string, values: readonly unknown[]): void {
    this.list(name, values);
    for (let index = 0; index < values.length; index++) {
      if (typeof values[index] !== "object" || values[index] === null) this.object(`${name}[${index}]`, values[index]);
    }
  }

  numbers(name: string, values: readonly unknown[], range: Range, length?: number): void {
    this.list(name, values, length);
    // Most of a study's numbers come through here.
    if (range === finite && values.findIndex(isNotFinite) < 0) return;
    for (let index = 0; index < values.length; index++) {
      const value = values[index];
      if (typeof value !== "number" || !range.holds(value)) this.wrong(`${name}[${index}]`, value, range.description);
    }
  }
}
