import { describe, expect, it } from "vitest";
import { type Plan, type SolveOptions, solve } from "../../lib/index.js";
import { changed, generated, plan, tiny } from "./support.js";

const methods = ["admm", "branch-and-price", "central", "paper-central"] as const;

describe.each(methods)("an infeasible study, by %s", (method) => {
  const hint = async (study: Parameters<typeof plan>[0]) => {
    const result = await plan(study, { method });
    expect(result).toMatchObject({ status: "infeasible", objective: null, periods: [], linear: { bound: null } });
    return result.hint;
  };

  it("names the branch that cannot carry the load", async () => {
    const study = changed(await tiny(0), { boundaryLoad: "keep", model: { bulkShedding: false } });
    // Branch 5 alone feeds bus 17, whose 3.38 MW is 2.03 in period 1.
    study.grid.branches[4].rateMva = 0.1;
    expect(await hint(study)).toMatch(/period 1.*rating of branch 5/);
  });

  it("names the nodes whose voltages cannot be held", async () => {
    // Feeder south has no regulator, and its bus may not pass 1.05.
    expect(await hint(changed(await tiny(0), { feederVoltage: [1.08, 1.2] }))).toMatch(
      /feeder "south".*voltage limits at node n\d+\.\d/,
    );
  });

  it("names the battery that cannot charge in time", async () => {
    // 1135 kWh at 182 kW and 95% takes more than three hours from empty.
    const study = changed(await tiny(0), { finalSoc: 1 });
    study.feeders[1].circuit.batteries[1].soc = 0;
    expect(await hint(study)).toMatch(/battery "n5" of feeder "south"/);
  });

  it("names a risk budget that no connected grid meets", async () => {
    expect(await hint(changed(await tiny(0), { riskBudget: 0.05 }))).toMatch(/riskBudget/);
  });
});

describe("stopping early", () => {
  const meshed = () => generated({ seed: 3, buses: 120, loops: 70, feeders: 1, feederBuses: 20, periods: 2 });

  it("keeps the best plan, with its true gap, when cancelled", async () => {
    const controller = new AbortController();
    const drafts: Plan[] = [];
    const onPlan = (build: () => Plan) => {
      drafts.push(build());
      controller.abort();
    };
    const result = await plan(await meshed(), { gap: 0, ac: true, signal: controller.signal, onPlan });
    expect(result).toMatchObject({ status: "feasible", interrupted: true, objective: drafts[0].objective });
    const { objective, bound, gap } = result.linear as Record<"objective" | "bound" | "gap", number>;
    expect(gap).toBeGreaterThan(0);
    expect(gap).toBeCloseTo((objective - bound) / objective, 12);
    expect(result.periods.map(({ ac }) => ac)).toEqual([null, null]);
  });

  it.each(methods)("has no plan, and claims none, if %s is given no time", async (method) => {
    const study = await meshed();
    for (const options of [{ timeLimitSeconds: 1e-9 }, { signal: AbortSignal.abort() }]) {
      expect(await plan(study, { method, ...options })).toMatchObject({
        status: "no-plan",
        objective: null,
        periods: [],
      });
    }
  });
});

it("reports a bound that only rises and a plan that only falls", async () => {
  const { history, linear } = await plan(await generated({ seed: 5, buses: 30, feeders: 3, periods: 6 }));
  const values = (key: "bound" | "objective") => history.flatMap((point) => point[key] ?? []);
  expect(values("bound")).toEqual(values("bound").toSorted((a, b) => a - b));
  expect(values("objective")).toEqual(values("objective").toSorted((a, b) => b - a));
  expect(values("objective").at(-1)).toBeCloseTo(linear.objective as number, 7);
});

it.each([
  { gap: -1 },
  { gamma: Number.NaN },
  { periods: [2, 9] },
  { method: "simplex" },
  { timeLimitSeconds: 0 },
  { threshold: 5 },
])("refuses the option %j", async (options) => {
  await expect(solve(await tiny(0), options as SolveOptions)).rejects.toMatchObject({ code: "usage" });
});
