/**
 * An unbalanced distribution network in physical units, with every default, code and length resolved.
 * But for `ties`, it holds only what is enabled. Names are lower case, and matrices are square and row-major.
 * Elements may share their arrays, so replace one instead of changing it.
 */
export interface Circuit {
  name: string;
  frequencyHz: number;
  buses: CircuitBus[];
  source: Source;
  lines: Line[];
  transformers: Transformer[];
  shunts: Shunt[];
  loads: Load[];
  generators: LocalGenerator[];
  batteries: Battery[];
  shapes: Shape[];
  /** Operable switches that the files leave open or disabled. */
  ties?: Line[];
  risks?: LineRisk[];
}

/** A line's risk in each period. It counts while the section of `bus` is live. */
export interface LineRisk {
  name: string;
  /** Position in `buses`: the line's first bus, or the one that aggregation moved that to. */
  bus: number;
  risk: number[];
}

export interface CircuitBus {
  name: string;
  /** Line to line: one per unit is `baseKv / sqrt(3)` to ground. 0 where nothing feeds the bus. */
  baseKv: number;
  x?: number;
  y?: number;
}

export interface Terminal {
  /** Position in `buses`. */
  bus: number;
  /** The bus's node for each conductor; 0 is ground. */
  nodes: number[];
}

/** An ideal balanced source behind an impedance. */
export interface Source {
  terminal: Terminal;
  /** Line to line for three phases; to ground for one. */
  baseKv: number;
  vPu: number;
  degrees: number;
  /** Each conductor's angle, where they are not evenly spaced. `baseKv` is then to ground. */
  phaseDegrees?: number[];
  rOhm: number[];
  xOhm: number[];
}

/** Any series impedance: a line, a switch, or a series reactor or capacitor. Open conductors are left out. */
export interface Line {
  /** With its class, as in `line.l1` or `reactor.r1`. */
  name: string;
  from: Terminal;
  to: Terminal;
  rOhm: number[];
  xOhm: number[];
  /** Total charging, half at each end. */
  bSiemens: number[];
  /** Infinite if it has no rating. */
  normalAmps: number;
  /** Whether a plan may open it. */
  operable?: boolean;
}

export interface Winding {
  /** `phases + 1` conductors. A wye's last is its neutral; a one-phase winding lies between its two. */
  terminal: Terminal;
  connection: "wye" | "delta";
  /** Across the winding for one phase, otherwise line to line. */
  kv: number;
  kva: number;
  /** Per unit on the first winding's kVA. */
  rPu: number;
  tap: number;
  minTap: number;
  maxTap: number;
  /** Steps from `minTap` to `maxTap`. */
  tapSteps: number;
  /** Whether a regulator moves this winding's tap. */
  regulated: boolean;
  /** `[r, x]` from the neutral conductor to ground, if there is one. */
  neutralOhm?: [number, number];
}

export interface Transformer {
  name: string;
  phases: number;
  windings: Winding[];
  /** Short-circuit reactances 1-2, 1-3, ..., 2-3, ..., per unit on the first winding's kVA. */
  xPu: number[];
  noLoadLossPu: number;
  magnetisingPu: number;
  /** Whether the low side of a delta-wye or wye-delta leads the high side. */
  leads: boolean;
  /** Reactance to ground that keeps a winding from floating, in parts per million of its rating. */
  antiFloatPpm: number;
  normalKva: number;
}

/** A constant admittance among the terminal's conductors and ground: a capacitor or a shunt reactor. */
export interface Shunt {
  /** With its class, as in `capacitor.c1`. */
  name: string;
  terminal: Terminal;
  gSiemens: number[];
  bSiemens: number[];
  /** What it injects at rated voltage, over all phases; negative for a reactor. */
  kvar: number;
}

/** A device is one or more equal legs that share its power. */
export interface Connection {
  bus: number;
  /** The two nodes that each leg lies between; 0 is ground. */
  legs: [number, number][];
  /** Rated voltage across one leg. */
  legKv: number;
}

/** Power over nominal power is the sum of `share * v ** exponent`, with `v` per unit of `legKv`. */
export type VoltageTerms = { share: number; exponent: number }[];

export interface Load extends Connection {
  name: string;
  kw: number;
  kvar: number;
  pTerms: VoltageTerms;
  qTerms: VoltageTerms;
  /** OpenDSS's model number and the voltages at which it changes model. Only `powerflow` follows these. */
  model: number;
  vMinPu: number;
  vMaxPu: number;
  vLowPu: number;
  /** A ZIP load drops out below this. */
  cutoffPu?: number;
  /** Position in `shapes`. */
  shape?: number;
  /** Priority; 1 if absent. */
  weight?: number;
  /** The loads that aggregation added up into this one. */
  members?: string[];
  /** Those of them that have a priority above 1. */
  priorities?: { name: string; kw: number; weight: number }[];
  /** OpenDSS's `NumCust`. If absent, one for each member, or 1. */
  customers?: number;
}

/** PV or a generator. It may be curtailed, which scales `kw` and `kvar` alike. */
export interface LocalGenerator extends Connection {
  /** With its class, as in `pvsystem.pv1`. */
  name: string;
  solar: boolean;
  /** Output as the file sets it. */
  kw: number;
  kvar: number;
  /** The most that a shape can raise `kw` to. */
  maxKw: number;
  /** Outside these, `powerflow` makes it a constant impedance. */
  vMinPu: number;
  vMaxPu: number;
  /** The mean voltage across its legs, per unit of `legKv`, that `powerflow` holds by moving `kvar` within limits. */
  holds?: { vPu: number; minKvar: number; maxKvar: number };
  shape?: number;
  members?: string[];
}

export interface Battery extends Connection {
  name: string;
  kwh: number;
  kw: number;
  kvar: number;
  /** Share of `kwh` held at the start. */
  soc: number;
  /** Each way. */
  efficiency: number;
  /** Whether it can be a microgrid's source. */
  forming?: boolean;
  /** Injection as the file sets it, which only `powerflow` uses. */
  snapshot?: { kw: number; kvar: number };
  /** The batteries that aggregation added up into this one, with each one's share of it and where it stood. */
  members?: { name: string; share: number; at?: { bus: string; legs: [number, number][]; legKv: number } }[];
}

/** Multipliers on nominal power, one for each period of the study. */
export interface Shape {
  name: string;
  p: number[];
  q: number[];
}
