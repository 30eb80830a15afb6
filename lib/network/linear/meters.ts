import { type Complex, magnitude, plus, scaled, zero } from "../../math/complex.js";
import type { NominalVoltages } from "../wiring/nominal.js";

/** An extra node that draws no current, whose voltage is the sum of `weight * V[node]`. */
export interface Meter {
  /** The phase that it measures. */
  node: number;
  terms: [node: number, weight: number][];
  nominal: Complex;
}

/**
 * Where nothing ties a section to ground, stray capacitance decides its voltages to ground, and no customer sees them.
 * Each phase there is measured from the centre of its bus's phases instead, scaled to its nominal voltage.
 */
export function floatingMeters(nominal: NominalVoltages): Meter[] {
  const floats = (node: number): boolean => nominal.floats[node] === 1 && nominal.isLive(node);
  return nominal.order.filter(floats).flatMap((node) => {
    const phases = nominal.nodes.onBus(nominal.nodes.bus[node]).filter(floats);
    const weight = (other: number): number => Number(other === node) - 1 / phases.length;
    const volts = phases.reduce((sum, other) => plus(sum, scaled(nominal.phasor(other), weight(other))), zero);
    const scale = magnitude(nominal.phasor(node)) / magnitude(volts);
    if (!(scale < 1000)) return [];
    const terms = phases.map((other): [number, number] => [other, scale * weight(other)]);
    return { node, terms, nominal: scaled(volts, scale) };
  });
}
