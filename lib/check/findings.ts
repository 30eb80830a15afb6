export interface Violation {
  /** From 1; null if it concerns the whole plan. */
  period: number | null;
  what: string;
  /** How far out it is: per unit for a power or voltage, radians, MW or MWh for a battery, or 1 if it has no size. */
  amount: number;
}

/** How far an equation or a limit may be missed. */
export const tolerance = 1e-6;

/** Collects what is wrong with one period, or with the whole plan. Every comparison fails on NaN. */
export class Findings {
  constructor(
    readonly period: number | null,
    readonly violations: Violation[] = [],
    readonly notes: Violation[] = [],
  ) {}

  inPeriod(period: number): Findings {
    return new Findings(period, this.violations, this.notes);
  }

  fail(what: string, amount = 1): void {
    this.violations.push({ period: this.period, what, amount });
  }

  note(what: string, amount: number): void {
    this.notes.push({ period: this.period, what, amount });
  }

  /** `unit` is how much of the value makes one per unit. */
  equal(what: string, value: number, expected: number, unit = 1): void {
    const amount = Math.abs(value - expected) / unit;
    if (!(amount <= tolerance)) this.fail(`${what} is ${show(value)}, but should be ${show(expected)}`, amount);
  }

  within(what: string, value: number, low: number, high: number, unit = 1): void {
    const amount = Math.max(low - value, value - high) / unit;
    if (amount <= tolerance) return;
    this.fail(`${what} is ${show(value)}, ${value < low ? `below ${show(low)}` : `above ${show(high)}`}`, amount);
  }

  /** A figure that the plan states about itself, which only rounding may move. */
  restated(what: string, value: number | null | undefined, expected: number): void {
    if (value === null || value === undefined) this.fail(`${what} is missing, but should be ${show(expected)}`);
    else this.equal(what, value, expected, 0.01 * Math.max(Math.abs(expected), 1));
  }
}

export function show(value: number): string {
  return String(Number(value.toPrecision(10)));
}

/** Many breaches of one kind of limit, told as one: the worst, and how many others there are. */
export class Worst {
  count = 0;
  amount = 0;
  /** Where the worst is, and its value. */
  at = -1;
  value = 0;

  offer(at: number, value: number, excess: number): void {
    if (excess <= tolerance) return;
    this.count++;
    if (excess <= this.amount) return;
    this.amount = excess;
    this.at = at;
    this.value = value;
  }

  others(kind: string): string {
    return this.count > 1 ? `, the worst of ${this.count} ${kind}` : "";
  }
}
