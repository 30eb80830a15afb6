// Stage 1's grid and its restricted master. Powers are in MW, costs in weighted MW shed, and squared voltages and angles
// are times `perUnit`. native/linear/parts/grid.h says what each field of the data means.
import { z } from "zod";
import { each, flag, type Ints, ints, number, type Reals, reals } from "./fields.js";

export const perUnit = 100;

/** How an LP ended. `cutOff`: it was proven to cost more than a plan that is already known. */
export const outcome = z.enum(["optimal", "infeasible", "cutOff", "stopped", "failed"]);

/** The limits that a proof of infeasibility rests on, the weightiest first. */
export const conflict = z.array(
  z.strictObject({
    limit: z.enum([
      "busVoltage",
      "branchFlow",
      "branchAngle",
      "generator",
      "balance",
      "nodeVoltage",
      "feederFlow",
      "feeder",
    ]),
    index: number,
  }),
);
export type Conflict = z.infer<typeof conflict>;

export type GridArrays = Record<"angles" | "reactive" | "islands" | "bulkShedding", boolean> &
  Ints<"references" | "from" | "to" | "unitBus" | "unitSwitched" | "dcFrom" | "dcTo" | "feederBus"> &
  Reals<"wMin" | "wMax" | "pd" | "qd" | "gs" | "bs" | "weight"> &
  Reals<"r" | "x" | "ratio" | "shift" | "rate" | "angleMin" | "angleMax"> &
  Reals<"pMin" | "pMax" | "qMin" | "qMax" | "pStart" | "qStart"> &
  Reals<"dcMin" | "dcMax" | "dcQFromMin" | "dcQFromMax" | "dcQToMin" | "dcQToMax">;

/** A switch set: 1 or 0 for each switch, as `SwitchIndex` numbers them. */
export type States = Int32Array;

/** The switch sets that a block may take. */
export type Domain = {
  /** As `States`, with -1 for a switch that may be either. */
  states: States;
  /** Switches that name the same one here move together. */
  tiedTo?: Int32Array;
  excluded?: { states: States }[];
  /** Limits on the risk of the switches that are on, over all its periods. */
  risk?: { least: number; most: number };
};

/** The grid's view of one feeder in one period. */
export type Boundary = Reals<"lower" | "upper"> & { wholeCost: number } & Partial<
    Reals<"price" | "natural" | "cuts" | "deadCuts" | "deadUpper" | "anchors" | "anchorCosts" | "penalty">
  >;

/** One period's load and risk, and any allowance for what AC found. */
export type PeriodData = { load: number; baseRisk: number } & Reals<"risk" | "loadRisk"> &
  Partial<Reals<"extraMw" | "extraMvar" | "marginMw">>;

/** `unitP` and `unitQ` are where a solve starts. `switchPrice` adds to the cost of each branch that is on. */
export type GridPeriod = PeriodData & { boundaries: Boundary[]; mostRisk?: number } & Partial<
    Reals<"unitP" | "unitQ" | "switchPrice">
  >;

/** `coordinates` has every feeder's in a row, and `feederCosts` what the cuts say that each feeder costs there. */
export const gridValues = z.strictObject({
  ...each(reals, "feederP", "feederQ", "coordinates", "feederCosts"),
  ...each(reals, "w", "shed", "p", "q", "unitP", "unitQ", "dcP", "dcQFrom", "dcQTo"),
  risk: number,
});
export type GridValues = z.infer<typeof gridValues>;

/** `large`: whether to take the methods for large grids. By default the grid's size decides. */
export type DispatchRequest = { periods: GridPeriod[]; states: States; riskCost: number; large?: boolean };
/** `interior` and `crowded`: how many of the periods the interior-point method solved, and how many HiGHS. */
export const dispatchReply = z.strictObject({
  outcome,
  periods: z.array(gridValues),
  conflict,
  interior: number,
  crowded: number,
});

export type SearchRequest = Domain & {
  periods: GridPeriod[];
  riskCost: number;
  /** Switch sets to try first, the likeliest first. */
  starts: { states: States }[];
  /** A bound that is already proven. */
  knownBound: number;
  /** How far the bound may stay below the best switch set. */
  absoluteGap: number;
  /** Limits on arithmetic and on time. */
  work: number;
  seconds: number;
  /** `quick`: a good switch set soon. `relaxed`: a proof on active power alone. `full`: on the whole model if need be. */
  depth: "quick" | "relaxed" | "full";
  seed: number;
  large?: boolean;
};

/** `states` and `periods` are empty if nothing feasible was found. */
export const searchReply = z.strictObject({
  states: ints,
  periods: z.array(gridValues),
  objective: number,
  bound: number,
  /** `proven`: the gap is met. `exhausted`: more work at this depth would prove no more. */
  ending: z.enum(["proven", "exhausted", "outOfWork"]),
  /** Whether the block was too large for the dense tableau. */
  sparse: flag,
  /** The capacity cuts that a large grid's bounds have found so far. */
  cuts: number,
});
export type SearchReply = z.infer<typeof searchReply>;

/** Limits on one coordinate of a feeder in each period, and on its sum up to each. `stored`: it is a battery group's. */
export type LinkingLimits = Reals<"least" | "most" | "leastSoFar" | "mostSoFar"> & { stored: boolean };

export type MasterRequest = {
  /** Requests of one revision differ only in new cuts, in which columns are barred, and in the tolerance. */
  revision: number;
  periods: GridPeriod[];
  blockOf: Int32Array;
  columns: { block: number; states: States; barred: boolean }[];
  linking: (LinkingLimits & { feeder: number; coordinate: number })[];
  /** By constraint, then by period. Of the optimal prices, those nearest to these are taken. */
  centre?: Float64Array;
  /** What it costs to break a linking constraint by one MW. */
  penalty: number;
  riskCost: number;
  budget?: { risk: number; penalty: number };
  tolerance: number;
};

export const masterReply = z.strictObject({
  /** Absent if the LP has no optimum. */
  solution: z
    .strictObject({
      objective: number,
      /** A column with no weight has no periods. */
      columns: z.array(z.strictObject({ weight: number, periods: z.array(gridValues) })),
      /** By linking constraint, then by period. */
      prices: reals,
      riskPrice: number,
      /** How far the linking constraints and the risk budget are broken, in all. */
      violation: number,
    })
    .optional(),
});

/** A switch set and its dispatch. `wLeeway` is how far w may fall at each feeder, and then how far it may rise. */
export type ScreenRequest = { states: States; wLeeway: Float64Array } & Pick<
  GridValues,
  "p" | "q" | "w" | "unitP" | "unitQ"
>;
/** By branch: 1 if that dispatch can lose it and still meet every limit. */
export const screenReply = z.strictObject({ safe: ints });
