import { expect, it } from "vitest";
import type { Battery } from "../../lib/network/circuit.js";
import { firstGroups } from "../../lib/shutoff/storage/groups.js";

// They differ only in their charge, so each halving is at its mean: 0.5, and then 0.2 and 0.8.
const batteries = [0.1, 0.1, 0.3, 0.7, 0.9, 0.9].map((soc) => ({ soc, efficiency: 0.95, kw: 10, kwh: 40 }) as Battery);

it.each([
  [50, 24, "0,1 2 3 4,5"],
  [51, 24, "0,1,2 3,4,5"],
  [100, 24, "0,1,2 3,4,5"],
  [101, 24, "0,1,2,3,4,5"],
  [101, 2, "0,1 2 3 4,5"],
])("among %i feeders over %i periods, one starts with the battery groups %s", (feeders, periods, groups) => {
  expect(firstGroups(batteries, feeders * periods).join(" ")).toBe(groups);
});
