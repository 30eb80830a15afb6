import { complex, reciprocal } from "../../../math/complex.js";
import type { Load as CircuitLoad, VoltageTerms } from "../../../network/circuit.js";
import { numbersOf } from "../arrays.js";
import { type Builder, kvarPerKw, requireFinite } from "../builder.js";
import type { Deck, Setter } from "../deck.js";
import { Problem, unsupported } from "../problem.js";
import { defineKind, inert, inService } from "../properties.js";
import { connection, PowerDevice, placement, shapes, voltageBand } from "./device.js";
import type { TimeShape } from "./shapes.js";

const power = (exponent: number): VoltageTerms => [{ share: 1, exponent }];
const [constantPower, constantCurrent, constantImpedance] = [0, 1, 2].map(power);

/** What few loads set. Sharing one record halves the memory of the rest, which is most of the time they take. */
const defaultDetails = {
  vLowPu: 0.5,
  kva: 10 / 0.88,
  transformerKva: 0,
  allocation: 0.5,
  kwh: 0,
  days: 30,
  peakFactor: 4,
  cvrWatts: 1,
  cvrVars: 2,
  zip: undefined as readonly number[] | undefined,
  neutralR: -1,
  neutralX: 0,
  exempt: false,
  ownGrowth: false,
  customers: 1,
};
type Details = typeof defaultDetails;

class Load extends PowerDevice {
  override vMinPu = 0.95;
  override vMaxPu = 1.05;
  /** What sized it last. */
  form: "kw" | "kvar" | "kva" | "allocation" | "kwh" = "kw";
  kw = 10;
  kvar = 10 * kvarPerKw(0.88);
  pf = 0.88;
  pfGiven = false;
  /** Whether the statement being run has set `kvar`. */
  kvarJustSet = false;
  details = defaultDetails;

  set(details: Partial<Details>): void {
    this.details = { ...this.details, ...details };
  }

  /** As in OpenDSS, this uses the power factor so far: one that comes later changes only the kvar. */
  allocate(form = this.form): void {
    this.form = form;
    if (form === "kwh") this.kw = (this.details.kwh / (24 * this.details.days)) * this.details.peakFactor;
    else if (form === "allocation" && this.details.transformerKva > 0) this.kw = this.allocatedKw;
  }

  private get allocatedKw(): number {
    return this.details.transformerKva * this.details.allocation * Math.abs(this.pf);
  }

  override takePeak(kw: number, kvar: number): void {
    this.kw = kw;
    this.kvar = kvar;
    this.form = this.pfGiven ? "kw" : "kvar";
  }

  override settle(deck: Deck): void {
    if (this.kvarJustSet && this.form === "kw" && !this.pfGiven) {
      deck.warn("As in OpenDSS, kw= after kvar= replaces the kvar with one from the power factor", this.label);
    }
    this.kvarJustSet = false;
    if (this.form === "kva") this.kw = this.details.kva * Math.abs(this.pf);
    if (this.form !== "kvar") this.kvar = this.kw * kvarPerKw(this.pf);
    else if (this.kw !== 0) {
      this.pf = Math.abs(this.kw) / Math.sqrt(this.kw * this.kw + this.kvar * this.kvar);
      if (this.kw * this.kvar < 0) this.pf = -this.pf;
    }
  }

  emit(out: Builder): void {
    const { deck } = out;
    const where = out.connect(this);
    if (where === undefined) return;
    if (deck.year !== 0 && this.details.ownGrowth) throw unsupported("a growth shape in a year other than 0");
    if (this.form === "allocation" && this.details.transformerKva > 0 && this.kw !== this.allocatedKw) {
      deck.warn("As in OpenDSS, pf= after xfkva= and allocationfactor= changes the kvar but not the kW", this.label);
    }
    const growth = deck.year === 0 ? 1 : (1 + deck.yearlyGrowth) ** (deck.year - 1);
    const scale = growth * (this.fixed || this.details.exempt ? 1 : deck.loadMultiplier);
    const share = where.legs.length / this.phases;
    const model = deck.loadsAsImpedances ? 2 : this.model;
    const fixedQ = model === 6 || model === 7;
    const load: CircuitLoad = {
      name: this.name,
      bus: where.bus,
      legs: where.legs,
      legKv: where.legKv,
      kw: this.kw * share * scale,
      kvar: this.kvar * share * (fixedQ ? 1 : scale),
      pTerms: this.terms(model, false),
      qTerms: this.terms(model, true),
      model,
      vMinPu: this.vMinPu,
      vMaxPu: this.vMaxPu,
      vLowPu: this.details.vLowPu,
    };
    requireFinite(load.kw + load.kvar);
    if (model === 8 && this.details.zip?.[6]) load.cutoffPu = this.details.zip[6];
    if (this.details.customers !== 1) load.customers = this.details.customers;
    const shape = this.shape(out);
    if (shape && out.time?.loads) load.shape = this.sample(out, shape, fixedQ);
    out.parts.loads.push(load);

    const neutral = where.legs[0][1];
    if (this.details.neutralR >= 0 && !this.delta && neutral !== 0) {
      const y = reciprocal(complex(this.details.neutralR || (this.details.neutralX ? 0 : 1e-6), this.details.neutralX));
      out.addShunt(this.label, where.bus, [[neutral, 0]], [[y]], 0);
    }
  }

