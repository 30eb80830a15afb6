// Controls are never run. What is taken from them is which taps may move, and which switches start open.

import type { Builder } from "../builder.js";
import type { Deck } from "../deck.js";
import { Element, type Kind, type Properties, type Setter } from "../deck.js";
import { maxWindings } from "../limits.js";
import { Problem, quote } from "../problem.js";
import { defineKind, inert, inService, setOpen } from "../properties.js";
import type { Value } from "../value.js";
import { Transformer } from "./transformer.js";

class Regulator extends Element {
  transformer = "";
  /** From 1. */
  winding = 1;
  moves = true;
  /** From `tapnum`, until the end of the statement. */
  step: number | undefined;

  private target(deck: Deck): Transformer | undefined {
    const unit = deck.labelled(`transformer.${this.transformer}`) ?? deck.labelled(`autotrans.${this.transformer}`);
    if (unit === undefined) throw new Problem(`transformer ${quote(this.transformer)} is not defined`);
    if (!(unit instanceof Transformer)) return undefined;
    if (this.winding > unit.coils.length) throw new Problem(`${unit.label} has no winding ${this.winding}`);
    return unit;
  }

  override settle(deck: Deck): void {
    if (this.step === undefined) return;
    const coil = this.target(deck)?.coils[this.winding - 1];
    if (coil && coil.tapSteps > 0) {
      const tap = (coil.maxTap + coil.minTap) / 2 + (this.step * (coil.maxTap - coil.minTap)) / coil.tapSteps;
      coil.tap = Math.max(coil.minTap, Math.min(coil.maxTap, tap));
    }
    this.step = undefined;
  }

  markWinding(deck: Deck): void {
    const unit = this.target(deck);
    if (unit && this.moves) unit.regulated |= 1 << (this.winding - 1);
  }
}

const winding: Setter<Regulator> = (e, v) => (e.winding = v.integer(1, maxWindings));

export const regcontrol = defineKind(
  "regcontrol",
  Regulator,
  {
    transformer: (e, v) => (e.transformer = v.word().replace(/^(?:transformer|autotrans)\./, "")),
    winding,
    ...inert("vreg band ptratio ctprim r x bus delay reversible revvreg revband revr revx tapdelay debugtrace"),
    maxtapchange: (e, v) => (e.moves = v.number() !== 0),
    ...inert("inversetime"),
    tapwinding: winding,
    ...inert("vlimit ptphase revthreshold revdelay revneutral eventlog remoteptratio"),
    tapnum: (e, v) => (e.step = Math.round(v.number())),
    ...inert("reset ldc_z rev_z cogen"),
    ...inService,
  },
  { lenient: true },
);

/** A switch control, fuse, recloser or relay. */
class Switch extends Element {
  switched = "";
  terminal = 1;
  /** Whether each phase is to be open, or one entry for all, until it has been done. */
  pending: boolean[] | undefined;

  override settle(deck: Deck): void {
    const { pending } = this;
    if (pending === undefined || this.switched === "" || !this.enabled) return;
    this.pending = undefined;
    const target = deck.labelled(this.switched);
    if (target === undefined) {
      if (pending.includes(true)) throw new Problem(`${quote(this.switched)} is not defined before this line`);
      return;
    }
    const [terminals, phases] = target.switchable() ?? [0, 0];
    if (phases === 0) return;
    if (this.terminal > terminals) throw new Problem(`${target.label} has no terminal ${this.terminal}`);
    for (const [k, open] of pending.slice(0, phases).entries()) {
      setOpen(target, phases, this.terminal, pending.length === 1 ? 0 : k + 1, open);
    }
  }

  emit(out: Builder): void {
    out.leaveOut(this);
  }
}

/** Only `state` and `reset` move its switch. `action` and `normal` are requests, which wait for a control pass. */
class SwitchControl extends Switch {
  locked = false;
  /** Whether it is normally open, and asked to be, in the form of `pending`. */
  normal: boolean[] | undefined;
  requested: boolean[] | undefined;

  override emit(out: Builder): void {
    super.emit(out);
    const open = (out.deck.labelled(this.switched)?.open?.[this.terminal - 1]?.size ?? 0) > 0;
    if (this.requested === undefined || this.requested.includes(true) === open) return;
    const [is, asked] = open ? ["open", "closed"] : ["closed", "open"];
    out.deck.warn(
      `Controls are not run, so these switches stay ${is} whatever their SwtControl's action or normal; write state=${asked}`,
      this.switched,
    );
  }
}

/** A locked control takes no orders. */
const order =
  (give: (control: SwitchControl, open: boolean[]) => void): Setter<SwitchControl> =>
  (e, v, deck) => {
    const open = opens(v);
    if (e.locked)
      return deck.warn("As in OpenDSS, a locked SwtControl ignores a later action, normal or state", e.label);
    e.normal ??= open;
    e.requested = open;
    give(e, open);
  };

const element: Setter<Switch> = (e, v) => (e.switched = v.word());
const terminal: Setter<Switch> = (e, v) => (e.terminal = v.integer(1, maxWindings));
const opens = (v: Value): boolean[] => v.map((item) => item.byInitial("closed", "open", "trip") !== "closed");
const state: Setter<Switch> = (e, v) => (e.pending = opens(v));

/** The element that is watched is also the one switched, unless another is named after it. */
const protection = (name: string, before: string, between: string): Kind =>
  defineKind(
    name,
    Switch,
    {
      monitoredobj: element,
      monitoredterm: terminal,
      switchedobj: element,
      switchedterm: terminal,
      ...inert(before),
      action: state,
      ...inert(between),
      state,
      ...inService,
    } satisfies Properties<Switch>,
    { lenient: true },
  );

export const switches: Kind[] = [
  defineKind(
    "swtcontrol",
    SwitchControl,
    {
      switchedobj: element,
      switchedterm: terminal,
      action: order(() => {}),
      lock: (e, v) => (e.locked = v.flag()),
      ...inert("delay"),
      normal: order((e, open) => (e.normal = open)),
      state: order((e, open) => {
        e.pending = open;
        e.requested = undefined;
      }),
      reset: (e, v) =>
        v.flag() && Object.assign(e, { locked: false, pending: e.normal ?? [false], requested: undefined }),
      ...inService,
    },
    { lenient: true },
  ),
  protection("fuse", "fusecurve ratedcurrent delay", "normal"),
  protection(
    "recloser",
    `numfast phasefast phasedelayed groundfast grounddelayed phasetrip groundtrip phaseinst groundinst reset shots
     recloseintervals delay`,
    "tdphfast tdgrfast tdphdelayed tdgrdelayed normal",
  ),
  protection(
    "relay",
    `type phasecurve groundcurve phasetrip groundtrip tdphase tdground phaseinst groundinst reset shots recloseintervals
     delay overvoltcurve undervoltcurve kvbase 47%pickup 46baseamps 46%pickup 46isqt variable overtrip undertrip
     breakertime`,
    "z1mag z1ang z0mag z0ang mphase mground eventlog debugtrace distreverse normal",
  ),
];
