import type { LocalGenerator } from "../../../network/circuit.js";
import { type Builder, kvarPerKw, requireFinite } from "../builder.js";
import { unsupported } from "../problem.js";
import { defineKind, inert, inService } from "../properties.js";
import { connection, currentControl, PowerDevice, placement, shapes, userModel, voltageBand } from "./device.js";

type Output = Pick<LocalGenerator, "solar" | "kw" | "kvar" | "maxKw" | "shape" | "holds">;

/** Adds a generator or PV system. Model 2 is a constant impedance, which is what an empty voltage band gives. */
export function addGenerator(out: Builder, unit: PowerDevice, { solar, kw, kvar, maxKw, shape, holds }: Output): void {
  const where = out.connect(unit);
  if (where === undefined) return;
  requireFinite(kw + kvar + maxKw);
  const share = where.legs.length / unit.phases;
  const [vMinPu, vMaxPu] = holds ? [0, 10] : unit.model === 2 ? [1, 1] : [unit.vMinPu, unit.vMaxPu];
  const power = { kw: kw * share, kvar: kvar * share, maxKw: maxKw * share };
  const generator: LocalGenerator = { name: unit.label, ...where, solar, ...power, vMinPu, vMaxPu };
  if (shape !== undefined) generator.shape = shape;
  if (holds) generator.holds = holds;
  out.parts.generators.push(generator);
}

const refusedModels = new Map([
  [5, "model 5 (a generator with a fixed reactance)"],
  [6, "model 6 (a generator in a DLL)"],
]);

class Generator extends PowerDevice {
  kw = 1000;
  kvar = 60;
  pf = 0.88;
  vPu = 1;
  maxKvar = 120;
  minKvar = -120;
  /** With a value above 0, it runs only when the load level or price is above that. */
  dispatchAbove = 0;
  forcedOn = false;

  setKw(kw: number): void {
    this.kw = kw;
    this.kvar = this.pf === 0 ? this.kvar : kw * kvarPerKw(this.pf);
    [this.minKvar, this.maxKvar] = [-2 * this.kvar, 2 * this.kvar];
  }

  override takePeak(kw: number, kvar: number): void {
    [this.kw, this.kvar] = [kw, kvar];
    [this.minKvar, this.maxKvar] = [-2 * kvar, 2 * kvar];
    const kva = Math.hypot(kw, kvar);
    this.pf = kva === 0 ? 1 : (Math.abs(kw) / kva) * (kw * kvar < 0 ? -1 : 1);
  }

  emit(out: Builder): void {
    const refused = refusedModels.get(this.model);
    if (refused) throw unsupported(refused);
    if (this.dispatchAbove > 0 && !this.forcedOn) throw unsupported("dispatch by dispvalue");
    const scale = this.fixed ? 1 : out.deck.generatorMultiplier;
    const own = this.shape(out);
    const shape =
      own &&
      out.shape(`generator ${own.name} ${own.actual ? this.kw : ""}`, (time) => {
        const p = own.sample(time).p.map((value) => (own.actual ? (this.kw === 0 ? 0 : value / this.kw) : value));
        return { name: own.name, p, q: p };
      });
    const kw = this.kw * scale;
    const peak = shape === undefined ? 1 : out.parts.shapes[shape].p.reduce((a, b) => Math.max(a, b), 1);
    const output: Output = { solar: false, kw, kvar: this.kvar * scale, maxKw: kw * peak, shape };
    if (this.model === 3) {
      const [minKvar, maxKvar] = [Math.min(this.minKvar, this.maxKvar), Math.max(this.minKvar, this.maxKvar)];
      output.holds = { vPu: this.vPu, minKvar, maxKvar };
      output.kvar = Math.max(minKvar, Math.min(maxKvar, output.kvar));
      out.deck.warn("Generators of model 3 hold their voltage only in powerflow, and their kvar in a plan", this.label);
    }
    if (this.model === 7) out.deck.warn("Generators of model 7 are read as model 1, with no current limit", this.label);
    addGenerator(out, this, output);
  }
}

export const generator = defineKind("generator", Generator, {
  ...placement,
  kw: (e, v) => e.setKw(v.number()),
  pf: (e, v) => {
    e.pf = v.powerFactor();
    e.setKw(e.kw);
  },
  kvar: (e, v) => e.takePeak(e.kw, v.number()),
  model: (e, v) => (e.model = v.integer(1, 7)),
  ...voltageBand,
  ...shapes,
  ...inert("dispmode"),
  dispvalue: (e, v) => (e.dispatchAbove = v.number()),
  ...connection,
  status: (e, v) => (e.fixed = v.byInitial("variable", "fixed") === "fixed"),
  ...inert("class"),
  vpu: (e, v) => (e.vPu = v.positive()),
  maxkvar: (e, v) => (e.maxKvar = v.number()),
  minkvar: (e, v) => (e.minKvar = v.number()),
  ...inert("pvfactor"),
  forceon: (e, v) => (e.forcedOn = v.flag()),
  ...inert("kva mva xd xdp xdpp h d"),
  usermodel: userModel,
  ...inert("userdata shaftmodel shaftdata dutystart debugtrace"),
  balanced: currentControl,
  ...inert("xrdp usefuel fuelkwh %fuel %reserve refuel"),
  ...inert("dynamiceq dynout spectrum"),
  ...inService,
  // Older versions of OpenDSS take these two and do nothing with them.
  ...inert("rneut xneut"),
});
