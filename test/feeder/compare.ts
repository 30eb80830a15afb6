import { expect } from "vitest";
import { FeederPowerFlow } from "../../lib/ac/powerflow/solver.js";
import { sweep } from "../../lib/check/feeder-linear.js";
import type { Circuit } from "../../lib/network/circuit.js";
import { linearise } from "../../lib/network/linear/linearise.js";

/**
 * The linear model beside the power flow, with every load times `scale`. `error` and `drop` are the largest over all
 * limited nodes, the drop being from no load and taps of 1. `drawn` is the ratio of their active powers.
 */
export async function compareWithFlow(circuit: Circuit, { scale = 1, taps = [] as number[] } = {}) {
  const feeder = { name: "f", bus: 1, headRegulator: false, circuit };
  const linear = linearise(feeder);
  const settingAt = (share: number, given: number[]) => ({
    taps: Float64Array.from(linear.regulatorNames, (_, r) => given[r] ?? 1),
    pMw: Float64Array.from(circuit.loads, ({ kw }) => (share * kw) / 1000),
    qMvar: Float64Array.from(circuit.loads, ({ kvar }) => (share * kvar) / 1000),
  });
  const solver = new FeederPowerFlow(feeder);
  const [flow, idle] = [
    await solver.solve({ ...settingAt(scale, taps), vPu: 1, degrees: 0 }),
    await solver.solve({ ...settingAt(0, []), vPu: 1, degrees: 0 }),
  ];
  solver.dispose();
  if (!flow || !idle) throw new Error("no power flow");
  const { nominal, circuitNode, held } = solver.packed;
  const packed = new Map([...circuitNode.keys()].filter((k) => held[k]).map((k) => [nominal.name(circuitNode[k]), k]));
  const names = Array.from(linear.nodeBus, (bus, n) => `${circuit.buses[bus]?.name}.${linear.nodePhase[n]}`).slice(1);
  expect(names.toSorted()).toEqual([...packed.keys()].sort());
  const [exact, unloaded] = [flow, idle].map(({ voltageRe, voltageIm }) =>
    names.map((name) => packed.get(name) as number).map((k) => Math.hypot(voltageRe[k], voltageIm[k])),
  );
  const state = sweep(linear, { ...settingAt(scale, taps), w: 1, ties: [] });
  return {
    error: Math.max(...exact.map((vPu, n) => Math.abs(Math.sqrt(state.w[n + 1]) - vPu))),
    drop: Math.max(...exact.map((vPu, n) => Math.abs(vPu - unloaded[n]))),
    drawn: state.pMw / flow.pMw,
    lowest: Math.min(...exact),
    ties: linear.tieCount,
  };
}
