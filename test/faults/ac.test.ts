// Small studies at the edges of the AC stage.
import { describe, expect, it } from "vitest";
import { opf } from "../../lib/ac/opf.js";
import { runAcStage } from "../../lib/ac/stage.js";
import { type DcLine, defaultModel, loadStudy, type Study } from "../../lib/index.js";
import { readCase } from "../../lib/io/case.js";
import {
  branch,
  bus,
  executor,
  feederOf,
  feederStudy,
  generator,
  gridOf,
  held,
  kindsOf,
  planned,
  repaired,
  studyOf,
} from "../ac/support.js";
import { load } from "../feeder/circuits.js";
import { changed, plan } from "../shutoff/support.js";
import { dataPath, hasData } from "../support/index.js";
import { casePath } from "./support.js";

const both = async (study: Study | string) =>
  plan(typeof study === "string" ? await loadStudy(casePath(study, "study.json")) : study, { ac: true, threads: 1 });
const noShedding = { model: { ...defaultModel, bulkShedding: false } };
const rows = (first: number, last: number) => Array.from({ length: last - first + 1 }, (_, k) => first + k);

describe("shed that AC does not need", () => {
  it.each(["charging-needless-shed", "repair-reason-wrong"])("is given back in %s", async (name) => {
    const { periods, linear, objective } = await both(name);
    expect([linear.objective, objective]).toEqual([expect.closeTo(0.8, 6), expect.closeTo(0.5, 9)]);
    expect(periods[0].ac).toMatchObject({
      status: "repaired",
      extraShedMw: expect.closeTo(-60, 4),
      changes: [{ kind: "shed", what: "60 MW less is shed; served: bus 2 from 40% to 100%" }],
    });
  });

  it("is given back in a feeder", async () => {
    const body = ["New Line.l bus1=s bus2=a r1=0.1 x1=0.1 r0=0.1 x0=0.1", load("d", "a", 12.47, 300)];
    const study = feederStudy([feederOf(body.join("\n"))]);
    const dimmed = planned(study, ({ feeders }) => Object.assign(feeders[0].served, { a: 0.25 }));
    const [period] = (await repaired(study, dimmed)).periods;
    expect([period.feeders[0].served, period.ac?.extraShedMw]).toEqual([{}, expect.closeTo(-0.225, 6)]);
  });

  // The load has 3 of the 4 units of risk. Serving it costs 3/4 gamma and gains 1 - gamma, which are equal at 4/7.
  it.each([
    [{ gamma: 0.55 }, 0],
    [{ gamma: 0.6 }, 50],
    [{ riskBudget: 0.25 }, 50],
  ])("comes back only where it is worth its risk: %o", async (more, shedMw) => {
    const none = { power: 0, base: 0 };
    const buses = [bus(1, { risk: none }), bus(2, { pdMw: 50, risk: none, loadRisk: { power: 3, base: 0 } })];
    const grid = gridOf(buses, [generator(1, 10, { risk: none })], [branch(1, 2)]);
    const study = studyOf(grid, { ...more, model: { ...defaultModel, componentRisk: true } });
    const shed = planned(study, ({ served }) => Object.assign(served, { 2: 0 }));
    expect((await repaired(study, shed)).periods[0].shedMw).toBeCloseTo(shedMw, 6);
  });
});

