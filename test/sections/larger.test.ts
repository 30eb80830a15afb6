// Studies too large to branch on, and public feeders.
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { generateStudy } from "../../lib/generate/index.js";
import { loadStudy, readPlan } from "../../lib/index.js";
import { type Changes, changed, generated, plan } from "../shutoff/support.js";
import { dataPath, hasData, repoPath, runCommand, tempFolder } from "../support/index.js";
import { verified } from "./support.js";

const demo = repoPath("cases/demo/study.json");

describe("the demo", () => {
  it("has a section shut off, a tie closed and a microgrid, on any number of threads", async () => {
    const study = await loadStudy(demo);
    const [one, two] = [await verified(study), await verified(study, { threads: 2 })];
    const feeders = one.periods.flatMap((period) => period.feeders);
    expect(one).toMatchObject({ status: "optimal", linear: { phases: ["admm"] } });
    expect(feeders.some(({ dead }) => dead?.length)).toBe(true);
    expect(feeders.some(({ open }) => !open?.includes("tie1"))).toBe(true);
    expect(feeders.some(({ sources }) => sources?.length)).toBe(true);
    expect(two.periods).toEqual(one.periods);
  });

  it.each<Changes>([
    { gamma: 0.9 },
    { feederShedCap: 0.1 },
    { finalSoc: 0.8 },
    { riskBudget: 0.6 },
    { finalSoc: 0.8, feederShedCap: 0.1, switchingBlock: 4, model: { connectivity: "islands" } },
  ])("has a plan without a central MILP, with %j", async (changes) => {
    const { periods, linear } = await plan(changed(await loadStudy(demo), changes), { gap: 0.05 });
    expect(periods).toHaveLength(24);
    expect(linear.phases).toEqual(["admm"]);
  });

  it("resumes from its checkpoint, to a narrower gap", async () => {
    const out = tempFolder();
    const run = async (...flags: string[]) => {
      expect((await runCommand(["solve", demo, "--out", out, "--no-ac", ...flags])).code).toBe(0);
      return readPlan(join(out, "plan.json"));
    };
    const [first, second] = [await run("--gap", "0.2"), await run("--gap", "0.004", "--resume")];
    expect(first.linear.gap).toBeGreaterThan(0.004);
    expect(second.history[0].objective).toBeCloseTo(first.linear.objective as number, 9);
    expect(second.status).toBe("optimal");
  });
});

it("prices a few large forming batteries well enough for a close bound", async () => {
  const study = await generated({ seed: 15, buses: 6, feeders: 1, feederBuses: 60, switches: 16, forming: 2 });
  const { periods, linear } = await plan(study);
  expect(periods.some(({ feeders }) => feeders[0].sources?.length)).toBe(true);
  expect(linear.phases).toEqual(["admm"]);
  expect(linear.gap).toBeLessThan(0.02);
});

it("generates switches that leave the feeder's impedances as they are", async () => {
  const recipe = { seed: 4, feeders: 2, periods: 1 };
  const [plain, switched] = [
    await generated(recipe),
    await loadStudy(generateStudy({ ...recipe, switches: 30, ties: 2 }, tempFolder())),
  ];
  expect(switched.warnings).toEqual([]);
  for (const [f, { circuit }] of switched.feeders.entries()) {
    expect([circuit.lines.filter(({ operable }) => operable).length, circuit.ties?.length]).toEqual([30, 2]);
    for (const [k, { rOhm, xOhm }] of plain.feeders[f].circuit.lines.entries())
      expect([...circuit.lines[k].rOhm, ...circuit.lines[k].xOhm]).toEqual(
        [...rOhm, ...xOhm].map((ohms) => expect.closeTo(ohms, 9)),
      );
  }
});

describe.skipIf(!hasData)("on public feeders", () => {
  it("switches behind IEEE 34's regulators, and forms a microgrid there", async () => {
    const feeder = {
      name: "f",
      file: dataPath("data/feeders/ieee34/34Bus/ieee34Mod1.dss"),
      bus: 12,
      switches: ["l3", "l5", "l13", "l16", "l20", "l31"],
      risk: "feeder.csv",
      storage: "storage.csv",
    };
    const study = {
      version: 1,
      transmission: dataPath("data/transmission/pglib/pglib_opf_case14_ieee.m"),
      feeders: [feeder],
      risk: "risk.csv",
      model: { feederShedding: "sections" },
      feederVoltage: [0.9, 1.1],
    };
    const folder = tempFolder({
      "study.json": JSON.stringify(study),
      "risk.csv": `branch,1\n${Array.from({ length: 20 }, (_, k) => `${k + 1},1`).join("\n")}`,
      "feeder.csv": "line,1\nl6,50\n",
      "storage.csv": "bus,kwh,kw,soc,kvar,forming\n834,5000,2500,1,1500,true\n",
    });
    const [{ feeders }] = (await verified(await loadStudy(join(folder, "study.json")))).periods;
    expect(feeders[0]).toMatchObject({ open: expect.arrayContaining(["l5"]), sources: ["834"] });
  });

  it("plans bay155's ties and microgrids for two periods", async () => {
    const study = await loadStudy(dataPath("studies/bay155-switched/microgrids.json"));
    const { status, periods } = await verified(study, { periods: [15, 16], gap: 0.03, threads: 2 });
    expect(status).toBe("optimal");
    expect(periods.flatMap(({ feeders }) => feeders.flatMap(({ sources }) => sources))).not.toEqual([]);
  });
});
