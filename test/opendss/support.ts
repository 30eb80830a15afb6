import { join } from "node:path";
import { expect } from "vitest";
import { FirebreakError } from "../../lib/errors.js";
import { type CircuitOptions, type CircuitReading, readCircuit } from "../../lib/io/opendss/index.js";
import type { Circuit } from "../../lib/network/circuit.js";
import { tempFolder } from "../support/index.js";

type Files = Record<string, string | Uint8Array>;

export const head = "New Circuit.test basekv=12.47 bus1=a\n";

/** Reads `master.dss` among the files. */
export const readFiles = (files: Files, options?: CircuitOptions): CircuitReading =>
  readCircuit(join(tempFolder(files), "master.dss"), options);

/** Reads statements that follow a 12.47 kV source at bus `a`. */
export const read = (script: string, options?: CircuitOptions, files: Files = {}): CircuitReading =>
  readFiles({ ...files, "master.dss": head + script }, options);

export const circuitOf = (script: string): Circuit => read(script).circuit;

export function refusal(action: () => unknown): FirebreakError {
  try {
    action();
  } catch (error) {
    if (error instanceof FirebreakError) return error;
    throw error;
  }
  throw new Error("it was read without an error");
}

export function expectClose(actual: readonly number[], expected: readonly number[], tolerance = 1e-9): void {
  expect(actual).toHaveLength(expected.length);
  for (const [k, value] of expected.entries()) {
    expect(Math.abs(actual[k] - value), `entry ${k} of [${actual}]`).toBeLessThanOrEqual(tolerance);
  }
}

/** The lower triangle of a row-major matrix, row by row. */
export function lower(matrix: readonly number[]): number[] {
  const order = Math.sqrt(matrix.length);
  return matrix.filter((_, k) => k % order <= k / order);
}

export const nanofarads = (siemens: readonly number[], hz = 60): number[] =>
  siemens.map((b) => (b * 1e9) / (2 * Math.PI * hz));
