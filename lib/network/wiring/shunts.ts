import { type Complex, complex, conjugate, magnitude, plus, scaled, times, zero } from "../../math/complex.js";
import type { Shunt } from "../circuit.js";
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

/** Any symmetric admittance matrix is a branch between each pair of its nodes, and one from each node to ground. */
export function shuntBranches({
  terminal: { nodes },
  gSiemens,
  bSiemens,
}: Shunt): { from: number; to: number; siemens: Complex }[] {
  const entry = (row: number, column: number): Complex =>
    complex(gSiemens[row * nodes.length + column], bSiemens[row * nodes.length + column]);
  const branches = nodes.flatMap((from, row) => [
    { from, to: 0, siemens: nodes.reduce((sum, _, column) => plus(sum, entry(row, column)), zero) },
    ...nodes.slice(0, row).map((to, column) => ({ from, to, siemens: scaled(entry(row, column), -1) })),
  ]);
  const rounding = 1e-12 * Math.max(...branches.map(({ siemens }) => magnitude(siemens)));
  return branches.filter(({ from, to, siemens }) => from !== to && magnitude(siemens) > rounding);
}
