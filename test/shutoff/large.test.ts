// The methods for large grids: forced on small ones whose optimum HiGHS can prove, and at their own size.
import { afterEach, expect, it, onTestFinished, vi } from "vitest";
import { Dispatcher } from "../../lib/ac/dispatch/dispatcher.js";
import { checkPlan, type Study } from "../../lib/index.js";
import { range, sum } from "../../lib/math/arrays.js";
import { TypedModel } from "../../lib/native/protocol/index.js";
import { Linking } from "../../lib/shutoff/model/linking.js";
import { Problem } from "../../lib/shutoff/model/problem.js";
import { Subproblems } from "../../lib/shutoff/model/subproblems.js";
import { seedCuts } from "../../lib/shutoff/proof/benders.js";
import { createExecutor } from "../../lib/workers/index.js";
import { type Changes, changed, generated, plan } from "./support.js";

afterEach(() => {
  vi.restoreAllMocks();
});

async function openExecutor() {
  const executor = await createExecutor({ threads: 1 });
  onTestFinished(() => executor.close());
  return executor;
}

/** The study's one block, as pricing poses it. */
async function blockOf(study: Study) {
  const subproblems = await Subproblems.create(study, await openExecutor());
  const problem = new Problem(study, subproblems.data, range(study.periods.length));
  const linking = new Linking(problem, subproblems.feeders);
  await seedCuts(linking, new AbortController().signal);
  const periods = problem.periods.map((_, slot) => linking.gridPeriod(slot, linking.firstPrices()));
  const shared = { periods, riskCost: problem.riskCost };
  const effort = { starts: [], knownBound: -Infinity, absoluteGap: 0, work: 1e10, seconds: Infinity, seed: 1 };
  const search = { ...problem.blocks[0].domain, ...shared, ...effort, large: true };
  return { problem, grid: subproblems.grid(0), shared, search };
}

/** With ratings so low that the least risky spanning tree sheds. */
async function congested(seed: number, feeders: number, changes: Changes): Promise<Study> {
  const study = await generated({ seed, buses: 10 + (seed % 5), loops: 6, feeders, feederBuses: 12, periods: 2 });
  for (const [k, branch] of study.grid.branches.entries()) branch.rateMva *= 0.3 + 0.2 * ((k + seed) % 4);
  return changed(study, { switchingBlock: "horizon", ...changes });
}

const variants: Changes[] = [{}, { model: { angles: false } }, { model: { flow: "dc" } }, { gamma: 0.2 }];

it("brackets the optimum with its capacity cuts and its search in batches", async () => {
  const found = [];
  for (const seed of range(16)) {
    const study = await congested(seed, 0, variants[seed % variants.length]);
    const optimum = (await plan(study, { method: "central", gap: 0 })).objective as number;
    const { problem, grid, search } = await blockOf(study);
    const quick = await grid.run("search", { ...search, depth: "quick" });
    const reply = await grid.run("search", { ...search, depth: "relaxed", starts: [{ states: quick.states }] });
    const [tree, bound, objective] = [quick.bound, reply.bound, reply.objective].map((cost) => cost * problem.scale);
    expect(bound, `seed ${seed}`).toBeLessThanOrEqual(optimum * (1 + 1e-6));
    expect(objective, `seed ${seed}`).toBeGreaterThanOrEqual(optimum * (1 - 1e-6));
    found.push({ cuts: reply.cuts, open: optimum - tree, proven: bound - tree, excess: objective / optimum - 1 });
  }
  expect(found.filter(({ cuts }) => cuts > 0).length).toBeGreaterThan(found.length / 2);
  expect(sum(found, ({ proven }) => proven)).toBeGreaterThan(sum(found, ({ open }) => open) / 2);
  expect(sum(found, ({ excess }) => excess) / found.length).toBeLessThan(0.03);
});

it("dispatches by the interior-point method as the simplex method does", async () => {
  for (const seed of range(12)) {
    const changes = variants[seed % variants.length];
    const { grid, shared, search } = await blockOf(await congested(seed, changes.model?.flow ? 0 : 2, changes));
    const { states, objective } = await grid.run("search", { ...search, depth: "quick" });
    expect((await grid.run("dispatch", { ...shared, states, large: true })).interior, `seed ${seed}`).toBe(2);
    const simplex = await grid.run("search", { ...search, states, depth: "full", large: false });
    expect(objective / simplex.objective, `seed ${seed}`).toBeCloseTo(1, 4);
  }
});

it("plans a grid of more than 1,500 branches, and solves it in AC as Ipopt does", async () => {
  const study = await generated({ seed: 1, buses: 1400, loops: 120, feeders: 1, feederBuses: 12, periods: 1 });
  const run = vi.spyOn(TypedModel.prototype, "run");
  const replies = () => run.mock.settledResults.map(({ value }) => value ?? {});
  const result = await plan(study, { gap: 0.05 });
  expect([result.status, result.linear.phases]).toEqual(["optimal", ["admm"]]);
  expect(replies().filter(({ interior }) => interior === 0)).toEqual([]);
  expect(replies().some(({ interior }) => interior > 0)).toBe(true);

  const executor = await openExecutor();
  const solved = [];
  for (const acModel of ["reduced", "full"] as const) {
    const dispatcher = new Dispatcher(study, { executor, acModel });
    solved.push(await dispatcher.solve(result.periods[0], { shed: true }).finally(() => dispatcher.dispose()));
    // Ipopt has not run.
    if (acModel === "reduced") expect(replies().findLast(({ programs }) => programs > 0).ownFactorisations).toBe(0);
  }
  const [ours, ipopt] = solved.map((point) => (point.status === "solved" ? point.period.shedMw : NaN));
  expect(Math.abs(ours - ipopt)).toBeLessThan(1e-3 * ipopt + 1e-3);

  const delivered = await plan(study, { gap: 0.05, ac: true });
  expect(delivered.periods[0].ac?.status).not.toBe("failed");
  expect((await checkPlan(study, delivered)).violations).toEqual([]);
}, 300_000);
