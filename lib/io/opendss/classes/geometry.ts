import { namesOf, numbersOf } from "../arrays.js";
import type { Deck } from "../deck.js";
import { Element, type Kind, type Setter } from "../deck.js";
import { maxConductors } from "../limits.js";
import { type Earth, type LineMatrices, lineConstants } from "../line-constants.js";
import { Problem } from "../problem.js";
import { defineKind, inert } from "../properties.js";
import type { Value } from "../value.js";
import { cndata, tsdata, type Wire, wiredata } from "./conductors.js";

const foot = 0.3048;

interface Position {
  x: number;
  height: number;
  /** In metres; undefined until the conductor is selected. */
  unit: number | undefined;
}

export type Wires = readonly (Wire | undefined)[];

/** Where the conductors are. */
export class Spacing extends Element {
  phases = 3;
  positions: readonly Position[] = Array(3).fill({ x: 0, height: 0, unit: foot });
  /** Many lines share a layout, and the constants take far longer to work out than a line takes to read. */
  private known = new Map<string, LineMatrices>();

  override copy(other: this, deck: Deck): void {
    super.copy(other, deck);
    this.known = new Map();
  }

  /** Per metre, for the first `kept` conductors. */
  constants(wires: Wires, kept: number, earth: Earth): LineMatrices {
    const key = `${kept} ${earth.model} ${earth.ohmMetres} ${wires.map((wire) => wire?.label)}`;
    let matrices = this.known.get(key);
    if (matrices === undefined) {
      if (kept > this.positions.length) throw new Problem(`${this.label} has too few conductors for ${kept} phases`);
      const conductors = this.positions.map(({ x, height, unit }, k) => {
        const wire = wires[k];
        if (wire === undefined) throw new Problem(`conductor ${k + 1} of ${this.label} has no wire`);
        const metres = unit || 1;
        return { ...wire.at(x * metres, height * metres), screen: k < this.phases ? wire.screen() : undefined };
      });
      matrices = lineConstants(conductors, kept, earth);
      this.known.set(key, matrices);
    }
    return matrices;
  }

  /** `wires=`, `cncables=` or `tscables=`. Wires that come after cables are the bare neutrals beside them. */
  assign(wires: Wires, kind: Kind<Wire>, value: Value, deck: Deck): Wires {
    const listed = namesOf(value, deck).map((name) => deck.get(kind, name));
    const count = this.positions.length;
    const first = kind === wiredata && wires[0] && wires[0].kind !== wiredata ? this.phases : 0;
    if (first + listed.length > count) throw new Problem(`${this.label} has only ${count} conductors`);
    return this.positions.map((_, k) => listed[k - first] ?? wires[k]);
  }
}

const coordinates =
  (key: "x" | "height"): Setter<Spacing> =>
  (e, v, deck) => {
    const values = numbersOf(v, deck);
    e.positions = e.positions.map((position, k) => ({ ...position, [key]: values[k] ?? 0 }));
  };

export const linespacing = defineKind("linespacing", Spacing, {
  nconds: (e, v) => (e.positions = Array(v.integer(1, maxConductors)).fill({ x: 0, height: 0, unit: foot })),
  nphases: (e, v) => (e.phases = v.integer(1, maxConductors)),
  x: coordinates("x"),
  h: coordinates("height"),
  units: (e, v) => (e.positions = e.positions.map((position) => ({ ...position, unit: v.unit() }))),
});

/** A spacing with its wires. */
export class Geometry extends Spacing {
  wires: Wires = [];
  reduce = false;
  ohmMetres = 100;
  normalAmps = 0;
  /** The conductor that `x`, `h`, `units` and `wire` apply to, from 0. */
  active = 0;
  /** A conductor without units takes the last ones given. */
  lastUnit = foot;

  get conductors(): number {
    return this.reduce ? Math.min(this.phases, this.positions.length) : this.positions.length;
  }

  move(change: Partial<Position>): void {
    const position = this.positions[this.active];
    this.positions = this.positions.with(this.active, { ...position, unit: position.unit ?? this.lastUnit, ...change });
  }

  override settle(): void {
    this.normalAmps ||= this.wires[0]?.normalAmps ?? 0;
  }
}

const one =
  (kind: Kind<Wire>): Setter<Geometry> =>
  (e, v, deck) =>
    (e.wires = e.positions.map((_, k) => (k === e.active ? deck.get(kind, v.word()) : e.wires[k])));

const many =
  (kind: Kind<Wire>): Setter<Geometry> =>
  (e, v, deck) =>
    (e.wires = e.assign(e.wires, kind, v, deck));

export const linegeometry = defineKind("linegeometry", Geometry, {
  nconds: (e, v) => {
    e.positions = Array(v.integer(1, maxConductors)).fill({ x: 0, height: 0, unit: undefined });
    [e.wires, e.active, e.lastUnit] = [[], 0, foot];
  },
  nphases: (e, v) => (e.phases = v.integer(0, maxConductors)),
  cond: (e, v) => {
    e.active = v.integer(1, e.positions.length) - 1;
    e.move({});
  },
  wire: one(wiredata),
  x: (e, v) => e.move({ x: v.number() }),
  h: (e, v) => e.move({ height: v.number() }),
  units: (e, v) => {
    e.lastUnit = v.unit();
    e.move({ unit: e.lastUnit });
  },
  normamps: (e, v) => (e.normalAmps = v.number()),
  ...inert("emergamps"),
  reduce: (e, v) => (e.reduce = v.flag()),
  spacing: (e, v, deck) => {
    const { positions, label } = deck.get(linespacing, v.word());
    if (positions.length !== e.positions.length) {
      throw new Problem(`${label} has ${positions.length} conductors, not ${e.positions.length}`);
    }
    e.positions = positions;
  },
  wires: many(wiredata),
  cncable: one(cndata),
  tscable: one(tsdata),
  cncables: many(cndata),
  tscables: many(tsdata),
  ...inert("seasons ratings linetype"),
});
