import type { Circuit } from "./circuit.js";
import type { Generator, Grid } from "./grid.js";
import { derivedFrom, type Outline, outlines } from "./known.js";

export interface Feeder {
  name: string;
  /** The transmission bus that supplies it. */
  bus: number;
  /** Puts an ideal ganged regulator, 0.9 to 1.1, at the boundary. */
  headRegulator: boolean;
  /** After aggregation, with the storage table's batteries in it. */
  circuit: Circuit;
  /** The OpenDSS master that it was read from. */
  file?: string;
  /** How many elements of each OpenDSS class the circuit leaves out. */
  ignored?: Record<string, number>;
  /** The OpenDSS classes that reading it left out. */
  ignore?: string[];
}

export interface Period {
  /** Scales every load, bulk and feeder. */
  load: number;
  /** Scales PV that has no shape of its own. */
  solar: number;
}

export interface ModelOptions {
  /** The angle law and angle limits. */
  angles: boolean;
  bulkShedding: boolean;
  feederLimits: boolean;
  objective: "fraction" | "raw";
  connectivity: "connected" | "islands";
  flow: "lindistflow" | "dc";
  /** Adds the case's risk on buses, generators and loads, and every base risk. */
  componentRisk: boolean;
  /** Lets generators be off in a connected grid, as they always may with islands. Default false. */
  commitment?: boolean | undefined;
  /** With `sections`, a live section of a feeder serves all of its load. Default `continuous`. */
  feederShedding?: "continuous" | "sections" | undefined;
}

/** Everything that a solve needs, as plain data. */
export interface Study {
  grid: Grid;
  feeders: Feeder[];
  periods: Period[];
  /** `risk[period][branch]`, both from 0. A study without it serves `opf` only. */
  risk: number[][] | null;
  hoursPerPeriod: number;
  gamma: number;
  feederVoltage: [number, number] | null;
  boundaryLoad: "replace" | "keep";
  model: ModelOptions;
  /** Branches, from 1, that must stay on or off in every period. */
  linesOn?: number[];
  linesOff?: number[];
  /** Periods that share one switch set, counted from the first period solved. */
  switchingBlock?: number | "horizon";
  /** The least share of its capacity that each battery ends with. */
  finalSoc?: number;
  /** The largest share of its energy that any one feeder may lose. */
  feederShedCap?: number;
  /** A cap on `riskFraction`. With it the objective is the shed alone, and `gamma` is not used. */
  riskBudget?: number;
  /** When period 1 starts, for the results: hours from a midnight, or `YYYY-MM-DD HH:MM`. */
  startTime?: number | string;
  /** Branches, from 1, that are off before the first period solved. All else starts live. */
  initialLinesOff?: number[];
  /** A branch or feeder section that goes off stays off for this many periods, or to the end. */
  minOffPeriods?: number;
  /** The most changes of a branch's state, over all branches and periods. */
  maxSwitchings?: number;
  /** In each period, the efforts of the branches that come back on add up to at most `budget`. By default each is 1. */
  restoration?: { budget: number; effort?: number[] };
  /** What reading passed over or assumed. */
  warnings?: string[];
}

export const defaultModel: ModelOptions = {
  angles: true,
  bulkShedding: true,
  feederLimits: false,
  objective: "fraction",
  connectivity: "connected",
  flow: "lindistflow",
  componentRisk: false,
};

export const switchesGenerators = ({ connectivity, commitment }: ModelOptions): boolean =>
  connectivity === "islands" || commitment === true;

/** The keys by which one period's switches limit another's. */
export function scheduleKeys({ minOffPeriods = 1, maxSwitchings, restoration }: Study): string[] {
  return [
    ...(minOffPeriods > 1 ? ["minOffPeriods"] : []),
    ...(maxSwitchings === undefined ? [] : ["maxSwitchings"]),
    ...(restoration ? ["restoration"] : []),
  ];
}

export const limitsSwitching = (study: Study): boolean => scheduleKeys(study).length > 0;

export const shedsWholeSections = ({ model }: Study): boolean => model.feederShedding === "sections";

/** Whether it has an operable switch, and a battery that can be a microgrid's source. */
export function switchingOf(feeder: Feeder): Outline["switching"] {
  return (
    outlines.get(feeder)?.switching ??
    derivedFrom(feeder.circuit, "switching", ({ lines, ties = [], batteries }) => ({
      operable: ties.length > 0 || lines.some(({ operable }) => operable),
      forming: batteries.some(({ forming }) => forming),
    }))
  );
}

/** Whether a plan chooses which sections of the feeders are live, and what feeds each. */
export function switchesSections(study: Study): boolean {
  const islands = study.model.connectivity === "islands";
  return study.feeders.some((feeder) => {
    const { operable, forming } = switchingOf(feeder);
    return shedsWholeSections(study) || operable || (islands && forming);
  });
}

/** Whether a generator that is on can give nothing, so that it need not be stopped. */
export const canIdle = ({ pMinMw, pMaxMw, qMinMvar, qMaxMvar }: Generator, reactive = true): boolean =>
  pMinMw <= 0 && pMaxMw >= 0 && (!reactive || (qMinMvar <= 0 && qMaxMvar >= 0));

/** The key of the head regulator among a feeder's taps. */
export const headRegulatorName = "(head)";
