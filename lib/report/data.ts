import type { AcOutcome, Plan } from "../plan/plan.js";

/** What the page in the browser is given. Buses are referred to by position; long lists are kept as columns. */
export interface ReportData {
  title: string;
  hoursPerPeriod: number;
  startTime: number | string | undefined;
  riskBudget: number | null;
  /** Branch rows, from 1. */
  initialLinesOff: number[];
  /** Those that lose supply, the highest priority first. */
  priorities: ReportPriority[];
  plan: Omit<Plan, "periods">;
  buses: ReportBus[];
  branches: ReportBranch[];
  dcLines: { from: number; to: number }[];
  feeders: ReportFeeder[];
  periods: ReportPeriod[];
}

export interface ReportPriority {
  name: string;
  weight: number;
  /** The study's periods in which it is not fully served, and the least share that it gets. */
  periods: number[];
  served: number;
}

export interface ReportOutage {
  /** From 1. */
  branch: number;
  mw: number;
  allOnMw?: number;
}

export interface ReportExposure {
  /** Whether `mw` is the least extra shed. Otherwise it is the load cut off, less the generation cut off with it. */
  redispatched: boolean;
  /** How many branches' loss costs any load. */
  costly: number;
  worst: ReportOutage[];
}

export interface ReportBus {
  id: number;
  name: string | undefined;
  kv: number;
  lat: number | undefined;
  lon: number | undefined;
  generates: boolean;
}

export interface ReportBranch {
  /** Its buses and circuit. */
  label: string;
  from: number;
  to: number;
  inService: boolean;
  rateMva: number | null;
}

/** The page holds each feeder's details apart, and reads them only when that feeder is opened. */
export type PageData = Omit<ReportData, "feeders" | "periods"> & {
  feeders: FeederHead[];
  periods: (Omit<ReportPeriod, "feeders"> & { feeders: PeriodHead[] })[];
};

export type ReportFeeder = FeederHead & FeederDetail;

export interface FeederHead {
  name: string;
  /** The transmission bus that supplies it. */
  bus: number;
  /** Its own bus at the boundary. */
  source: number;
  customers: number;
  capacityKwh: number;
  sections?: ReportSections;
}

export interface FeederDetail {
  names: string[];
  x: (number | null)[];
  y: (number | null)[];
  /** `[from, to, phases]`. */
  links: [number, number, number][];
  /** Only one that can be a source has its name. */
  batteries: { bus: number; kwh: number; name?: string }[];
}

export interface ReportSections {
  /** -1 where nothing can feed the bus. */
  ofBus: number[];
  switches: { name: string; link: number; tie: boolean }[];
}

/** What supplies a section, if it is not a battery. */
export const fromGrid = -1;
export const fromNothing = -2;

/** Sections that closed switches join, and that the grid does not feed: a microgrid, or a dead stretch. */
export interface ReportArea {
  /** A battery's position, or `fromNothing`. */
  supply: number;
  sections: number[];
  demandKw: number;
  /** That of its lines while they are live. */
  risk: number;
}

export interface ReportTopology {
  /** Positions in `switches`. */
  open: number[];
  areas: ReportArea[];
  riskAllOn: number;
}

/** `[bus, shed kW, served fraction]`. */
export type ReportShed = [number, number, number];

export interface ReportPeriod {
  period: number;
  /** Branch rows, from 1. */
  linesOff: number[];
  deadBuses: number[];
  shedMw: number;
  bulkShedMw: number;
  demandMw: number;
  risk: number;
  riskAllOn: number;
  branchRisk: number[];
  branchMw: number[];
  vPu: number[];
  generationMw: number[];
  shed: ReportShed[];
  feeders: ReportFeederPeriod[];
  exposure: ReportExposure;
  ac: AcOutcome | null;
}

export type ReportFeederPeriod = PeriodHead & PeriodDetail;

export interface PeriodHead {
  pMw: number;
  shedMw: number;
  /** Whether any bus sheds enough to be drawn. */
  sheds: boolean;
  customersOut: number;
  storedKwh: number;
  taps: Record<string, number>;
  topology?: ReportTopology;
}

export interface PeriodDetail {
  shed: ReportShed[];
  /** Each battery's charge, in per cent. */
  charge: number[];
}
