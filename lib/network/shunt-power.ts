import type { Shunt } from "./circuit.js";
import { type Complex, complex, conjugate, plus, times, zero } from "./complex.js";
import type { NominalVoltages } from "./nominal.js";

/** What a shunt draws from each of its live nodes at nominal voltage, in volt-amperes. */
export function shuntDraws(shunt: Shunt, nominal: NominalVoltages): { node: number; va: Complex }[] {
  const nodes = nominal.nodes.of(shunt.terminal);
  return nodes.flatMap((node, row) => {
    if (!nominal.isLive(node)) return [];
    let amps = zero;
    for (const [column, other] of nodes.entries()) {
      const k = row * nodes.length + column;
      amps = plus(amps, times(complex(shunt.gSiemens[k], shunt.bSiemens[k]), nominal.phasor(other)));
    }
    return { node, va: times(nominal.phasor(node), conjugate(amps)) };
  });
}
