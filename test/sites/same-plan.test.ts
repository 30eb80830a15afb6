// Where a feeder lives must not change the plan. test/oracle holds these studies' plans to an independent MILP.
import { expect, it } from "vitest";
import { checkPlan, loadStudy, solve } from "../../lib/index.js";
import { limitedStudy } from "../oracle/schedule.js";
import { seeds } from "../oracle/seeds.js";
import { randomStudy } from "../oracle/studies.js";
import { generated } from "../shutoff/support.js";
import { repoPath } from "../support/index.js";
import { solveAtSites, timeless } from "./support.js";

const studies = seeds(process.env.FIREBREAK_SITE_SEEDS ?? "1-30")
  .map((seed) => ({ seed, study: (seed % 4 === 0 ? limitedStudy : randomStudy)(seed) }))
  .filter(({ study }) => study.feeders.length > 0);

it.each(studies)("gives random study $seed the same plan", async ({ study }) => {
  const here = await solve(study, { threads: 2 });
  const { plan } = await solveAtSites(study);
  expect(timeless(plan)).toEqual(timeless(here));
});

it.each([
  {},
  { ac: false },
  { method: "threshold" as const },
  { acModel: "full" as const, periods: [2, 2] as [number, number] },
])("opens no feeder's model in the main process, with %j", async (options) => {
  const study = await generated({ buses: 20, loops: 4, feeders: 11, feederBuses: 30, batteries: 6, periods: 3 });
  const { plan, kinds } = await solveAtSites(study, options);
  expect([...kinds].filter((kind) => ["site", "feeder", "ac", "acGrid"].includes(kind))).toEqual(
    options.ac === false ? ["site"] : ["site", "acGrid"],
  );
  expect(timeless(plan)).toEqual(timeless(await solve(study, options)));
  expect((await checkPlan(study, plan)).violations).toEqual([]);
});

it("plans again in mid-event", async () => {
  const study = await loadStudy(repoPath("cases/tiny-1/study.json"));
  const options = { from: await solve(study), at: 2, gamma: 0.7 };
  expect(timeless((await solveAtSites(study, options)).plan)).toEqual(timeless(await solve(study, options)));
});

it("hands a caller plain data, from a study that is large enough for sites", async () => {
  const study = await generated({ buses: 14, loops: 2, feeders: 12, feederBuses: 1700, batteries: 5, periods: 1 });
  const drafts: unknown[] = [];
  const plan = await solve(study, { ac: false, onPlan: (build) => drafts.push(build().periods[0].feeders[0]) });
  for (const part of [drafts[0], plan.periods[0].feeders[0]])
    expect(Object.getOwnPropertyDescriptor(part, "storage")).toMatchObject({ writable: true });
  expect((await checkPlan(study, plan)).violations).toEqual([]);
});
