// The search for switch sets in AC, against trying every one.
import { afterEach, describe, expect, it, vi } from "vitest";
import { Dispatcher } from "../../lib/ac/dispatch/dispatcher.js";
import { everythingOn } from "../../lib/ac/opf.js";
import { loadStudy, type Study } from "../../lib/index.js";
import { range } from "../../lib/math/arrays.js";
import { TypedModel } from "../../lib/native/protocol/index.js";
import { scorePeriods } from "../../lib/plan/score.js";
import { changed, generated, plan } from "../shutoff/support.js";
import { dataPath, hasData } from "../support/index.js";
import { executor } from "./support.js";

afterEach(() => {
  vi.restoreAllMocks();
});

/** Every set of rows whose loss leaves the grid connected. */
function switchSets({ grid }: Study): number[][] {
  const joined = (off: number[]): boolean => {
    const on = grid.branches.filter((_, k) => !off.includes(k + 1));
    const reached = new Set([grid.buses[0].id]);
    for (const bus of reached) for (const { from, to } of on) if (from === bus || to === bus) reached.add(from).add(to);
    return grid.buses.every(({ id }) => reached.has(id));
  };
  const sets: number[][] = [[]];
  for (const off of sets) {
    const more = range(grid.branches.length).map((k) => [...off, k + 1]);
    sets.push(...more.slice(off.at(-1) ?? 0).filter(joined));
  }
  return sets;
}

/** Of a study with one period, by one Ipopt solve for each switch set. */
async function bestInAc(study: Study): Promise<number> {
  const dispatcher = new Dispatcher(study, { executor });
  const periods = switchSets(study).map((linesOff) => ({ ...everythingOn(study, 1), linesOff }));
  const unshed = periods.map((period) => ({ period, least: scorePeriods(study, [period]).objective }));
  let best = Infinity;
  for (const { period, least } of unshed.sort((a, b) => a.least - b.least)) {
    if (least >= best) break;
    const result = await dispatcher.solve(period, { shed: true });
    if (result.status === "solved") best = Math.min(best, scorePeriods(study, [result.period]).objective);
  }
  dispatcher.dispose();
  expect(best).toBeLessThan(Infinity);
  return best;
}

/** More load and more charging, so that ratings, losses and voltages decide. */
async function stressed(seed: number): Promise<Study> {
  const size = { buses: 7 + (seed % 4), loops: 3 + (seed % 2), feeders: seed % 3 === 0 ? 1 : 0, feederBuses: 10 };
  const study = await generated({ seed, ...size, periods: 1, batteries: 0, gamma: [0.2, 0.5, 0.7][(seed >> 2) % 3] });
  for (const branch of study.grid.branches) branch.bPu *= 1 + (seed % 5);
  return changed(study, { periods: [{ ...study.periods[0], load: study.periods[0].load * (1 + 0.15 * (seed % 7)) }] });
}

describe("the delivered plan is within 0.5% of the best switch set in AC", () => {
  const seeds = range(Number(process.env.FIREBREAK_ENUMERATED ?? 8)).map((k) => k + 1);

  it.each(seeds)("seed %i", async (seed) => {
    const study = await stressed(seed);
    expect((await plan(study, { ac: true, threads: 1 })).objective).toBeLessThan(1.005 * (await bestInAc(study)));
  });

  it.skipIf(!hasData).each([5, 11, 17, 19])("on IEEE 14, period %i", async (period) => {
    const day = await loadStudy(dataPath("studies/suite/ieee14.json"));
    const study = changed(day, { periods: [day.periods[period - 1]], risk: day.risk?.slice(period - 1, period) });
    expect((await plan(study, { ac: true, threads: 1 })).objective).toBeLessThan(1.005 * (await bestInAc(study)));
  });
});

it("does better than repair alone, and says so in each period", async () => {
  const study = await generated({ seed: 5, buses: 10, loops: 3, feeders: 0, periods: 2 });
  const [ours, repaired] = [await plan(study, { ac: true }), await plan(study, { ac: true, method: "central" })];
  expect(ours.objective).toBeLessThan(repaired.objective as number);
  for (const { ac } of ours.periods) expect(ac?.changes.map(({ kind }) => kind)).toContain("replan");
  expect([ours.seconds.search, repaired.seconds.search]).toEqual([expect.toSatisfy((seconds) => seconds > 0), 0]);
});

it("has Ipopt factorise with our own solver", async () => {
  const study = await stressed(3);
  const run = vi.spyOn(TypedModel.prototype, "run");
  await plan(study, { ac: true });
  const answers = run.mock.settledResults.filter(({ value }) => value?.programs > 0);
  expect(answers).not.toEqual([]);
  for (const { value } of answers) expect(value.ownFactorisations).toBeGreaterThan(value.programs);
});