describe("the fallback", () => {
  /** Twenty lines of 10 MVA. No one of them takes 30% off the shortfall, so closing one at a time finds nothing. */
  const corridor = (mw: number, more: Partial<Study>) =>
    studyOf(
      gridOf(
        [bus(1), bus(2, { pdMw: mw })],
        [generator(1, 10)],
        rows(1, 20).map(() => branch(1, 2, { xPu: 0.01, rateMva: 10 })),
      ),
      more,
    );
  const oneOn = (study: Study) => planned(study, ({ linesOff }) => linesOff.push(...rows(2, 20)));

  it.each([
    [55, 6],
    [105, 11],
    [195, 20],
  ])("closes more and more lines: %i MW gets %i", async (mw, on) => {
    const study = corridor(mw, noShedding);
    const [period] = (await repaired(study, oneOn(study))).periods;
    expect(period.linesOff).toHaveLength(20 - on);
    expect(period.ac?.changes).toEqual([
      { kind: "close", what: expect.stringContaining("switched on again"), why: expect.stringContaining("short") },
    ]);
  });

  it.each([{ riskBudget: 0.9 }, { linesOff: [20] }])("keeps to %o, and fails instead", async (more) => {
    const study = corridor(195, { ...noShedding, ...more });
    const [period] = (await runAcStage(study, oneOn(study), { executor })).periods;
    expect([period.ac?.status, period.linesOff]).toEqual(["failed", rows(2, 20)]);
  });

  it("brings a dead bus back for the way through it", async () => {
    const lines = [branch(1, 2, { rateMva: 10 }), branch(1, 3, { xPu: 1e-3 }), branch(3, 2, { xPu: 1e-3 })];
    const grid = gridOf([bus(1), bus(2, { pdMw: 50 }), bus(3)], [generator(1, 10)], lines);
    const study = studyOf(grid, { model: { ...noShedding.model, connectivity: "islands" } });
    const dark = planned(study, (period) =>
      Object.assign(period, { linesOff: [2, 3], busesOff: [3], generatorsOff: [] }),
    );
    expect((await repaired(study, dark)).periods[0]).toMatchObject({ linesOff: [], busesOff: [], shedMw: 0 });
  });

  it("closes a line that shedding would be cheaper than, where that would break a feeder's cap", async () => {
    const body = ["New Line.l bus1=s bus2=a r1=0.01 x1=0.01 r0=0.01 x0=0.01", load("d", "a", 12.47, 1000)];
    const line = branch(1, 2, { rateMva: 0.9 });
    const grid = gridOf([bus(1), bus(2, held)], [generator(1, 10)], [line, { ...line }]);
    const study = studyOf(grid, { feeders: [feederOf(body.join("\n"), [], { bus: 2 })], gamma: 0.9 });
    const off = planned(study, ({ linesOff }) => linesOff.push(2));
    expect(kindsOf((await repaired(study, off)).periods[0])).toEqual(["shed"]);
    expect((await repaired({ ...study, feederShedCap: 0.01 }, off)).periods[0]).toMatchObject({
      linesOff: [],
      shedMw: 0,
    });
  });

  it("gives a verified plan for a meshed grid whose stage-1 plan is a tree", async () => {
    const study = await loadStudy(casePath("ac-fails-though-all-on-works/study.json"));
    const { periods } = await plan(study, { ac: true, timeLimitSeconds: 15 });
    expect(periods.map(({ ac }) => ac?.status)).toEqual(["repaired"]);
  });
});

it("plans again and again under a budget that leaves repair no line to close", async () => {
  // Each line passes the box limits. Only the last carries 100 MVA, and the budget has room for one.
  const lines = [85, 85, 85, 110].map((rateMva) => branch(1, 2, { xPu: 1e-3, rateMva }));
  const grid = gridOf([bus(1), bus(2, { pdMw: 80, qdMvar: 60 })], [generator(1, 10)], lines);
  const { periods } = await both(studyOf(grid, { ...noShedding, risk: [[10, 11, 12, 13]], riskBudget: 14 / 46 }));
  expect([periods[0].linesOff, kindsOf(periods[0])]).toEqual([[1, 2, 3], ["replan"]]);
});

it("starts a generator that commitment had off, for the losses", async () => {
  const units = [generator(1, 10, { pMaxMw: 50 }), generator(1, 20, { pMinMw: 5 })];
  const grid = gridOf([bus(1), bus(2, { pdMw: 50 })], units, [branch(1, 2, { rPu: 0.05 })]);
  const study = studyOf(grid, { model: { ...defaultModel, commitment: true } });
  const { periods } = await repaired(
    study,
    planned(study, (period) => Object.assign(period, { generatorsOff: [2] })),
  );
  expect(periods[0]).toMatchObject({ generatorsOff: [], shedMw: 0 });
});

