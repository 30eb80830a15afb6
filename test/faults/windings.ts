// Every way of connecting a transformer, each with unbalanced loads behind it. All hang on bus `a`, and feed bus `b`.
import { bank, centreTap, line, load, unit } from "../feeder/circuits.js";

const between = [
  load("ab", "b.1.2", 0.48, 50),
  load("bc", "b.2.3", 0.48, 15),
  load("m", "b", 0.48, 30, "phases=3 conn=delta"),
];
const toGround = [load("one", "b.1", 0.277, 45), load("two", "b.2", 0.277, 8), load("bc", "b.2.3", 0.48, 20)];
const fourWire = [
  load("one", "b.1", 0.12, 7),
  load("both", "b.1.2", 0.24, 4),
  load("m", "b", 0.24, 12, "phases=3 conn=delta"),
];
const at = (buses: string, conns: string, more = "") => bank(conns, more).replace("[a b]", `[${buses}]`);
/** Three units, the first of which has a third of the others' kVA. */
const units = (primaries: string[], kv: number, secondaries: string[], lowKv: number, more = "") =>
  primaries.map((from, k) =>
    unit(`t${k}`, `${from} ${secondaries[k]}`, `${kv} ${lowKv}`, k === 0 ? `kvas=[70 70] ${more}` : ""),
  );
const delta = (bus: string) => [`${bus}.1.2`, `${bus}.2.3`, `${bus}.3.1`];
const wye = (bus: string, star = 0) => [1, 2, 3].map((phase) => `${bus}.${phase}.${star}`);
const threeWindings = (conns: string) => [
  `New Transformer.t windings=3 buses=[a b m] conns=[${conns}] kvs=[12.47 0.48 4.16] kvas=[600 600 300] xhl=4 xht=6 xlt=3`,
  load("mid", "m.1.3", 4.16, 40),
];
const fourWireDelta = (star: number) => [
  centreTap("light", `a.1.${star}`, 7.2, "b"),
  unit("p2", `a.2.${star} b.2.3`, "7.2 0.24", "kvas=[25 25]"),
  unit("p3", `a.3.${star} b.3.1`, "7.2 0.24", "kvas=[25 25]"),
  ...fourWire,
];
const regulated = (...names: string[]) => names.map((name) => `New RegControl.${name} transformer=${name} winding=2`);
const openDeltaRegulators = (from: string) => [
  unit("r1", `${from}.1.2 b.1.2`, "12.47 12.47"),
  unit("r2", `${from}.3.2 b.3.2`, "12.47 12.47"),
  ...regulated("r1", "r2"),
  line("jumper", `${from}.2`, "b.2", 1, 1e-4),
  load("ab", "b.1.2", 12.47, 60),
  load("ca", "b.3.1", 12.47, 25),
];

