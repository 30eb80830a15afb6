// Capacitors, reactors and faults: an admittance in each phase, which is a shunt or in series by where its ends are.

import { sum } from "../../../math/arrays.js";
import { type Complex, complex, plus, reciprocal, zero } from "../../../math/complex.js";
import { matrixOf, numbersOf } from "../arrays.js";
import { type Builder, legKv } from "../builder.js";
import { Element, type Properties, type Setter } from "../deck.js";
import { maxConductors } from "../limits.js";
import * as matrices from "../matrices.js";
import { Problem, unsupported } from "../problem.js";
import { defineKind, delivery, inert } from "../properties.js";

class Passive extends Element {
  phases = 3;
  delta = false;
  kv = 12.47;
  normalAmps = Number.POSITIVE_INFINITY;

  /** Siemens in each phase that give one kvar in all at rated voltage. */
  protected get siemensPerKvar(): number {
    return 1 / (1000 * this.phases * legKv(this.phases, this.delta, this.kv) ** 2);
  }

  override switchable(): [number, number] {
    return [2, this.phases];
  }

  protected square(re: readonly number[], im: readonly number[]): matrices.Matrix {
    if ([re, im].some((part) => part.length > 0 && part.length !== this.phases ** 2)) {
      throw new Problem("the number of phases must come before its matrices");
    }
    return matrices.fromParts(this.phases, re, im);
  }

  protected place(out: Builder, y: matrices.Matrix, kvar: number): void {
    const { phases, delta, label } = this;
    const from = out.terminal(this.bus1, phases, delta && phases < 3 ? phases + 1 : phases);
    const to = delta || this.bus2 === "" ? undefined : out.terminal(this.bus2, phases);
    if (to && to.bus !== from.bus && to.nodes.some((node) => node !== 0)) {
      const z = matrices.invert(y);
      const [rOhm, xOhm] = [matrices.realPart(z), matrices.imaginaryPart(z)];
      const normalAmps = this.normalAmps > 0 ? this.normalAmps : Number.POSITIVE_INFINITY;
      out.addLine(this, { name: label, from, to, rOhm, xOhm, bSiemens: rOhm.map(() => 0), normalAmps });
      return;
    }
    const closed = [...Array(phases).keys()].filter((k) => !this.open?.some((terminal) => terminal?.has(k)));
    if (closed.length === 0) return;
    if (closed.length < phases && (delta || y[0].slice(1).some(({ re, im }) => re !== 0 || im !== 0))) {
      throw unsupported("opening part of a delta or coupled bank");
    }
    const other = (k: number) => (delta ? from.nodes[(k + 1) % from.nodes.length] : (to?.nodes[k] ?? 0));
    const legs = closed.map((k): [number, number] => [from.nodes[k], other(k)]);
    const closedY = matrices.matrixOf(closed.length, (i, j) => y[closed[i]][closed[j]]);
    out.addShunt(label, from.bus, legs, closedY, (kvar * closed.length) / phases);
  }
}

const ends: Properties<Passive> = {
  bus1: (e, v) => (e.bus1 = v.word()),
  bus2: (e, v) => (e.bus2 = v.word()),
  phases: (e, v) => (e.phases = v.integer(1, maxConductors)),
};
const rating: Properties<Passive> = {
  kv: (e, v) => (e.kv = v.positive()),
  conn: (e, v) => (e.delta = v.isDelta()),
};
const limits: Properties<Passive> = { normamps: (e, v) => (e.normalAmps = v.number()), ...delivery };

interface Step {
  kvar: number;
  microfarads: number;
  r: number;
  xl: number;
  harmonic: number;
  on: number;
}

class Capacitor extends Passive {
  form: "kvar" | "microfarads" | "matrix" = "kvar";
  steps: readonly Step[] = [{ kvar: 1200, microfarads: 0, r: 0, xl: 0, harmonic: 0, on: 1 }];
  matrixMicrofarads: readonly number[] = [];

  /** Going from one step to several divides a bank that was given in kvar, and repeats any other. */
  divide(count: number): void {
    const [first] = this.steps;
    const share = this.form === "kvar" && this.steps.length === 1 ? count : 1;
    const step = { ...first, kvar: first.kvar / share, r: first.r * share, xl: first.xl * share, on: 1 };
    this.steps = Array.from({ length: count }, (_, k) => (this.steps.length > 1 && this.steps[k]) || step);
  }

  emit(out: Builder): void {
    const ratio = out.frequencyRatio(this);
    const siemensPerMicrofarad = 2e-6 * Math.PI * out.hz;
    const [first] = this.steps;
    const on = this.steps.filter((step) => step.on === 1);
    if (this.form === "kvar" && on.some((step) => step.kvar !== first.kvar)) {
      out.deck.warn("As in OpenDSS, every step of a capacitor has the kvar of the first", this.label);
    }
    let y = matrices.diagonal(this.phases, zero);
    const rated: number[] = [];
    for (const step of on) {
      const b =
        this.form === "kvar" ? first.kvar * this.siemensPerKvar * ratio : step.microfarads * siemensPerMicrofarad;
      if (this.form !== "matrix" && b === 0) continue;
      const matrix = this.matrixMicrofarads.map((value) => value * siemensPerMicrofarad);
      let own = this.form === "matrix" ? this.square([], matrix) : matrices.diagonal(this.phases, complex(0, b));
      const xl = step.harmonic > 0 && b !== 0 ? (ratio * ratio) / b / step.harmonic ** 2 : step.xl * ratio;
      const filter = complex(step.r || Math.abs(xl) / 1000, xl);
      if (filter.re !== 0)
        own = matrices.invert(matrices.invert(own).map((row, i) => row.with(i, plus(row[i], filter))));
      y = y.map((row, i) => row.map((entry, j) => plus(entry, own[i][j])));
      rated.push(this.form === "kvar" ? first.kvar * ratio : Number.NaN);
    }
    if (rated.length > 0) this.place(out, y, sum(rated));
  }
}

