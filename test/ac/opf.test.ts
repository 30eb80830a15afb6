import { describe, expect, it } from "vitest";
import { opf } from "../../lib/ac/opf.js";
import { readCase } from "../../lib/io/case.js";
import { formatMatpower } from "../../lib/io/matpower/write.js";
import { loadStudy } from "../../lib/io/study/index.js";
import type { Grid } from "../../lib/network/grid.js";
import type { Study } from "../../lib/network/study.js";
import { dataPath, hasData, runCommand, tempFolder } from "../support/index.js";
import { branch, bus, generator, gridOf, held } from "./support.js";

async function optimum(network: Grid | Study) {
  const result = await opf(network);
  if (result.status !== "optimal") throw new Error(result.message);
  expect(result.maxViolation).toBeLessThan(1e-6);
  return result;
}

const sine = (degrees: number): number => Math.sin((degrees * Math.PI) / 180);

describe("opf, against hand calculations", () => {
  it("raises the voltage to cut a resistive line's loss, behind its tap", async () => {
    const line = branch(1, 2, { rPu: 0.05, xPu: 0, tap: 1.05 });
    const { cost, buses } = await optimum(gridOf([bus(1), bus(2, { pdMw: 100 })], [generator(1, 10)], [line]));
    const sent = 1.1 / 1.05;
    const received = (sent + Math.sqrt(sent ** 2 - 4 * 0.05)) / 2;
    expect(buses[1].vPu).toBeCloseTo(received, 6);
    expect(cost).toBeCloseTo((1000 * sent) / received, 3);
  });

  it("holds an angle limit across a phase shifter", async () => {
    const shifter = branch(1, 2, { shiftDegrees: -3, angleMinDegrees: -2, angleMaxDegrees: 2 });
    const buses = [bus(1, held), bus(2, { ...held, pdMw: 200 })];
    const { generators } = await optimum(gridOf(buses, [generator(1, 10), generator(2, 50)], [shifter]));
    expect(generators[0].pMw).toBeCloseTo((100 * sine(5)) / 0.1, 4);
  });

  it("limits apparent power at the end where it is larger", async () => {
    const line = branch(1, 2, { xPu: 1e-7, rateMva: 50, toShuntPu: [0, 0.3] });
    const buses = [bus(1, held), bus(2, { pdMw: 100 })];
    const units = [generator(1, 10, { qMinMvar: 0, qMaxMvar: 0 }), generator(2, 50)];
    expect((await optimum(gridOf(buses, units, [line]))).generators[0].pMw).toBeCloseTo(40, 3);
  });

  it("takes piecewise-linear, cubic and reactive costs, shunts and a lossy DC line", async () => {
    const points: [number, number][] = [
      [0, 0],
      [40, 400],
      [100, 4000],
    ];
    const grid = gridOf(
      [bus(1, held), bus(2, { ...held, pdMw: 60, qdMvar: 10, gsMw: 5, bsMvar: 4 })],
      [
        generator(1, 0, { cost: { kind: "piecewise", points } }),
        generator(2, 0, {
          cost: { kind: "polynomial", coefficients: [7, 20, 0, 0.001] },
          reactiveCost: { kind: "polynomial", coefficients: [0, 0, 1] },
        }),
      ],
      [],
    );
    const reactive = { qFromMinMvar: 0, qFromMaxMvar: 0, qToMinMvar: 0, qToMaxMvar: 2 };
    grid.dcLines = [{ from: 1, to: 2, inService: true, pMinMw: 0, pMaxMw: 90, lossMw: 1, lossShare: 0.1, ...reactive }];
    // The cheap 40 MW deliver 35, which leaves 30 MW and 4 Mvar to the local generator.
    expect((await optimum(grid)).cost).toBeCloseTo(400 + 7 + 600 + 27 + 16, 3);
  });

  it("solves a loop of branches without impedance", async () => {
    const loop = [branch(1, 2), branch(2, 3), branch(3, 1)].map((one) => ({ ...one, xPu: 0 }));
    const { cost } = await optimum(gridOf([bus(1), bus(2), bus(3, { pdMw: 300 })], [generator(1, 10)], loop));
    expect(cost).toBeCloseTo(3000, 3);
  });

  it("gives each island a reference, and leaves out what is out of service or has no supply", async () => {
    const { cost, buses, generators } = await optimum(
      gridOf(
        [
          bus(1, { kind: "reference", degrees: 10 }),
          bus(2, { pdMw: 10 }),
          bus(3, { pdMw: 5 }),
          bus(4),
          bus(5, { kind: "isolated", pdMw: 99 }),
          bus(6),
        ],
        [generator(1, 10), generator(4, 30), generator(2, 1, { inService: false })],
        [branch(1, 2), branch(2, 3, { inService: false }), branch(3, 4)],
      ),
    );
    expect(cost).toBeCloseTo(250, 3);
    expect([buses[0].degrees, buses[3].degrees, buses[4].vPu, buses[5].vPu]).toEqual([10, 0, 0, 0]);
    expect(generators[2]).toEqual({ pMw: 0, qMvar: 0 });
  });

  it("solves a case in which everything is fixed", async () => {
    const fixed = generator(1, 10, { pMinMw: 20, pMaxMw: 20, qMinMvar: 5, qMaxMvar: 5 });
    expect((await optimum(gridOf([bus(1, { ...held, pdMw: 20, qdMvar: 5 })], [fixed], []))).cost).toBeCloseTo(200, 6);
  });

  it("says where an infeasible case falls short", async () => {
    const buses = [bus(1), bus(7, { pdMw: 80 })];
    expect(await opf(gridOf(buses, [generator(1, 10)], [branch(1, 7, { xPu: 1e-4, rateMva: 50 })]))).toMatchObject({
      status: "infeasible",
      message: expect.stringContaining("bus 7 is 30 MW short"),
    });
    expect(await opf(gridOf(buses, [generator(1, 10)], []))).toMatchObject({
      status: "infeasible",
      message: "no generator can reach the load at bus 7",
    });
  });
});

