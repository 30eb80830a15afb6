import { describe, expect, it } from "vitest";
import { runAcStage } from "../../lib/ac/stage.js";
import type { BatteryRow } from "../../lib/network/batteries.js";
import { defaultModel } from "../../lib/network/study.js";
import { connections, line, load, trunk } from "../feeder/circuits.js";
import {
  branch,
  bus,
  executor,
  feederOf,
  feederStudy,
  generator,
  gridOf,
  kindsOf,
  planned,
  repaired,
  studyOf,
} from "./support.js";

const volts = 12470 / Math.sqrt(3);
const wire = (from: string, to: string, ohms: number, more = ""): string =>
  `New Line.${to} phases=1 bus1=${from}.1 bus2=${to}.1 rmatrix=[${ohms}] xmatrix=[0] cmatrix=[0] ${more}`;
const home = (at: string, kw: number): string => `New Load.${at} phases=1 bus1=${at}.1 kv=7.2 kw=${kw} kvar=0`;
/** What 10 ohms deliver from `sent` pu while their far end is at 0.95. */
const deliverableKw = (sent = 1): number => (0.95 * (sent - 0.95) * volts ** 2) / 10 / 1000;
const weak = `${wire("s", "a", 10)}\n${home("a", 400)}`;
const battery = (more: Partial<BatteryRow>): BatteryRow => ({
  bus: "a",
  kwh: 1000,
  kw: 500,
  soc: 0,
  kvar: 0,
  efficiency: 1,
  ...more,
});

describe.each(["reduced", "full"] as const)("repair in a feeder, in %s form", (acModel) => {
  it("sheds just what the voltage limit asks", async () => {
    const { periods, lessons } = await repaired(feederStudy([feederOf(weak)]), undefined, { acModel });
    expect(periods[0].feeders[0].served.a).toBeCloseTo(deliverableKw() / 400, 5);
    expect(periods[0].ac?.changes).toEqual([
      {
        kind: "shed",
        what: expect.stringContaining("0.1538 MW more is shed"),
        why: expect.stringContaining("node a.1 is at its lower"),
      },
    ]);
    expect(lessons[0].lossMw[0] - 0.4).toBeCloseTo(((1 / 0.95 - 1) * deliverableKw()) / 1000, 5);
  });

  it("moves a tap before it sheds, to the last real step that the upper limit allows", async () => {
    const study = feederStudy([feederOf(weak, [], { headRegulator: true })], { feederVoltage: [0.95, 1.03] }, [0.9, 1]);
    const [light, heavy] = (await repaired(study, undefined, { acModel })).periods;
    expect([light, heavy].map(({ feeders }) => feeders[0].taps["(head)"])).toEqual([
      expect.closeTo(1.025, 9),
      expect.closeTo(1.025, 9),
    ]);
    expect(light.ac).toMatchObject({ status: "feasible", extraShedMw: 0, changes: [] });
    expect(heavy.ac?.extraShedMw).toBeCloseTo(0.4 - deliverableKw(1.025) / 1000, 5);
  });

  it("uses a battery's reactive power before it sheds", async () => {
    const inductive = weak.replace("xmatrix=[0]", "xmatrix=[10]");
    const study = feederStudy([feederOf(inductive, [battery({ kvar: 400 })])]);
    const [period] = (await repaired(study, undefined, { acModel })).periods;
    expect(period.ac).toMatchObject({ status: "repaired", extraShedMw: 0 });
    expect(kindsOf(period)).toEqual(["reactive"]);
  });

  it("sheds at the far end, unless a priority protects it", async () => {
    const body = [wire("s", "a", 5), wire("a", "b", 5), home("a", 300), home("b", 200)].join("\n");
    const served = async (weight: number) => {
      const feeder = feederOf(body);
      feeder.circuit.loads[1].weight = weight;
      return (await repaired(feederStudy([feeder]), undefined, { acModel })).periods[0].feeders[0].served;
    };
    expect(Object.keys(await served(1))).toEqual(["b"]);
    expect(Object.keys(await served(10))).toEqual(["a"]);
  });

  it("holds a line to its rating with feederLimits", async () => {
    const body = `${wire("s", "a", 1, "normamps=20")}\n${home("a", 400)}`;
    const study = feederStudy([feederOf(body)], { model: { ...defaultModel, feederLimits: true } });
    const [period] = (await repaired(study, undefined, { acModel })).periods;
    expect(400 * period.feeders[0].served.a).toBeCloseTo((20 * (volts - 20)) / 1000, 2);
  });

  it("curtails generation that would raise the voltage too far", async () => {
    const body = `${wire("s", "a", 10)}\nNew Generator.g phases=1 bus1=a.1 kv=7.2 kw=500 kvar=0`;
    const study = feederStudy([feederOf(body)]);
    study.grid.generators[0].pMinMw = -10;
    const [period] = (await repaired(study, undefined, { acModel })).periods;
    expect(500 * period.feeders[0].generation["generator.g"]).toBeCloseTo((1.05 * 0.05 * volts ** 2) / 1e4, 2);
  });

  it("names the nodes that no shedding can hold", async () => {
    const body = `${weak.replace("xmatrix=[0]", "xmatrix=[20]")}\nNew Capacitor.c phases=1 bus1=a.1 kv=7.2 kvar=900`;
    const study = feederStudy([feederOf(body)]);
    const { periods, lessons } = await runAcStage(study, planned(study), { executor, acModel });
    expect(periods[0].ac).toMatchObject({ status: "failed", cost: null });
    expect(periods[0].ac?.changes[0].why).toMatch(/feeder f cannot be held within its limits: node a\.1 at 1\.\d+ pu/);
    expect(lessons[0].failed).toBe(true);
  });

  it("sheds a load that the feeder cannot carry at any voltage", async () => {
    const [period] = (await repaired(feederStudy([feederOf(weak)], {}, [10]), undefined, { acModel })).periods;
    expect(period.feeders[0].served.a).toBeCloseTo(deliverableKw() / 4000, 5);
  });
});

