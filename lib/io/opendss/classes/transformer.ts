import { sum } from "../../../math/arrays.js";
import type { Transformer as Unit, Winding } from "../../../network/circuit.js";
import { namesOf, numbersOf } from "../arrays.js";
import { type Builder, requireFinite } from "../builder.js";
import type { Deck } from "../deck.js";
import { Element, type Properties, type Setter } from "../deck.js";
import { maxConductors, maxWindings } from "../limits.js";
import { Problem, unsupported } from "../problem.js";
import { defineKind, delivery, inert } from "../properties.js";

export class Coil {
  delta = false;
  kv = 12.47;
  kva = 1000;
  rPu = 0.002;
  tap = 1;
  minTap = 0.9;
  maxTap = 1.1;
  tapSteps = 32;
  /** Negative leaves the neutral as its node has it. */
  neutralR = -1;
  neutralX = 0;
}

/** High to low, high to tertiary, low to tertiary. OpenDSS also puts these in place of a zero. */
const defaultReactancesPu: readonly number[] = [0.07, 0.35, 0.3];

/** What OpenDSS puts in place of a tap of 0. */
const leastTap = 1e-4;

/** A transformer or a transformer code. Unlike other arrays, `coils` and `buses` are its own and change in place. */
export class Transformer extends Element {
  phases = 3;
  coils = [new Coil(), new Coil()];
  buses: string[] = [];
  active = 0;
  namedPu = defaultReactancesPu;
  /** From `xscarray`, until one of the named reactances is set. */
  listedPu: readonly number[] | undefined = undefined;
  noLoadLossPu = 0;
  magnetisingPu = 0;
  antiFloatPpm = 1;
  leads = false;
  normalKva = 1100;
  /** The windings that regulators move, one bit each. */
  regulated = 0;

  get coil(): Coil {
    return this.coils[this.active];
  }

  /** Takes what both `like=` and `xfmrcode=` copy. */
  private adopt(other: Transformer): void {
    this.phases = other.phases;
    this.coils = other.coils.map((coil) => Object.assign(new Coil(), coil));
    this.active = Math.min(this.active, this.coils.length - 1);
    this.namedPu = other.namedPu;
    this.listedPu = other.listedPu;
    this.noLoadLossPu = other.noLoadLossPu;
    this.normalKva = other.normalKva;
  }

  override copy(other: this, deck: Deck): void {
    this.adopt(other);
    this.baseHz = other.baseHz;
    this.defaultHz = other.defaultHz;
    if (other.magnetisingPu !== this.magnetisingPu || other.leads !== this.leads) {
      deck.warn("As in OpenDSS, like= does not copy a transformer's %imag or leadlag", this.label);
    }
  }

  useCode(code: Transformer): void {
    this.adopt(code);
    this.magnetisingPu = code.magnetisingPu;
    this.antiFloatPpm = code.antiFloatPpm;
  }

  override switchable(): [number, number] {
    return [this.coils.length, this.phases];
  }

  emit(out: Builder): void {
    if (!this.kind.inCircuit) return;
    out.parts.transformers.push(this.asWritten(out));
  }

  protected asWritten(out: Builder): Unit {
    const count = this.coils.length;
    const given = this.listedPu ?? (count <= 3 ? this.namedPu : this.namedPu.slice(0, 1));
    const ratio = out.frequencyRatio(this);
    const xPu: number[] = [];
    while (xPu.length < (count * (count - 1)) / 2) xPu.push((given[xPu.length] ?? 0.3) * ratio);
    requireFinite(sum(xPu));
    return {
      name: this.name,
      phases: this.phases,
      windings: this.coils.map((coil, k) => this.winding(coil, k, out)),
      xPu,
      noLoadLossPu: this.noLoadLossPu,
      magnetisingPu: this.magnetisingPu / ratio,
      leads: this.leads,
      antiFloatPpm: this.antiFloatPpm,
      normalKva: this.normalKva,
    };
  }

  private winding(coil: Coil, k: number, out: Builder): Winding {
    const { kv, kva, rPu, minTap, maxTap, tapSteps } = coil;
    // A booster's series coil bucks at a negative tap, which is the coil turned round.
    const reversed = coil.tap < 0 && this.phases === 1;
    const tap = reversed ? -coil.tap : coil.tap || leastTap;
    if (!this.buses[k]) throw new Problem(`winding ${k + 1} has no bus`);
    if (!(kv > 0 && kva > 0 && tap > 0)) throw new Problem(`winding ${k + 1} needs kv, kva and tap above 0`);
    const controlled = (this.regulated & (1 << k)) !== 0;
    const regulated = controlled && minTap > 0 && minTap <= maxTap && !reversed;
    if (controlled && !regulated)
      out.deck.warn("A tap whose range is empty or reaches 0 stays as the file sets it, in a plan too", this.label);
    let terminal = out.terminal(this.buses[k], this.phases, this.phases + 1);
    if (reversed) terminal = { ...terminal, nodes: terminal.nodes.toReversed() };
    const open = this.open?.[k];
    if (open) {
      if (open.size < this.phases) throw unsupported("opening some of a winding's phases");
      // The open winding gets a bus of its own, since the others still magnetise the core.
      terminal = { ...terminal, bus: out.terminal(`${this.name.replaceAll(".", "_")}_open${k + 1}`, 1).bus };
    }
    const connection = coil.delta ? "delta" : "wye";
    const winding: Winding = { terminal, connection, kv, kva, rPu, tap, minTap, maxTap, tapSteps, regulated };
    if (coil.neutralR >= 0 && !coil.delta)
      winding.neutralOhm = [coil.neutralR, coil.neutralX * out.frequencyRatio(this)];
    return winding;
  }
}

