// Our sparse indefinite factorisation, on matrices whose inertia and solution are known from how they were made.
import { execFileSync } from "node:child_process";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { Random } from "../../lib/generate/random.js";
import { range } from "../../lib/math/arrays.js";
import { repoPath } from "../support/index.js";

type Entry = [row: number, column: number, value: number];

/** All the matrices have the first one's pattern. Each is given the right-hand side that `x` solves. */
function solveAll(x: number[], matrices: Entry[][]): ({ negatives: number; searches: number; x: number[] } | null)[] {
  const counted = (list: number[]) => [list.length, list];
  const systems = matrices.map((entries) => {
    const b = x.map(() => 0);
    for (const [i, j, value] of entries) {
      b[i] += value * x[j];
      if (i !== j) b[j] += value * x[i];
    }
    return [counted(entries.map(([, , value]) => value)), counted(b)];
  });
  const pattern = [0, 1].map((side) => counted(matrices[0].map((entry) => entry[side])));
  const input = [x.length, matrices.length, pattern, systems].flat(4).join(" ");
  const folder = dirname(process.env.FIREBREAK_ADDON ?? repoPath("build/Release/firebreak.node"));
  return JSON.parse(execFileSync(join(folder, "ldl"), { input, encoding: "utf8" }));
}

/** [H A'; A 0] with H positive definite and A of full rank has one negative eigenvalue for each row of A. */
function saddlePoint(seed: number, variables: number, constraints: number, spread: number): Entry[] {
  const random = new Random(seed, "saddle point");
  const entries: Entry[] = range(variables).map((j) => [j, j, 10 ** random.between(-spread, spread)]);
  const any = (from: number) => Math.floor(random.between(from, variables));
  for (let k = 0; k < variables / 2; k++) {
    const [i, j, weight] = [any(0), any(0), 10 ** random.between(-spread, 0)];
    if (i !== j) entries.push([i, i, weight], [j, j, weight], [i, j, -weight]);
  }
  for (let row = 0; row < constraints; row++) {
    entries.push([variables + row, row, random.between(1, 2)]);
    for (let k = 0; k < 3; k++) entries.push([variables + row, any(row + 1), random.between(-0.3, 0.3)]);
  }
  return entries;
}

it.each(range(12))("solves saddle points and counts their negative eigenvalues, seed %i", (seed) => {
  const [variables, constraints] = [5 + 12 * seed, 3 + 9 * seed];
  const x = range(variables + constraints).map((k) => Math.cos(k));
  const first = saddlePoint(seed, variables, constraints, 0.2);
  const nudged = first.map(([i, j, value]): Entry => [i, j, i === j ? 1.01 * value : value]);
  const negated = first.map(([i, j, value]): Entry => [i, j, -value]);
  const results = solveAll(x, [first, nudged, negated, saddlePoint(seed, variables, constraints, 4)]);
  expect(results.map((result) => result?.negatives)).toEqual([constraints, constraints, variables, constraints]);
  for (const result of results) expect(result?.x).toEqual(x.map((value) => expect.closeTo(value, 5)));
  expect(results[2]?.searches).toBe(1);
});

const symmetric = (a: number, b: number, c: number): Entry[] => [
  [0, 0, a],
  [1, 0, b],
  [1, 1, c],
];

it("chooses its pivots again when the old ones vanish", () => {
  const [, second] = solveAll([3, 4], [symmetric(2, 1, 2), symmetric(0, 1, 0)]);
  expect(second).toEqual({ negatives: 1, searches: 2, x: [expect.closeTo(3, 12), expect.closeTo(4, 12)] });
});

it("finds a matrix singular, and goes on to the next", () => {
  const results = solveAll([3, 4], [symmetric(1, 1, 1), symmetric(0, 0, 1), symmetric(2, 1, 2)]);
  expect(results.map((result) => result?.negatives)).toEqual([undefined, undefined, 0]);
});
