import { join } from "node:path";
import { readCircuit } from "../../lib/io/opendss/index.js";
import type { Circuit } from "../../lib/network/circuit.js";
import { tempFolder } from "../support/index.js";

export const stiffSource = "New Circuit.c bus1=s basekv=12.47 r1=1e-8 x1=1e-8 r0=1e-8 x0=1e-8";

export function masterText(body: string, source = stiffSource): string {
  return `${source}\n${body}\nSet voltagebases=[12.47 4.16 0.48 0.208]\nCalcvoltagebases\n`;
}

export function circuitOf(body: string, source?: string): Circuit {
  return readCircuit(join(tempFolder({ "master.dss": masterText(body, source) }), "master.dss")).circuit;
}

export const trunk = "New Line.trunk bus1=s bus2=a r1=0.6 x1=1.2 r0=1.5 x0=3.6 c1=0 c0=0";
const anyVoltage = "vminpu=0.6 vmaxpu=1.4";

export const load = (name: string, bus: string, kv: number, kw: number, more = "phases=1"): string =>
  `New Load.${name} ${more} bus1=${bus} kv=${kv} kw=${kw} kvar=${kw / 2} ${anyVoltage}`;

export const line = (name: string, from: string, to: string, phases: number, ohms: number): string =>
  `New Line.${name} phases=${phases} bus1=${from} bus2=${to} r1=${ohms} x1=${ohms} r0=${2 * ohms} x0=${3 * ohms} c1=0 c0=0`;

export const centreTap = (name: string, primary: string, kv: number, bus: string, neutral = 0): string =>
  `New Transformer.${name} phases=1 windings=3 buses=[${primary} ${bus}.1.${neutral} ${bus}.${neutral}.2] ` +
  `kvs=[${kv} 0.12 0.12] kvas=[50 50 50] %rs=[0.6 1.2 1.2] xhl=2.04 xht=2.04 xlt=1.36`;

export const bank = (conns: string, more = ""): string =>
  `New Transformer.t buses=[a b] conns=[${conns}] kvs=[12.47 0.48] kvas=[500 500] xhl=4 %rs=[0.5 0.5] ${more}`;

export const unit = (name: string, buses: string, kvs: string, more = ""): string =>
  `New Transformer.${name} phases=1 buses=[${buses}] kvs=[${kvs}] kvas=[200 200] xhl=2 %rs=[0.5 0.5] ${more}`;

const deltaLoad = load("d", "b", 0.48, 150, "phases=3 conn=delta");
const wyeLoad = load("y", "b", 0.48, 150, "phases=3");

/** Radial feeders, one for each way of connecting things. Each hangs on the end of `trunk`. */
export const connections: Record<string, string[]> = {
  "unbalanced wye and delta loads": [
    load("one", "a.1", 7.2, 150),
    load("two", "a.2.3", 12.47, 200, "phases=1 conn=delta"),
    "New Capacitor.c bus1=a kv=12.47 kvar=90 conn=delta",
  ],
  "a line written backwards, with its phases swapped": [
    line("l", "b.1.2", "a.3.1", 2, 2),
    load("one", "b.1", 7.2, 100),
    load("two", "b.2", 7.2, 40),
  ],
  "a centre tap": [
    centreTap("t", "a.2", 7.2, "b"),
    line("drop", "b.1.2", "c.1.2", 2, 0.004),
    load("one", "c.1", 0.12, 5),
    load("both", "c.1.2", 0.24, 8),
  ],
  "a centre tap between phases": [centreTap("t", "a.1.3", 12.47, "b"), load("one", "b.2", 0.12, 15)],
  "a centre tap with its own neutral": [
    centreTap("t", "a.1", 7.2, "b", 4),
    "New Reactor.earth phases=1 bus1=b.4 bus2=b.0 r=1e-5 x=0",
    load("one", "b.1.4", 0.12, 9),
    load("two", "b.2.4", 0.12, 4),
  ],
  "a neutral that is grounded at both ends": [
    "New Line.l phases=2 bus1=a.1.0 bus2=b.1.4 rmatrix=[3|1 3] xmatrix=[6|3 6] cmatrix=[0|0 0]",
    "New Reactor.earth phases=1 bus1=b.4 bus2=b.0 r=1e-3 x=0",
    load("one", "b.1.4", 7.2, 60),
  ],
  "wye to wye, off its nominal tap": [bank("wye wye", "taps=[1 1.025]"), load("one", "b.2", 0.277, 40), deltaLoad],
  "delta to wye": [bank("delta wye"), wyeLoad],
  "wye to delta": [bank("wye delta", "leadlag=lead"), deltaLoad],
  "delta to delta, behind an ideal switch": [
    bank("delta delta", "ppm=0"),
    line("switch", "b", "c", 3, 1e-8),
    load("d", "c", 0.48, 150, "phases=3 conn=delta"),
  ],
  "ungrounded wye to delta": [bank("wye delta").replace("[a b]", "[a.1.2.3.4 b]"), deltaLoad],
  "a transformer fed from its second winding": [
    "New Transformer.t buses=[b a] kvs=[0.48 12.47] kvas=[500 500] xhl=4 taps=[1 0.975]",
    wyeLoad,
  ],
  "three windings": [
    "New Transformer.t windings=3 buses=[a m b] conns=[delta wye wye] kvs=[12.47 4.16 0.48] kvas=[900 900 900] xhl=5 xht=4 xlt=3",
    load("mid", "m", 4.16, 200, "phases=3"),
    wyeLoad,
  ],
  "a closed delta of single units": [
    unit("t1", "a.1 b.1.2", "7.2 0.48"),
    unit("t2", "a.2 b.2.3", "7.2 0.48"),
    unit("t3", "a.3 b.3.1", "7.2 0.48"),
    deltaLoad,
  ],
  "open wye to open delta": [
    unit("t1", "a.1 b.1.2", "7.2 0.48"),
    unit("t2", "a.2 b.2.3", "7.2 0.48"),
    load("d", "b", 0.48, 45, "phases=3 conn=delta"),
  ],
  "a four-wire open delta, with its high leg": [
    centreTap("light", "a.1", 7.2, "b"),
    unit("power", "a.2 b.2.3", "7.2 0.24"),
    load("one", "b.1", 0.12, 5),
    load("d", "b", 0.24, 9, "phases=3 conn=delta"),
  ],
  "a two-phase transformer in open delta": [
    bank("wye delta").replace("buses=[a b]", "phases=2 buses=[a.1.2 b.1.2.3]"),
    load("d", "b", 0.48, 45, "phases=3 conn=delta"),
  ],
  "open-delta regulators": [
    unit("r1", "a.1.2 b.1.2", "12.47 12.47"),
    unit("r2", "a.3.2 b.3.2", "12.47 12.47"),
    "New RegControl.r1 transformer=r1 winding=2",
    "New RegControl.r2 transformer=r2 winding=2",
    line("jumper", "a.2", "b.2", 1, 1e-4),
    load("d", "b", 12.47, 60, "phases=3 conn=delta"),
  ],
  "a wye load whose star point floats": [load("y", "a.1.2.3.4", 12.47, 300, "phases=3 model=2")],
};
