// The figures come first, one to a line, and then a line for each period. Numbers keep every digit.
import type { Plan, PlanPeriod } from "../../plan/plan.js";
import { Staging } from "../atomic.js";

export const periodsStart = '  "periods": [';
export const planEnd = "\n  ]\n}\n";

const defined = (record: object): [string, unknown][] =>
  Object.entries(record).filter(([, value]) => value !== undefined);

export function planHead({ periods: _, ...figures }: Plan): string {
  const head = defined(figures).map(([key, value]) => `  ${JSON.stringify(key)}: ${JSON.stringify(value)},\n`);
  return `{\n${head.join("")}${periodsStart}`;
}

/** The plan's `t`th period. `feeders` are its feeders' parts, as JSON. */
export function planPeriod(period: PlanPeriod, t: number, feeders: string[]): string {
  const entries = defined(period).map(
    ([key, value]) => `${JSON.stringify(key)}:${key === "feeders" ? `[${feeders.join()}]` : JSON.stringify(value)}`,
  );
  return `${t > 0 ? "," : ""}\n    {${entries.join()}}`;
}

/** Replaces the file in one step, so a failure leaves what was there. */
export function writePlan(file: string, plan: Plan): void {
  const staging = new Staging();
  try {
    staging.append(file, planHead(plan));
    for (const [t, period] of plan.periods.entries()) {
      const feeders = period.feeders.map((part) => JSON.stringify(part));
      staging.append(file, planPeriod(period, t, feeders));
    }
    staging.append(file, planEnd);
    staging.commit();
  } finally {
    staging.discard();
  }
}
