import { FirebreakError } from "../errors.js";
import { range } from "../math/arrays.js";
import { limitsSwitching, type Study, scheduleKeys, switchesSections } from "../network/study.js";
import { validateSettings } from "../network/validate/study.js";
import type { SolveOptions } from "../options.js";
import { methods } from "../plan/plan.js";

function expect(holds: boolean, message: string): void {
  if (!holds) throw new FirebreakError("usage", message);
}

/** Checks the options, and gives the study as they change it, with the periods to solve, from 0. */
export function applyOptions(given: Study, options: SolveOptions): { study: Study; periods: number[] } {
  const {
    method = "admm",
    gap = 0,
    timeLimitSeconds = 1,
    threshold,
    acModel = "reduced",
    gamma = given.gamma,
  } = options;
  expect(methods.includes(method), `method must be one of ${methods.join(", ")}, not "${method}"`);
  expect(acModel === "reduced" || acModel === "full", `acModel must be "reduced" or "full", not "${acModel}"`);
  expect(typeof gap === "number" && gap >= 0 && gap <= 1, `gap must be from 0 to 1, not ${gap}`);
  expect(typeof gamma === "number" && gamma >= 0 && gamma <= 1, `gamma must be from 0 to 1, not ${gamma}`);
  expect(
    typeof timeLimitSeconds === "number" && timeLimitSeconds > 0,
    `the time limit must be above 0, not ${timeLimitSeconds}`,
  );
  expect(
    threshold === undefined || (typeof threshold === "number" && threshold >= 0),
    `threshold must be from 0 up, not ${threshold}`,
  );
  expect(threshold === undefined || method === "threshold", 'a threshold is only for method "threshold"');
  const count = given.periods.length;
  expect(options.periods === undefined || Array.isArray(options.periods), "periods must be [first, last]");
  const [first, last] = options.periods ?? [1, count];
  expect(
    Number.isInteger(first) && Number.isInteger(last) && first >= 1 && first <= last && last <= count,
    `periods ${first} to ${last} are not within the study's 1 to ${count}`,
  );
  expect(
    method !== "paper-admm" || !switchesSections(given),
    'the paper\'s ADMM cannot switch inside feeders; use "admm" or "central"',
  );
  expect(
    method !== "threshold" || !limitsSwitching(given),
    `a threshold leaves no choice of switches, so it cannot keep to ${scheduleKeys(given).join(" and ")}; use another method`,
  );
  const study = { ...given, gamma, risk: options.risk ?? given.risk };
  if (study.risk === null) {
    throw new FirebreakError("invalid-input", 'the study has no risk: give it "risk", or a case with mpc.branch_risk');
  }
  if (options.risk !== undefined) validateSettings(study);
  return { study, periods: range(last - first + 1).map((k) => first - 1 + k) };
}
