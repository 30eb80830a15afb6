import { type Builder, kvarPerKw, requireFinite } from "../builder.js";
import type { Properties } from "../deck.js";
import { Problem, unsupported } from "../problem.js";
import { defineKind, inert, inService } from "../properties.js";
import { connection, currentControl, PowerDevice, placement, shapes, userModel, voltageBand } from "./device.js";
import { addGenerator } from "./generator.js";
import { type Curve, findShape, tshape, xycurve } from "./shapes.js";

/** What PV and storage share. */
class Inverter extends PowerDevice {
  kva = 500;
  pf = 1;
  /** Set in place of `pf`. */
  kvar: number | undefined = undefined;
  maxKvarOut: number | undefined = undefined;
  maxKvarIn: number | undefined = undefined;
  /** Shares of the rated kW below which there are no vars, and from which there are all of them. */
  noVarsBelow = 0;
  fullVarsFrom = 0;
  wattPriority = false;
  pfPriority = false;
  varsNeedSun = false;
  /** The share of `kva` below which it is off. */
  cutOut = 0.2;
  efficiencyCurve: Curve | undefined = undefined;
  formsGrid = false;

  /** `[kw, kvar]` within the inverter's limits. Reactive power comes first unless a priority says otherwise. */
  protected limit(wantedKw: number, ratedKw: number): [number, number] {
    const { kva, pf } = this;
    const level = Math.abs(wantedKw) / ratedKw;
    const room = level < this.noVarsBelow ? 0 : level < this.fullVarsFrom ? level / this.fullVarsFrom : 1;
    const wantedKvar = this.kvar ?? wantedKw * kvarPerKw(pf);
    const [most, least] = [this.maxKvarOut ?? kva, -(this.maxKvarIn ?? this.maxKvarOut ?? kva)];
    let kvar = Math.max(least * room, Math.min(most * room, wantedKvar));
    let kw = wantedKw;
    if (this.pfPriority && room > 0 && kvar !== wantedKvar) kw *= kvar / wantedKvar;
    const excess = Math.hypot(kw, kvar) / kva;
    if (excess <= 1) return [kw, kvar];
    if (this.pfPriority) return [kw / excess, kvar / excess];
    const clamp = (value: number, size: number) => Math.max(-size, Math.min(size, value));
    const rest = (used: number) => Math.sqrt(kva * kva - used * used);
    if (this.wattPriority) kvar = clamp(kvar, rest(clamp(kw, kva)));
    else kvar = clamp(kvar, kva);
    return [clamp(kw, rest(kvar)), kvar];
  }

  protected refuseUnsupported(): void {
    if (this.model === 3) throw unsupported("model 3 (an inverter in a DLL)");
  }
}

const inverter = {
  pf: (e, v) => {
    e.pf = v.powerFactor();
    e.kvar = undefined;
  },
  kvar: (e, v) => (e.kvar = v.number()),
  kva: (e, v) => (e.kva = v.positive()),
  "%cutout": (e, v) => (e.cutOut = v.percent()),
  effcurve: (e, v, deck) => (e.efficiencyCurve = deck.get(xycurve, v.word())),
  model: (e, v) => (e.model = v.integer(1, 3)),
  varfollowinverter: (e, v) => (e.varsNeedSun = v.flag()),
  wattpriority: (e, v) => (e.wattPriority = v.flag()),
  pfpriority: (e, v) => (e.pfPriority = v.flag()),
  "%pminnovars": (e, v) => (e.noVarsBelow = v.percent()),
  "%pminkvarmax": (e, v) => (e.fullVarsFrom = v.percent()),
  kvarmax: (e, v) => (e.maxKvarOut = Math.abs(v.number())),
  kvarmaxabs: (e, v) => (e.maxKvarIn = Math.abs(v.number())),
  controlmode: (e, v) => (e.formsGrid = v.choice("gfl", "gfm") === "gfm"),
} satisfies Properties<Inverter>;

const pick = (...names: (keyof typeof inverter)[]): Properties<Inverter> =>
  Object.fromEntries(names.map((name) => [name, inverter[name]]));

const dynamics: Properties<Inverter> = {
  ...inert("kvdc kp pitol safevoltage safemode dynamiceq dynout"),
  ...pick("controlmode"),
  ...inert("amplimit amplimitgain spectrum"),
  ...inService,
};

