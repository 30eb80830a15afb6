import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { type Line, loadStudy, type Plan, type Study, writeResults } from "../../lib/index.js";
import { canyon, verified } from "../sections/support.js";
import { changed, plan, tiny } from "../shutoff/support.js";
import { readCsv } from "../support/csv.js";
import { repoPath, tempFolder } from "../support/index.js";
import { pair } from "./support.js";

function table(name: string, study: Study, given: Plan) {
  const folder = tempFolder();
  writeResults(folder, study, given);
  return readCsv(join(folder, name));
}
const cells = (rows: Record<string, string>[], ...keys: string[]) =>
  rows.map((row) => keys.map((key) => row[key]).join(" "));

const keyOf = (feeder: string, { name }: Line) => `switch,${feeder},${name.replace(/^line\./, "")}`;

function isConnected({ grid }: Study, off: Set<string>): boolean {
  const reached = new Set([grid.buses[0].id]);
  for (const bus of reached)
    for (const [k, { from, to, inService }] of grid.branches.entries())
      if (inService && !off.has(`branch,,${k + 1}`) && (from === bus || to === bus)) reached.add(from).add(to);
  return reached.size === grid.buses.length;
}

function isRadial({ feeders }: Study, off: Set<string>): boolean {
  return feeders.every(({ name, circuit }) => {
    const group = circuit.buses.map((_, bus) => bus);
    const root = (bus: number): number => (group[bus] === bus ? bus : root(group[bus]));
    return [...circuit.lines, ...(circuit.ties ?? [])].every((line) => {
      if (off.has(keyOf(name, line))) return true;
      const [a, b] = [root(line.from.bus), root(line.to.bus)];
      group[a] = b;
      return a !== b;
    });
  });
}

describe("replaying actions.csv from the initial state gives each period's switches", () => {
  const from =
    (...path: string[]) =>
    () =>
      loadStudy(repoPath("cases", ...path, "study.json"));

  it.each<[string, () => Promise<Study>, string[]]>([
    ["lines", from("limited", "limits-4"), ["branch"]],
    ["sections and ties", from("limited", "everything-4"), ["branch", "source", "switch"]],
    ["the demo", from("demo"), ["branch", "source", "switch"]],
    [
      "islands",
      async () => changed(await tiny(2), { gamma: 0.9, model: { connectivity: "islands" } }),
      ["branch", "generator"],
    ],
  ])("with %s", async (_, load, kinds) => {
    const study = await load();
    const given = await verified(study, { threads: 2 });
    const rows = table("actions.csv", study, given);
    expect([...new Set(cells(rows, "kind"))].sort()).toEqual(kinds);
    expect(rows.map(({ step }) => Number(step))).toEqual(rows.map((_, k) => k + 1));
    // What is off or open, and the sources that run.
    const state = new Set([
      ...(study.initialLinesOff ?? []).map((row) => `branch,,${row}`),
      ...study.feeders.flatMap(({ name, circuit }) => (circuit.ties ?? []).map((line) => keyOf(name, line))),
    ]);
    for (const { period, linesOff, generatorsOff = [], feeders } of given.periods) {
      while (Number(rows[0]?.period) === period) {
        const [{ action, kind, feeder, device }] = rows.splice(0, 1);
        const key = `${kind},${feeder},${device}`;
        const enters = kind === "source" ? action === "start" : action === "open" || action === "stop";
        expect(state.delete(key), key).toBe(!enters);
        if (enters) state.add(key);
        if (study.model.connectivity === "connected") expect(isConnected(study, state), key).toBe(true);
        expect(isRadial(study, state), key).toBe(true);
      }
      expect(state).toEqual(
        new Set([
          ...linesOff.map((row) => `branch,,${row}`),
          ...generatorsOff.map((row) => `generator,,${row}`),
          ...feeders.flatMap(({ name, open = [], sources = [] }) => [
            ...open.map((line) => `switch,${name},${line}`),
            ...sources.map((battery) => `source,${name},${battery}`),
          ]),
        ]),
      );
    }
    expect(rows).toEqual([]);
  });
});

it("closes before it opens on the grid, by the clock", async () => {
  const study = await pair({ keys: { maxSwitchings: 3, startTime: "2020-08-15 23:30", hoursPerPeriod: 0.5 } });
  expect(
    cells(table("actions.csv", study, await plan(study)), "time", "action", "device", "risk_removed", "mw_lost"),
  ).toEqual(["2020-08-15 23:30 open 2 4 0", "2020-08-16 00:00 close 2 -4 0", "2020-08-16 00:00 open 1 9 0"]);
});

describe("customers", () => {
  const counted = "Edit Load.ranch numcust=12\nEdit Load.school numcust=30";

  it("are lost and regained step by step in a feeder", async () => {
    const study = await canyon({ dss: counted, keys: { hoursPerPeriod: 0.5 } });
    const given = await verified(study);
    const effects = ["risk_removed", "mw_lost", "customers_lost", "mw_regained", "customers_regained"];
    expect(cells(table("actions.csv", study, given), "action", "device", ...effects)).toEqual([
      "open s1 88 0.5 43 0 0",
      "open s2 0 0 0 0 0",
      "open s3 0 0 0 0 0",
      "close tie 0 0 0 0.2 30",
      "start yard 0 0 0 0.2 1",
    ]);
    expect(cells(table("customers.csv", study, given), "customers", "customers_out", "customer_hours")).toEqual([
      "44 0 0",
      "44 12 6",
    ]);
  });

  it("are counted before aggregation, and priority loads keep their names", async () => {
    const dss = `${counted}
      New Transformer.pole buses=[ranch lane] kvs=[12.47 0.48] kvas=[100 100]
      New Load.barn bus1=lane kv=0.48 kw=4 kvar=1 numcust=5
      New Load.pump bus1=lane kv=0.48 kw=6 kvar=1`;
    const priorities = [{ feeder: "canyon", load: "pump", weight: 2 }];
    const study = await canyon({ dss, keys: { aggregateBelowKv: 1, priorities } });
    expect(study.feeders[0].circuit.buses.map(({ name }) => name)).not.toContain("lane");
    const given = await verified(study);
    expect(cells(table("customers.csv", study, given), "customers", "customers_out")).toEqual(["50 0", "50 18"]);
    expect(cells(table("priority-loads.csv", study, given), "period", "load", "weight", "served", "shed_mw")).toEqual([
      "2 pump 2 0 0.006",
    ]);
  });

  it("are one for a load whose count is no count, with a warning", async () => {
    const study = await canyon({ dss: "Edit Load.ranch numcust=-3" });
    expect(study.warnings?.join()).toContain("numcust");
    expect(table("customers.csv", study, await plan(study))[0].customers).toBe("4");
  });
});
