// Small dense complex matrices, for the impedances of conductors.
import {
  type Complex,
  complex,
  minus,
  one,
  plus,
  reciprocal,
  safeMagnitude,
  scaled,
  times,
  zero,
} from "../../math/complex.js";
import { Problem } from "./problem.js";

/** Square, as rows. These are a few conductors wide, and built once for each code or geometry. */
export type Matrix = Complex[][];

export const matrixOf = (order: number, entry: (i: number, j: number) => Complex): Matrix =>
  Array.from({ length: order }, (_, i) => Array.from({ length: order }, (_, j) => entry(i, j)));

export const diagonal = (order: number, entry: Complex): Matrix => matrixOf(order, (i, j) => (i === j ? entry : zero));

/** From row-major parts; a missing part is zero. */
export const fromParts = (order: number, re: readonly number[], im: readonly number[]): Matrix =>
  matrixOf(order, (i, j) => complex(re[i * order + j] ?? 0, im[i * order + j] ?? 0));

export const realPart = (matrix: Matrix): number[] => matrix.flatMap((row) => row.map((entry) => entry.re));
export const imaginaryPart = (matrix: Matrix): number[] => matrix.flatMap((row) => row.map((entry) => entry.im));

/** The rows and columns `kept` of a row-major matrix. */
export const submatrix = (entries: readonly number[], order: number, kept: number[]): number[] =>
  kept.flatMap((i) => kept.map((j) => entries[i * order + j]));

/** Kron reduction: eliminates conductor `k` of an impedance matrix by holding it at zero volts. */
export function eliminate(matrix: Matrix, k: number): Matrix {
  const pivot = reciprocal(matrix[k][k]);
  const old = (i: number) => (i < k ? i : i + 1);
  return matrixOf(matrix.length - 1, (i, j) =>
    minus(matrix[old(i)][old(j)], times(times(matrix[old(i)][k], pivot), matrix[k][old(j)])),
  );
}

/** Gauss-Jordan elimination with partial pivoting. */
export function invert(matrix: Matrix): Matrix {
  const order = matrix.length;
  const identity = diagonal(order, one);
  const rows = matrix.map((row, i) => [...row, ...identity[i]]);
  for (let k = 0; k < order; k++) {
    let best = k;
    for (let i = k + 1; i < order; i++) if (safeMagnitude(rows[i][k]) > safeMagnitude(rows[best][k])) best = i;
    if (!(safeMagnitude(rows[best][k]) > 0)) throw new Problem("its matrix is singular");
    [rows[k], rows[best]] = [rows[best], rows[k]];
    const pivot = reciprocal(rows[k][k]);
    rows[k] = rows[k].map((entry) => times(entry, pivot));
    for (let i = 0; i < order; i++) {
      const factor = rows[i][k];
      if (i !== k) rows[i] = rows[i].map((entry, j) => minus(entry, times(factor, rows[k][j])));
    }
  }
  return rows.map((row) => row.slice(order));
}

/** Phase impedances from sequence impedances. Only three phases can show a negative sequence of their own. */
export function fromSequences(order: number, z1: Complex, z2: Complex, z0: Complex): Matrix {
  const turn = (steps: number): Complex =>
    complex(Math.cos((2 * Math.PI * steps) / 3), Math.sin((2 * Math.PI * steps) / 3));
  const symmetric = order !== 3 || (z1.re === z2.re && z1.im === z2.im);
  return matrixOf(order, (i, j) => {
    if (i === j) return scaled(plus(z0, plus(z1, z2)), 1 / 3);
    return scaled(symmetric ? minus(z0, z1) : plus(z0, plus(times(z1, turn(j - i)), times(z2, turn(i - j)))), 1 / 3);
  });
}
