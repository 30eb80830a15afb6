// Reading switches and feeder risk, checking a plan that has them, and writing it out.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { powerFlow } from "../../lib/ac/powerflow/index.js";
import { exportPeriod } from "../../lib/export/period.js";
import { checkPlan, type Plan, type PlanFeeder, readPlan, type Study, solve, writeResults } from "../../lib/index.js";
import { summarise } from "../../lib/inspect/summary.js";
import { readCircuit } from "../../lib/io/opendss/index.js";
import { refusal } from "../inputs/support.js";
import { readCsv } from "../support/csv.js";
import { repoPath, tempFolder } from "../support/index.js";
import { canyon, canyonFile, type Variation, verified } from "./support.js";

describe("reading", () => {
  const risk = (text: string): Variation => ({ files: { "canyon-risk.csv": text } });

  it.each<[Variation, RegExp, string, number]>([
    [{ feeder: { switches: ["s1", "s9"] } }, /unknown line "s9"/, "study.json", 11],
    [
      { feeder: { switches: "list.csv" }, files: { "list.csv": "line\ns1\ntye\n" } },
      /"tye".*did you mean "tie"/,
      "list.csv",
      3,
    ],
    [risk("line,1,2\ncanyon,2,88\ncanon,1,1\n"), /unknown line "canon"/, "canyon-risk.csv", 3],
    [risk("line,1,2\ncanyon,2,88\nLine.Canyon,1,1\n"), /second row/, "canyon-risk.csv", 3],
    [risk("line,1,2\ncanyon,2,-1\n"), /-1/, "canyon-risk.csv", 2],
    [risk("line,1,2\ncanyon,2,\n"), /blank/, "canyon-risk.csv", 2],
    [{ files: { "storage.csv": "bus,kwh,kw,forming\nclinic,1,1,perhaps\n" } }, /forming/, "storage.csv", 2],
  ])("refuses %j", async (variation, message, file, line) => {
    const error = await refusal(() => canyon(variation));
    expect(error.message).toMatch(message);
    expect([error.file?.endsWith(file), error.line]).toEqual([true, line]);
  });

  it("takes tables as a spreadsheet saves them", async () => {
    const files = {
      "list.csv": "\uFEFFLine\r\nLine.S1\r\n s2 \r\ns3\r\ntie\r\n",
      "canyon-risk.csv": "Line;1;2\r\nCANYON;2,0;88,0\r\n",
      "storage.csv": "bus,kwh,kw,soc,kvar,Forming\r\nyard,300,250,0.8,100,TRUE\r\n",
    };
    const [saved, plain] = [await canyon({ feeder: { switches: "list.csv" }, files }), await canyon()];
    expect(saved.feeders[0].circuit).toEqual(plain.feeders[0].circuit);
  });

  it("says what it passes over, once for each kind", async () => {
    const nowhere = [1, 2].map((k) => `New Line.stub${k} bus1=town bus2=field${k} switch=yes enabled=no`).join("\n");
    const { warnings } = await canyon({ dss: `${nowhere}\nNew Line.twin bus1=ranch bus2=clinic switch=yes` });
    expect(warnings).toEqual([
      expect.stringMatching(/on a loop.*s3, twin/),
      expect.stringMatching(/lead nowhere.*stub1, stub2/),
      expect.stringMatching(/feed no section.*battery yard/),
    ]);
  });

  it("keeps the risk of a line that aggregation removes, on its section", async () => {
    const dss = `New Transformer.pole phases=3 buses=[ranch barn] kvs=[12.47 0.48] kvas=[50 50]
      New Line.drop bus1=barn bus2=pump linecode=cable length=0.01 units=km\nNew Load.pump bus1=pump kv=0.48 kw=1`;
    const study = await canyon({ ...risk("line,1,2\ndrop,2,88\n"), dss, keys: { aggregateBelowKv: 1 } });
    expect(study.feeders[0].circuit.buses.map(({ name }) => name)).not.toContain("pump");
    expect((await verified(study)).riskFraction).toBeCloseTo(0.12, 9);
  });

  it("counts switches, ties and sections", async () => {
    const counts = { switches: 3, ties: 1, sections: 4 };
    expect(await summarise(canyonFile())).toMatchObject({
      totalRisk: 100,
      feederRisk: 90,
      feeders: [{ ...counts, formingBatteries: 1 }],
    });
    expect(await summarise(repoPath("cases/canyon/canyon.dss"))).toMatchObject(counts);
  });
});

