import { matrixOf } from "../arrays.js";
import type { Deck } from "../deck.js";
import { Element, type Properties, type Setter } from "../deck.js";
import { maxConductors } from "../limits.js";
import type { LineMatrices } from "../line-constants.js";
import { eliminate, fromParts, imaginaryPart, realPart, submatrix } from "../matrices.js";
import { defineKind, inert } from "../properties.js";

/** Ohms and nanofarads per unit of length. */
export type Sequences = Readonly<Record<"r1" | "x1" | "r0" | "x0" | "c1" | "c0", number>>;

/** Carson's earth-return terms per unit of length, which matter only away from the base frequency. */
export type EarthReturn = Readonly<Record<"rg" | "xg" | "rho", number>>;

/** OpenDSS's defaults, which are for 1000 ft of overhead line. */
export const defaultSequences: Sequences = { r1: 0.058, x1: 0.1206, r0: 0.1784, x0: 0.4047, c1: 3.4, c0: 1.6 };
export const defaultEarthReturn: EarthReturn = { rg: 0.01805, xg: 0.155081, rho: 100 };

/** By phases. Most lines pass through these on their way to a code. */
const madeFromDefaults: LineMatrices[] = [];

export function sequenceMatrices(phases: number, sequences: Sequences): LineMatrices {
  const known = sequences === defaultSequences ? madeFromDefaults : [];
  if (known[phases]) return known[phases];
  const { r1, x1, r0, x0, c1, c0 } = sequences;
  const build = (positive: number, zero: number) => {
    const entries = new Array<number>(phases * phases).fill((zero - positive) / 3);
    for (let k = 0; k < entries.length; k += phases + 1) entries[k] = (2 * positive + zero) / 3;
    return entries;
  };
  known[phases] = { r: build(r1, r0), x: build(x1, x0), nanofarads: build(c1, c0) };
  return known[phases];
}

const defaultMatrices = sequenceMatrices(3, defaultSequences);

/** What lines and line codes share. */
export class PerLength extends Element {
  phases = 3;
  sequences = defaultSequences;
  matrices = defaultMatrices;
  /** Whether the sequence values were set after any matrix. */
  bySequence = true;
  /** Metres in the unit of length, or 0 for none. */
  unit = 0;
  earthReturn = defaultEarthReturn;
  normalAmps = 400;
}

/** The setters that lines and line codes share. `after` is each one's side effect. */
export function impedanceProperties<T extends PerLength>(after: (element: T, property: string) => void) {
  const sequence =
    (key: keyof Sequences, microsiemens = false): Setter<T> =>
    (e, v) => {
      const scale = microsiemens ? 1000 / (2 * Math.PI * (e.baseHz || e.defaultHz)) : 1;
      e.sequences = { ...e.sequences, [key]: v.number() * scale };
      e.bySequence = true;
      after(e, key);
    };
  const matrix =
    (key: keyof LineMatrices): Setter<T> =>
    (e, v, deck) => {
      e.matrices = { ...e.matrices, [key]: matrixOf(v, e.phases, e.label, deck) };
      e.bySequence = false;
      after(e, key);
    };
  const earth =
    (key: keyof EarthReturn): Setter<T> =>
    (e, v) =>
      (e.earthReturn = { ...e.earthReturn, [key]: key === "rho" ? v.positive() : v.number() });
  return {
    sequences: Object.fromEntries((["r1", "x1", "r0", "x0", "c1", "c0"] as const).map((key) => [key, sequence(key)])),
    matrices: { rmatrix: matrix("r"), xmatrix: matrix("x"), cmatrix: matrix("nanofarads") },
    earth: { rg: earth("rg"), xg: earth("xg"), rho: earth("rho") },
    susceptances: { b1: sequence("c1", true), b0: sequence("c0", true) },
  } satisfies Record<string, Properties<T>>;
}

class LineCode extends PerLength {
  /** The conductor that `kron` eliminates, from 1. */
  neutral = 3;

  override copy(other: this, deck: Deck): void {
    const { unit } = this;
    super.copy(other, deck);
    this.unit = unit;
  }

  override settle(): void {
    if (this.bySequence) this.matrices = sequenceMatrices(this.phases, this.sequences);
  }

  eliminateNeutral(): void {
    const { phases, neutral, matrices } = this;
    if (this.bySequence || phases === 1 || neutral === 0 || neutral > phases) return;
    const z = eliminate(fromParts(phases, matrices.r, matrices.x), neutral - 1);
    const kept = [...Array(phases).keys()].filter((k) => k !== neutral - 1);
    const nanofarads = submatrix(matrices.nanofarads, phases, kept);
    this.matrices = { r: realPart(z), x: imaginaryPart(z), nanofarads };
    this.phases--;
    this.neutral = 0;
  }
}

const shared = impedanceProperties<LineCode>(() => {});

export const linecode = defineKind("linecode", LineCode, {
  nphases: (e, v) => {
    const phases = v.integer(1, maxConductors);
    e.bySequence = true;
    if (phases === e.phases) return;
    e.phases = e.neutral = phases;
    e.settle();
  },
  ...shared.sequences,
  units: (e, v) => (e.unit = v.unit()),
  ...shared.matrices,
  basefreq: (e, v) => (e.baseHz = v.positive()),
  normamps: (e, v) => (e.normalAmps = v.number()),
  ...inert("emergamps faultrate pctperm repair"),
  kron: (e, v) => v.flag() && e.eliminateNeutral(),
  ...shared.earth,
  neutral: (e, v) => (e.neutral = v.integer(0, maxConductors)),
  ...shared.susceptances,
  ...inert("seasons ratings linetype"),
});