  private terms(model: number, reactive: boolean): VoltageTerms {
    if (model === 2 || (reactive && (model === 3 || model === 7))) return constantImpedance;
    if (model === 4) return power(reactive ? this.details.cvrVars : this.details.cvrWatts);
    if (model === 5) return constantCurrent;
    if (model !== 8) return constantPower;
    if (this.details.zip === undefined) throw new Problem("model 8 needs zipv");
    return this.details.zip.slice(reactive ? 3 : 0, reactive ? 6 : 3).map((share, k) => ({ share, exponent: 2 - k }));
  }

  private sample(out: Builder, shape: TimeShape, fixedQ: boolean): number | undefined {
    const key = `${shape.label} ${fixedQ} ${shape.actual ? [this.kw, this.kvar, this.pfGiven] : ""}`;
    return out.shape(key, (time) => {
      const sampled = shape.sample(time);
      const relative = (values: number[], nominal: number) =>
        values.map((value) => (!shape.actual ? value : nominal === 0 ? 0 : value / nominal));
      const p = relative(sampled.p, this.kw);
      // Actual values without reactive ones keep a stated power factor, and are otherwise at unity.
      const implied = shape.actual && !this.pfGiven ? p.map(() => 0) : p;
      return { name: shape.name, p, q: fixedQ ? p.map(() => 1) : sampled.q ? relative(sampled.q, this.kvar) : implied };
    });
  }
}

const sizing =
  (form: Load["form"], key: keyof Details): Setter<Load> =>
  (e, v) => {
    e.set({ [key]: v.number() });
    e.allocate(form);
  };

export const load = defineKind("load", Load, {
  ...placement,
  kw: (e, v) => {
    e.kw = v.number();
    e.form = "kw";
  },
  pf: (e, v) => {
    e.pf = v.powerFactor();
    e.pfGiven = true;
  },
  model: (e, v) => (e.model = v.integer(1, 8)),
  ...shapes,
  growth: (e, v) => e.set({ ownGrowth: v.word() !== "none" }),
  ...connection,
  kvar: (e, v) => {
    e.kvar = v.number();
    e.form = "kvar";
    e.pfGiven = false;
    e.kvarJustSet = true;
  },
  rneut: (e, v) => e.set({ neutralR: v.number() }),
  xneut: (e, v) => e.set({ neutralX: v.number() }),
  status: (e, v) => {
    const status = v.byInitial("variable", "fixed", "exempt");
    e.fixed = status === "fixed";
    e.set({ exempt: status === "exempt" });
  },
  ...inert("class"),
  ...voltageBand,
  ...inert("vminnorm vminemerg"),
  xfkva: sizing("allocation", "transformerKva"),
  allocationfactor: sizing("allocation", "allocation"),
  kva: (e, v) => {
    e.set({ kva: v.number() });
    e.form = "kva";
  },
  ...inert("%mean %stddev"),
  cvrwatts: (e, v) => e.set({ cvrWatts: v.number() }),
  cvrvars: (e, v) => e.set({ cvrVars: v.number() }),
  kwh: sizing("kwh", "kwh"),
  kwhdays: sizing("kwh", "days"),
  cfactor: sizing("kwh", "peakFactor"),
  cvrcurve: (e, _, deck) => deck.warn("CVR curves are not followed, so cvrwatts and cvrvars hold", e.label),
  // It changes no physics, so a bad one is no reason to refuse a circuit.
  numcust: (e, v, deck) => {
    try {
      e.set({ customers: v.integer(0, 2 ** 31 - 1) });
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      deck.warn("numcust is no count of customers, and is not used", e.label);
    }
  },
  zipv: (e, v, deck) => {
    const zip = numbersOf(v, deck);
    if (zip.length < 6 || zip.length > 7) throw new Problem(`takes 7 numbers, not ${zip.length}`);
    e.set({ zip });
  },
  ...inert("%seriesrl relweight"),
  vlowpu: (e, v) => e.set({ vLowPu: v.number() }),
  ...inert("puxharm xrharm spectrum"),
  ...inService,
});