const perStep =
  (key: keyof Step): Setter<Capacitor> =>
  (e, v, deck) => {
    const values = numbersOf(v, deck);
    if (values.length > e.steps.length) deck.warn("As in OpenDSS, values beyond numsteps are not used", e.label);
    e.steps = e.steps.map((step, k) => ({ ...step, [key]: values[k] ?? step[key] }));
    if (key === "kvar" || key === "microfarads") e.form = key;
  };

export const capacitor = defineKind("capacitor", Capacitor, {
  ...ends,
  kvar: perStep("kvar"),
  ...rating,
  cmatrix: (e, v, deck) => {
    e.matrixMicrofarads = matrixOf(v, e.phases, e.label, deck);
    e.form = "matrix";
  },
  cuf: perStep("microfarads"),
  r: perStep("r"),
  xl: perStep("xl"),
  harm: perStep("harmonic"),
  numsteps: (e, v) => e.divide(v.integer(1, 100)),
  states: perStep("on"),
  ...limits,
});

class Reactor extends Passive {
  form: "kvar" | "ohms" | "henries" | "matrix" | "sequences" = "kvar";
  kvar = 100;
  r = 0;
  x = 0;
  henries = 0;
  parallelR = 0;
  rMatrix: readonly number[] = [];
  xMatrix: readonly number[] = [];
  parallel = false;
  z1 = zero;
  z2: Complex | undefined;
  z0: Complex | undefined;

  emit(out: Builder): void {
    if (this.form === "kvar" && this.kvar === 0) return;
    const ratio = out.frequencyRatio(this);
    this.place(out, this.admittance(out, ratio), this.form === "kvar" ? -this.kvar / ratio : Number.NaN);
  }

  private admittance(out: Builder, ratio: number): matrices.Matrix {
    const { form, phases, z1 } = this;
    if (form === "sequences") {
      const [positive, negative, homopolar] = [z1, this.z2 ?? z1, this.z0 ?? z1].map(({ re, im }) =>
        complex(re, im * ratio),
      );
      return matrices.invert(
        phases === 1 ? [[positive]] : matrices.fromSequences(phases, positive, negative, homopolar),
      );
    }
    if (form === "matrix") {
      const x = this.xMatrix.map((value) => value * ratio);
      if (!this.parallel) return matrices.invert(this.square(this.rMatrix, x));
      return this.square(
        matrices.realPart(matrices.invert(this.square(this.rMatrix, []))),
        matrices.imaginaryPart(matrices.invert(this.square([], x))),
      );
    }
    const baseX = form === "kvar" ? 1 / (this.kvar * this.siemensPerKvar) : this.x;
    const z = { rOhm: [this.r], xOhm: [form === "henries" ? 2 * Math.PI * out.hz * this.henries : baseX * ratio] };
    out.avoidShort(this, z, 1);
    const y = reciprocal(complex(z.rOhm[0], z.xOhm[0]));
    return matrices.diagonal(phases, this.parallelR === 0 ? y : plus(y, complex(1 / this.parallelR)));
  }
}

const inForm =
  (form: Reactor["form"], set: Setter<Reactor>): Setter<Reactor> =>
  (e, v, deck) => {
    e.form = form;
    set(e, v, deck);
  };

const refuseCurve = () => {
  throw unsupported("a reactor that varies with frequency");
};

export const reactor = defineKind("reactor", Reactor, {
  ...ends,
  kvar: inForm("kvar", (e, v) => (e.kvar = v.number())),
  ...rating,
  rmatrix: inForm("matrix", (e, v, deck) => (e.rMatrix = matrixOf(v, e.phases, e.label, deck))),
  xmatrix: inForm("matrix", (e, v, deck) => (e.xMatrix = matrixOf(v, e.phases, e.label, deck))),
  parallel: (e, v) => (e.parallel = v.flag()),
  r: (e, v) => (e.r = v.number()),
  x: inForm("ohms", (e, v) => (e.x = v.number())),
  rp: (e, v) => (e.parallelR = v.number()),
  z1: inForm("sequences", (e, v) => (e.z1 = v.complex())),
  z2: (e, v) => (e.z2 = v.complex()),
  z0: (e, v) => (e.z0 = v.complex()),
  z: inForm("ohms", (e, v) => ({ re: e.r, im: e.x } = v.complex())),
  rcurve: refuseCurve,
  lcurve: refuseCurve,
  lmh: inForm("henries", (e, v) => (e.henries = v.number() / 1000)),
  ...limits,
});

class Fault extends Passive {
  override phases = 1;
  r = 1e-4;
  gMatrix: readonly number[] | undefined;
  onSeconds = 0;

  emit(out: Builder): void {
    // A fault with a start time belongs to a dynamic run, and is off in a snapshot.
    if (this.onSeconds > 0) {
      out.leaveOut(this);
      return;
    }
    out.deck.warn("Faults are in the circuit, as resistances", this.label);
    this.place(
      out,
      this.gMatrix ? this.square(this.gMatrix, []) : matrices.diagonal(this.phases, complex(1 / this.r)),
      0,
    );
  }
}

export const fault = defineKind("fault", Fault, {
  ...ends,
  r: (e, v) => ([e.r, e.gMatrix] = [v.number() || 1e-4, undefined]),
  ...inert("%stddev"),
  gmatrix: (e, v, deck) => (e.gMatrix = matrixOf(v, e.phases, e.label, deck)),
  ontime: (e, v) => (e.onSeconds = v.number()),
  ...inert("temporary minamps"),
  ...limits,
});