describe("a plan with sections", () => {
  let study: Study;
  let plan: Plan;
  beforeAll(async () => {
    study = await canyon();
    plan = await verified(study);
  });

  it.each<[string, number, (feeder: PlanFeeder) => unknown, RegExp]>([
    ["a loop", 0, (feeder) => feeder.open?.pop(), /would make a loop/],
    ["two sources in a tree", 0, (feeder) => feeder.sources?.push("yard"), /share a tree/],
    ["a live section that is called dead", 0, (feeder) => feeder.dead?.push("school"), /a source reaches them/],
    ["a dead section that is called live", 1, (feeder) => feeder.dead?.pop(), /not listed as dead/],
    ["an unknown switch", 1, (feeder) => feeder.open?.push("s9"), /s9/],
    ["load served in a dead section", 1, (feeder) => delete feeder.served.ranch, /ranch/],
    ["a dimmed bus", 1, (feeder) => Object.assign(feeder.served, { school: 0.99 }), /school/],
    [
      "a source that gives less than its microgrid takes",
      1,
      ({ storage: { yard } }) => Object.assign(yard, { dischargeKw: 190, kwh: 50 }),
      /yard/,
    ],
    [
      "a source above the voltage limit",
      1,
      (feeder) => Object.assign(feeder, { sourceVoltages: { yard: 1.08 } }),
      /the voltage at node/,
    ],
  ])("fails its check with %s", async (_, t, spoil, message) => {
    const spoilt = structuredClone(plan);
    spoil(spoilt.periods[t].feeders[0]);
    expect((await checkPlan(study, spoilt)).violations.map(({ what }) => what).join("\n")).toMatch(message);
  });

  it("is written whole, with tables that go when a plan without sections replaces it", async () => {
    const folder = tempFolder();
    writeResults(folder, study, plan);
    expect(readPlan(join(folder, "plan.json")).periods).toEqual(plan.periods);
    const moved = readCsv(join(folder, "feeder-switches.csv")).filter(({ normal, status }) => normal !== status);
    expect(moved.map((row) => `${row.period} ${row.switch} ${row.status}`)).toEqual([
      "2 s1 open",
      "2 s2 open",
      "2 s3 open",
      "2 tie closed",
    ]);
    expect(readCsv(join(folder, "sections.csv")).map(Object.values)).toEqual([
      ["2", "canyon", "mouth", "dead", "", "0.1", "88"],
      ["2", "canyon", "clinic", "microgrid", "yard", "0.2", "0"],
    ]);
    const plain = await canyon({ feeder: { switches: undefined }, keys: { model: {} } });
    writeResults(folder, plain, await solve(plain, { ac: false }));
    expect(["feeder-switches.csv", "sections.csv"].filter((name) => existsSync(join(folder, name)))).toEqual([]);
  });

  it("is exported as a script for each tree, whose power flows are the plan's", async () => {
    const [folder, period] = [tempFolder(), plan.periods[1]];
    exportPeriod(study, period, folder, { formats: ["opendss"], freeDispatch: false });
    expect(readdirSync(folder)).toEqual(["canyon-microgrid-1.dss", "canyon.dss"]);
    const [microgrid, onGrid] = readdirSync(folder).map((name) => readCircuit(join(folder, name)).circuit);
    expect([onGrid, microgrid].map(({ loads }) => [...new Set(loads.map(({ name }) => name.split("#")[0]))])).toEqual([
      ["town", "school"],
      ["clinic"],
    ]);
    expect((await powerFlow(onGrid)).pMw).toBeCloseTo(period.feeders[0].pMw, 6);
    expect(1000 * (await powerFlow(microgrid)).pMw).toBeCloseTo(period.feeders[0].storage.yard.dischargeKw, 3);
    expect(readFileSync(join(folder, "canyon.dss"), "utf8")).toMatch(/Line\.s1 .*enabled=(no|false)/i);
  });
});
