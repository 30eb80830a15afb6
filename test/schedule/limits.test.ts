// Each rule of docs/schedules.md, on studies that can be worked by hand.
import { describe, expect, it } from "vitest";
import { checkPlan, loadStudy, type Study, solve } from "../../lib/index.js";
import { refusal } from "../inputs/support.js";
import { canyon, verified } from "../sections/support.js";
import { plan } from "../shutoff/support.js";
import { linesOn, pair, pairFile } from "./support.js";

const files = { "patrol.csv": "branch,effort\n1,2\n2,1\n" };

/** The keys, the least risk, and the lines that are on. */
const cases: [object, number, string][] = [
  [{}, 10, "A B A B"],
  [{ maxSwitchings: 0 }, 36, "AB AB AB AB"],
  [{ maxSwitchings: 2 }, 16, "B B B B"],
  [{ maxSwitchings: 3 }, 13, "A B B B"],
  [{ maxSwitchings: 7 }, 10, "A B A B"],
  [{ maxSwitchings: 6, initialLinesOff: [2] }, 10, "A B A B"],
  [{ maxSwitchings: 1, linesOff: [2] }, 20, "A A A A"],
  [{ minOffPeriods: 2 }, 15, "A A A B"],
  [{ minOffPeriods: 4 }, 16, "B B B B"],
  [{ minOffPeriods: 4, initialLinesOff: [2] }, 13, "A B B B"],
  [{ restoration: { budget: 0 } }, 16, "B B B B"],
  [{ restoration: { budget: 0 }, initialLinesOff: [2] }, 20, "A A A A"],
  [{ restoration: { budget: 1 } }, 10, "A B A B"],
  [{ restoration: { budget: 1, effort: "patrol.csv" } }, 13, "A B B B"],
  [{ restoration: { budget: 1, effort: "patrol.csv" }, minOffPeriods: 2, maxSwitchings: 3 }, 15, "A A A B"],
  [{ switchingBlock: 3, minOffPeriods: 2, maxSwitchings: 3 }, 15, "A A A B"],
];

describe.each(["admm", "branch-and-price", "central", "paper-central"] as const)("by %s", (method) => {
  it.each(cases)("%j leaves a risk of %d", async (keys, risk, on) => {
    const result = await verified(await pair({ keys, files }), { method, gap: 1e-6 });
    expect([linesOn(result), result.status]).toEqual([on, "optimal"]);
    expect(result.linear.objective).toBeCloseTo(risk / 2, 6);
    expect(result.linear.bound).toBeLessThanOrEqual(risk / 2 + 1e-9);
  });

  it("finds no plan where a line must be off and none may switch", async () => {
    const result = await solve(await pair({ keys: { linesOff: [1], maxSwitchings: 0 } }), { method });
    expect(result).toMatchObject({ status: "infeasible", hint: expect.stringContaining("maxSwitchings") });
  });

  it("prefers fewer switchings among plans of equal cost", async () => {
    const risk = [
      [1, 4, 4, 4, 4, 9],
      [4, 4, 4, 4, 4, 4],
    ];
    const on = linesOn(await verified(await pair({ risk }), { method, gap: 0 }));
    expect(on).toMatch(/^(A )+(B ?)+$/);
    for (const [off, left] of [
      [1, "B"],
      [2, "A"],
    ]) {
      const study = await pair({
        risk: [
          [4, 4],
          [4, 4],
        ],
        keys: { initialLinesOff: [off] },
      });
      expect(linesOn(await verified(study, { method, gap: 0 }))).toBe(`${left} ${left}`);
    }
  });
});

it("starts from the initial state at the first period solved", async () => {
  const study = await pair({ keys: { initialLinesOff: [2], maxSwitchings: 1 } });
  expect(linesOn(await verified(study, { periods: [2, 3] }))).toBe("A A");
});

it("holds the limits in the paper's ADMM, and refuses them to a threshold", async () => {
  const study = await pair({ keys: { maxSwitchings: 3 } });
  expect(linesOn(await plan(study, { method: "paper-admm" }))).toBe("A B B B");
  expect((await refusal(() => solve(study, { method: "threshold" }))).message).toContain("maxSwitchings");
});

