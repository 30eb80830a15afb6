/**
 * An autotransformer, as the ordinary transformer that has the same terminals.
 *
 * Its series coil, of S volts at its tap, lies between H and X, and its common coil, of C volts, between X and ground.
 * With a = S / (S + C) and b = 1 - a, a coil of S + C volts from H to ground has a times the first's per-unit voltage and
 * b times the second's. So the short-circuit impedances of the terminals follow from those of the coils:
 *
 *   z_hx = a^2 z_sc      z_ht = a z_st + b z_ct - a b z_sc      z_xt = z_ct
 *
 * OpenDSS gets the coils' impedances from XHX, XHT and XXT by the same relations at taps of 1, but for the resistance of
 * z_st, which it leaves as it is given.
 */
import type { Transformer as Unit } from "../../../network/circuit.js";
import type { Builder } from "../builder.js";
import type { Properties } from "../deck.js";
import { unsupported } from "../problem.js";
import { defineKind, delivery, inert } from "../properties.js";
import { words } from "../vocabulary.js";
import { Coil, properties, Transformer } from "./transformer.js";

const seriesCoil = (): Coil => Object.assign(new Coil(), { kv: 115 });

class Autotransformer extends Transformer {
  override coils = [seriesCoil(), new Coil()];
  override namedPu: readonly number[] = [0.1, 0.35, 0.3];

  override emit(out: Builder): void {
    if (this.coils.length > 3) throw unsupported("an autotransformer of more than three windings");
    if (this.open?.[0] || this.open?.[1]) throw unsupported("opening an autotransformer's series or common winding");
    const unit = this.asWritten(out);
    const [high, ...others] = unit.windings;
    const { phases } = unit;
    if (
      others.some(
        ({ connection, terminal }, k) =>
          connection === "wye" && terminal.nodes[phases] !== 0 && (k === 0 || phases > 1),
      )
    )
      throw unsupported("an autotransformer whose neutral is not on ground");
    if (this.coils[0].tap < 0 || this.coils[1].tap < 0) throw unsupported("an autotransformer with a negative tap");
    high.terminal = { ...high.terminal, nodes: high.terminal.nodes.with(phases, 0) };
    if (high.regulated || others[0].regulated)
      out.deck.warn("A plan's tap on an AutoTrans is that of an ordinary transformer with the same ratio", this.label);
    toTerminals(unit);
    out.parts.transformers.push(
      out.deck.labelled(`transformer.${unit.name}`) ? { ...unit, name: `${unit.name}_auto` } : unit,
    );
  }
}

function toTerminals(unit: Unit): void {
  const [high, low, tertiary] = unit.windings;
  // Equal ratings still get a series coil.
  const seriesKv = high.kv - low.kv || 1e-4 * high.kv;
  const wholeKv = (seriesTap: number, commonTap: number): number => seriesKv * seriesTap + low.kv * commonTap;
  const whole = wholeKv(high.tap, low.tap);
  const [nominal, a] = [seriesKv / wholeKv(1, 1), (seriesKv * high.tap) / whole];
  const atTaps = (sc: number, st: number, ct: number): number[] => [a * a * sc, a * st + (1 - a) * (ct - a * sc), ct];

  const [hx, ht = 0, xt = 0] = unit.xPu;
  const [sc, b] = [hx / nominal ** 2, 1 - nominal];
  unit.xPu = atTaps(sc, (ht - b * (xt - nominal * sc)) / nominal, xt).slice(0, unit.xPu.length);
  const third = tertiary?.rPu ?? 0;
  const r = atTaps((high.rPu + low.rPu) / nominal ** 2, high.rPu + third, low.rPu + third);
  high.rPu = tertiary ? (r[0] + r[1] - r[2]) / 2 : r[0] / 2;
  low.rPu = r[0] - high.rPu;
  if (tertiary) tertiary.rPu = r[1] - high.rPu;

  const highTap = (tap: number): number => wholeKv(tap, low.tap) / high.kv;
  const lowTap = (tap: number): number => (tap * whole) / wholeKv(high.tap, tap);
  const [highRange, lowRange] = [[high.minTap, high.maxTap].map(highTap), [low.minTap, low.maxTap].map(lowTap)];
  Object.assign(high, { tap: highTap(high.tap), minTap: Math.min(...highRange), maxTap: Math.max(...highRange) });
  Object.assign(low, { minTap: Math.min(...lowRange), maxTap: Math.max(...lowRange) });
}

/** Whatever the file says, the first winding is the series one and the second the common. */
const own: Properties<Transformer> = {
  windings: (e, v, deck) => {
    properties.windings(e, v, deck);
    e.coils[0] = seriesCoil();
  },
  conn: (e, v) => (e.coil.delta = e.active > 1 && v.isDelta()),
  conns: (e, v) => {
    const deltas = v.map((item) => !item.word().startsWith("s") && item.isDelta());
    for (const [k, coil] of e.coils.entries()) coil.delta = k > 1 && (deltas[k] ?? coil.delta);
    e.active = e.coils.length - 1;
  },
  xhx: properties.xhl,
  xxt: properties.xlt,
};

/** Properties can be given by position, so these are in OpenDSS's order. */
const names =
  words(`phases windings wdg bus conn kv kva tap %r rdcohms core buses conns kvs kvas taps xhx xht xxt xscarray
  thermal n m flrise hsrise %loadloss %noloadloss normhkva emerghkva sub maxtap mintap numtaps subname %imag ppm_antifloat
  %rs bank xrconst leadlag wdgcurrents`);

export const autotrans = defineKind<Transformer>("autotrans", Autotransformer, {
  ...Object.fromEntries(names.map((name) => [name, own[name] ?? properties[name]])),
  ...inert("normamps"),
  ...delivery,
});
