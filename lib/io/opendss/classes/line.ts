// A line's properties act on one another in the order written, and real files depend on it:
// - an impedance or `switch=yes` forgets the units of length and any code, geometry or spacing;
// - sequence values become matrices at the end, so a matrix code after `switch=yes` only holds if `phases` changed
//   in between.

import type { Line as CircuitLine } from "../../../network/circuit.js";
import type { Builder } from "../builder.js";
import type { Deck, Kind, Setter } from "../deck.js";
import { maxConductors } from "../limits.js";
import type { EarthModel, LineMatrices } from "../line-constants.js";
import { Problem } from "../problem.js";
import { defineKind, delivery, inert } from "../properties.js";
import { unitRatio, type Value } from "../value.js";
import { cndata, tsdata, type Wire, wiredata } from "./conductors.js";
import { Geometry, linegeometry, linespacing, type Spacing, type Wires } from "./geometry.js";
import { impedanceProperties, linecode, PerLength, type Sequences, sequenceMatrices } from "./line-code.js";

const switchSequences: Sequences = { r1: 1, x1: 1, r0: 1, x0: 1, c1: 1.1, c0: 1 };
const noWires: Wires = [];
const kft = 304.8;

export class Line extends PerLength {
  length = 1;
  isSwitch = false;
  /** The name of its code or geometry. */
  code = "";
  /** Units of length in one unit of the impedances. */
  conversion = 1;
  /** Metres in the code's unit, while a code is in force. */
  codeUnit: number | undefined = undefined;
  /** Whether `matrices` have yet to be made from `sequences`. */
  stale = false;
  capacitanceGiven = false;
  layout: Spacing | undefined = undefined;
  wires = noWires;
  earthModel: EarthModel | undefined = undefined;

  override settle(deck: Deck): void {
    this.earthModel ??= deck.earthModel;
  }

  override copy(other: this, deck: Deck): void {
    const { unit, conversion, codeUnit, stale } = this;
    super.copy(other, deck);
    if (other.layout) return;
    Object.assign(this, { unit, conversion, codeUnit, stale: stale || other.stale });
    if (other.conversion !== 1) deck.warn("As in OpenDSS, like= does not copy a line's units of length", this.label);
  }

  override switchable(): [number, number] {
    return [2, this.phases];
  }

  rebuild(): void {
    const { r1, x1, c1 } = this.sequences;
    // A single phase has only a positive sequence.
    if (this.phases === 1) this.sequences = { r1, x1, c1, r0: r1, x0: x1, c0: c1 };
    this.matrices = sequenceMatrices(this.phases, this.sequences);
    this.stale = false;
  }

  forgetSource(): void {
    this.codeUnit = this.layout = undefined;
    this.wires = noWires;
    this.unit = 0;
    this.conversion = 1;
  }

  useLayout(layout: Spacing, phases: number): void {
    if (phases === 0) throw new Problem(`${layout.label} has no phases`);
    this.layout = layout;
    this.code = layout.name;
    this.phases = phases;
    this.codeUnit = undefined;
    this.bySequence = false;
    this.rebuild();
  }

  /** Whether the files leave it carrying nothing. */
  get isOpen(): boolean {
    return !this.enabled || (this.open?.some((conductors) => (conductors?.size ?? 0) >= this.phases) ?? false);
  }

  emit(out: Builder): void {
    if (!out.operable?.(this)) out.addLine(this, this.resolved(out));
    else if (!this.isOpen) out.addLine(this, { ...this.resolved(out), operable: true });
  }

  resolved(out: Builder): CircuitLine {
    const { layout, phases } = this;
    let matrices: LineMatrices;
    let length = this.length;
    let ratio = 1;
    if (layout) {
      const geometry = layout instanceof Geometry ? layout : undefined;
      const ohmMetres = geometry?.ohmMetres ?? this.earthReturn.rho;
      const earth = { model: this.earthModel ?? "deri", ohmMetres, hz: out.hz };
      matrices = layout.constants(geometry?.wires ?? this.wires, phases, earth);
      length *= this.unit || 1;
    } else {
      if (this.stale && !this.capacitanceGiven && this.unit !== 0) {
        // The default capacitance is for 1000 ft, whatever unit the other values are in.
        const { c1, c0 } = this.sequences;
        this.sequences = { ...this.sequences, c1: (c1 * this.unit) / kft, c0: (c0 * this.unit) / kft };
      }
      if (this.stale) this.rebuild();
      matrices = this.matrices;
      length /= this.conversion;
      ratio = out.frequencyRatio(this);
    }
    // Away from the base frequency, the earth's resistance grows with frequency and its depth shrinks with the root.
    const { rg, xg, rho } = this.earthReturn;
    const xEarth = ratio === 1 ? 0 : (xg * Math.log(ratio)) / 2 / Math.log(658.5 * Math.sqrt((rho * ratio) / out.hz));
    return {
      name: this.label,
      from: out.terminal(this.bus1, phases),
      to: out.terminal(this.bus2, phases),
      rOhm: affine(matrices.r, rg * (ratio - 1), length),
      xOhm: affine(matrices.x, -xEarth, length * ratio),
      bSiemens: affine(matrices.nanofarads, 0, 2e-9 * Math.PI * out.hz * length),
      normalAmps: this.normalAmps > 0 ? this.normalAmps : Number.POSITIVE_INFINITY,
    };
  }
}

