// The limits that span periods. No subproblem sees them whole, so every solution is held to them before it becomes the best.
import { sum } from "../../math/arrays.js";
import { packedShedMw, packedStates, stored } from "../../plan/part.js";
import { loadsIn } from "./feeder-data.js";
import type { Problem } from "./problem.js";
import { withinSchedule } from "./schedule.js";
import type { FeederState, GridSolution, Solution } from "./solution.js";

/** Half of what `check` allows: of the whole risk, of a feeder's demand, and in MWh. */
const tolerance = 5e-7;

export function withinBudget({ riskBudget, wholeRisk }: Problem, slots: GridSolution[]): boolean {
  return riskBudget === undefined || sum(slots, ({ grid }) => grid.risk) <= riskBudget + tolerance * wholeRisk;
}

function withinShedCap(problem: Problem, { slots }: Solution, feeder: number): boolean {
  const cap = problem.mostShed(feeder);
  if (cap === undefined) return true;
  const data = problem.feeders[feeder];
  const demand = problem.periods.map((period) => data.periods[period].totals.mw);
  const shed = sum(problem.periods, (period, slot) => {
    const own = slots[slot].feeders[feeder];
    if ("part" in own) return problem.unitsPerMw * packedShedMw(own.part);
    const { mw } = loadsIn(data, period);
    return demand[slot] - sum(own.served, (value, i) => value * mw[i]);
  });
  return shed <= cap + tolerance * sum(demand);
}

/** By battery, in the solvers' units. */
function injections(own: FeederState, batteries: number, unitsPerMw: number): Float64Array {
  if (!("part" in own)) return own.discharge.map((discharge, b) => discharge - own.charge[b]);
  const states = packedStates(own.part, batteries);
  const net = new Float64Array(batteries);
  for (let b = 0; b < batteries; b++)
    net[b] = ((states[stored.size * b + stored.dischargeKw] - states[stored.size * b]) * unitsPerMw) / 1000;
  return net;
}

/** With each battery's charge and discharge netted, as a plan has them. */
function withinEnergyLimits(problem: Problem, { slots }: Solution, feeder: number): boolean {
  const { initial, capacity, last, efficiency } = problem.fleets[feeder];
  const slack = (tolerance * problem.unitsPerMw) / problem.study.hoursPerPeriod;
  const nets = slots.map(({ feeders }) => injections(feeders[feeder], initial.length, problem.unitsPerMw));
  return initial.every((start, b) => {
    let energy = start;
    for (const own of nets) {
      const net = own[b];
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
