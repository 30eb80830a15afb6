/**
 * Lines and transformers as rows, with the admittances that OpenDSS gives them.
 *
 * On a core, let `u_w` be coil `w`'s voltage over its rated volts and tap. The currents `i` that leave by the windings
 * after the first satisfy `u_0 - u_a = sum_b Z_ab i_b`, where `Z_ab = (z_0a + z_0b - z_ab) / 2` comes from the
 * short-circuit impedances `z`. Core loss and magnetising current are an admittance across the second coil.
 */

import { complex, one, over } from "../../math/complex.js";
import type { Line, Transformer } from "../../network/circuit.js";
import { ground } from "../../network/wiring/nodes.js";
import type { Core, NominalVoltages } from "../../network/wiring/nominal.js";
import { coilRatingVa, coilVolts, leakagePu } from "../../network/wiring/windings.js";
import { baseVa, type Rows } from "./rows.js";

/** What OpenDSS gives a neutral whose impedance to ground is 0. */
const solidGroundSiemens = 1e6;

export function addSeries(
  rows: Rows,
  from: number[],
  to: number[],
  { name, rOhm, xOhm, normalAmps }: Pick<Line, "name" | "rOhm" | "xOhm" | "normalAmps">,
): void {
  const volts = Math.max(rows.largestBase(from), rows.largestBase(to));
  if (volts === 0) return;
  for (let k = 0; k < from.length; k++) rows.across(from[k], to[k], volts).endRow(name, (normalAmps * volts) / baseVa);
  rows.endElement("impedance", rOhm, xOhm, baseVa / volts ** 2);
}

export function addLine(rows: Rows, line: Line, { nodes }: NominalVoltages): void {
  const from = line.from.nodes.map((phase) => rows.node(nodes.at(line.from.bus, phase)));
  const to = line.to.nodes.map((phase) => rows.node(nodes.at(line.to.bus, phase)));
  addSeries(rows, from, to, line);
  if (line.bSiemens.every((b) => b === 0)) return;
  rows.shunt(line.name, from, undefined, line.bSiemens, 0.5);
  rows.shunt(line.name, to, undefined, line.bSiemens, 0.5);
}

/** `regulators` holds each winding's regulator, or -1 where its tap stays as the file sets it. */
export function addCore(rows: Rows, transformer: Transformer, { coils }: Core, regulators: number[]): void {
  const ends = coils.map(({ start, end }) => [rows.node(start), rows.node(end)]);
  if (ends.every(([start, end]) => start === ground && end === ground)) return;
  const { windings, phases, noLoadLossPu, magnetisingPu } = transformer;
  const name = `transformer.${transformer.name}`;
  const coreVa = (windings[0].kva * 1000) / phases;
  const addCoil = (w: number, sign: number): Rows => {
    const volts = sign * coils[w].volts * (regulators[w] < 0 ? windings[w].tap : 1);
    return rows.across(ends[w][0], ends[w][1], volts, regulators[w]);
  };
  const others = [...windings.keys()].slice(1);
  for (const w of others) {
    addCoil(0, 1);
    addCoil(w, -1).endRow(name, coilRatingVa(transformer, w) / baseVa);
  }
  const z = others.flatMap((a) => others.map((b) => leakagePu(transformer, 0, a, b)));
  rows.endElement(
    "impedance",
    z.map(({ re }) => re),
    z.map(({ im }) => im),
    baseVa / coreVa,
  );
  if (noLoadLossPu === 0 && magnetisingPu === 0) return;
  addCoil(1, 1).endRow(name);
  rows.endElement("admittance", [noLoadLossPu], [-magnetisingPu], coreVa / baseVa);
}

/** The reactance that keeps each winding from floating, and each neutral's impedance to ground. */
export function addGrounding(rows: Rows, transformer: Transformer, cores: Core[]): void {
  const { windings, phases, antiFloatPpm } = transformer;
  const name = `transformer.${transformer.name}`;
  for (const [w, winding] of windings.entries()) {
    const coils = cores.map((core) => core.coils[w]);
    // With none at all, a winding that has no other path to ground would leave the equations singular.
    const floats = coils.every(({ start, end }) => start !== ground && end !== ground);
    const ppm = antiFloatPpm === 0 && floats ? 0.01 : antiFloatPpm;
    const half = (-ppm * 1e-6 * ((windings[0].kva * 1000) / phases)) / coilVolts(transformer, winding) ** 2 / 2;
    if (half !== 0) {
      for (const { start, end } of coils) {
        rows.shunt(name, [rows.node(start)], undefined, [half]);
        rows.shunt(name, [rows.node(end)], undefined, [half]);
      }
    }
    if (winding.connection !== "wye") continue;
    const [r, x] = winding.neutralOhm ?? [];
    const solid = r === 0 && x === 0;
    const y = r === undefined ? complex(0, half) : solid ? complex(solidGroundSiemens) : over(one, complex(r, x));
    rows.shunt(name, [rows.node(coils[0].end)], [y.re], [y.im]);
  }
}
