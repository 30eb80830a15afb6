import { FirebreakError } from "../../errors.js";
import type { Circuit } from "../../network/circuit.js";
import { solveHolding } from "./held-voltages.js";
import { FeederPowerFlow, type NodeVoltage } from "./solver.js";

export interface PowerFlow {
  voltages: NodeVoltage[];
  /** What the source supplies. */
  pMw: number;
  qMvar: number;
  iterations: number;
}

/** Solves a circuit as its file sets it, as OpenDSS does in snapshot mode with its controls off. */
export async function powerFlow(circuit: Circuit): Promise<PowerFlow> {
  const { source, loads, generators, batteries } = circuit;
  const injected = [...generators, ...batteries.map(({ snapshot }) => snapshot ?? { kw: 0, kvar: 0 })];
  const drawn = (part: "kw" | "kvar"): Float64Array =>
    Float64Array.from([...loads.map((load) => load[part] / 1000), ...injected.map((unit) => -unit[part] / 1000)]);
  const solver = new FeederPowerFlow({ circuit, headRegulator: false, asWritten: true });
  try {
    const taps = Float64Array.from(solver.packed.regulators, ({ tap }) => tap);
    const { vPu, degrees } = source;
    const setting = { vPu, degrees, taps, pMw: drawn("kw"), qMvar: drawn("kvar"), openDss: true };
    const flow = await solveHolding(circuit, solver, setting);
    if (!flow) {
      const reason = `the power flow of circuit "${circuit.name}" did not converge`;
      throw new FirebreakError("solver", `${reason}: its load may be more than it can carry`);
    }
    return { voltages: solver.nodeVoltages(flow), pMw: flow.pMw, qMvar: flow.qMvar, iterations: flow.iterations };
  } finally {
    solver.dispose();
  }
}
