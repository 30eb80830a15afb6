import { shareOf } from "../../plan/feeder-setting.js";

/** What a period may change to become feasible, beyond taps, reactive power and curtailment. */
export interface Freedom {
  /** Whether more load may be shed, and load that the plan sheds may be served after all. */
  shed: boolean;
  /** What the objective charges for a unit of risk, in MW shed at a priority of 1. Serving a load can add risk. */
  mwPerRisk?: number;
  /** Whether to give up where the balances cannot be met, rather than find where they are missed. */
  strict?: boolean;
  /** Whether the period is a solution already, in which a feeder's loads are to trade their shed. */
  refines?: boolean;
  /** For each feeder, how far its batteries may stray from their planned energy. */
  energy?: EnergyRoom[] | undefined;
  /** Whether straying takes energy that later periods count on, which makes it a last resort. */
  borrows?: boolean;
  /** Whether the feeders' switches must stay as they are. */
  keepsSections?: boolean;
  /** For each feeder, the most that it may shed beyond the plan. */
  capsMw?: number[] | undefined;
}

/** For each battery, how much less and how much more it may hold at the end of the period. */
export interface EnergyRoom {
  lessKwh: Float64Array;
  moreKwh: Float64Array;
}

/** An interior-point method ends a hair inside its bounds. This takes such a share of a move to 0 or 1. */
export function movedShare(share: number, sizePu: number, hairPu = 1e-9): number {
  const nearest = Math.round(share);
  return Math.abs(share - nearest) * sizePu < hairPu ? nearest : share;
}

/** A plan lists only the shares below 1. */
export function addToShare(shares: Record<string, number>, key: string | number, change: number): void {
  const share = shareOf(shares, key) + change;
  if (share > 1 - 1e-12) delete shares[key];
  else shares[key] = Math.max(share, 0);
}