describe("a DC line", () => {
  const link = (more: Partial<DcLine>): DcLine => ({
    ...{ from: 1, to: 2, inService: true, pMinMw: -100, pMaxMw: 100, lossMw: 0, lossShare: 0.05 },
    ...{ qFromMinMvar: -50, qFromMaxMvar: 50, qToMinMvar: -50, qToMaxMvar: 50, ...more },
  });

  it("makes no power by running backwards", async () => {
    const found = await opf(readCase(casePath("dcline-negative-loss/grid.m")).grid);
    expect(found.status === "optimal" && found.generators[0].pMw).toBeGreaterThan(90);
  });

  it.each([
    ["forwards", link({}), 40 / 0.95],
    ["backwards", link({ from: 2, to: 1 }), 40 * 1.05],
    ["only backwards", link({ from: 2, to: 1, pMaxMw: 0 }), 40 * 1.05],
  ])("loses its share when it runs %s", async (_, line, mw) => {
    const grid = gridOf([bus(1), bus(2, { pdMw: 40 })], [generator(1, 10), generator(2, 50)], [branch(1, 2)]);
    const study = studyOf({ ...grid, dcLines: [line] }, { model: { ...defaultModel, connectivity: "islands" } });
    const apart = planned(study, (period) => Object.assign(period, { linesOff: [1], busesOff: [], generatorsOff: [] }));
    expect((await repaired(study, apart)).periods[0].generators[0].pMw).toBeCloseTo(mw, 4);
  });
});

describe("a phase shift", () => {
  it("of 180 degrees is solved", async () => {
    expect((await opf(readCase(casePath("opf-solver-messages/shift.m")).grid)).cost).toBeCloseTo(200.177, 3);
  });

  it.each([30, -150, 180])("of %i degrees, twice over, changes no flow in a tree", async (shiftDegrees) => {
    const grid = (shift: number) =>
      gridOf(
        [bus(1), bus(2), bus(3, { pdMw: 20, qdMvar: 5 })],
        [generator(1, 10)],
        [branch(1, 2, { rPu: 0.02, shiftDegrees: shift }), branch(2, 3, { rPu: 0.02, shiftDegrees: shift })],
      );
    const { cost } = await opf(grid(0));
    expect((await opf(grid(shiftDegrees))).cost).toBeCloseTo(cost as number, 4);
    for (const angles of [true, false]) {
      const { periods } = await both(changed(studyOf(grid(shiftDegrees)), { model: { angles } }));
      expect(periods[0].ac?.cost).toBeCloseTo(cost as number, 4);
    }
  });
});

describe("extreme sizes", () => {
  it("40 GW on a base of 1 MVA, with a priority of a million, is verified", async () => {
    expect((await both("slow-ac-grid")).periods.map(({ ac }) => ac?.status)).toEqual(Array(3).fill("repaired"));
  });

  it("priorities that span ten orders keep their order", async () => {
    const weights = [1e-2, 1e8, 1e4, 1e6];
    const buses = weights.map((weight, k) => bus(k + 1, { pdMw: 10, weight }));
    const lines = rows(2, 4).map((to) => branch(1, to));
    const { periods } = await repaired(studyOf(gridOf(buses, [generator(1, 10, { pMaxMw: 15 })], lines)));
    expect(periods[0].served).toEqual({ 1: 0, 3: 0, 4: expect.closeTo(0.5, 6) });
  });
});

