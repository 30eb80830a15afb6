import { describe, expect, it } from "vitest";
import { runAcStage } from "../../lib/ac/stage.js";
import { defaultModel, type Study } from "../../lib/network/study.js";
import {
  branch,
  bus,
  executor,
  feederOf,
  generator,
  gridOf,
  held,
  kindsOf,
  planned,
  repaired,
  studyOf,
} from "./support.js";

/** Two lines of 90 MVA to 80 MW and 60 Mvar. One of them passes box limits, but in AC carries 90% of the load. */
function twoLines(more: Partial<Study> = {}, loads = [1]): Study {
  const line = branch(1, 2, { xPu: 1e-6, rateMva: 90 });
  return studyOf(
    gridOf([bus(1), bus(2, { pdMw: 80, qdMvar: 60 })], [generator(1, 10)], [line, { ...line }]),
    more,
    loads,
  );
}
const secondOff = (study: Study) => planned(study, (period) => period.linesOff.push(2));
const outcomes = async (study: Study) => (await repaired(study, secondOff(study))).periods;
const linesOff = async (study: Study) => (await outcomes(study)).map((period) => period.linesOff);

describe("repair on the grid", () => {
  it("leaves a feasible period as it was planned", async () => {
    const [period] = await outcomes(twoLines({}, [0.5]));
    expect(period).toMatchObject({ linesOff: [2], served: {}, shedMw: 0 });
    expect(period.ac).toMatchObject({ status: "feasible", extraShedMw: 0, cost: expect.closeTo(400, 3), changes: [] });
  });

  it("sheds the least that meets a rating, says why, and teaches the margin", async () => {
    const study = twoLines();
    const { periods, lessons } = await repaired(study, secondOff(study));
    expect(periods[0].served[2]).toBeCloseTo(0.9, 5);
    expect(periods[0].ac).toMatchObject({ status: "repaired", extraShedMw: expect.closeTo(8, 3) });
    expect(periods[0].ac?.changes[0].why).toContain("branch 1 is at its rating");
    expect(lessons[0]).toMatchObject({ branchMarginMva: [expect.closeTo(18, 3), 0], failed: false });
  });

  it("sheds the load of lowest priority for the losses", async () => {
    const buses = [bus(1, { ...held, pdMw: 50, weight: 0.5 }), bus(2, { pdMw: 50 })];
    const study = studyOf(gridOf(buses, [generator(1, 10, { pMaxMw: 100 })], [branch(1, 2, { rPu: 0.1, xPu: 0 })]));
    const { periods, lessons } = await repaired(study);
    const lossMw = 50 / ((1 + Math.sqrt(0.8)) / 2) - 50;
    expect(periods[0].served).toEqual({ 1: expect.closeTo(1 - lossMw / 50, 6) });
    expect(lessons[0].lossMw).toEqual([expect.closeTo(lossMw / 2, 4), expect.closeTo(lossMw / 2, 4)]);
  });

  // Closing costs gamma / 2, and shedding (1 - gamma) / 10. They are equal at a gamma of 1/6.
  it("closes a line exactly when its risk costs less than the shed", async () => {
    expect(await linesOff(twoLines({ gamma: 0.17 }))).toEqual([[2]]);
    const [period] = await outcomes(twoLines({ gamma: 0.16 }));
    expect(period).toMatchObject({ linesOff: [], shedMw: 0, ac: { status: "repaired" } });
    expect(period.ac?.changes).toEqual([
      { kind: "close", what: "branch 2 is closed again", why: expect.stringContaining("8 MW") },
    ]);
  });

  it("closes a line at any cost when bulk load may not be shed", async () => {
    const study = twoLines({ gamma: 1, model: { ...defaultModel, bulkShedding: false } });
    const { periods, lessons } = await repaired(study, secondOff(study));
    expect([periods[0].linesOff, lessons[0].failed]).toEqual([[], true]);
  });

  it("never closes a line that must stay off", async () => {
    expect(await linesOff(twoLines({ gamma: 0.01, linesOff: [2] }))).toEqual([[2]]);
  });

  it("closes a line for a whole block, or not at all", async () => {
    expect(await linesOff(twoLines({ gamma: 0.15 }, [1, 0.5]))).toEqual([[], [2]]);
    expect(await linesOff(twoLines({ gamma: 0.15, switchingBlock: 2 }, [1, 0.5]))).toEqual([[2], [2]]);
    expect(await linesOff(twoLines({ gamma: 0.05, switchingBlock: 2 }, [1, 0.5, 0.5]))).toEqual([[], [], [2]]);
  });

  it("spends what is left of a risk budget where it saves the most", async () => {
    expect(await linesOff(twoLines({ riskBudget: 0.8 }, [1, 1.1]))).toEqual([[2], []]);
  });

  it("keeps a period that already has its outcome", async () => {
    const study = twoLines({}, [1, 1]);
    const [done] = await outcomes(study);
    const { periods } = await runAcStage(study, [done, secondOff(study)[1]], { executor });
    expect(periods[0]).toEqual(done);
    expect(periods[1].ac?.status).toBe("repaired");
  });
});

