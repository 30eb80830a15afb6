// ADMM's grid step: every block's switching MILP, at the same prices.
import type { Proposal } from "./consult.js";
import type { Coupling, Prices } from "./coupling.js";
import type { Network } from "./network.js";
import type { Domain } from "./problem.js";
import { ask, type SearchReply, type States, sum } from "./protocol.js";
import type { Limits } from "./tracker.js";

/** What the last search of a block proved. It still holds in any narrower domain. */
export interface Finding {
  coupling: Coupling;
  prices: Prices;
  bound: number;
  /** How far that was below the best switch set found. */
  open: number;
}

export interface Effort {
  /** How far the blocks' bounds, all together, may stay below their best switch sets. */
  allowance: number;
  /** For each period, in arithmetic. */
  work: number;
  /** Asks for good switch sets soon, and for no more of a bound than comes with them. */
  quick: boolean;
  /** Allows LPs of the full model, and not only of its relaxation. */
  thorough: boolean;
  seed: number;
  /** For all the blocks. */
  seconds: number;
}

export interface Pass {
  /** For the whole problem, within the domains. */
  bound: number;
  findings: (Finding | undefined)[];
  /** The best switch set of each block that has one. */
  proposals: Proposal[];
  finished: boolean;
  /** Whether some block's search ended for want of work or time. */
  ranOut: boolean;
  /** What the bound would be if the proposals were the best there are. */
  cost: number;
}

export interface SearchInput {
  domains: Domain[];
  prices: Prices;
  findings: (Finding | undefined)[];
  starts: States[][];
}

/** A block that was left more open is harder, and gains more from each unit of allowance. */
function shareAllowance(findings: (Finding | undefined)[], total: number): number[] {
  const open = findings.map((finding) => (finding && Number.isFinite(finding.open) ? finding.open : total));
  const floor = sum(open) / open.length / 4 + 1e-9;
  const claims = open.map((value) => value + floor);
  return claims.map((claim) => (total * claim) / sum(claims));
}

export async function searchBlocks(
  network: Network,
  coupling: Coupling,
  input: SearchInput,
  effort: Effort,
  limits: Limits,
): Promise<Pass> {
  const { problem } = coupling;
  const { domains, prices, findings, starts } = input;
  const allowances = shareAllowance(findings, effort.allowance);
  const order = problem.blocks
    .map((_, block) => block)
    .sort((a, b) => (findings[b]?.open ?? 0) - (findings[a]?.open ?? 0) || a - b);
  const lanes = Math.min(limits.threads, order.length);
  const replies: SearchReply[] = [];
  await Promise.all(
    order.map(async (block) => {
      const last = findings[block];
      const request = {
        ...domains[block],
        periods: problem.blocks[block].slots.map((slot) => coupling.slot(slot, prices)),
        riskCost: problem.riskCost + prices.risk,
        starts: starts[block].map((states) => ({ states })),
        knownBound:
          last?.coupling === coupling ? last.bound + coupling.leastChange(block, last.prices, prices) : -Infinity,
        allowance: allowances[block],
        work: effort.work * problem.blocks[block].slots.length,
        quick: Number(effort.quick),
        thorough: Number(effort.thorough),
        seed: effort.seed,
        seconds: effort.seconds / Math.ceil(order.length / lanes),
      };
      replies[block] = await ask<SearchReply>(network.gridModel(block), "search", request, limits.signal);
    }),
  );
  return {
    bound: sum(replies.map(({ bound }) => bound)) + coupling.constant(prices),
    findings: replies.map(({ bound, objective }) => ({
      coupling,
      prices,
      bound,
      open: bound < objective ? objective - bound : 0,
    })),
    proposals: replies.flatMap(({ states, periods }, block) =>
      periods.length > 0 ? [{ block, states, periods, weight: 1 }] : [],
    ),
    finished: replies.every(({ finished }) => finished),
    ranOut: replies.some(({ ranOut }) => ranOut),
    cost: sum(replies.map(({ objective }) => objective)) + coupling.constant(prices),
  };
}
