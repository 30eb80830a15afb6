import type { Builder } from "../builder.js";
import { Element, type Kind } from "../deck.js";
import { Problem } from "../problem.js";
import { defineKind, inService } from "../properties.js";
import { Vocabulary, words } from "../vocabulary.js";
import { autotrans } from "./autotransformer.js";
import { cndata, tsdata, wiredata } from "./conductors.js";
import { regcontrol, switches } from "./controls.js";
import { generator } from "./generator.js";
import { linegeometry, linespacing } from "./geometry.js";
import { pvsystem, storage } from "./inverters.js";
import { line } from "./line.js";
import { linecode } from "./line-code.js";
import { load } from "./load.js";
import { capacitor, fault, reactor } from "./passive.js";
import { loadshape, tshape, xycurve } from "./shapes.js";
import { vsource } from "./source.js";
import { transformer, xfmrcode } from "./transformer.js";

/** Only counted. */
class Skipped extends Element {
  emit(out: Builder): void {
    out.leaveOut(this);
  }
}

/** A control that would move a set point if OpenDSS ran it. */
class IdleControl extends Skipped {
  override emit(out: Builder): void {
    super.emit(out);
    out.deck.warn("Controls are not run, so what they control stays as the file sets it", this.label);
  }
}

class Refused extends Element {
  emit(): void {
    const remedy = `disable it, or leave the class out with "ignore"`;
    throw new Problem(`this class changes the power flow and is not supported; ${remedy}`, "unsupported");
  }
}

/** A class of which only `enabled` is read. */
function unread(name: string, type: typeof Element, inCircuit = true): Kind {
  const kind = defineKind(name, type, { enabled: inService.enabled }, { lenient: true });
  return Object.assign(kind, { byPosition: false, inCircuit });
}

const kinds: Kind[] = [
  ...[vsource, line, transformer, autotrans, capacitor, reactor, fault, load, generator, pvsystem, storage, regcontrol],
  ...[linecode, linegeometry, linespacing, wiredata, cndata, tsdata, xfmrcode, loadshape, tshape, xycurve],
  ...switches,
  ...words("monitor energymeter sensor fmonitor").map((name) => unread(name, Skipped)),
  ...words("spectrum tcc_curve priceshape growthshape dynamicexp").map((name) => unread(name, Skipped, false)),
  ...words("capcontrol invcontrol expcontrol storagecontroller gendispatcher espvlcontrol upfccontrol").map((name) =>
    unread(name, IdleControl),
  ),
  ...words(`isource vccs upfc vsconverter indmach012 windgen generic5 equivalent gicline gicsource
    gictransformer`).map((name) => unread(name, Refused)),
];

export const classNames = new Vocabulary(kinds.map((kind) => kind.name));

/** Every class by name, with those in `ignore` reduced to a count. */
export function classTable(ignore: readonly string[]): Map<string, Kind> {
  const table = new Map(kinds.map((kind) => [kind.name, kind]));
  for (const written of ignore) {
    const kind = table.get(written.toLowerCase());
    if (kind === undefined) throw classNames.unknown("class to ignore", written);
    if (kind === vsource || (!kind.inCircuit && kind !== loadshape && !kind.lenient)) {
      throw new Problem(`${written} cannot be ignored, since other elements need it`);
    }
    table.set(kind.name, unread(kind.name, Skipped, kind.inCircuit));
  }
  return table;
}
