import type { Plan } from "../../plan/plan.js";
import { writeAtomic } from "../atomic.js";

/** The figures come first, one to a line, and then a line for each period. Numbers keep every digit. */
export function formatPlan({ periods, ...figures }: Plan): string {
  const head = Object.entries(figures)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `  ${JSON.stringify(key)}: ${JSON.stringify(value)},\n`);
  const body = periods.map((period) => `\n    ${JSON.stringify(period)}`);
  return `{\n${head.join("")}  "periods": [${body.join(",")}\n  ]\n}\n`;
}

/** Replaces the file in one step, so a failure leaves what was there. */
export function writePlan(file: string, plan: Plan): void {
  writeAtomic(file, formatPlan(plan));
}
