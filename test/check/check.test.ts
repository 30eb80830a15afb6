import { describe, expect, test } from "vitest";
import { checkPlan } from "../../lib/check/index.js";
import type { Study } from "../../lib/network/study.js";
import type { Plan } from "../../lib/plan/plan.js";
import { handPlan, handStudy, islandPlan, type Physics, planOf } from "./by-hand.js";

type Kind = Physics | "islands";
type Change = (study: Study, plan: Plan) => unknown;

async function complaints(kind: Kind, change: Change = () => {}): Promise<string> {
  const study = handStudy();
  if (kind === "dc") study.model.flow = "dc";
  if (kind === "islands") study.model.connectivity = "islands";
  const plan = kind === "islands" ? islandPlan() : handPlan(kind);
  change(study, plan);
  const { ok, violations } = await checkPlan(study, plan);
  expect(ok).toBe(violations.length === 0);
  return violations.map(({ what }) => what).join("\n");
}

type Tree = { [key: string]: Tree | number };

function numberPaths(tree: unknown): string[][] {
  if (typeof tree === "number") return [[]];
  if (typeof tree !== "object" || tree === null) return [];
  return Object.entries(tree).flatMap(([key, child]) => numberPaths(child).map((path) => [key, ...path]));
}

describe.each<Kind>(["linear", "dc", "ac", "islands"])("a %s plan worked out by hand", (kind) => {
  test("passes", async () => {
    expect(await complaints(kind)).toBe("");
  });

  test.each([0.01, -0.01, Number.NaN])("fails with %f added to any one number", async (added) => {
    // These say how the solve went, or are free: a lossless model's taps, and the voltages of a DC flow.
    const free = new RegExp(
      `^(version|seconds|linear.iterations)${kind === "ac" ? "" : "|taps"}${kind === "dc" ? "|vPu" : ""}`,
    );
    const paths = numberPaths(kind === "islands" ? islandPlan() : handPlan(kind)).filter(
      (path) => !free.test(path.join(".")),
    );
    const missed: string[] = [];
    for (const path of paths) {
      const said = await complaints(kind, (_, plan) => {
        const holder = path.slice(0, -1).reduce((tree, key) => tree[key] as Tree, plan as unknown as Tree);
        (holder[path[path.length - 1]] as number) += path.includes("storage") ? 100 * added : added;
      });
      if (said === "") missed.push(path.join("."));
    }
    expect(paths.length).toBeGreaterThan(60);
    expect(missed).toEqual([]);
  });
});

const first = (plan: Plan) => plan.periods[0];
const feeder = (plan: Plan) => first(plan).feeders[0];
const set = <T extends object>(target: T, values: Partial<T>) => Object.assign(target, values);

