// Pricing: every block's switching MILP, at the same prices. It gives new columns, and the Lagrangian bound.
import { sum } from "../../math/arrays.js";
import type { Domain, SearchRequest, States } from "../../native/protocol/grid.js";
import type { Linking, Prices } from "../model/linking.js";
import type { Subproblems } from "../model/subproblems.js";
import type { Limits } from "../tracker.js";
import type { ColumnPool, UsedColumn } from "./column-pool.js";
import { inWaves, type Waves } from "./waves.js";

/** All that pricing needs to know of the feeders, and of what joins the blocks. */
export type Priceable = Pick<Linking, "problem" | "gridPeriod" | "constant" | "leastChange">;

/** What the last search of a block proved. It still holds in any narrower domain. */
export interface BlockBound {
  linking: Priceable;
  prices: Prices;
  bound: number;
  /** How far that was below the best switch set found. */
  gap: number;
  outOfWork: boolean;
}

/** What is priced: a domain for each block, at some prices. */
export interface PricingProblem {
  domains: Domain[];
  /** The prices belong to this. */
  linking: Priceable;
  prices: Prices;
  blockBounds: (BlockBound | undefined)[];
}

/** `work` is for each period. `absoluteGap` and `seconds` are for all the blocks together. */
export type Effort = Pick<SearchRequest, "absoluteGap" | "work" | "seconds" | "depth" | "seed">;

export interface PricingResult {
  /** For the whole problem, within the domains. */
  bound: number;
  blockBounds: BlockBound[];
  /** The best switch set of each block that has one. */
  columns: UsedColumn[];
  /** What the bound would be if those were the best there are. */
  cost: number;
  /** Whether every search met its gap. */
  proven: boolean;
  /** Whether some search ended for want of work or time. */
  outOfWork: boolean;
}

/** A block that was left with a wider gap is harder, and gains more from each unit of the whole. */
function shareGap(blockBounds: (BlockBound | undefined)[], whole: number): number[] {
  const gaps = blockBounds.map((last) => (last && Number.isFinite(last.gap) ? last.gap : whole));
  const floor = sum(gaps) / gaps.length / 4 + 1e-9;
  const claims = gaps.map((gap) => gap + floor);
  return claims.map((claim) => (whole * claim) / sum(claims));
}

export async function priceBlocks(
  subproblems: Subproblems,
  { domains, linking, prices, blockBounds }: PricingProblem,
  pool: ColumnPool,
  effort: Effort,
  limits: Limits,
  waves?: Waves,
): Promise<PricingResult> {
  const { blocks, riskCost } = linking.problem;
  const gaps = shareGap(blockBounds, effort.absoluteGap);
  const hardestFirst = [...blocks.keys()].sort(
    (a, b) => (blockBounds[b]?.gap ?? 0) - (blockBounds[a]?.gap ?? 0) || a - b,
  );
  const turns = Math.ceil(blocks.length / Math.min(limits.threads, blocks.length));
  const replies = waves?.replies ?? [];
  const search = async (block: number, lent: States[], seconds: number, share = 1): Promise<void> => {
    const { slots } = blocks[block];
    const last = blockBounds[block];
    const starts = waves ? [...pool.sets[block].slice(0, 1), ...lent] : pool.starts(block);
    const request: SearchRequest = {
      ...domains[block],
      ...effort,
      periods: slots.map((slot) => linking.gridPeriod(slot, prices)),
      riskCost: riskCost + prices.risk,
      starts: starts.map((states) => ({ states })),
      knownBound: last?.linking === linking ? last.bound + linking.leastChange(block, last.prices, prices) : -Infinity,
      absoluteGap: gaps[block],
      work: effort.work * slots.length * share,
      seconds,
    };
    replies[block] = await subproblems.grid(block).run("search", request, limits.signal);
  };
  if (!waves) await Promise.all(hardestFirst.map((block) => search(block, [], effort.seconds / turns)));
  else await inWaves(waves, effort.seconds, limits.threads, search);
  return {
    bound: sum(replies, ({ bound }) => bound) + linking.constant(prices),
    blockBounds: replies.map(({ bound, objective, ending }) => ({
      outOfWork: ending === "outOfWork",
      linking,
      prices,
      bound,
      gap: bound < objective ? objective - bound : 0,
    })),
    columns: replies.flatMap(({ states, periods }, block) =>
      periods.length > 0 ? [{ block, states, periods, weight: 1 }] : [],
    ),
    cost: sum(replies, ({ objective }) => objective) + linking.constant(prices),
    proven: replies.every(({ ending }) => ending === "proven"),
    outOfWork: replies.some(({ ending }) => ending === "outOfWork"),
  };
}
