import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import type { PowerFlow } from "../../lib/ac/powerflow/index.js";
import { loadStudy } from "../../lib/index.js";
import { magnitude, minus, polar } from "../../lib/math/complex.js";
import { repoPath, tempFolder } from "../support/index.js";

export const casePath = (...parts: string[]): string => repoPath("test/faults/cases", ...parts);
export const loadCase = (name: string) => loadStudy(casePath(name, "study.json"));
export const masterOf = (name: string): string => readFileSync(casePath(name, "Master.dss"), "utf8");

/** The OpenDSS engine's answer for a case's master file. */
export interface Engine {
  kw: number;
  kvar: number;
  nodes: Record<string, { volts: number; degrees: number; pu: number }>;
}
export const engineOf = (name: string): Engine => JSON.parse(readFileSync(casePath(name, "engine.json"), "utf8"));

export function expectEngine({ voltages }: PowerFlow, { nodes }: Engine): void {
  expect(voltages.map(({ bus, node }) => `${bus}.${node}`).sort()).toEqual(Object.keys(nodes).sort());
  for (const { bus, node, volts, degrees } of voltages) {
    const expected = nodes[`${bus}.${node}`];
    const off = magnitude(minus(polar(volts, degrees), polar(expected.volts, expected.degrees)));
    expect(off / expected.volts, `${bus}.${node}`).toBeLessThan(2e-7);
  }
}

/** A study file with one feeder, at a bus that is held at 1 pu. Shed is all that it minimises. */
export function feederStudy(master: string, more: object = {}, files: Record<string, string> = {}): string {
  const grid = `function mpc = grid
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 115 1 1.1 0.9; 2 1 0 0 0 0 1 1 0 115 1 1 1];
mpc.gen = [1 0 0 50 -50 1 100 1 50 -50];
mpc.branch = [1 2 0.001 0.01 0 0 0 0 0 0 1 -360 360];
mpc.gencost = [2 0 0 2 10 0];
`;
  const feeders = [{ name: "f", file: "f.dss", bus: 2 }];
  const study = JSON.stringify({ version: 1, transmission: "grid.m", risk: "risk.csv", gamma: 0, feeders, ...more });
  const all = { "grid.m": grid, "risk.csv": "branch,1\n1,1\n", "f.dss": master, "study.json": study, ...files };
  return join(tempFolder(all), "study.json");
}
