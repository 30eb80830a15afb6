import { gridHint, Infeasible } from "./model/hints.js";
import { Linking } from "./model/linking.js";
import type { Problem } from "./model/problem.js";
import type { Subproblems } from "./model/subproblems.js";
import { free } from "./model/switch-index.js";
import { seedCuts } from "./proof/benders.js";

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
export async function diagnose(subproblems: Subproblems, problem: Problem, signal: AbortSignal): Promise<string> {
  const { study, periods } = problem;
  const linking = new Linking(problem, subproblems.feeders);
  try {
    await seedCuts(linking, signal);
  } catch (error) {
    if (error instanceof Infeasible) return error.message;
    throw error;
  }
  for (const [slot, period] of periods.entries()) {
    const states = problem.blocks[problem.blockOf[slot]].domain.states.map((state) => (state === free ? 1 : state));
    const request = { periods: [linking.gridPeriod(slot)], states, riskCost: 0 };
    const reply = await subproblems.grid(0).run("dispatch", request, signal);
    if (reply.outcome === "infeasible") return gridHint(study, problem.grid, period, reply.conflict);
  }
  const options = (["riskBudget", "feederShedCap", "finalSoc", "switchingBlock"] as const).filter(
    (key) => study[key] !== undefined,
  );
  if (options.length > 0)
    return `each period can be served with every line on, but not while keeping to ${options.join(" and ")}`;
  return "the grid and the feeders can each be served alone, but cannot agree on the voltage or power at their boundaries";
}