describe("the cause is named", () => {
  const message = async (...args: Parameters<typeof opf>) => {
    const found = await opf(...args);
    return found.status === "optimal" ? "" : `${found.status}: ${found.message}`;
  };
  const pair = (unit: object, line: object = {}, demand: object = {}) =>
    gridOf([bus(1), bus(2, { pdMw: 60, ...demand })], [generator(1, 10, unit)], [branch(1, 2, line)]);

  it("for a rating", async () => {
    const { grid } = readCase(casePath("infeasible-names-no-limit/rating.m"));
    expect(await message(grid)).toMatch(/^infeasible.*bus 2 is 20.* MW short; branch 1 is at its rating/);
  });

  it.each([
    [pair({ pMinMw: 100 }), /minimum generation exceeds the load.*100 MW.*60 MW/],
    [pair({ pMinMw: 61 }), /minimum generation exceeds the load.*61 MW.*60 MW/],
    [pair({ pMaxMw: 50 }), /maximum output is 50 MW.*60 MW/],
    [pair({ pMaxMw: 60 }, { rPu: 0.05 }), /generator 1 is at its maximum output/],
    [pair({ qMaxMvar: 10 }, {}, { qdMvar: 30 }), /generator 1 is at its upper reactive limit/],
    [pair({}, { angleMaxDegrees: 1 }), /branch 1 is at its angle limit/],
    [pair({}, { xPu: 0, shiftDegrees: 3, angleMaxDegrees: 2 }), /branch 1 cannot be on: its shift of 3 degrees/],
    [pair({}, { xPu: 1e-3, tap: 1.3, rateMva: 100 }), /branch 1 cannot be on: its ratio of 1.3/],
  ])("in opf: %#", async (grid, cause) => {
    expect(await message(grid)).toMatch(cause);
  });

  it("but a surplus that losses take up is no cause", async () => {
    expect(await message(pair({ pMinMw: 68 }, { rPu: 0.2 }))).toBe("");
  });

  it("for surplus reactive power, which is not the losses", async () => {
    // The line gives at least 45 Mvar, and the generator takes at most 20.
    const grid = gridOf(
      [bus(1, { vMinPu: 0.95 }), bus(2, { pdMw: 50, qdMvar: -20, vMinPu: 0.95 }), bus(3, { pdMw: 1, qdMvar: 20 })],
      [generator(1, 10, { qMinMvar: -30 })],
      [branch(1, 2, { xPu: 0.01, bPu: 0.5 }), branch(1, 3, { xPu: 0.01 })],
    );
    const [{ ac }] = (await repaired(studyOf(grid))).periods;
    expect(ac?.changes).toEqual([
      expect.objectContaining({
        kind: "shed",
        why: expect.stringContaining("generator 1 is at its lower reactive limit"),
      }),
    ]);
  });

  it("and a very small change shows its digits", async () => {
    const grid = gridOf(
      [bus(1, held), bus(2, { pdMw: 50 })],
      [generator(1, 10, { pMaxMw: 50 })],
      [branch(1, 2, { rPu: 2e-5 })],
    );
    // Losses of r p^2 are a hundred-thousandth of the load.
    expect((await repaired(studyOf(grid))).periods[0].ac?.changes[0].what).toMatch(/from 100% to 99\.999%$/);
  });
});

it("plans again without a branch that cannot be on in AC", async () => {
  const lines = [branch(1, 2, { xPu: 0, shiftDegrees: 3, angleMaxDegrees: 2 }), branch(1, 2)];
  const grid = gridOf([bus(1), bus(2, { pdMw: 60 })], [generator(1, 10)], lines);
  const { periods } = await both(changed(studyOf(grid, { risk: [[1, 5]] }), { model: { angles: false } }));
  expect([periods[0].linesOff, kindsOf(periods[0])]).toEqual([[1], ["replan"]]);
});

describe.skipIf(!hasData)("on public data", () => {
  it("opf says that minimum generation exceeds the load of 924 buses", async () => {
    expect(await opf(readCase(dataPath("faults/opf-slow-infeasible/grid.m")).grid)).toMatchObject({
      status: "infeasible",
      message: expect.stringContaining("minimum generation exceeds the load"),
    });
  });
});
