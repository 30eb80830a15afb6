/** How a transformer's coils lie among its conductors, as OpenDSS connects them, and the taps that may move. */

import { type Complex, complex, minus, plus, scaled, zero } from "../../math/complex.js";
import type { Transformer, Winding } from "../circuit.js";
import type { Regulator } from "../known.js";
import { type Feeder, headRegulatorName } from "../study.js";

/** Rated volts across one coil, at a tap of 1. */
export function coilVolts({ phases }: Transformer, { connection, kv }: Winding): number {
  return connection === "wye" && (phases === 2 || phases === 3) ? (kv * 1000) / Math.sqrt(3) : kv * 1000;
}

/** The conductor that a phase's coil ends on. It starts on the phase's own. */
export function coilEnd(transformer: Transformer, winding: Winding, phase: number): number {
  const { phases } = transformer;
  if (phases === 1 || winding.connection === "wye") return phases;
  const corners = Math.max(phases, 3);
  return (phase + deltaDirection(transformer) + corners) % corners;
}

/** Which way round a delta is closed decides whether the low side leads or lags by 30 degrees. */
function deltaDirection({ windings: [first, second], leads }: Transformer): number {
  if (first.connection === second.connection) return 1;
  const high = first.kv >= second.kv ? first : second;
  return (high.connection === "wye") === leads ? -1 : 1;
}

/** Short-circuit impedance between two windings, per unit on the first winding's kVA. */
export function shortCircuitPu({ windings, xPu }: Transformer, a: number, b: number): Complex {
  if (a === b) return zero;
  const [i, j] = a < b ? [a, b] : [b, a];
  const position = i * windings.length - (i * (i + 1)) / 2 + j - i - 1;
  return complex(windings[a].rPu + windings[b].rPu, xPu[position]);
}

/** The fall in winding `a`'s voltage for each unit of current that leaves `b`, when `supply` feeds the core. */
export function leakagePu(transformer: Transformer, supply: number, a: number, b: number): Complex {
  const both = plus(shortCircuitPu(transformer, supply, a), shortCircuitPu(transformer, supply, b));
  return scaled(minus(both, shortCircuitPu(transformer, a, b)), 0.5);
}

/** What one coil may carry. The halves of a centre-tapped secondary share their transformer's rating. */
export function coilRatingVa({ windings, phases, normalKva }: Transformer, winding: number): number {
  const share = Math.min(windings[winding].kva / windings[0].kva, phases === 1 ? 1 / (windings.length - 1) : Infinity);
  return (normalKva * 1000 * share) / phases;
}

/** Every tap that a plan sets. The head regulator, if there is one, is first. */
export function feederRegulators({ circuit, headRegulator }: Pick<Feeder, "circuit" | "headRegulator">): Regulator[] {
  const regulators: Regulator[] = [];
  if (headRegulator) {
    const name = headRegulatorName;
    regulators.push({ name, transformer: -1, winding: -1, tap: 1, minTap: 0.9, maxTap: 1.1, steps: 32 });
  }
  for (const [transformer, { name, windings }] of circuit.transformers.entries()) {
    for (const [winding, { regulated, tap, minTap, maxTap, tapSteps }] of windings.entries()) {
      if (!regulated) continue;
      const key = regulators.at(-1)?.transformer === transformer ? `${name}#${winding + 1}` : name;
      regulators.push({ name: key, transformer, winding, tap, minTap, maxTap, steps: Math.max(tapSteps, 0) });
    }
  }
  return regulators;
}

/** The real tap position nearest to a ratio. */
export function nearestTap({ minTap, maxTap, steps }: Regulator, tap: number): number {
  const within = Math.min(Math.max(tap, minTap), maxTap);
  if (steps === 0 || maxTap === minTap) return within;
  const step = (maxTap - minTap) / steps;
  return minTap + Math.round((within - minTap) / step) * step;
}
