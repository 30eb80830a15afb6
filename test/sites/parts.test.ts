import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, it } from "vitest";
import { loadStudy, readPlan, solve, writePlan } from "../../lib/index.js";
import { Lanes } from "../../lib/workers/lanes.js";
import { evenRuns } from "../../lib/workers/sites.js";
import { repoPath, tempFolder } from "../support/index.js";

it("cuts feeders into as many runs as it may, none far above its share", () => {
  const sizes = fc.array(fc.integer({ min: 1, max: 1000 }), { minLength: 1, maxLength: 60 });
  const holds = (list: number[], count: number) => {
    const start = evenRuns(list, count);
    const runs = start.slice(1).map((end, k) => list.slice(start[k], end));
    expect([runs.flat(), runs.length]).toEqual([list, Math.min(count, list.length)]);
    const total = (run: number[]) => run.reduce((a, b) => a + b);
    expect(Math.max(...runs.map(total))).toBeLessThanOrEqual(total(list) / count + 2 * Math.max(...list));
  };
  fc.assert(fc.property(sizes, fc.integer({ min: 1, max: 12 }), holds), { seed: 1 });
});

it("lends lanes in turn, and lets a user stop waiting", async () => {
  let made = 0;
  const lanes = new Lanes(
    () => 2,
    () => ++made,
  );
  const ends: (() => void)[] = [];
  const hold = (lane: number) => new Promise((resolve) => ends.push(() => resolve(lane)));
  const stop = new AbortController();
  const [first, second, third, fourth] = [undefined, undefined, stop.signal, undefined].map((signal) =>
    lanes.use(hold, signal),
  );
  stop.abort();
  await expect(third).rejects.toBe(stop.signal.reason);
  ends[1]();
  expect(await second).toBe(2);
  await expect.poll(() => ends.length).toBe(3);
  for (const end of ends) end();
  expect([await first, await fourth, made]).toEqual([1, 2, 2]);
});

it("reads a plan by its lines as it would whole, and refuses one whose lines are not JSON together", async () => {
  const plan = await solve(await loadStudy(repoPath("cases/tiny-0/study.json")), { ac: false });
  const file = join(tempFolder(), "plan.json");
  writePlan(file, plan);
  const text = readFileSync(file, "utf8");
  expect(readPlan(file)).toEqual(JSON.parse(text));
  for (const broken of [
    text.replace('null},\n    {"period"', 'null}\n    {"period"'),
    text.replace("}\n  ]", "},\n  ]"),
  ]) {
    expect(broken).not.toBe(text);
    writeFileSync(file, broken);
    expect(() => readPlan(file)).toThrow("not valid JSON");
  }
});
