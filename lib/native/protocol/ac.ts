// The power flow and the AC stage. A list of complex numbers holds real and imaginary parts in turn.
import { z } from "zod";
import { each, type Ints, ints, number, type Reals, reals } from "./fields.js";

export type VoltageDependence = Record<"model" | "vLow" | "vMin" | "vMax" | "cutoff", number> &
  Reals<"pShare" | "pExponent" | "qShare" | "qExponent">;

export type DeviceArrays = Ints<"legStart" | "deviceDependence"> &
  Reals<"typicalMw" | "typicalMvar"> & { dependences: VoltageDependence[] };

/** native/ac/feeder_network.h says what each field means. */
export type CircuitArrays = {
  sourceCount: number;
  regulatorCount: number;
  headRegulator: boolean;
  loose: boolean;
} & DeviceArrays &
  Reals<"nominalRe" | "nominalIm" | "termGain" | "matrixRe" | "matrixIm" | "rowLimit"> &
  Ints<"held" | "termStart" | "termNode" | "termRegulator" | "elementStart" | "elementSeries">;

export type FlowRequest = { vPu: number; degrees: number; openDss: boolean } & Reals<"taps" | "pMw" | "qMvar">;

const flow = z.strictObject({
  /** What the boundary supplies. */
  ...each(number, "pMw", "qMvar"),
  /** Per unit, for each packed node. */
  ...each(reals, "voltageRe", "voltageIm"),
  /** Per unit, for each row. */
  current: reals,
  iterations: number,
});
export type FeederFlow = z.infer<typeof flow>;
/** There is no flow if it does not converge. */
export const flowReply = z.strictObject({ flow: flow.optional() });

/** These three are the tables of native/ac/opf/grid_data.h. */
export type BusTable = Reals<"vMin" | "vMax" | "shunt" | "load" | "start"> & Ints<"reference">;
export type BranchTable = Ints<"from" | "to"> &
  Reals<"ratio" | "impedance" | "fromShunt" | "toShunt" | "rate" | "angleMin" | "angleMax" | "start">;
export type ControlTable = Reals<
  "low" | "high" | "start" | "price" | "injection" | "polynomial" | "slope" | "intercept"
> &
  Ints<"injectionStart" | "injectionBus" | "polynomialStart" | "segmentStart">;
export type OpfGrid = { buses: BusTable; branches: BranchTable; controls: ControlTable };

/** native/ac/opf/feeder_data.h says what each field means. */
export type OpfFeeder = Record<"vMin" | "vMax" | "capMw" | "limitPrice" | "capPrice", number> &
  Reals<"devicePower" | "taps" | "tapMin" | "tapMax"> & {
    /** Its position among the model's feeders, or else its own circuit in this period. */
    feeder?: number;
    circuit?: CircuitArrays;
    tapSteps: Int32Array;
    ratings: boolean;
    moves: Reals<"price" | "shedMw" | "power"> & Ints<"start" | "device">;
  };

/** `PeriodData` in native/ac/opf/period.h says what each field means. */
export type GridOpfRequest = { grid: OpfGrid; feederBuses: Int32Array } & Record<
  "full" | "planned" | "elastic" | "mayMiss",
  boolean
> &
  Record<"baseMva" | "mismatchPrice" | "precision" | "negligibleRepair" | "seconds", number>;
export type OpfRequest = GridOpfRequest & { feeders: OpfFeeder[] };

const gridAnswer = z.strictObject({
  ...each(reals, "voltages", "prices", "controls", "fromFlows", "toFlows"),
  ...each(reals, "mismatches", "voltagePrices", "ratingPrices", "anglePrices"),
});
export type GridAnswer = z.infer<typeof gridAnswer>;

/** A limit is numbered as `FeederPoint` numbers it. */
const feederAnswer = z.strictObject({
  ...each(reals, "draw", "taps", "taken"),
  /** The limits that are exceeded, worst first, and by how much. */
  exceeded: ints,
  excesses: reals,
  overCapMw: number,
  /** The limit whose multiplier is the largest, or -1. */
  dearestLimit: number,
  dearestPrice: number,
  /** What the objective might gain if its moves were in finer groups. */
  forgone: number,
  /** The rows above their rating, and their currents. */
  overloaded: ints,
  currents: reals,
  /**
   * For a fall and for a rise of the boundary's voltage: how far it can go before the feeder has to shed, what that then
   * costs for each per unit, and what its limits cost on that side already.
   */
  voltage: z.strictObject(each(reals, "roomPu", "price", "paid")),
});
export type FeederAnswer = z.infer<typeof feederAnswer>;

const answer = z.strictObject({
  grid: gridAnswer,
  gridViolation: number,
  /** How many programs Ipopt solved, and how many matrices our own linear solver factorised for it. */
  ...each(number, "programs", "ownFactorisations"),
});
export type GridOpfAnswer = z.infer<typeof answer>;
const failure = z.strictObject({ failure: z.string() });
const feederAnswers = { feeders: z.array(feederAnswer) };
export const opfReply = z.union([answer.extend(feederAnswers), failure]);

/** Between the two sides of a solve that is spread. Only the addon reads it: see native/ac/spread. */
const tape = z.strictObject({ integers: ints, reals });
export type Tape = z.infer<typeof tape>;
const lost = z.strictObject({ lost: number });
/** Each site's orders. Those that come with the answer go with the request for its report. */
export const turnReply = z.union([
  z.strictObject({ orders: z.array(tape), answer: z.union([answer, failure]).optional() }),
  lost,
]);
export type SiteRequest = { solve: number; first: number; full: boolean; feeders: OpfFeeder[] };
export const obeyReply = z.union([tape, lost]);
export const reportReply = z.union([z.strictObject(feederAnswers), lost]);

/** The first program of a solve, at its own start or at `x`. */
export type DerivativesRequest = OpfRequest & Partial<Reals<"x" | "multipliers">>;
const triplets = z.strictObject({ rows: ints, columns: ints, values: reals });
export const derivativesReply = z.strictObject({
  ...each(reals, "x", "gradient", "rows"),
  ...each(triplets, "jacobian", "hessian"),
  objective: number,
});