test.each<[Kind, Change, RegExp]>([
  ["linear", (_, plan) => set(plan, { status: "infeasible", periods: [] }), /nothing to operate/],
  ["linear", (_, plan) => plan.periods.reverse(), /period 1 follows period 2/],
  ["linear", (_, plan) => first(plan).generators.pop(), /generators has 2 entries/],
  ["linear", (_, plan) => first(plan).linesOff.push(3), /twice/],
  ["linear", (_, plan) => set(first(plan).served, { 1: 1 }), /bus 1, which has no bulk load/],
  ["linear", (_, plan) => set(feeder(plan), { name: "g" }), /feeder "g" is listed/],
  ["linear", (_, plan) => set(feeder(plan).served, { toString: 1 } as object), /no bus with a load named "toString"/],
  ["linear", (_, plan) => set(feeder(plan), { storage: {} }), /battery "a" is missing/],
  ["linear", (_, plan) => set(feeder(plan), { ties: [{ pMw: 0, qMvar: 0 }] }), /0 conductors that close loops/],
  ["linear", (_, plan) => set(feeder(plan).taps, { "(head)": 0.97 }), /node a\.1 is 0\.93/],
  ["linear", (_, plan) => set(feeder(plan).taps, { "(head)": 1.11 }), /tap of \(head\) is 1.11, above 1.1/],
  ["linear", (_, plan) => set(plan.linear, { bound: 0.3, gap: 0 }), /linear.bound is 0.3, above/],
  ["linear", (_, plan) => set(plan.linear, { bound: null, gap: null }), /"optimal", but there is no bound/],
  ["linear", (_, plan) => first(plan).linesOff.push(2), /in 2 parts/],
  ["linear", (study) => set(study.grid.branches[0], { rateMva: 20 }), /active power on branch 1 .* above 20/],
  ["linear", (study) => set(study.grid.branches[0], { angleMaxDegrees: 2.5 }), /angle across branch 1 is 3, above/],
  ["linear", (study) => set(study.grid.generators[0], { pMaxMw: 1 }), /generator 1 .* above 1/],
  ["linear", (study) => set(study.grid.buses[0], { vMaxPu: 1.03 }), /voltage at bus 1/],
  ["linear", (study) => set(study.grid.dcLines[0], { pMaxMw: 9 }), /DC line 1 is 10, above 9/],
  ["linear", (study) => set(study.feeders[0].circuit.batteries[0], { kw: 70 }), /dischargeKw .* above 70/],
  ["linear", (study) => set(study.model, { angles: false }), /the angle at bus 2/],
  ["linear", (study) => set(study.model, { bulkShedding: false }), /served fraction at bus 2 is 0.8, below 1/],
  ["linear", (study) => set(study.model, { feederLimits: true }), /line\.l carries 200% of its rating/],
  ["linear", (study) => set(study.model, { objective: "raw" }), /objective is .* should be 15.85/],
  ["linear", (study) => set(study.model, { componentRisk: true }), /riskFraction/],
  ["linear", (study) => set(study.grid.buses[1], { weight: 2 }), /weightedShedFraction/],
  ["linear", (study) => set(study, { linesOn: [3] }), /branch 3 must stay on/],
  ["linear", (study) => set(study, { linesOff: [1] }), /branch 1 must stay off/],
  ["linear", (study) => set(study, { finalSoc: 0.2 }), /kwh of battery a is 100, below 200/],
  ["linear", (study) => set(study, { feederShedCap: 0.09 }), /feeder f loses is 0.1, above 0.09/],
  ["linear", (study) => set(study, { riskBudget: 0.4 }), /riskFraction is 0.5, above 0.4/],
  [
    "linear",
    (study, plan) => set(study, { switchingBlock: "horizon" }) && set(first(plan), { linesOff: [2] }),
    /in its block/,
  ],
  ["ac", (study) => set(study.grid.branches[0], { rateMva: 35.5 }), /apparent power on branch 1/],
  ["ac", (study) => set(study, { feederVoltage: [0.98, 1.05] }), /node a\.1 is 0\.977/],
  ["ac", (study) => set(study.model, { feederLimits: true }), /line\.l carries 22\d/],
  ["ac", (_, plan) => set(feeder(plan).taps, { "(head)": 1.0126 }), /moves in steps/],
  ["ac", (study) => set(study.feeders[0].circuit.loads[0], { kvar: 40000 }), /has no power flow/],
  [
    "linear",
    (_, plan) => set(first(plan), { ac: { ...first(handPlan("ac")).ac, status: "failed" } as never }),
    /^the AC stage failed$/,
  ],
  ["islands", (study) => set(study.model, { connectivity: "connected" }), /needs islands/],
  ["islands", (_, plan) => set(first(plan), { linesOff: [3] }), /branch 2 is on, but bus 3 is dead/],
  ["islands", (_, plan) => set(first(plan), { generatorsOff: [1, 2, 3] }), /no generator that is on/],
  ["islands", (_, plan) => set(feeder(plan), { generation: {} }), /dead feeder f: the output of generator.g/],
])("a %s plan fails, case %#", async (kind, change, message) => {
  expect(await complaints(kind, change)).toMatch(message);
});

test("a plan passes under options that it meets exactly", async () => {
  const options: Partial<Study> = { linesOn: [1], linesOff: [3], switchingBlock: 2, finalSoc: 0.1, feederShedCap: 0.1 };
  const study = { ...handStudy(), ...options, riskBudget: 0.5 };
  expect((await checkPlan(study, planOf(handPlan("ac").periods, 0.5, 0.198, 0))).violations).toEqual([]);
});

test("an overload is a note while ratings are not enforced", async () => {
  const { ok, notes } = await checkPlan(handStudy(), handPlan("linear"));
  expect(ok).toBe(true);
  expect(notes[0]).toEqual({
    period: 1,
    what: "feeder f: line.l carries 200% of its rating",
    amount: expect.closeTo(1, 3),
  });
});

test("the extra shed of a repair must account for the objective's rise", async () => {
  const repaired =
    (extraShedMw: number): Change =>
    (_, plan) => {
      // 1 MW of the 100 MW wanted, at a weight of 0.75.
      set(plan.linear, { objective: (plan.objective as number) - 0.0075, bound: null, gap: null });
      set(plan, { status: "feasible" });
      Object.assign(first(plan).ac ?? {}, { status: "repaired", extraShedMw });
    };
  expect(await complaints("ac", repaired(1))).toBe("");
  expect(await complaints("ac", repaired(1.1))).toMatch(/rise since stage 1/);
});
