// Impedance correction tables, which scale a transformer's impedance by its ratio or its angle.
import { type Complex, complex, plus, scaled } from "../../math/complex.js";
import type { RawFile, RawRecord } from "./records.js";

/** In rising order. */
export type CorrectionTable = { at: number; factor: Complex }[];

const pointsInLine = 6;

function pointsOf(record: RawRecord, first: number, size: number): CorrectionTable {
  const count = Math.min(Math.ceil((record.values.length - first) / size), 11);
  const points = Array.from({ length: count }, (_, k) => [`T${k + 1}`, `F${k + 1}`, `Im(F${k + 1})`].slice(0, size));
  const named = record.named("I ".repeat(first) + points.flat().join(" "));
  return points.map((names) => {
    const [at, re, im = 0] = names.map((name) => named.number(name, 0));
    return { at, factor: complex(re, im) };
  });
}

/** From version 34 the factors are complex, and a table runs over several lines, up to a point of zeros. */
export function readCorrectionTables(raw: RawFile, version: number): Map<number, CorrectionTable> {
  const tables = new Map<number, CorrectionTable>();
  const isPoint = ({ factor }: CorrectionTable[number]): boolean => factor.re !== 0 || factor.im !== 0;
  for (const record of raw.section("impedance correction", "I")) {
    const size = version >= 34 && record.values.length % 3 === 1 ? 3 : 2;
    let line = pointsOf(record, 1, size);
    const points = [...line];
    while (size === 3 && line.length === pointsInLine && line.every(isPoint) && raw.peek().length % 3 === 0) {
      line = pointsOf(raw.line("", "impedance correction"), 0, size);
      points.push(...line);
    }
    tables.set(
      record.number("I"),
      points.filter(isPoint).sort((a, b) => a.at - b.at),
    );
  }
  return tables;
}

/** A table is of angles if it reaches beyond any ratio, or if its winding shifts phase under control. */
export function correctionAt(points: CorrectionTable, winding: RawRecord, ratio: number): Complex {
  const ofAngles = points.some(({ at }) => at < 0.5 || at > 1.5) || [3, 5].includes(Math.abs(winding.number("COD", 0)));
  const setting = ofAngles ? winding.number("ANG", 0) : ratio;
  // Linear between points, and level beyond them.
  const below = points.findLast(({ at }) => at <= setting) ?? points[0];
  const above = points.find(({ at }) => at > setting) ?? below;
  const share = above.at === below.at ? 0 : (setting - below.at) / (above.at - below.at);
  return plus(scaled(below.factor, 1 - share), scaled(above.factor, share));
}
