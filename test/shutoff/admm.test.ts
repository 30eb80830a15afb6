import { afterEach, describe, expect, it, vi } from "vitest";
import { type Progress, readPlan, writePlan } from "../../lib/index.js";
import { SharedBoundary, updateConsensus } from "../../lib/shutoff/admm/consensus.js";
import { GridStep } from "../../lib/shutoff/admm/grid-step.js";
import { RestrictedMaster } from "../../lib/shutoff/proof/master.js";
import { tempFolder } from "../support/index.js";
import { generated, plan, tiny, tinyOptimum } from "./support.js";

afterEach(() => {
  vi.restoreAllMocks();
});

describe("the consensus update, by hand", () => {
  /** P, Q and w start at 10 MW, 2 Mvar and 1 pu. The base is 100 MVA. */
  function boundary() {
    const shared = new SharedBoundary(Float64Array.of(10, 2, 100), Float64Array.of(0.5, 0.1, 1));
    const update = (grid: number[], feeder: number[]) => {
      shared.copy.grid.set(grid);
      shared.copy.feeder.set(feeder);
      const residuals = updateConsensus([shared], 100);
      const { consensus, multiplier, penalty, settled } = shared;
      return { ...residuals, z: [...consensus], y: [...multiplier], a: [...penalty], settled };
    };
    return update;
  }

  it("takes the midpoint, moves each multiplier by its penalty, and measures in per unit", () => {
    const { primal, dual, ...state } = boundary()([7, 2, 104], [10, 2, 100]);
    expect(state).toEqual({ z: [8.5, 2, 102], y: [0.5, 0, -1], a: [0.5, 0.1, 1], settled: false });
    // The copies differ by 0.03 and 0.04 pu, and the consensus moved half as far.
    expect(primal).toBeCloseTo(0.05, 12);
    expect(dual).toBeCloseTo(0.025, 12);
  });

  it("doubles the penalty where a dispute lasts", () => {
    const update = boundary();
    update([7, 2, 100], [10, 2, 100]);
    expect(update([7, 2, 100], [10, 2, 100])).toMatchObject({
      z: [8.5, 2, 100],
      y: [1, 0, 0],
      a: [1, 0.1, 1],
      dual: 0,
    });
  });

  it("goes all the way once one copy follows, but not back again if that was too far", () => {
    const update = boundary();
    update([7, 2, 100], [10, 2, 100]);
    expect(update([7, 2, 100], [8.5, 2, 100])).toMatchObject({ z: [7, 2, 100], y: [0.5, 0, 0] });
    expect(update([7, 2, 100], [8, 2, 100])).toMatchObject({ z: [7.5, 2, 100], y: [1, 0, 0] });
    expect(update([7.5, 2, 100], [7.5, 2, 100])).toMatchObject({ settled: true, primal: 0, dual: 0 });
  });
});

it.each([0, 1, 2, 3])("agrees on tiny-%i, with a plan of its own that is near the optimum", async (index) => {
  const { linear } = await plan(await tiny(index));
  const { objective, primalResidual, dualResidual } = linear.admm as Record<
    keyof NonNullable<typeof linear.admm>,
    number
  >;
  expect(Math.max(primalResidual, dualResidual)).toBeLessThanOrEqual(1e-4);
  expect(objective).toBeGreaterThan(tinyOptimum(index) - 1e-6);
  expect(objective).toBeLessThan(1.05 * tinyOptimum(index));
});

describe("on a study whose lines limit its feeders", async () => {
  const study = await generated({ seed: 5, buses: 30, feeders: 3, periods: 6 });

  it("gives a plan that passes check, and scores as it says, before any master is solved", async () => {
    const master = vi.spyOn(RestrictedMaster.prototype, "solve");
    const search = vi.spyOn(GridStep.prototype, "search");
    const controller = new AbortController();
    let solvesBefore = -1;
    const onPlan = () => {
      solvesBefore = master.mock.calls.length;
      controller.abort();
    };
    const { linear, objective } = await plan(study, { signal: controller.signal, onPlan });
    expect(solvesBefore).toBe(0);
    expect(search).toHaveBeenCalled();
    expect(linear.admm?.iterations).toBeGreaterThan(1);
    expect(linear.admm?.objective).toBeCloseTo(objective as number, 7);
  });

  it("hands its switch sets and multipliers to the master", async () => {
    const master = vi.spyOn(RestrictedMaster.prototype, "solve");
    const drafts: number[][][] = [];
    await plan(await tiny(0), { onPlan: (build) => drafts.push(build().periods.map(({ linesOff }) => linesOff)) });
    const [{ columns, centre, linking }] = master.mock.calls[0];
    const { branches } = linking.problem.grid;
    expect(columns.map(({ states }) => branches.filter((_, k) => states[k] === 0).map((row) => row + 1))).toEqual(
      drafts[0],
    );
    expect(centre?.some((price) => price > 0)).toBe(true);
  });

  it("tells each iteration and phase in progress, the history and the plan", async () => {
    const progress: Progress[] = [];
    const result = await plan(study, { onProgress: (step) => progress.push(step) });
    const { history, linear } = result;
    const iterations = history.filter(({ primalResidual }) => primalResidual !== undefined);
    const { primalResidual, dualResidual } = iterations[iterations.length - 1];
    expect(linear.phases).toEqual(["admm", "branch-and-price"]);
    expect([...new Set(history.map(({ phase }) => phase))]).toEqual(linear.phases);
    expect(linear.admm).toMatchObject({ iterations: iterations.length, primalResidual, dualResidual });
    expect(iterations[0].primalResidual).toBeGreaterThan(1e-3);
    expect(progress).toMatchObject(history);
    const file = `${tempFolder()}/plan.json`;
    writePlan(file, result);
    expect(readPlan(file).linear).toEqual(linear);
  });

  it("keeps its figures through a checkpoint, and is not run again", async () => {
    const controller = new AbortController();
    const file = `${tempFolder()}/checkpoint`;
    const first = await plan(study, {
      checkpoint: { file },
      signal: controller.signal,
      onPlan: () => controller.abort(),
    });
    const { status, linear, history } = await plan(study, { checkpoint: { file, resume: true } });
    expect([first.status, status]).toEqual(["feasible", "optimal"]);
    expect(linear).toMatchObject({ admm: first.linear.admm, phases: ["admm", "branch-and-price"] });
    expect(history.filter(({ primalResidual }) => primalResidual !== undefined)).toEqual([]);
  });

  it("is left out by branch-and-price, and where there are no feeders", async () => {
    for (const { linear } of [
      await plan(study, { method: "branch-and-price" }),
      await plan({ ...study, feeders: [] }),
    ]) {
      expect([linear.phases, linear.admm]).toEqual([["branch-and-price"], undefined]);
    }
  });
});