describe("islands", () => {
  const model = { ...defaultModel, connectivity: "islands" as const };
  const body = "New Line.l phases=1 bus1=s.1 bus2=a.1 r1=1 x1=1\nNew Load.a phases=1 bus1=a.1 kv=7.2 kw=100 kvar=0";
  const storage = [{ bus: "a", kwh: 100, kw: 50, soc: 0.5, kvar: 0, efficiency: 1 }];

  it("gives each island its own reference, and leaves a dead feeder to its battery", async () => {
    const grid = gridOf(
      [bus(1, { pdMw: 5 }), bus(2), bus(3), bus(4, { pdMw: 10 })],
      [generator(1, 10), generator(3, 20), generator(4, 1)],
      [branch(1, 2), branch(2, 3), branch(3, 4)],
    );
    const study = studyOf(grid, { model, feeders: [feederOf(body, storage, { bus: 2, headRegulator: true })] });
    const plan = planned(study, (period) => {
      Object.assign(period, { linesOff: [1, 2], busesOff: [2], generatorsOff: [3] });
      period.feeders[0].served.a = 0.3;
      Object.assign(Object.values(period.feeders[0].storage)[0], { dischargeKw: 30, kwh: 20 });
    });
    const [period] = (await repaired(study, plan)).periods;
    expect(period.ac).toMatchObject({ status: "feasible", cost: expect.closeTo(250, 3) });
    expect(period.buses.slice(0, 3).map(({ degrees }) => degrees)).toEqual([0, 0, 0]);
    expect(period.feeders[0].served).toEqual({ a: 0.3 });
  });

  /** Buses 2 and 3 run on a generator that cannot absorb their line's charging. */
  function charged(spare: boolean): Study {
    const unity = generator(2, 10, { qMinMvar: 0, qMaxMvar: 0 });
    const grid = gridOf(
      [bus(1, { pdMw: 5 }), bus(2, { pdMw: 1 }), bus(3)],
      [generator(1, 10), unity, generator(3, 30, { inService: spare })],
      [branch(1, 2), branch(2, 3, { bPu: 0.2 })],
    );
    return studyOf(grid, { model, linesOff: [1], feeders: [feederOf(body, storage, { bus: 3 })] }, [1, 1]);
  }

  it("starts a generator that an island needs", async () => {
    const study = charged(true);
    const plan = planned(study, (period) => Object.assign(period, { linesOff: [1], generatorsOff: [3] }));
    const [period] = (await repaired(study, plan)).periods;
    expect(period).toMatchObject({ generatorsOff: [], shedMw: 0 });
    expect(kindsOf(period)).toEqual(["close"]);
  });

  it("blacks out an island that cannot run, and keeps its battery consistent", async () => {
    const study = charged(false);
    const plan = planned(study, (period, t) => {
      period.linesOff = [1];
      Object.assign(
        Object.values(period.feeders[0].storage)[0],
        t === 0 ? { chargeKw: 20, kwh: 70 } : { dischargeKw: 50, kwh: 20 },
      );
    });
    const { periods } = await repaired(study, plan);
    for (const period of periods)
      expect(period).toMatchObject({ busesOff: [2, 3], linesOff: [1, 2], generatorsOff: [2] });
    expect(periods.map(({ feeders }) => feeders[0].served.a)).toEqual([0, expect.closeTo(0.5, 6)]);
  });
});
