import { expect, it } from "vitest";
import { describeDistance, statusInWords } from "../../lib/plan/distance.js";

it.each([
  [0.201, 0.2, "optimal", "0.50% above stage 1's bound"],
  [0.21, 0.2, "optimal in stage 1", "5.00% above stage 1's bound"],
  [0.19, 0.2, "optimal", "5.00% below stage 1's bound"],
  [0.01, 0, "optimal in stage 1", "above stage 1's bound of 0"],
  [0.21, null, "optimal", undefined],
])("words a plan of %f against a bound of %f", (objective, bound, status, distance) => {
  const plan = { status: "optimal" as const, objective, linear: { objective: bound, bound, gap: 0, iterations: 1 } };
  expect([statusInWords(plan), describeDistance(plan)]).toEqual([status, distance]);
});
