// The linear model leaves out line charging, losses and loads' voltage dependence. Where only that makes a study infeasible,
// AC still has a plan. It is looked for from the plans of looser linear models, of which nothing is a bound.
import { leastOutputMw, mostDrawMw } from "./network/balance.js";
import { type Study, switchesGenerators } from "./network/study.js";
import { busPositions } from "./network/topology.js";
import type { PlanPeriod } from "./plan/plan.js";

/** With each branch's charging and shunts at its buses, as if every line that may be were on. */
function withCharging(study: Study): Study {
  const { grid, linesOff = [] } = study;
  const positions = busPositions(grid);
  const buses = grid.buses.map((bus) => ({ ...bus }));
  for (const [k, branch] of grid.branches.entries()) {
    if (!branch.inService || linesOff.includes(k + 1)) continue;
    const ends = [
      { id: branch.from, charging: branch.bPu / branch.tap ** 2, shunt: branch.fromShuntPu },
      { id: branch.to, charging: branch.bPu, shunt: branch.toShuntPu },
    ];
    for (const { id, charging, shunt: [g, b] = [0, 0] } of ends) {
      const bus = buses[positions.get(id) as number];
      bus.gsMw += grid.baseMva * g;
      bus.bsMvar += grid.baseMva * (b + charging / 2);
    }
  }
  return { ...study, grid: { ...grid, buses } };
}

/** With every line on that a budget lets be, and without the limits that what is left out bears on. */
function withoutVoltages(study: Study): Study {
  const { grid, linesOff = [], model } = study;
  const generators = grid.generators.map((unit) => ({ ...unit, pMinMw: Math.min(unit.pMinMw, 0) }));
  const branches = grid.branches.map((branch) => ({
    ...branch,
    angleMinDegrees: -Infinity,
    angleMaxDegrees: Infinity,
  }));
  const allowed = grid.branches.flatMap(({ inService }, k) => (inService && !linesOff.includes(k + 1) ? k + 1 : []));
  return {
    ...study,
    grid: { ...grid, generators, branches },
    feederVoltage: null,
    model: { ...model, flow: "dc" },
    ...(study.riskBudget === undefined && { linesOn: allowed }),
  };
}

/** Losses and feeders' loads at high voltage can take up some surplus generation, but not this share of the load. */
const mostLossShare = 0.5;

/** Whether generators that must run give so much more than the load that no AC solve need be tried. */
function hasPlainSurplus(study: Study, periods: number[]): boolean {
  if (switchesGenerators(study.model)) return false;
  return periods.some((period) => leastOutputMw(study) > (1 + mostLossShare) * mostDrawMw(study, period));
}

export interface Stages {
  /** Stage 1's periods; none if it finds no plan. */
  plan(study: Study): Promise<PlanPeriod[]>;
  /** The AC stage, on the study as it is. */
  operate(periods: PlanPeriod[]): Promise<PlanPeriod[]>;
  /** Whether the periods meet all of the study's limits. */
  holds(periods: PlanPeriod[]): Promise<boolean>;
}

/** Periods that hold in AC, for a study whose linear model has no plan. */
export async function rescue(study: Study, periods: number[], stages: Stages): Promise<PlanPeriod[] | undefined> {
  if (hasPlainSurplus(study, periods)) return undefined;
  const charged = study.grid.branches.some(({ bPu, fromShuntPu, toShuntPu }) => bPu !== 0 || fromShuntPu || toShuntPu);
  for (const looser of [...(charged ? [withCharging(study)] : []), withoutVoltages(study)]) {
    const planned = await stages.plan(looser);
    if (planned.length === 0) continue;
    const operated = await stages.operate(planned);
    if (
      operated.slice(-periods.length).every(({ ac }) => ac !== null && ac.status !== "failed") &&
      (await stages.holds(operated))
    )
      return operated;
  }
  return undefined;
}