export const windings: Record<string, string[]> = {
  "wye to wye": [bank("wye wye"), ...toGround],
  "wye to wye, grounded through impedances": [
    at("a.1.2.3.4 b.1.2.3.4", "wye wye", "wdg=1 rneut=5 xneut=3 wdg=2 rneut=0.004 xneut=0.01"),
    ...toGround,
  ],
  "delta to wye": [bank("delta wye"), ...toGround],
  "delta to wye, leading": [bank("delta wye", "leadlag=lead"), ...toGround],
  "delta to wye, off its nominal taps": [bank("delta wye", "taps=[0.99 1.005]"), ...toGround],
  "delta to wye, regulated": [bank("delta wye"), ...regulated("t"), ...toGround],
  "delta to wye, grounded through a reactor": [
    at("a b.1.2.3.4", "delta wye"),
    "New Reactor.earth phases=1 bus1=b.4 bus2=b.0 r=0.005 x=0.01",
    ...toGround,
  ],
  "delta to wye, with loads on its grounded star point": [
    at("a b.1.2.3.4", "delta wye", "wdg=2 rneut=5"),
    load("one", "b.1.4", 0.277, 45),
  ],
  "wye to delta": [bank("wye delta"), ...between],
  "wye to delta, leading and regulated": [bank("wye delta", "leadlag=lead"), ...regulated("t"), ...between],
  "wye to delta with no load, as a grounding bank": [bank("wye delta")],
  "wye to delta, grounded through an impedance": [at("a.1.2.3.4 b", "wye delta", "wdg=1 rneut=4 xneut=6"), ...between],
  "wye to delta, with a corner grounded": [at("a b.1.2.0", "wye delta"), between[0], load("b0", "b.2", 0.48, 20)],
  "ungrounded wye to delta": [at("a.1.2.3.4 b", "wye delta"), ...between],
  "delta to delta": [bank("delta delta"), ...between],
  "delta to delta, then a line and a two-wire lateral": [
    bank("delta delta"),
    line("main", "b", "c", 3, 0.01),
    line("lateral", "c.1.3", "d.1.3", 2, 0.02),
    load("far", "d.1.3", 0.48, 25),
    ...between,
  ],
  "two deltas in parallel": [bank("wye delta"), bank("wye delta", "xhl=7").replace(".t ", ".u "), ...between],
  "wye to delta, then delta to wye": [
    "New Transformer.u buses=[a m] conns=[wye delta] kvs=[12.47 4.16] kvas=[900 900] xhl=5",
    line("l", "m", "n", 3, 0.3),
    at("n b", "delta wye", "kvs=[4.16 0.48]"),
    ...toGround,
  ],
  "delta to wye, then wye to delta": [
    "New Transformer.u buses=[a m] conns=[delta wye] kvs=[12.47 4.16] kvas=[900 900] xhl=5",
    load("mid", "m.2", 2.4, 60),
    at("m b", "wye delta", "kvs=[4.16 0.48]"),
    ...between,
  ],
  "wye to delta, fed from its second winding": [at("b a", "wye delta", "kvs=[0.48 12.47]"), ...toGround],
  "three windings, with a delta tertiary": [...threeWindings("wye wye delta"), ...toGround],
  "three windings, delta to two wyes": [...threeWindings("delta wye wye"), ...toGround],
  "three windings, wye to two deltas": [...threeWindings("wye delta delta"), ...between],
  "unequal units, delta to wye": [...units(delta("a"), 12.47, wye("b"), 0.277), ...toGround],
  "unequal units, wye to delta": [...units(wye("a"), 7.2, delta("b"), 0.48), ...between],
  "unequal units, ungrounded wye to delta": [...units(wye("a", 4), 7.2, delta("b"), 0.48), ...between],
  "unequal units, delta to delta": [...units(delta("a"), 12.47, delta("b"), 0.48), ...between],
  "units on unequal taps, wye to delta": [...units(wye("a"), 7.2, delta("b"), 0.48, "taps=[1 1.002]"), ...between],
  "a wye to delta bank with one unit regulated": [
    ...units(wye("a"), 7.2, delta("b"), 0.48),
    ...regulated("t1"),
    ...between,
  ],
  "open wye to open delta": [...units(wye("a").slice(0, 2), 7.2, delta("b"), 0.48), ...between],
  "open delta to open delta": [...units(delta("a").slice(0, 2), 12.47, delta("b"), 0.48), ...between],
  "a four-wire open delta": [...fourWireDelta(0).toSpliced(2, 1)],
  "a four-wire closed delta": fourWireDelta(0),
  "a four-wire closed delta from an ungrounded wye": fourWireDelta(4),
  "one phase between two lines": [unit("t", "a.2.3 b.1", "12.47 0.277"), toGround[0]],
  "one phase that floats": [unit("t", "a.2.3 b.1.2", "12.47 0.48"), between[0]],
  "a centre tap": [centreTap("t", "a.2", 7.2, "b"), ...fourWire.slice(0, 2)],
  "a centre tap between two lines": [centreTap("t", "a.1.3", 12.47, "b"), ...fourWire.slice(0, 2)],
  "open-delta regulators": openDeltaRegulators("a"),
  "open-delta regulators behind a delta": [
    "New Transformer.u buses=[a m] conns=[delta delta] kvs=[12.47 12.47] kvas=[900 900] xhl=5",
    ...openDeltaRegulators("m"),
  ],
};