describe.each(["admm", "central"] as const)("a feeder's section, by %s", (method) => {
  it.each([
    [1, [["mouth"], [], []]],
    [2, [["mouth"], ["mouth"], []]],
    [9, [["mouth"], ["mouth"], ["mouth"]]],
  ])("stays off for %d periods", async (minOffPeriods, dead) => {
    const study = await canyon({
      keys: { minOffPeriods, periods: 3 },
      files: {
        "risk.csv": "branch,1\n1,5\n",
        "canyon-risk.csv": "line,1,2,3\ncanyon,88,1,1\n",
        "storage.csv": "bus,kwh,kw,soc,kvar,forming\nyard,900,250,1,100,true\n",
      },
    });
    const { periods } = await verified(study, { method, gap: 1e-6 });
    expect(periods.map(({ feeders }) => feeders[0].dead)).toEqual(dead);
  });
});

describe("in AC", () => {
  // Alone, B carries the town in the linear model. In period 2 its losses leave no room, and no load may be shed.
  const tight = (keys: object) =>
    pair({
      ratings: [100, 80.01],
      risk: [
        [9, 9, 9, 9],
        [1, 1, 1, 1],
      ],
      keys: { profile: "day.csv", model: { objective: "raw", bulkShedding: false }, ...keys },
      files: { "day.csv": "period,load\n1,0.5\n2,1\n3,0.5\n4,0.5\n" },
    });

  describe.each(["admm", "central"] as const)("after %s", (method) => {
    it.each([{}, { maxSwitchings: 1 }, { minOffPeriods: 2 }, { restoration: { budget: 0 } }])(
      "repair closes a line within %j",
      async (keys) => {
        const study = await tight(keys);
        expect(linesOn(await plan(study, { method }))).toBe("B B B B");
        const on = linesOn(await verified(study, { method })).split(" ");
        expect(on[1]).toContain("A");
        expect(on[0].includes("A")).toBe(Object.keys(keys).length > 0);
      },
    );
  });
});

describe("check", () => {
  it.each<[Partial<Study>, RegExp]>([
    [{ maxSwitchings: 6 }, /switched 7 times/],
    [{ maxSwitchings: 7, initialLinesOff: [1] }, /switched 8 times/],
    [{ minOffPeriods: 2 }, /branch 1 is on again after 1 of the 2 periods/],
    [{ restoration: { budget: 1.5, effort: [2, 1] } }, /effort of restoration/],
  ])("finds a plan that breaks %j", async (keys, what) => {
    const study = await pair();
    const { ok, violations } = await checkPlan({ ...study, ...keys }, await plan(study));
    expect(ok).toBe(false);
    expect(JSON.stringify(violations)).toMatch(what);
  });

  it("finds a section that comes back too soon", async () => {
    const study = await canyon({ files: { "canyon-risk.csv": "line,1,2\ncanyon,88,1\n" } });
    const { violations } = await checkPlan({ ...study, minOffPeriods: 2 }, await plan(study));
    expect(JSON.stringify(violations)).toContain("section mouth of feeder canyon is on again");
  });
});

describe("bad input", () => {
  const restoration = { budget: 1, effort: "patrol.csv" };

  it.each<[object, string, string, RegExp]>([
    [{ initialLinesOff: [3] }, "", "study.json", /initialLinesOff/],
    [{ minOffPeriods: 1.5 }, "", "study.json", /minOffPeriods/],
    [{ maxSwitchings: -1 }, "", "study.json", /maxSwitchings/],
    [{ restoration: { effort: "patrol.csv" } }, "", "study.json", /budget/],
    [{ restoration }, "branch,effort\n1,2\n2,-1\n", "patrol.csv", /effort/],
    [{ restoration }, "branch,effort\n1,2\n1,1\n2,1\n", "patrol.csv", /branch 1/],
    [{ restoration }, "branch,effort\n1,2\n2,1\n3,1\n", "patrol.csv", /branch/],
  ])("%j with %j is refused at its line", async (keys, table, file, cause) => {
    const error = await refusal(() => loadStudy(pairFile({ keys, files: { "patrol.csv": table } })));
    expect([error.file?.endsWith(file), typeof error.line]).toEqual([true, "number"]);
    expect(error.message).toMatch(cause);
  });

  it("refuses a table that leaves a branch out, and a list of the wrong length", async () => {
    const file = pairFile({ keys: { restoration }, files: { "patrol.csv": "branch,effort\n1,2\n" } });
    expect((await refusal(() => loadStudy(file))).message).toMatch(/branch.* 2/);
    const study = { ...(await pair()), restoration: { budget: 1, effort: [1] } };
    expect((await refusal(() => solve(study))).message).toContain("restoration.effort");
  });
});
