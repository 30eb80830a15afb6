// Hand calculations. test/oracle/outages.test.ts has random studies.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { contingencies, type Plan, type Study, writePlan } from "../../lib/index.js";
import { refusal } from "../inputs/support.js";
import { canyon, verified } from "../sections/support.js";
import { generated, plan, tiny } from "../shutoff/support.js";
import { runCommand, tempFolder } from "../support/index.js";
import { type Pair, pair, pairFile } from "./support.js";

/** Each as its branch, its extra shed, and that with every line on. */
async function outagesOf(study: Study, given: Plan) {
  const { outages, warnings } = await contingencies(study, given, { threads: 1 });
  expect(warnings).toEqual([]);
  return outages.map(({ branch, shedMw, allOnShedMw }) => [branch, shedMw, allOnShedMw]);
}
const near = (rows: number[][]) => rows.map((row) => row.map((value) => expect.closeTo(value, 4)));

const ratings = [100, 60];
const one = { ratings: [100], risk: [[1]] };

it.each<[string, Pair, number[][]]>([
  [
    "the line that is left is too small",
    { ratings, risk: [[0], [0]] },
    [
      [1, 20, 20],
      [2, 0, 0],
    ],
  ],
  ["the plan has left one line", { ratings, risk: [[1], [1]] }, [[1, 80, 20]]],
  ["the plan already sheds", { ratings, risk: [[99], [1]] }, [[2, 60, 0]]],
  ["the study keeps a line off", { ratings, risk: [[1], [1]], keys: { linesOff: [2] } }, [[1, 80, 80]]],
  ["a part balances itself", { ...one, local: [0, 30] }, [[1, 50, 50]]],
  ["a part has too much generation, and goes dark", { ...one, homeMw: 200, local: [90, 100] }, [[1, 80, 80]]],
  ["a priority does not weigh MW", { ...one, keys: { priorities: [{ bus: 2, weight: 9 }] } }, [[1, 80, 80]]],
])("%s", async (_, variation, expected) => {
  const study = await pair(variation);
  expect(await outagesOf(study, await plan(study, { gap: 0 }))).toEqual(near(expected));
});

it("loses nothing of a microgrid or a dead section", async () => {
  // In period 2 the grid feeds the town and the school, of the feeder's 1 MW.
  const study = await canyon();
  expect(await outagesOf(study, await verified(study))).toEqual(
    near([
      [1, 1, 1],
      [1, 0.7, 1],
    ]),
  );
});

it("gives the same on any number of threads, and can be cancelled", async () => {
  const study = await generated({ seed: 3, buses: 30, loops: 7, feederBuses: 80, batteries: 6 });
  const given = await plan(study, { periods: [16, 19] });
  const [first, second] = [
    await contingencies(study, given, { threads: 1 }),
    await contingencies(study, given, { threads: 3 }),
  ];
  expect(second.outages).toEqual(
    first.outages.map((outage) => ({
      ...outage,
      shedMw: expect.closeTo(outage.shedMw as number, 3),
      allOnShedMw: expect.closeTo(outage.allOnShedMw as number, 3),
    })),
  );
  await expect(contingencies(study, given, { signal: AbortSignal.abort() })).rejects.toThrow();
});

it("refuses another study's plan", async () => {
  const [study, other] = [await pair(), await plan(await tiny(0))];
  expect((await refusal(() => contingencies(study, other))).code).toBe("invalid-input");
});

it("prints a table or JSON, and writes a report with the outages", async () => {
  const [variation, out] = [{ ratings, risk: [[1], [1]] }, tempFolder()];
  const files = [pairFile(variation), join(out, "plan.json")];
  writePlan(files[1], await plan(await pair(variation)));
  const json = await runCommand(["contingencies", ...files, "--json"]);
  expect(JSON.parse(json.stdout)).toEqual({
    outages: [{ period: 1, branch: 1, shedMw: expect.closeTo(80, 4), allOnShedMw: expect.closeTo(20, 4) }],
  });
  const { code, stdout } = await runCommand(["contingencies", ...files, "--out", out]);
  expect([code, stdout]).toEqual([
    0,
    expect.stringMatching(/^1 of 1 single outages.*\n.*\n +1 +1–2 +1 +80.000 +20.000\n$/),
  ]);
  expect(readFileSync(join(out, "report.html"), "utf8")).toContain('"redispatched":true');
});