function affine(values: readonly number[], offset: number, factor: number): number[] {
  const result = values.slice();
  for (let k = 0; k < result.length; k++) result[k] = (result[k] + offset) * factor;
  return result;
}

function useCode(e: Line, v: Value, deck: Deck): void {
  const code = deck.get(linecode, v.word());
  e.code = code.name;
  e.phases = code.phases;
  e.baseHz = code.baseHz;
  e.defaultHz = code.defaultHz;
  e.earthReturn = code.earthReturn;
  e.normalAmps = code.normalAmps;
  e.codeUnit = code.unit;
  e.conversion = unitRatio(code.unit, e.unit);
  e.layout = undefined;
  e.bySequence = code.bySequence;
  e.matrices = code.matrices;
  if (!code.bySequence) return;
  e.sequences = code.sequences;
  e.stale = false;
  if (e.phases === 1) e.rebuild();
}

const conductors =
  (kind: Kind<Wire>): Setter<Line> =>
  (e, v, deck) => {
    if (!e.layout || e.layout instanceof Geometry) throw new Problem("spacing must come first");
    e.wires = e.layout.assign(e.wires, kind, v, deck);
    e.normalAmps = e.wires[0]?.normalAmps ?? 0;
  };

const shared = impedanceProperties<Line>((e, property) => {
  e.forgetSource();
  e.stale ||= e.bySequence;
  e.capacitanceGiven ||= property === "c1" || property === "c0" || property === "nanofarads";
});

export const line = defineKind("line", Line, {
  bus1: (e, v) => (e.bus1 = v.word()),
  bus2: (e, v) => (e.bus2 = v.word()),
  linecode: useCode,
  length: (e, v) => (e.length = v.nonNegative()),
  phases: (e, v, deck) => {
    const phases = v.integer(1, maxConductors);
    if (phases === e.phases) return;
    if (!e.bySequence) return deck.warn("As in OpenDSS, phases= after a matrix or geometry has no effect", e.label);
    e.phases = phases;
    e.rebuild();
  },
  ...shared.sequences,
  ...shared.matrices,
  switch: (e, v) => {
    e.isSwitch = v.flag();
    if (!e.isSwitch) return;
    if (e.layout) e.bySequence = true;
    e.forgetSource();
    e.sequences = switchSequences;
    e.stale = true;
    e.length = 0.001;
  },
  ...shared.earth,
  rho: (e, v, deck) => {
    shared.earth.rho(e, v, deck);
    if (e.layout instanceof Geometry) e.layout.ohmMetres = e.earthReturn.rho;
  },
  geometry: (e, v, deck) => {
    const geometry = deck.get(linegeometry, v.word());
    e.useLayout(geometry, geometry.conductors);
    e.normalAmps = geometry.normalAmps;
    if (e.earthReturn.rho !== 100) geometry.ohmMetres = e.earthReturn.rho;
  },
  units: (e, v) => {
    const unit = v.unit();
    e.conversion = e.codeUnit === undefined ? e.conversion * unitRatio(e.unit, unit) : unitRatio(e.codeUnit, unit);
    e.unit = unit;
  },
  spacing: (e, v, deck) => {
    const spacing = deck.get(linespacing, v.word());
    e.useLayout(spacing, spacing.phases);
    e.wires = noWires;
  },
  wires: conductors(wiredata),
  earthmodel: (e, v) => (e.earthModel = v.byInitial("carson", "fullcarson", "deri")),
  cncables: conductors(cndata),
  tscables: conductors(tsdata),
  ...shared.susceptances,
  ...inert("seasons ratings linetype"),
  normamps: (e, v) => (e.normalAmps = v.number()),
  ...delivery,
});
