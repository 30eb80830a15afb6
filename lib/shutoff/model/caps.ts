// The limits that span periods. No subproblem sees them whole, so every solution is held to them before it becomes the best.
import { sum } from "../../math/arrays.js";
import type { Problem } from "./problem.js";
import { withinSchedule } from "./schedule.js";
import type { GridSolution, Solution } from "./solution.js";

/** Half of what `check` allows: of the whole risk, of a feeder's demand, and in MWh. */
const tolerance = 5e-7;

export function withinBudget({ riskBudget, wholeRisk }: Problem, slots: GridSolution[]): boolean {
  return riskBudget === undefined || sum(slots, ({ grid }) => grid.risk) <= riskBudget + tolerance * wholeRisk;
}

function withinShedCap(problem: Problem, { slots }: Solution, feeder: number): boolean {
  const cap = problem.mostShed(feeder);
  if (cap === undefined) return true;
  const periods = problem.periods.map((period) => problem.feeders[feeder].periods[period]);
  const demand = sum(periods, ({ totals }) => totals.mw);
  const served = sum(periods, ({ loads }, slot) =>
    sum(slots[slot].feeders[feeder].served, (value, i) => value * loads.mw[i]),
  );
  return demand - served <= cap + tolerance * demand;
}

/** With each battery's charge and discharge netted, as a plan has them. */
function withinEnergyLimits(problem: Problem, { slots }: Solution, feeder: number): boolean {
  const { initial, capacity, last, efficiency } = problem.fleets[feeder];
  const slack = (tolerance * problem.unitsPerMw) / problem.study.hoursPerPeriod;
  return initial.every((start, b) => {
    let energy = start;
    for (const { feeders } of slots) {
      const net = feeders[feeder].discharge[b] - feeders[feeder].charge[b];
      energy -= net > 0 ? net / efficiency[b] : net * efficiency[b];
      if (!(energy >= -slack && energy <= capacity[b] + slack)) return false;
    }
    return energy >= last[b] - slack;
  });
}

export function meetsCaps(problem: Problem, solution: Solution): boolean {
  return (
    withinBudget(problem, solution.slots) &&
    withinSchedule(problem, solution.slots) &&
    problem.feeders.every((_, f) => withinShedCap(problem, solution, f) && withinEnergyLimits(problem, solution, f))
  );
}
