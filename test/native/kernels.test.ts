// Our simplex method, Gomory cuts and branch and cut against HiGHS. FIREBREAK_RUNS multiplies the number of programs.
import { setImmediate } from "node:timers/promises";
import { afterEach, describe, expect, it } from "vitest";
import { dot, flavours, inUnits, optimum, type Program, randomProgram, runKernels, violation } from "./programs.js";

const seeds = (count: number) =>
  Array.from({ length: count * Number(process.env.FIREBREAK_RUNS ?? 1) }, (_, k) => k + 1);
const costs = ({ columns }: Program) => columns.map(({ cost }) => cost);
/** For a bound, rounding alone. For a point, also what its tolerance of 2e-7 on the rows and the costs' perturbation allow. */
const rounding = (value: number) => 1e-7 * (1 + Math.abs(value));
const accuracy = (value: number) => 1e-4 * (1 + Math.abs(value));

// These tests never wait, and the runner must hear from them now and then.
afterEach(() => setImmediate());

describe.each(flavours)("on %s programs", (flavour) => {
  it("the simplex method finds each optimum, cold and after changes of bounds and costs", () => {
    const cases = seeds(60).map((seed) => {
      const { plain, scaled, units, random } = randomProgram(seed, flavour, 0);
      const steps = [{ plain, scaled }];
      const more = [3];
      for (let step = 0; step < 3; step++) {
        const j = random.below(plain.columns.filter(({ kind }) => kind === "control").length);
        const { lower, upper } = plain.columns[j];
        const column = {
          ...plain.columns[j],
          lower: lower - random.below(3),
          upper: upper + step - 1,
          cost: random.below(9) - 4,
        };
        column.upper = Math.max(column.upper, column.lower);
        const own = inUnits(column, units[j]);
        const last = steps[step];
        steps.push({
          plain: { ...last.plain, columns: last.plain.columns.with(j, column) },
          scaled: { ...last.scaled, columns: last.scaled.columns.with(j, own) },
        });
        more.push(j, own.lower, own.upper, own.cost);
      }
      return { seed, program: scaled, more, steps };
    });
    const results = runKernels<{ outcome: string; bound: number; x: number[] }[]>("simplex", cases);
    const outcomes = new Set();
    for (const [k, { seed, steps }] of cases.entries()) {
      for (const [step, { plain, scaled }] of steps.entries()) {
        const where = `seed ${seed}, step ${step}`;
        const { outcome, bound, x } = results[k][step];
        const best = optimum(plain);
        outcomes.add(outcome);
        expect(outcome, where).toBe(best === Infinity ? "infeasible" : "optimal");
        if (best === Infinity) continue;
        expect(violation(scaled, x), where).toBeLessThan(3e-7);
        expect(Math.abs(dot(costs(scaled), x) - best), where).toBeLessThan(accuracy(best));
        expect(bound, where).toBeLessThan(best + rounding(best));
        expect(bound, where).toBeGreaterThan(best - accuracy(best));
      }
    }
    expect(outcomes).toEqual(new Set(["optimal", "infeasible"]));
  });

  it("a Gomory cut cuts off the relaxation's point, and no whole one", () => {
    const cases = seeds(90).map((seed) => ({ seed, ...randomProgram(seed, flavour, 6) }));
    const results = runKernels<{ x: number[]; cuts: number[][] }>(
      "gomory",
      cases.map(({ scaled }) => ({ program: scaled })),
    );
    for (const [k, { seed, plain, units }] of cases.entries()) {
      for (const cut of results[k].cuts) {
        const least = cut[cut.length - 1];
        const columns = plain.columns.map((column, j) => ({ ...column, cost: cut[j] * units[j] }));
        expect(dot(cut, results[k].x), `seed ${seed}`).toBeLessThan(least);
        expect(optimum({ ...plain, columns }), `seed ${seed}`).toBeGreaterThan(least - rounding(least));
      }
    }
    expect(results.flatMap(({ cuts }) => cuts).length).toBeGreaterThan(20);
  });

  it.each(["branch-and-bound", "branch-and-cut"])("%s brackets each optimum within its gap", (task) => {
    const cases = seeds(30).map((seed) => {
      const { plain, scaled } = randomProgram(seed, flavour, 4 + (seed % 12));
      return { seed, plain, program: scaled, more: [seed % 3 === 0 ? 2 : 1e-3] };
    });
    type Result = { finished: boolean; bounds: number[]; objective: number; states: number[]; rowsAdded: number };
    const results = runKernels<Result>(task, cases);
    for (const [k, { seed, plain, more }] of cases.entries()) {
      const where = `seed ${seed}`;
      const { finished, bounds, objective, states } = results[k];
      const best = optimum(plain);
      expect(finished, where).toBe(true);
      if (best === Infinity) {
        expect([objective, bounds.at(-1)], where).toEqual([Infinity, Infinity]);
        continue;
      }
      for (const bound of bounds) expect(bound, where).toBeLessThan(best + accuracy(best));
      expect(objective - (bounds.at(-1) as number), where).toBeLessThanOrEqual(more[0] + accuracy(best));
      const columns = plain.columns.map((column, j) =>
        j < states.length ? { ...column, lower: states[j], upper: states[j] } : column,
      );
      expect(Math.abs(optimum({ ...plain, columns }) - objective), where).toBeLessThan(accuracy(best));
    }
    if (task === "branch-and-cut") expect(results.filter(({ rowsAdded }) => rowsAdded > 0).length).toBeGreaterThan(3);
  });
});
