import { type Complex, complex, plus, reciprocal, squared, zero } from "../../math/complex.js";
import type { Circuit } from "../circuit.js";
import { ground } from "./nodes.js";
import type { NominalVoltages } from "./nominal.js";
import { shuntBranches } from "./shunts.js";

/**
 * The admittance to ground of each transformer's neutral whose current has no other way back: 0 if it floats. One that
 * is solidly grounded, or has a device or a line's neutral on it, is not listed, and counts as being at ground.
 */
export function neutralSiemens(circuit: Circuit, nominal: NominalVoltages): Map<number, Complex> {
  const { nodes } = nominal;
  const siemens = new Map<number, Complex>();
  for (const { coils } of nominal.cores) {
    for (const { start, end } of coils) {
      if (start !== ground && !nominal.isLive(start)) siemens.set(start, zero);
      if (end !== ground && !nominal.isLive(end)) siemens.set(end, zero);
    }
  }
  if (siemens.size === 0) return siemens;
  const add = (node: number, y: Complex): void => {
    const before = siemens.get(node);
    if (before) siemens.set(node, plus(before, y));
  };
  const earth = (node: number, ohms: Complex): void => {
    if (squared(ohms) > 0) add(node, reciprocal(ohms));
    else siemens.delete(node);
  };
  for (const { windings, phases } of circuit.transformers) {
    for (const { terminal, connection, neutralOhm } of windings) {
      if (neutralOhm && connection === "wye") earth(nodes.of(terminal)[phases], complex(...neutralOhm));
    }
  }
  for (const shunt of circuit.shunts) {
    for (const { from, to, siemens: y } of shuntBranches(shunt)) {
      if (to === 0) add(nodes.at(shunt.terminal.bus, from), y);
    }
  }
  for (const { from, to, rOhm, xOhm } of circuit.lines) {
    const ends = [...nodes.of(from), ...nodes.of(to)];
    if (ends.length === 2 && ends.includes(ground)) earth(Math.max(...ends), complex(rOhm[0], xOhm[0]));
    else for (const node of ends) siemens.delete(node);
  }
  for (const { bus, legs } of [...circuit.loads, ...circuit.generators, ...circuit.batteries]) {
    for (const phase of legs.flat()) siemens.delete(nodes.at(bus, phase));
  }
  return siemens;
}