describe("the reduced form", () => {
  const meshed = [
    line("p", "a", "b", 3, 2),
    line("q", "a", "c", 3, 3),
    line("r", "b", "c", 3, 1),
    load("m", "c.2", 7.2, 300),
  ];
  const zip = [load("z", "a", 12.47, 900, "phases=3 model=8 zipv=[0.02 0 0.98 0.5 0.2 0.3 0]")];
  it.each(Object.entries({ ...connections, "a mesh": meshed, "a ZIP load": zip }))(
    "agrees with the full one on %s",
    async (_, parts) => {
      const feeder = feederOf([trunk, ...parts].join("\n"), [], { bus: 2, headRegulator: true });
      const grid = gridOf([bus(1), bus(2)], [generator(1, 10)], [branch(1, 2, { rPu: 0.5, xPu: 1 })]);
      // The narrow band makes the heavier period shed.
      const study = studyOf(grid, { feeders: [feeder], feederVoltage: [0.98, 1.02] }, [1, 4]);
      const reduced = (await repaired(study)).periods;
      const full = (await repaired(study, undefined, { acModel: "full" })).periods;
      for (const t of [0, 1])
        expect(Math.abs(Number(reduced[t].ac?.cost) / Number(full[t].ac?.cost) - 1)).toBeLessThan(1e-5);
    },
  );
});

describe("stored energy", () => {
  const short = 400 - deliverableKw();

  it("spends what no later period needs, before it sheds", async () => {
    const study = feederStudy([feederOf(weak, [battery({ soc: 0.5, efficiency: 0.8 })])], {}, [1, 0.5]);
    const { periods } = await repaired(study);
    expect(kindsOf(periods[0])).toEqual(["storage"]);
    expect(periods[1].ac?.status).toBe("feasible");
    expect(Object.values(periods[1].feeders[0].storage)[0].kwh).toBeCloseTo(500 - short / 0.8, 2);
  });

  it("keeps the final charge", async () => {
    const study = feederStudy([feederOf(weak, [battery({ soc: 0.5 })])], { finalSoc: 0.45 });
    expect((await repaired(study)).periods[0].ac?.extraShedMw).toBeCloseTo((short - 50) / 1000, 5);
  });

  it("charges less when nothing else will do, and then discharges less later", async () => {
    const study = feederStudy([feederOf(weak, [battery({})])], {}, [0, 1.5]);
    const plan = planned(study, ({ feeders: [{ storage }] }, t) => {
      Object.assign(Object.values(storage)[0], t === 0 ? { chargeKw: 400, kwh: 400 } : { dischargeKw: 400 });
    });
    const { periods } = await repaired(study, plan);
    const [first, second] = periods.map(({ feeders }) => Object.values(feeders[0].storage)[0]);
    expect([first.chargeKw, second.dischargeKw]).toEqual([
      expect.closeTo(deliverableKw(), 2),
      expect.closeTo(deliverableKw(), 2),
    ]);
    expect(periods[1].ac?.extraShedMw).toBeCloseTo((600 - 2 * deliverableKw()) / 1000, 5);
  });
});

describe("feederShedCap", () => {
  it("moves shed that the grid calls for to loads outside the feeder", async () => {
    const feeder = feederOf(`${wire("s", "a", 1)}\n${home("a", 1000)}`);
    const grid = gridOf([bus(1, { pdMw: 1 })], [generator(1, 10, { pMaxMw: 1.5 })], []);
    const study = studyOf(grid, { feeders: [feeder], boundaryLoad: "keep" }, [1, 1]);
    // The feeder's losses make its load the better one to shed.
    expect((await repaired(study)).periods[0].served).toEqual({});
    for (const period of (await repaired({ ...study, feederShedCap: 0.1 })).periods) {
      expect(period.feeders[0].served.a).toBeCloseTo(0.9, 5);
    }
  });

  it("fails a period rather than break the cap", async () => {
    const study = feederStudy([feederOf(weak)], { feederShedCap: 0.1 }, [1, 0.5]);
    const { periods } = await runAcStage(study, planned(study), { executor });
    expect(periods.map(({ ac }) => ac?.status)).toEqual(["failed", "feasible"]);
    expect(periods[0].ac?.changes[0].why).toContain("feederShedCap");
  });
});