class PvSystem extends Inverter {
  panelKw = 500;
  irradiance = 1;
  maxShare = 1;
  celsius = 25;
  temperatureCurve: Curve | undefined = undefined;
  yearlyTemperature = "";
  dailyTemperature = "";

  private output(sun: number, celsius: number): [number, number] {
    const dcKw = this.panelKw * this.irradiance * sun * (this.temperatureCurve?.at(celsius) ?? 1);
    if (dcKw < this.cutOut * this.kva) return this.varsNeedSun ? [0, 0] : this.limit(0, this.panelKw);
    const acKw = dcKw * (this.efficiencyCurve?.at(dcKw / this.kva) ?? 1);
    return this.limit(Math.min(acKw, this.maxShare * this.panelKw), this.panelKw);
  }

  emit(out: Builder): void {
    this.refuseUnsupported();
    if (this.formsGrid) throw unsupported("a grid-forming inverter without storage");
    const [kw, kvar] = this.output(1, this.celsius);
    const sun = this.shape(out);
    const heat = findShape(out.deck, tshape, this.yearlyTemperature || this.dailyTemperature);
    let shape: number | undefined;
    if (sun && out.time) {
      // Output is not in proportion to sunlight, so each design of system gets a shape of its own.
      const sizes = [this.panelKw, this.kvar, this.maxKvarOut, this.maxKvarIn].map((size) => size && size / this.kva);
      const curves = [heat, this.temperatureCurve, this.efficiencyCurve].map((curve) => curve?.name);
      const settings = [this.irradiance, this.maxShare, this.celsius, this.cutOut, this.pf, this.fullVarsFrom];
      const key = [sun.label, sizes, curves, settings, this.noVarsBelow, this.wattPriority, this.pfPriority].join();
      shape = out.shape(key, (time) => {
        const celsius = heat?.sample(time).p;
        const outputs = sun.sample(time).p.map((level, t) => this.output(level, celsius?.[t] ?? this.celsius)[0]);
        const p = outputs.map((periodKw) => (kw > 0 ? periodKw / kw : 0));
        return { name: sun.name, p, q: p };
      });
    }
    const maxKw = Math.max(kw, Math.min(this.kva, this.maxShare * this.panelKw));
    addGenerator(out, this, { solar: true, kw, kvar, maxKw, shape });
  }
}

const maxShare: Properties<PvSystem>[string] = (e, v) => (e.maxShare = v.percent());

export const pvsystem = defineKind("pvsystem", PvSystem, {
  ...placement,
  irradiance: (e, v) => (e.irradiance = v.number()),
  pmpp: (e, v) => (e.panelKw = v.number()),
  "%pmpp": maxShare,
  temperature: (e, v) => (e.celsius = v.number()),
  ...pick("pf"),
  ...connection,
  ...pick("kvar", "kva"),
  ...inert("%cutin"),
  ...pick("%cutout", "effcurve"),
  "p-tcurve": (e, v, deck) => (e.temperatureCurve = deck.get(xycurve, v.word())),
  ...inert("%r %x"),
  ...pick("model"),
  ...voltageBand,
  balanced: currentControl,
  limitcurrent: currentControl,
  ...shapes,
  tyearly: (e, v) => (e.yearlyTemperature = v.word()),
  tdaily: (e, v) => (e.dailyTemperature = v.word()),
  ...inert("tduty class"),
  usermodel: userModel,
  ...inert("userdata debugtrace"),
  ...pick("varfollowinverter"),
  ...inert("dutystart"),
  ...pick("wattpriority", "pfpriority", "%pminnovars", "%pminkvarmax", "kvarmax", "kvarmaxabs"),
  ...dynamics,
  // Their names before OpenDSS 9.
  pctpmpp: maxShare,
  kvarlimit: inverter.kvarmax,
});

class Storage extends Inverter {
  override kva = 25;
  kvaGiven = false;
  ratedKw = 25;
  maxShare = 1;
  ratedKwh = 50;
  storedKwh = 50;
  reserve = 0.2;
  chargeEfficiency = 0.9;
  dischargeEfficiency = 0.9;
  state: "idling" | "charging" | "discharging" = "idling";
  chargeShare = 1;
  dischargeShare = 1;
  idleShare = 0.01;

