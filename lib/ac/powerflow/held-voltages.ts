// Generators that hold a voltage, around a power flow that knows only fixed powers.
//
// Each wants v_i(q) = target_i, unless its q_i is at the limit that pushes toward the target. With the slopes
// S = dv/dq, found by one extra solve for each, the linearised problem is a box-constrained complementarity problem
// whose matrix is close to the network's reactance matrix, so projected Gauss-Seidel solves it. Repeating that from each
// new power flow is Newton's method, with the slopes renewed only now and then.

import type { FeederFlow } from "../../native/protocol/ac.js";
import type { Circuit, LocalGenerator } from "../../network/circuit.js";
import type { FeederPowerFlow, FeederSetting, NodeVoltage } from "./solver.js";

type Holding = NonNullable<LocalGenerator["holds"]>;

const tolerancePu = 1e-9;

/** `solver.solve`, with the kvar of each generator that `holds` a voltage moved to do so. */
export async function solveHolding(
  { buses, loads, generators }: Circuit,
  solver: FeederPowerFlow,
  setting: FeederSetting,
): Promise<FeederFlow | undefined> {
  const held = generators.flatMap((unit, k) => (unit.holds ? [{ unit, holds: unit.holds, at: loads.length + k }] : []));
  if (held.length === 0) return solver.solve(setting);
  const solveAt = (kvar: number[]) => {
    const qMvar = setting.qMvar.slice();
    for (const [k, { at }] of held.entries()) qMvar[at] = -kvar[k] / 1000;
    return solver.solve({ ...setting, qMvar });
  };
  const voltagesAt = async (kvar: number[]) => {
    const flow = await solveAt(kvar);
    if (!flow) return undefined;
    const voltages = solver.nodeVoltages(flow);
    const onBus = (name: string) => voltages.filter(({ bus }) => bus === name);
    return held.map(({ unit }) => legVoltagePu(unit, onBus(buses[unit.bus].name)));
  };
  const startKvar = held.map(({ unit }) => unit.kvar);
  const holdings = held.map(({ holds }) => holds);
  const kvar = await holdVoltages(holdings, startKvar, voltagesAt);
  return kvar && solveAt(kvar);
}

/** The mean voltage across a generator's legs, per unit, among the voltages of its bus. */
function legVoltagePu({ legs, legKv }: LocalGenerator, onBus: NodeVoltage[]): number {
  const phasor = (node: number) => {
    const { volts = 0, degrees = 0 } = onBus.find((voltage) => voltage.node === node) ?? {};
    return [volts * Math.cos((degrees * Math.PI) / 180), volts * Math.sin((degrees * Math.PI) / 180)];
  };
  const across = legs.map((leg) => leg.map(phasor)).map(([a, b]) => Math.hypot(a[0] - b[0], a[1] - b[1]));
  return across.reduce((sum, volts) => sum + volts) / legs.length / (1000 * legKv);
}

/** Each generator's kvar, or undefined if there is no solution. `voltagesAt` runs one power flow. */
async function holdVoltages(
  holdings: Holding[],
  startKvar: number[],
  voltagesAt: (kvar: number[]) => Promise<number[] | undefined>,
): Promise<number[] | undefined> {
  let kvar = startKvar;
  let slopes: number[][] = [];
  for (let round = 0; round < 60; round++) {
    const vPu = await voltagesAt(kvar);
    if (!vPu) return undefined;
    if (round % 4 === 0) {
      slopes = [];
      for (const [k, { minKvar, maxKvar }] of holdings.entries()) {
        const nudge = Math.min(100, Math.max(0.1, (maxKvar - minKvar) / 1000));
        const nudged = await voltagesAt(kvar.with(k, kvar[k] + nudge));
        if (!nudged) return undefined;
        slopes.push(nudged.map((v, i) => (v - vPu[i]) / nudge));
      }
    }
    const next = linearStep(holdings, kvar, vPu, slopes);
    if (next.every((q, k) => Math.abs((q - kvar[k]) * slopes[k][k]) < tolerancePu)) return next;
    kvar = next;
  }
  return undefined;
}

/** `slopes[k][i]` is the change in voltage i for one kvar from generator k. */
function linearStep(holdings: Holding[], startKvar: number[], startPu: number[], slopes: number[][]): number[] {
  const [kvar, vPu] = [[...startKvar], [...startPu]];
  for (let sweep = 0, moved = 1; sweep < 10_000 && moved > tolerancePu / 100; sweep++) {
    moved = 0;
    for (const [k, { vPu: target, minKvar, maxKvar }] of holdings.entries()) {
      // One that nothing feeds has no effect on its voltage.
      if (!(slopes[k][k] > 0)) continue;
      const step = Math.max(minKvar, Math.min(maxKvar, kvar[k] + (target - vPu[k]) / slopes[k][k])) - kvar[k];
      kvar[k] += step;
      for (const [i, slope] of slopes[k].entries()) vPu[i] += slope * step;
      moved = Math.max(moved, Math.abs(step * slopes[k][k]));
    }
  }
  return kvar;
}
