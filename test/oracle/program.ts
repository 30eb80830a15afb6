// A MILP as the text of an LP file.

/** Coefficients by column. The column "1" is the constant. */
export type Terms = [number, string][];
export const times = (factor: number, terms: Terms): Terms => terms.map(([value, name]) => [factor * value, name]);
export const big = 200;
const within = (limit: number) => Math.max(-big, Math.min(big, limit));
export const radians = (degrees: number) => (degrees * Math.PI) / 180;

export class Program {
  readonly #bounds: string[] = [];
  readonly #binaries: string[] = [];
  readonly #rows: string[] = [];

  column(low: number, high: number): string {
    const name = `x${this.#bounds.length}`;
    this.#bounds.push(`${low} <= ${name} <= ${high}`);
    return name;
  }

  /** `fixed` holds it on or off. */
  binary(fixed?: boolean): string {
    const name = this.column(Number(fixed ?? 0), Number(fixed ?? 1));
    this.#binaries.push(name);
    return name;
  }

  /** A column from `low` to `high` while `status` is 1, and 0 otherwise. */
  switched(low: number, high: number, status: string): string {
    const name = this.column(Math.min(within(low), 0), Math.max(within(high), 0));
    this.atMost([1, name], [-within(high), status]);
    this.atMost([-1, name], [within(low), status]);
    return name;
  }

  atMost(...terms: Terms): void {
    this.#rows.push(`${text(terms)} <= 0`);
  }

  zero(...terms: Terms): void {
    this.#rows.push(`${text(terms)} = 0`);
  }

  /** The terms lie from `low` to `high` while `status` is 1. `reach` is more than they can ever be out by. */
  while(status: string, terms: Terms, low: number, high: number, reach: number): void {
    if (high < Infinity) this.atMost(...terms, [-high - reach, "1"], [reach, status]);
    if (low > -Infinity) this.atMost(...times(-1, terms), [low - reach, "1"], [reach, status]);
  }

  format(objective: Terms): string {
    const rest = ["Bounds", "one = 1", ...this.#bounds, "Generals", ...this.#binaries, "End"];
    return ["Minimize", text(objective), "Subject To", ...this.#rows, ...rest].join("\n");
  }
}

function text(terms: Terms): string {
  const merged = new Map([["one", 0]]);
  for (const [value, given] of terms) {
    const name = given === "1" ? "one" : given;
    merged.set(name, (merged.get(name) ?? 0) + value);
  }
  return [...merged].map(([name, value]) => `${value < 0 ? "-" : "+"} ${Math.abs(value)} ${name}`).join(" ");
}