  emit(out: Builder): void {
    this.refuseUnsupported();
    const where = out.connect(this);
    if (where === undefined) return;
    if (where.legs.length < this.phases) throw unsupported("storage with some phases open");
    const efficiencies = [this.chargeEfficiency, this.dischargeEfficiency];
    if (!efficiencies.every((e) => e > 0 && e <= 1)) throw new Problem("its efficiencies must be from above 0 to 100%");
    const kw = Math.min(this.ratedKw * this.maxShare, this.kva);
    if (!(kw >= 0)) throw new Problem("its rated power must not be negative");
    const soc = Math.max(0, Math.min(1, this.storedKwh / this.ratedKwh));
    let wantedKw = -this.idleShare * this.ratedKw;
    if (this.state === "discharging" && soc > this.reserve) wantedKw = Math.min(kw, this.dischargeShare * this.ratedKw);
    if (this.state === "charging" && soc < 1) wantedKw = -Math.min(kw, this.chargeShare * this.ratedKw);
    const [snapshotKw, snapshotKvar] = this.limit(wantedKw, this.ratedKw);
    // The reactive power that is left at full active power, so that the two limits are independent.
    const kvar = Math.min(Math.sqrt(this.kva ** 2 - kw ** 2), this.maxKvarOut ?? this.kva, this.maxKvarIn ?? this.kva);
    requireFinite(snapshotKw + snapshotKvar + kvar + soc);
    out.parts.batteries.push({
      name: this.name,
      ...where,
      kwh: this.ratedKwh,
      kw,
      kvar,
      soc,
      efficiency: Math.sqrt(efficiencies[0] * efficiencies[1]),
      snapshot: { kw: snapshotKw, kvar: snapshotKvar },
      ...(this.formsGrid && { forming: true }),
    });
  }
}

export const storage = defineKind("storage", Storage, {
  ...placement,
  ...connection,
  kw: (e, v) => {
    const share = v.number() / e.ratedKw;
    e.state = share > 0 ? "discharging" : share < 0 ? "charging" : "idling";
    if (share > 0) e.dischargeShare = share;
    if (share < 0) e.chargeShare = -share;
  },
  ...pick("kvar", "pf"),
  kva: (e, v) => ([e.kva, e.kvaGiven] = [v.positive(), true]),
  ...inert("%cutin %cutout"),
  effcurve: (e, _, deck) => deck.warn("Efficiency curves of storage are not followed", e.label),
  ...pick("varfollowinverter", "kvarmax", "kvarmaxabs", "wattpriority", "pfpriority", "%pminnovars", "%pminkvarmax"),
  kwrated: (e, v) => {
    e.ratedKw = v.positive();
    if (!e.kvaGiven) e.kva = e.ratedKw;
  },
  "%kwrated": (e, v) => (e.maxShare = v.percent()),
  kwhrated: (e, v) => (e.ratedKwh = e.storedKwh = v.positive()),
  kwhstored: (e, v) => (e.storedKwh = v.number()),
  "%stored": (e, v) => (e.storedKwh = v.percent() * e.ratedKwh),
  "%reserve": (e, v) => (e.reserve = v.percent()),
  state: (e, v) => (e.state = v.byInitial("idling", "charging", "discharging")),
  "%discharge": (e, v) => (e.dischargeShare = v.percent()),
  "%charge": (e, v) => (e.chargeShare = v.percent()),
  "%effcharge": (e, v) => (e.chargeEfficiency = v.percent()),
  "%effdischarge": (e, v) => (e.dischargeEfficiency = v.percent()),
  "%idlingkw": (e, v) => (e.idleShare = v.percent()),
  ...inert("%idlingkvar %r %x"),
  ...pick("model"),
  ...voltageBand,
  balanced: currentControl,
  limitcurrent: currentControl,
  // The plan dispatches storage, so its own schedule has no part.
  ...inert("yearly daily duty dispmode dischargetrigger chargetrigger timechargetrig class"),
  ...inert("dynadll dynadata"),
  usermodel: userModel,
  ...inert("userdata debugtrace"),
  ...dynamics,
});
