// Each rule of docs/switching.md, on variations of its worked example. All of the risk is 100, and all of the load 2,000 kWh,
// so a unit of risk costs 0.005, and 100 kWh shed 0.025. The grid's line always costs 0.05, and the canyon 0.01 in period 1.
import { describe, expect, it } from "vitest";
import { runAcStage } from "../../lib/ac/stage.js";
import { type PlanPeriod, type Study, solve } from "../../lib/index.js";
import { LocalExecutor } from "../../lib/workers/local.js";
import { refusal } from "../inputs/support.js";
import { plan } from "../shutoff/support.js";
import { canyon, type Variation, verified } from "./support.js";

const battery = (row: string) => ({ "storage.csv": `bus,kwh,kw,soc,kvar,forming\n${row}\n` });
const noBattery = { storage: undefined };
const whole = { feederShedding: "sections" };

/** In period 2. */
const cases: [string, Variation, number, object][] = [
  [
    "a section goes, a tie closes and a microgrid forms",
    {},
    0.085,
    { open: ["s1", "s2", "s3"], dead: ["mouth"], sources: ["yard"] },
  ],
  [
    "a switch between two dead sections stays closed",
    { feeder: { switches: "closed", ...noBattery } },
    0.185,
    { open: ["s1"], dead: ["mouth", "school", "clinic"], sources: [] },
  ],
  [
    "any line may be named",
    { feeder: { switches: ["Line.CANYON", "tie"], ...noBattery }, files: { "canyon-risk.csv": "line,1,2\ns1,2,88\n" } },
    0.5,
    { dead: [] },
  ],
  [
    "a line's risk goes with its first bus",
    { feeder: { switches: ["canyon"], ...noBattery } },
    0.5,
    { open: [], dead: [] },
  ],
  [
    "a battery in a dead section serves its own bus",
    { files: battery("clinic,100,100,1,0,false") },
    0.11,
    { dead: ["mouth", "clinic"], served: { ranch: 0, clinic: expect.closeTo(0.5, 6) } },
  ],
  [
    "a source must carry the reactive load too",
    { files: battery("yard,300,250,0.8,10,true") },
    0.135,
    { dead: ["mouth", "clinic"], sources: [] },
  ],
  [
    "a tie must carry every phase",
    { dss: "Edit Line.tie phases=1 bus1=town.1 bus2=school.1" },
    0.135,
    { dead: ["mouth", "school"] },
  ],
  [
    "one-phase ties side by side act as one",
    {
      dss: `Edit Line.tie phases=1 bus1=town.1 bus2=school.1\n${[2, 3].map((k) => `New Line.tie${k} phases=1 bus1=town.${k} bus2=school.${k} switch=yes enabled=no`).join("\n")}`,
    },
    0.085,
    { open: ["s1", "s2", "s3"], dead: ["mouth"] },
  ],
  ["an opened switch is a tie", { dss: "Edit Line.tie enabled=yes\nOpen Line.tie 1" }, 0.085, { dead: ["mouth"] }],
  [
    "a loop in the files' own state stays closed",
    { dss: "Edit Line.tie enabled=yes", feeder: noBattery },
    0.5,
    { open: [], dead: [] },
  ],
  [
    "OpenDSS's GFM forms a microgrid",
    {
      feeder: noBattery,
      dss: "New Storage.big bus1=yard kv=12.47 kwhrated=400 kwrated=250 kva=300 %reserve=0 %idlingkw=0 controlmode=GFM",
    },
    0.085,
    { sources: ["big"] },
  ],
  [
    "a block holds the switches",
    { keys: { switchingBlock: 2 }, files: battery("yard,600,250,0.8,100,true") },
    0.1,
    { dead: ["mouth"] },
  ],
  ["a cap on shed keeps a section live", { keys: { feederShedCap: 0.01 } }, 0.5, { dead: [] }],
  [
    "a budget counts the feeder's risk",
    { keys: { riskBudget: 0.11 }, files: battery("yard,600,250,0.8,100,true") },
    0.1,
    { dead: ["mouth"] },
  ],
];

describe.each(["admm", "central"] as const)("by %s", (method) => {
  it.each(cases)("%s", async (_, variation, objective, feeder) => {
    const { linear, periods } = await verified(await canyon(variation), { method, gap: 1e-6 });
    expect(linear.objective).toBeCloseTo(objective, 6);
    expect(periods[1].feeders[0]).toMatchObject(feeder);
  });
});

it("keeps a section with a priority load live", async () => {
  const study = await canyon({ keys: { priorities: [{ feeder: "canyon", bus: "ranch", weight: 100 }], gamma: 0.3 } });
  expect((await verified(study)).periods[1].feeders[0].dead).toEqual([]);
});