const reactance =
  (index: number): Setter<Transformer> =>
  (e, v, deck) => {
    const x = v.percent();
    if (x === 0) deck.warn("As in OpenDSS, a transformer reactance of 0 means the default", e.label);
    e.namedPu = e.namedPu.with(index, x || defaultReactancesPu[index]);
    if (e.coils.length <= 3) e.listedPu = undefined;
  };

/** Sets each winding from an array, and leaves the last one active, as OpenDSS does. */
function eachCoil<T>(e: Transformer, values: T[], deck: Deck, set: (coil: Coil, value: T, k: number) => unknown): void {
  if (values.length > e.coils.length) deck.warn("Arrays with more entries than windings are cut to size", e.label);
  for (let k = 0; k < Math.min(values.length, e.coils.length); k++) set(e.coils[k], values[k], k);
  e.active = e.coils.length - 1;
}

const column =
  (key: "kv" | "kva" | "tap" | "rPu", scale = 1): Setter<Transformer> =>
  (e, v, deck) => {
    eachCoil(e, numbersOf(v, deck), deck, (coil, value) => (coil[key] = value * scale));
    if (key === "kva") e.normalKva = 1.1 * e.coils[0].kva;
  };

export const properties: Properties<Transformer> = {
  phases: (e, v) => (e.phases = v.integer(1, maxConductors)),
  windings: (e, v) => {
    const count = v.integer(2, maxWindings);
    e.coils = [];
    while (e.coils.length < count) e.coils.push(new Coil());
    e.active = Math.min(e.active, count - 1);
  },
  wdg: (e, v) => (e.active = v.integer(1, e.coils.length) - 1),
  bus: (e, v) => (e.buses[e.active] = v.word()),
  conn: (e, v) => (e.coil.delta = v.isDelta()),
  kv: (e, v) => (e.coil.kv = v.number()),
  kva: (e, v) => {
    const kva = v.number();
    // The first winding's rating is the default for all, and two windings always share one.
    if (e.active === 0 || e.coils.length === 2) for (const coil of e.coils) coil.kva = kva;
    else e.coil.kva = kva;
    if (e.active === 0) e.normalKva = 1.1 * kva;
  },
  tap: (e, v) => (e.coil.tap = v.number()),
  "%r": (e, v) => (e.coil.rPu = v.percent()),
  rneut: (e, v) => (e.coil.neutralR = v.number()),
  xneut: (e, v) => (e.coil.neutralX = v.number()),
  buses: (e, v, deck) => eachCoil(e, namesOf(v, deck), deck, (_, bus, k) => (e.buses[k] = bus)),
  conns: (e, v, deck) =>
    eachCoil(
      e,
      v.map((item) => item.isDelta()),
      deck,
      (coil, delta) => (coil.delta = delta),
    ),
  kvs: column("kv"),
  kvas: column("kva"),
  taps: column("tap"),
  xhl: reactance(0),
  xht: reactance(1),
  xlt: reactance(2),
  xscarray: (e, v, deck) => (e.listedPu = numbersOf(v, deck).map((x) => x / 100)),
  ...inert("thermal n m flrise hsrise"),
  "%loadloss": (e, v) => (e.coils[0].rPu = e.coils[1].rPu = v.percent() / 2),
  "%noloadloss": (e, v) => (e.noLoadLossPu = v.percent()),
  normhkva: (e, v) => (e.normalKva = v.number()),
  ...inert("emerghkva sub"),
  maxtap: (e, v) => (e.coil.maxTap = v.number()),
  mintap: (e, v) => (e.coil.minTap = v.number()),
  numtaps: (e, v) => (e.coil.tapSteps = v.integer(0, 1_000_000)),
  ...inert("subname"),
  "%imag": (e, v) => (e.magnetisingPu = v.percent()),
  ppm_antifloat: (e, v) => (e.antiFloatPpm = v.number()),
  "%rs": column("rPu", 0.01),
  ...inert("bank"),
  xfmrcode: (e, v, deck) => e.useCode(deck.get(xfmrcode, v.word())),
  ...inert("xrconst"),
  x12: reactance(0),
  x13: reactance(1),
  x23: reactance(2),
  leadlag: (e, v) => (e.leads = ["lead", "euro"].includes(v.choice("lag", "lead", "ansi", "euro"))),
  ...inert("wdgcurrents core rdcohms seasons ratings"),
};

export const transformer = defineKind("transformer", Transformer, { ...properties, ...inert("normamps"), ...delivery });

const notInCodes = inert("bus buses sub subname bank xfmrcode xrconst leadlag wdgcurrents core");

export const xfmrcode = defineKind(
  "xfmrcode",
  Transformer,
  Object.fromEntries(Object.entries(properties).filter(([name]) => !(name in notInCodes))),
);
