import type { Coupling } from "./coupling.js";
import { type FeederQuery, type GridValues, range, type States, sum } from "./protocol.js";

/** What the grid wants of the feeders over one block's periods. */
export interface Proposal {
  block: number;
  states: States;
  periods: GridValues[];
  weight: number;
}

/** ADMM's feeder step at the grid's copies. Keeps the cuts, and returns by how much the grid underrated the feeders. */
export async function consult(coupling: Coupling, proposals: Proposal[], signal: AbortSignal): Promise<number> {
  const { problem, agents } = coupling;
  const visits = proposals.flatMap((proposal) =>
    problem.blocks[proposal.block].slots.map((slot, row) => ({ proposal, slot, row })),
  );
  const excess = await Promise.all(
    largestFirst(coupling).map(async (feeder) => {
      const queries = visits.map(
        ({ proposal, slot, row }): FeederQuery => ({
          period: problem.periods[slot],
          target: coupling.coordinates(proposal.periods[row], feeder),
          dead: Number(problem.dead(proposal.states, feeder)),
        }),
      );
      const replies = await agents[feeder].learn(queries, signal, problem.islands);
      const shortfalls = visits.map(
        ({ proposal: { weight, periods }, row }, index) =>
          weight * Math.max(0, replies[index].value - periods[row].feederCosts[feeder]),
      );
      return sum(shortfalls);
    }),
  );
  return sum(excess);
}

/** The order in which to start the feeders, so that the threads end together. */
export function largestFirst({ agents }: Coupling): number[] {
  return range(agents.length).sort((a, b) => agents[b].data.linear.nodeCount - agents[a].data.linear.nodeCount);
}