it("runs a microgrid through the source's section while its bus is dead", async () => {
  const study = await canyon({
    keys: { model: { ...whole, connectivity: "islands" } },
    files: { "risk.csv": "branch,1,2\n1,500,500\n", ...battery("school,3000,900,1,400,true") },
  });
  const [, { busesOff, feeders }] = (await verified(study)).periods;
  expect(busesOff).toContain(2);
  expect(feeders[0]).toMatchObject({ pMw: 0, qMvar: 0, sources: ["school"], dead: ["mouth", "clinic"] });
  // The town and the school, and the losses on the way.
  expect(feeders[0].storage.school.dischargeKw).toBeGreaterThan(700);
  expect(feeders[0].storage.school.dischargeKw).toBeLessThan(701);
});

it("counts a feeder's risk without switches, and then states no sections", async () => {
  const { riskFraction, periods } = await plan(await canyon({ feeder: { switches: undefined }, keys: { model: {} } }));
  expect(riskFraction).toBe(1);
  expect(periods[0].feeders[0]).not.toHaveProperty("dead");
});

it("opens every section above a threshold, and closes no tie", async () => {
  const { periods } = await verified(await canyon(), { method: "threshold", threshold: 10 });
  expect(periods.map(({ feeders }) => feeders[0].dead)).toEqual([[], ["mouth", "school", "clinic"]]);
});

it("refuses the paper's ADMM", async () => {
  const study = await canyon();
  expect((await refusal(() => solve(study, { method: "paper-admm" }))).message).toContain(
    "cannot switch inside feeders",
  );
});

it("says which feeder cannot hold with whole sections", async () => {
  const study = await canyon({
    keys: { model: { ...whole, feederLimits: true } },
    feeder: noBattery,
    dss: "Edit Line.main normamps=5",
  });
  expect(await solve(study)).toMatchObject({ status: "infeasible", hint: expect.stringContaining('feeder "canyon"') });
});

describe("AC repair", () => {
  const operate = async (study: Study, periods: PlanPeriod[]) =>
    (await runAcStage(study, periods, { executor: new LocalExecutor(1) })).periods;
  // The linear model has a square for a rating, and AC a circle: 1,000 kW is 46.3 A, and with 600 kvar 54 A.
  const tight: Variation = { feeder: noBattery, dss: "Edit Line.main normamps=46.4\nEdit Load.town kvar=450" };

  it("opens a whole section where it would otherwise dim a bus", async () => {
    const study = await canyon({ ...tight, keys: { gamma: 0.01, model: { ...whole, feederLimits: true } } });
    const { linear, periods } = await verified(study);
    expect(linear.objective).toBeCloseTo(0.01, 6);
    for (const { ac, feeders } of periods) {
      expect(ac?.changes.map(({ kind }) => kind)).toContain("blackout");
      expect(new Set(Object.values(feeders[0].served))).toEqual(new Set([0]));
    }
  });

  it("dims instead where shedding is continuous", async () => {
    const { periods } = await verified(
      await canyon({ ...tight, keys: { gamma: 0.01, model: { feederLimits: true } } }),
    );
    expect(periods[0].feeders[0].dead).toEqual([]);
    expect(periods[0].shedMw).toBeGreaterThan(0);
    expect(periods[0].shedMw).toBeLessThan(0.2);
  });

  it("takes a microgrid's losses from what an earlier period would have spent", async () => {
    // The battery holds 240 kWh, and the microgrid needs 200 and its losses.
    const study = await canyon();
    const { periods } = await plan(study, { gap: 0 });
    Object.assign(periods[0].feeders[0].storage.yard, { chargeKw: 0, dischargeKw: 40, kwh: 200 });
    periods[1].feeders[0].storage.yard.kwh = 0;
    const [first, second] = (await operate(study, periods)).map(({ feeders }) => feeders[0]);
    expect(second.sources).toEqual(["yard"]);
    expect(second.storage.yard.dischargeKw).toBeGreaterThan(200);
    expect(first.storage.yard.kwh).toBeCloseTo(second.storage.yard.dischargeKw, 2);
  });

  it("puts a microgrid that cannot hold back on the grid, where that adds no risk", async () => {
    const study = await canyon({ dss: "Edit Line.yard length=5", files: battery("yard,300,200,1,100,true") });
    const [, second] = (await plan(study, { gap: 0 })).periods;
    Object.assign(second.feeders[0], { open: ["s3", "tie"], dead: [], served: {} });
    const [{ feeders, ac }] = await operate(study, [second]);
    expect(feeders[0]).toMatchObject({ open: ["tie"], dead: [], sources: [] });
    expect(ac?.changes).toContainEqual(expect.objectContaining({ kind: "close", what: expect.stringContaining("s3") }));
  });

  it("gives up a microgrid whose source has nothing for the losses", async () => {
    const study = await canyon({ dss: "Edit Line.yard length=5", files: battery("yard,300,200,1,100,true") });
    const [linear, ac] = [await plan(study, { gap: 0 }), await verified(study, { gap: 0 })];
    expect([linear, ac].map(({ periods }) => periods[1].feeders[0].sources)).toEqual([["yard"], []]);
  });
});
