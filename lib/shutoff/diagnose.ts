import type { DispatchRequest } from "../native/protocol/grid.js";
import { leastOutputMw, mostDrawMw } from "../network/balance.js";
import { listSome } from "../network/expect.js";
import { batteriesOf } from "../network/outline.js";
import { scheduleKeys, switchesGenerators } from "../network/study.js";
import { keepsSchedule } from "../plan/schedule.js";
import { openModel } from "../workers/executor.js";
import { gridHint, Infeasible } from "./model/hints.js";
import { Linking } from "./model/linking.js";
import type { Problem } from "./model/problem.js";
import type { Subproblems } from "./model/subproblems.js";
import { free } from "./model/switch-index.js";
import { seedCuts } from "./proof/benders.js";
import { diagnoseSections } from "./sections/diagnose.js";

const commitmentAdvice = "set model.commitment to true to let generators be off";

/** A cause that needs no solver to see. */
export function plainCause(problem: Problem): string | undefined {
  const { fleets, study, disputed, past, riskBudget = 0, wholeRisk } = problem;
  if (disputed.length > 0)
    return `linesOn or linesOff would switch branch ${listSome(disputed)} sooner than the earlier periods allow`;
  if (!keepsSchedule(study, past)) return `the earlier periods do not keep to ${scheduleKeys(study).join(" and ")}`;
  if (riskBudget < -1e-6 * wholeRisk) return "the earlier periods have used up the riskBudget";
  for (const [f, fleet] of fleets.entries()) {
    const battery = batteriesOf(study.feeders[f])[fleet.stranded()];
    if (battery)
      return `battery "${battery.name}" of feeder "${study.feeders[f].name}" cannot charge to finalSoc in time`;
  }
  return undefined;
}

/** Whether the period could be served if every generator could go down to nothing. */
async function servedIfIdle({ executor, data }: Subproblems, request: DispatchRequest, signal: AbortSignal) {
  const { arrays } = data.grid;
  const [pMin, qMin] = [arrays.pMin, arrays.qMin].map((limits) => limits.map((limit) => Math.min(limit, 0)));
  const [pMax, qMax] = [arrays.pMax, arrays.qMax].map((limits) => limits.map((limit) => Math.max(limit, 0)));
  const model = openModel(executor, "grid", { ...arrays, pMin, pMax, qMin, qMax });
  try {
    return (await model.run("dispatch", request, signal)).outcome === "optimal";
  } finally {
    model.dispose();
  }
}

function minimumOutputHint({ study }: Problem, period: number, conflict: string): string {
  const [least, most] = [leastOutputMw(study), mostDrawMw(study, period)];
  const mw = (value: number): string => `${Number(value.toPrecision(6))} MW`;
  const cause =
    least > most
      ? `in period ${period + 1}, the generators' minimum output is ${mw(least)}, and the load is at most ${mw(most)}`
      : `${conflict}, with every generator at or above its minimum output`;
  return `${cause}; ${commitmentAdvice}`;
}

/** Says where a problem that is known to be infeasible fails: in a feeder, in one period of the grid, or across periods. */
export async function diagnose(subproblems: Subproblems, problem: Problem, signal: AbortSignal): Promise<string> {
  const { study, periods } = problem;
  const linking = new Linking(problem, subproblems.feeders);
  try {
    await (problem.sectioned ? diagnoseSections(subproblems.executor, problem, signal) : seedCuts(linking, signal));
  } catch (error) {
    if (error instanceof Infeasible) return error.message;
    throw error;
  }
  for (const [slot, period] of periods.entries()) {
    const states = problem.blocks[problem.blockOf[slot]].domain.states.map((state) => (state === free ? 1 : state));
    const request = { periods: [linking.gridPeriod(slot)], states, riskCost: 0 };
    const reply = await subproblems.grid(0).run("dispatch", request, signal);
    if (reply.outcome !== "infeasible") continue;
    const hint = gridHint(study, problem.grid, period, reply.conflict);
    const idling = !switchesGenerators(study.model) && (await servedIfIdle(subproblems, request, signal));
    return idling ? minimumOutputHint(problem, period, hint) : hint;
  }
  const loadOnly = {
    ...study,
    feeders: study.feeders.map((one) => ({ ...one, circuit: { ...one.circuit, batteries: [] } })),
  };
  const surplus = periods.find((period) => leastOutputMw(study) > mostDrawMw(loadOnly, period));
  if (surplus !== undefined && !switchesGenerators(study.model))
    return `in period ${surplus + 1}, the generators' minimum output is more than the load and the batteries can take; ${commitmentAdvice}`;
  const caps = (["riskBudget", "feederShedCap", "finalSoc", "switchingBlock"] as const).filter(
    (key) => study[key] !== undefined,
  );
  const options = [...caps, ...scheduleKeys(study)];
  if (options.length > 0)
    return `each period can be served with every line on, but not while keeping to ${options.join(" and ")}`;
  return "the grid and the feeders can each be served alone, but cannot agree on the voltage or power at their boundaries";
}
