import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { FirebreakError } from "../../lib/errors.js";
import { classTable } from "../../lib/io/opendss/classes/index.js";
import { commands } from "../../lib/io/opendss/commands.js";
import { readCircuit } from "../../lib/io/opendss/index.js";
import { optionNames } from "../../lib/io/opendss/settings.js";
import type { Circuit } from "../../lib/network/circuit.js";
import { tempFolder } from "../support/index.js";

const settings = { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: Number(process.env.FUZZ_RUNS ?? 1500) };

/** One of everything, each named `x`. */
const sound = `New Circuit.x basekv=12.47 bus1=a
New WireData.x rac=0.3 gmrac=0.02 runits=mi gmrunits=ft
New CNData.x rac=0.4 diam=0.5 radunits=in k=13 diastrand=0.06 rstrand=14 diacable=1.3 diains=1 inslayer=0.2
New TSData.x rac=0.9 diam=0.4 radunits=in diashield=0.9 tapelayer=0.005 diains=0.8 inslayer=0.2
New LineSpacing.x nconds=2 nphases=1 x=[0 1] h=[30 24]
New LineGeometry.x nconds=2 nphases=1 spacing=x wires=[x x] reduce=y
New Linecode.x nphases=2 rmatrix=[1|0.2 1] xmatrix=[2|1 2] units=km
New XfmrCode.x kvs=[12.47 0.48] xhl=5
New Loadshape.x npts=2 mult=(file=data.csv) qmult=[1 2]
New TShape.x temp=[20 30]
New XYCurve.x points=[0 1 100 0.9]
New Line.x bus1=a bus2=b length=(1 2 /)
New Line.g a.1 c.1 geometry=x
New Line.c a.1.2 d.1.2 linecode=x
New Line.s a.2 e.2 spacing=x cncables=[x] wires=[x]
New Transformer.x xfmrcode=x buses=[b f]
New RegControl.x transformer=x winding=2
New Capacitor.x bus1=b kvar=300
New Reactor.x bus1=b bus2=g r=1 x=1
New Fault.x bus1=g r=1000
New Load.x bus1=f kv=0.48 kw=10 pf=0.9 yearly=x
New Generator.x bus1=b kw=5 daily=x
New PVSystem.x bus1=b yearly=x tyearly=x p-tcurve=x
New Storage.x bus1=b
New SwtControl.x Line.x 1 state=closed
New Fuse.x Line.c
Set voltagebases=[12.47 0.48]
`;

const folder = tempFolder({ "data.csv": "1,2\n3,4\n" });

/** It either refuses in the library's own way, or gives a circuit that is well formed. */
function readsOrRefuses(script: string): boolean {
  const file = join(folder, "master.dss");
  writeFileSync(file, script);
  let circuit: Circuit;
  try {
    circuit = readCircuit(file, { time: { startHour: 1, hoursPerPeriod: 1, periods: 3, loads: true } }).circuit;
  } catch (error) {
    if (error instanceof FirebreakError && error.file !== undefined) return false;
    throw error;
  }
  JSON.stringify(circuit, (key, value) => {
    if (typeof value === "number" && key !== "normalAmps" && !Number.isFinite(value))
      throw new Error(`${key} ${value}`);
    if (key === "bus" && !circuit.buses[value]) throw new Error(`there is no bus ${value}`);
    return value;
  });
  for (const { from, to, rOhm, xOhm, bSiemens } of circuit.lines) {
    const entries = from.nodes.length * to.nodes.length;
    expect([rOhm.length, xOhm.length, bSiemens.length]).toEqual([entries, entries, entries]);
  }
  return true;
}

const value = fc.constantFrom(
  ...`0 1 2 3 4 -1 0.5 48 1e-300 1e300 -1e300 x a b.1.1 a.0.0.0 y n delta open none @v ft constructor __proto__ Line.x
    Load.x data.csv [] "" [0] [1|2|3] [x,x,x] [1,2] [0,0] [1e300,1e300] [1,1,1,1,1,1,1] (file=data.csv) (file=no)
    (sngfile=data.csv) (0,inv) ( ' normalize`.split(/\s+/),
);
const edit = fc.constantFrom(...classTable([]).values()).chain((kind) => {
  const item = fc.tuple(fc.constantFrom(...kind.properties.words), value).map((pair) => pair.join("="));
  const name = kind.name === "vsource" ? "source" : "x";
  const verb = fc.constantFrom(`Edit ${kind.name}.${name}`, `New ${kind.name}.y like=${name} bus1=a`);
  const start = fc.oneof({ weight: 5, arbitrary: fc.constant(`Edit ${kind.name}.${name}`) }, verb);
  return fc.tuple(start, fc.array(item, { minLength: 1, maxLength: 3 })).map((parts) => parts.flat().join(" "));
});
const command = fc.oneof(
  fc
    .tuple(fc.constantFrom(...commands.names.words), fc.array(value, { maxLength: 3 }))
    .map((all) => all.flat().join(" ")),
  fc.tuple(fc.constantFrom(...optionNames.words), value).map((pair) => `Set ${pair.join("=")}`),
);

describe("fuzzing", { timeout: 600_000 }, () => {
  it("starts from a script that is read", () => {
    expect(readsOrRefuses(sound)).toBe(true);
  });

  it("survives any value in any property or command", () => {
    const statements = fc.array(fc.oneof({ weight: 6, arbitrary: edit }, command), { minLength: 1, maxLength: 3 });
    let read = 0;
    const property = fc.property(statements, (added) => {
      read += Number(readsOrRefuses(sound + added.join("\n")));
    });
    fc.assert(property, settings);
    expect(read).toBeGreaterThan(settings.numRuns / 20);
  });

  it("survives damaged text", () => {
    const insertion = fc.oneof(
      fc.constantFrom(...`\n ,=.|~!@"'([{}])/*-0`, ""),
      fc.fullUnicodeString({ maxLength: 3 }),
    );
    const damage = fc.tuple(fc.nat(sound.length), fc.nat(6), insertion);
    const property = fc.property(fc.array(damage, { minLength: 1, maxLength: 3 }), (changes) => {
      readsOrRefuses(
        changes.reduce((text, [at, cut, added]) => text.slice(0, at) + added + text.slice(at + cut), sound),
      );
    });
    fc.assert(property, settings);
  });
});
