import type { Builder } from "../builder.js";
import type { Deck } from "../deck.js";
import { Element, type Properties, type Setter } from "../deck.js";
import { maxConductors } from "../limits.js";
import { unsupported } from "../problem.js";
import { findShape, loadshape, type TimeShape } from "./shapes.js";

/** What loads, generators, PV and storage share. */
export class PowerDevice extends Element {
  phases = 3;
  delta = false;
  kv = 12.47;
  model = 1;
  vMinPu = 0.9;
  vMaxPu = 1.1;
  yearly = "";
  daily = "";
  /** Whether shapes and the circuit's multiplier pass it by. */
  fixed = false;

  override switchable(): [number, number] {
    return [1, this.phases];
  }

  /** The yearly shape, or else the daily one. */
  protected shape(out: Builder): TimeShape | undefined {
    if (this.fixed) return undefined;
    return findShape(out.deck, loadshape, this.yearly) ?? findShape(out.deck, loadshape, this.daily);
  }

  /** Naming a shape of actual values sets the device's power to the shape's peak. */
  takePeak(_kw: number, _kvar: number): void {}
}

export const placement: Properties<PowerDevice> = {
  phases: (e, v) => (e.phases = v.integer(1, maxConductors)),
  bus1: (e, v) => (e.bus1 = v.word()),
  kv: (e, v) => (e.kv = v.positive()),
};

export const connection: Properties<PowerDevice> = { conn: (e, v) => (e.delta = v.isDelta()) };

export const voltageBand: Properties<PowerDevice> = {
  vminpu: (e, v) => (e.vMinPu = v.number()),
  vmaxpu: (e, v) => (e.vMaxPu = v.number()),
};

function follow(device: PowerDevice, name: string, deck: Deck): string {
  const defined = deck.all(loadshape);
  const shape = defined.size > 0 ? defined.get(name) : undefined;
  if (shape?.actual && shape.usable) device.takePeak(...shape.peak());
  return name;
}

export const shapes: Properties<PowerDevice> = {
  yearly: (e, v, deck) => (e.yearly = follow(e, v.word(), deck)),
  daily: (e, v, deck) => (e.daily = follow(e, v.word(), deck)),
  duty: (e, v, deck) => follow(e, v.word(), deck),
};

/** `balanced` and `limitcurrent`, which shape a device's current only when its voltage is poor. */
export const currentControl: Setter<PowerDevice> = (e, v, deck) => {
  if (v.flag()) deck.warn("Balanced and limited currents are not modelled, so the power is constant", e.label);
};

export const userModel: Setter<PowerDevice> = (_, v) => {
  if (v.word() !== "none") throw unsupported("a model in a DLL");
};
