import { sum } from "../math/arrays.js";
import { bulkLoads } from "../network/demand.js";
import type { ComponentRisk } from "../network/grid.js";
import { demandOf, feederRisk, hasRisks, unfedRisk } from "../network/outline.js";
import { type Study, switchesSections } from "../network/study.js";
import { shareOf } from "./feeder-setting.js";
import { shedOf } from "./part.js";
import type { PlanFeeder, PlanPeriod } from "./plan.js";

/** PowerModelsWildfire's value for a component that its case gives no risk. */
const missingRisk: ComponentRisk = { power: 0.1, base: 0.1 };

/** One period's risk: each component adds its entry times its status, and `base` is always there. */
export interface PeriodRisk {
  branches: number[];
  buses: number[];
  generators: number[];
  loads: number[];
  base: number;
}

export function periodRisk(study: Study, period: number): PeriodRisk {
  const { buses, generators, branches } = study.grid;
  const counted = study.model.componentRisk;
  const loads = bulkLoads(study);
  let base = 0;
  const power = (present: boolean, risk = missingRisk): number => {
    if (!counted || !present) return 0;
    base += risk.base;
    return risk.power;
  };
  const risk = {
    branches: branches.map((branch, k) => (branch.inService ? (study.risk?.[period][k] ?? 0) : 0)),
    buses: buses.map((bus) => power(bus.kind !== "isolated", bus.risk)),
    generators: generators.map((generator) => power(generator.inService, generator.risk)),
    loads: buses.map((bus, i) => power(loads[i].pMw !== 0 || loads[i].qMvar !== 0, bus.loadRisk)),
  };
  if (counted) for (const branch of branches) if (branch.inService) base += branch.risk?.base ?? 0;
  // Without sections, a feeder is live exactly when its bus is.
  if (study.feeders.some(hasRisks) && !switchesSections(study)) {
    for (const feeder of study.feeders)
      risk.buses[buses.findIndex(({ id }) => id === feeder.bus)] += feederRisk(feeder, period);
  }
  return { ...risk, base };
}

/** The switching and shedding of one period, which are all that the objective depends on. */
export type Decisions = Pick<PlanPeriod, "period" | "linesOff" | "busesOff" | "generatorsOff" | "served"> & {
  feeders: Pick<PlanFeeder, "served" | "dead">[];
};

export interface Tally {
  risk: number;
  shedMw: number;
  weightedShedMw: number;
}

/** Risk and shed of one period. */
export function tallyPeriod(study: Study, decisions: Decisions): Tally {
  return tally(study, decisions.period - 1, decisions);
}

/** Without decisions it gives the denominators: the risk with everything on, and the whole demand. */
function tally(study: Study, period: number, decisions?: Decisions): Tally {
  const risks = periodRisk(study, period);
  const linesOff = new Set(decisions?.linesOff);
  const busesOff = new Set(decisions?.busesOff);
  const generatorsOff = new Set(decisions?.generatorsOff);
  const totals: Tally = { risk: risks.base, shedMw: 0, weightedShedMw: 0 };
  const shed = (mw: number, served: number, weight = 1): void => {
    const lost = Math.max(mw, 0) * (decisions ? 1 - served : 1);
    totals.shedMw += lost;
    totals.weightedShedMw += lost * weight;
  };
  for (const [k, risk] of risks.branches.entries()) if (!linesOff.has(k + 1)) totals.risk += risk;
  for (const [g, risk] of risks.generators.entries()) if (!generatorsOff.has(g + 1)) totals.risk += risk;
  const loads = bulkLoads(study);
  for (const [i, bus] of study.grid.buses.entries()) {
    const served = busesOff.has(bus.id) ? 0 : shareOf(decisions?.served ?? {}, bus.id);
    if (!busesOff.has(bus.id)) totals.risk += risks.buses[i] + served * risks.loads[i];
    shed(loads[i].pMw * study.periods[period].load, served, bus.weight);
  }
  const bySection = study.feeders.some(hasRisks) && switchesSections(study);
  for (const [f, feeder] of study.feeders.entries()) {
    if (!decisions) totals.risk += unfedRisk(feeder, period);
    if (bySection) totals.risk += feederRisk(feeder, period, decisions?.feeders[f].dead);
    const lost = decisions ? shedOf(study, f, period, decisions.feeders[f]) : demandOf(study, feeder, period);
    totals.shedMw += lost.mw;
    totals.weightedShedMw += lost.weightedMw;
  }
  return totals;
}

function total(tallies: Tally[]): Tally {
  const all = (key: keyof Tally): number => sum(tallies, (one) => one[key]);
  return { risk: all("risk"), shedMw: all("shedMw"), weightedShedMw: all("weightedShedMw") };
}

/** The objective is `perRisk * risk + perMw * weighted MW shed`, both summed over the periods solved. */
export interface Weights {
  perRisk: number;
  perMw: number;
  /** The risk with everything on, and the whole demand. */
  whole: Tally;
}

const over = (top: number, bottom: number): number => (bottom > 0 ? top / bottom : 0);

/** `periods` count from 1. */
export function objectiveWeights(study: Study, periods: number[]): Weights {
  const whole = total(periods.map((period) => tally(study, period - 1)));
  const gamma = study.riskBudget === undefined ? study.gamma : 0;
  if (study.model.objective === "raw") return { perRisk: gamma, perMw: 1 - gamma, whole };
  return { perRisk: over(gamma, whole.risk), perMw: over(1 - gamma, whole.weightedShedMw), whole };
}

/** A plan this near its bound is optimal, as a share of the objective with every line on and all load shed. */
export const absoluteGap = 1e-7;

export interface Score {
  objective: number;
  riskFraction: number;
  shedFraction: number;
  weightedShedFraction?: number;
}

export function scorePeriods(study: Study, periods: Decisions[]): Score {
  const numbers = periods.map(({ period }) => period);
  const { perRisk, perMw, whole } = objectiveWeights(study, numbers);
  const totals = total(periods.map((period) => tallyPeriod(study, period)));
  const weighted = whole.weightedShedMw !== whole.shedMw || totals.weightedShedMw !== totals.shedMw;
  return {
    objective: perRisk * totals.risk + perMw * totals.weightedShedMw,
    riskFraction: over(totals.risk, whole.risk),
    shedFraction: over(totals.shedMw, whole.shedMw),
    ...(weighted && { weightedShedFraction: over(totals.weightedShedMw, whole.weightedShedMw) }),
  };
}
