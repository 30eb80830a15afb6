import { largestFirst } from "./consult.js";
import { Coupling } from "./coupling.js";
import { gridHint, Infeasible } from "./hints.js";
import type { Network } from "./network.js";
import type { Problem } from "./problem.js";
import { ask, type DispatchReply, outcome } from "./protocol.js";

/** A cause that needs no solver to see. */
export function plainCause({ fleets, study }: Problem): string | undefined {
  for (const [f, fleet] of fleets.entries()) {
    const battery = study.feeders[f].circuit.batteries[fleet.stranded()];
    if (battery)
      return `battery "${battery.name}" of feeder "${study.feeders[f].name}" cannot charge to finalSoc in time`;
  }
  return undefined;
}

/** Says where a problem that is known to be infeasible fails: in a feeder, in one period of the grid, or across periods. */
export async function diagnose(network: Network, problem: Problem, signal: AbortSignal): Promise<string> {
  const { study, periods, islands } = problem;
  const coupling = new Coupling(problem, network.agents);
  try {
    await Promise.all(largestFirst(coupling).map((f) => coupling.agents[f].seed(periods, signal, islands)));
  } catch (error) {
    if (error instanceof Infeasible) return error.message;
    throw error;
  }
  for (const [slot, period] of periods.entries()) {
    const states = problem.blocks[problem.blockOf[slot]].domain.states.map((state) => Math.abs(state));
    const request = { periods: [coupling.slot(slot)], states, riskCost: 0 };
    const reply = await ask<DispatchReply>(network.gridModel(0), "dispatch", request, signal);
    if (reply.outcome === outcome.infeasible) return gridHint(study, problem.grid, period, reply.conflict);
  }
  const options = (["riskBudget", "feederShedCap", "finalSoc", "switchingBlock"] as const).filter(
    (key) => study[key] !== undefined,
  );
  if (options.length > 0)
    return `each period can be served with every line on, but not while keeping to ${options.join(" and ")}`;
  return "the grid and the feeders can each be served alone, but cannot agree on the voltage or power at their boundaries";
}
