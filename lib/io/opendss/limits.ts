import { Problem } from "./problem.js";

/** Each is far above any real model, and bounds the time or memory that a broken one can take. */
export const scriptLimits = {
  "levels of Redirect": 64,
  "scripts read": 20_000,
  "characters of script": 1_000_000_000,
  elements: 2_000_000,
  "elements searched by BatchEdit": 30_000_000,
  "points in a shape": 40_000_000,
};

export const maxConductors = 48;
export const maxWindings = 12;

export function enforce(limit: keyof typeof scriptLimits, count: number): void {
  const most = scriptLimits[limit];
  if (count > most) throw new Problem(`more than ${most.toLocaleString("en-US")} ${limit}`, "limit-exceeded");
}
