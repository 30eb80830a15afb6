/** The balanced transmission grid. Impedances are per unit on `baseMva`; a missing limit is infinite. */
export interface Grid {
  baseMva: number;
  buses: Bus[];
  generators: Generator[];
  /** A branch is named by its position here, from 1. */
  branches: Branch[];
  dcLines: DcLine[];
}

/** A component adds `status * power + base` to the risk. */
export interface ComponentRisk {
  power: number;
  base: number;
}

export interface Bus {
  /** The number that the case gives it. Everything refers to a bus by this. */
  id: number;
  name?: string;
  /** An isolated bus is out of service, and so is all that is attached to it. */
  kind: "pq" | "pv" | "reference" | "isolated";
  pdMw: number;
  qdMvar: number;
  /** Shunt at 1 pu: `gsMw` is drawn, `bsMvar` is injected. */
  gsMw: number;
  bsMvar: number;
  vPu: number;
  degrees: number;
  baseKv: number;
  vMinPu: number;
  vMaxPu: number;
  lat?: number;
  lon?: number;
  /** Priority of the bulk load; 1 if absent. */
  weight?: number;
  risk?: ComponentRisk;
  loadRisk?: ComponentRisk;
}

/** In $/h. Polynomial coefficients start with the constant; points are `[MW, $/h]` in rising order. */
export type Cost = { kind: "polynomial"; coefficients: number[] } | { kind: "piecewise"; points: [number, number][] };

export interface Generator {
  bus: number;
  inService: boolean;
  pMw: number;
  qMvar: number;
  vPu: number;
  pMinMw: number;
  pMaxMw: number;
  qMinMvar: number;
  qMaxMvar: number;
  cost: Cost;
  reactiveCost?: Cost;
  risk?: ComponentRisk;
}

export interface Branch {
  from: number;
  to: number;
  /** Tells it from others between the same buses. If absent, those count from 1 in their order here. */
  circuitId?: string;
  inService: boolean;
  rPu: number;
  xPu: number;
  /** Total charging, half at each end. */
  bPu: number;
  /** Further shunt admittance `[g, b]` at each end, on the bus side of the tap, present while the branch is on. */
  fromShuntPu?: [number, number];
  toShuntPu?: [number, number];
  rateMva: number;
  /** Ratio at the from end; 1 for a line. */
  tap: number;
  shiftDegrees: number;
  angleMinDegrees: number;
  angleMaxDegrees: number;
  risk?: ComponentRisk;
}

/** Draws `p` at `from` and delivers `p - (lossMw + lossShare * |p|)` at `to`. Reactive limits are injections. */
export interface DcLine {
  from: number;
  to: number;
  inService: boolean;
  pMinMw: number;
  pMaxMw: number;
  qFromMinMvar: number;
  qFromMaxMvar: number;
  qToMinMvar: number;
  qToMaxMvar: number;
  lossMw: number;
  lossShare: number;
  cost?: Cost;
}
