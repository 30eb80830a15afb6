import { sum } from "../../../math/arrays.js";
import { type Complex, complex, plus, safeMagnitude, scaled } from "../../../math/complex.js";
import { type Builder, requireFinite } from "../builder.js";
import { Element, type Setter } from "../deck.js";
import { maxConductors } from "../limits.js";
import { diagonal, fromSequences, imaginaryPart, realPart } from "../matrices.js";
import { Problem, unsupported } from "../problem.js";
import { defineKind, inert, inService } from "../properties.js";

class VoltageSource extends Element {
  phases = 3;
  baseKv = 115;
  baseMva = 100;
  vPu = 1;
  degrees = 0;
  hz = 0;
  /** Which of the forms below was set last. The others follow from it at the end of each statement. */
  form: "mva" | "amps" | "ohms" = "mva";
  mva3 = 2000;
  mva1 = 2100;
  amps3 = 10_041;
  amps1 = 10_543;
  x1r1 = 4;
  x0r0 = 3;
  z1 = complex(1.6038, 6.4151);
  z0 = complex(1.796, 5.3881);
  z2: Complex | undefined;
  z0Given = false;
  z1Pu: Complex | undefined;
  z0Pu: Complex | undefined;
  z2Pu: Complex | undefined;
  ideal = false;
  idealPu = complex(1e-6, 1e-3);
  positiveSequence = true;
  shaped = false;

  private get baseOhm(): number {
    return (this.baseKv * this.baseKv) / this.baseMva;
  }

  override settle(): void {
    const kv = this.baseKv;
    const [mvaPerAmp3, mvaPerAmp1] = [Math.sqrt(3), this.phases === 1 ? 1 : Math.sqrt(3)].map((k) => (k * kv) / 1000);
    if (this.form === "amps") [this.mva3, this.mva1] = [this.amps3 * mvaPerAmp3, this.amps1 * mvaPerAmp1];
    if (this.form === "ohms") {
      if (this.z1Pu) {
        this.z1 = scaled(this.z1Pu, this.baseOhm);
        this.z0 = scaled(this.z0Pu ?? this.z1Pu, this.baseOhm);
        this.z2 = scaled(this.z2Pu ?? this.z1Pu, this.baseOhm);
      }
      if (this.phases === 1) [this.z0, this.z2] = [this.z1, undefined];
      this.mva3 = (kv * kv) / safeMagnitude(this.z1);
      this.mva1 = (3 * kv * kv) / safeMagnitude(plus(scaled(this.z1, 2), this.z0));
    } else {
      // |z1| = kv^2 / mva3 and |2 z1 + z0| = 3 kv^2 / mva1, which is a quadratic in r0.
      const r1 = (kv * kv) / this.mva3 / Math.hypot(1, this.x1r1);
      const x1 = r1 * this.x1r1;
      const [a, half] = [1 + this.x0r0 ** 2, 2 * (r1 + x1 * this.x0r0)];
      const constant = 4 * (r1 * r1 + x1 * x1) - ((3 * kv * kv) / this.mva1) ** 2;
      const r0 = (Math.sqrt(half * half - a * constant) - half) / a;
      [this.z1, this.z2, this.z0] = [complex(r1, x1), undefined, complex(r0, r0 * this.x0r0)];
    }
    [this.amps3, this.amps1] = [this.mva3 / mvaPerAmp3, this.mva1 / mvaPerAmp1];
  }

  emit(out: Builder): void {
    const { phases } = this;
    if (out.source) throw unsupported("a second voltage source");
    if (phases !== 1 && phases !== 3) throw unsupported(`a source with ${phases} phases`);
    if (!this.positiveSequence) throw unsupported("a source that is not of positive sequence");
    if (this.bus2 && out.terminal(this.bus2, phases).nodes.some((node) => node !== 0)) {
      throw unsupported("a source whose bus2 is not ground");
    }
    if (!this.ideal && Number.isNaN(this.z0.re)) {
      throw new Problem("no zero-sequence impedance gives its single-phase short-circuit level");
    }
    if (this.shaped) out.deck.warn("Shapes on the source's voltage are not followed", this.label);
    const z = this.ideal
      ? diagonal(phases, scaled(this.idealPu, this.baseOhm))
      : fromSequences(phases, this.z1, this.z2 ?? this.z1, this.z0);
    const ratio = out.frequencyRatio(this);
    const [rOhm, xOhm] = [realPart(z), imaginaryPart(z).map((x) => x * ratio)];
    requireFinite(sum(rOhm) + sum(xOhm));
    const terminal = out.terminal(this.bus1 || "sourcebus", phases);
    out.source = { terminal, baseKv: this.baseKv, vPu: this.vPu, degrees: this.degrees, rOhm, xOhm };
    out.avoidShort(this, out.source, phases);
  }
}

const inForm =
  (form: VoltageSource["form"], set: Setter<VoltageSource>): Setter<VoltageSource> =>
  (e, v, deck) => {
    e.form = form;
    set(e, v, deck);
  };

const shaped: Setter<VoltageSource> = (e, v) => (e.shaped = v.word() !== "none");

export const vsource = defineKind("vsource", VoltageSource, {
  bus1: (e, v) => (e.bus1 = v.word()),
  basekv: (e, v) => (e.baseKv = v.positive()),
  pu: (e, v) => (e.vPu = v.nonNegative()),
  angle: (e, v) => (e.degrees = v.number()),
  frequency: (e, v) => (e.hz = v.positive()),
  phases: (e, v) => (e.phases = v.integer(1, maxConductors)),
  mvasc3: inForm("mva", (e, v) => (e.mva3 = v.positive())),
  mvasc1: inForm("mva", (e, v) => (e.mva1 = v.positive())),
  x1r1: (e, v) => (e.x1r1 = v.number()),
  x0r0: (e, v) => (e.x0r0 = v.number()),
  isc3: inForm("amps", (e, v) => (e.amps3 = v.positive())),
  isc1: inForm("amps", (e, v) => (e.amps1 = v.positive())),
  r1: inForm("ohms", (e, v) => (e.z1 = complex(v.number(), e.z1.im))),
  x1: inForm("ohms", (e, v) => (e.z1 = complex(e.z1.re, v.number()))),
  r0: inForm("ohms", (e, v) => (e.z0 = complex(v.number(), e.z0.im))),
  x0: inForm("ohms", (e, v) => (e.z0 = complex(e.z0.re, v.number()))),
  ...inert("scantype"),
  sequence: (e, v) => (e.positiveSequence = v.byInitial("positive", "negative", "zero") === "positive"),
  bus2: (e, v) => (e.bus2 = v.word()),
  z1: inForm("ohms", (e, v) => {
    e.z1 = v.complex();
    if (!e.z0Given) e.z0 = e.z1;
  }),
  z0: inForm("ohms", (e, v) => {
    e.z0 = v.complex();
    e.z0Given = true;
  }),
  z2: inForm("ohms", (e, v) => (e.z2 = v.complex())),
  puz1: inForm("ohms", (e, v) => (e.z1Pu = v.complex())),
  puz0: inForm("ohms", (e, v) => (e.z0Pu = v.complex())),
  puz2: inForm("ohms", (e, v) => (e.z2Pu = v.complex())),
  basemva: (e, v) => (e.baseMva = v.positive()),
  yearly: shaped,
  daily: shaped,
  duty: shaped,
  model: (e, v) => (e.ideal = v.byInitial("thevenin", "ideal") === "ideal"),
  puzideal: (e, v) => (e.idealPu = v.complex()),
  ...inert("spectrum"),
  ...inService,
});