describe("the opf command", () => {
  const run = (pdMw: number, files = {}) => {
    const grid = gridOf([bus(1, { kind: "reference" }), bus(2, { pdMw })], [generator(1, 10)], [branch(1, 2)]);
    const cwd = tempFolder({ "case.m": formatMatpower(grid, "two"), ...files });
    return runCommand(["opf", "case.m", "--json"], { cwd });
  };

  it("prints only JSON, whatever ipopt.opt in the working folder says", async () => {
    const { code, stdout } = await run(50, { "ipopt.opt": "max_iter 1\nprint_level 5\n" });
    expect(code).toBe(0);
    expect(JSON.parse(stdout)).toMatchObject({ status: "optimal", cost: expect.closeTo(500, 3) });
  });

  it("exits with 1 when there is no solution", async () => {
    const { code, stdout } = await run(501);
    expect(code).toBe(1);
    expect(JSON.parse(stdout)).toMatchObject({ status: "infeasible", cost: null });
  });
});

describe.skipIf(!hasData)("opf, against published costs", () => {
  it.each([
    ["case5_pjm", "1.7552e+4"],
    ["case14_ieee", "2.1781e+3"],
    ["case118_ieee", "9.7214e+4"],
    ["case118_ieee__sad", "1.0516e+5"],
    ["case300_ieee", "5.6522e+5"],
    ["case1354_pegase", "1.2588e+6"],
  ])("gives PGLib's five digits for %s", async (name, published) => {
    const { grid } = readCase(dataPath(`data/transmission/pglib/pglib_opf_${name}.m`));
    expect((await optimum(grid)).cost.toExponential(4)).toBe(published);
  });

  it.each([
    ["itd-balanced", 17978.856],
    ["itd-unbalanced", 18005.972],
  ])("gives PowerModelsITD's cost for %s in both forms", async (name, published) => {
    const study = await loadStudy(dataPath("studies", name, "study.json"));
    for (const acModel of ["reduced", "full"] as const) {
      expect((await opf(study, { acModel })).cost).toBeCloseTo(published, 2);
    }
  });
});
