import { afterAll, expect } from "vitest";
import { everythingOn } from "../../lib/ac/opf.js";
import { type AcStageOptions, runAcStage } from "../../lib/ac/stage.js";
import { checkPlan } from "../../lib/check/index.js";
import { addBatteries, type BatteryRow } from "../../lib/network/batteries.js";
import type { Branch, Bus, Generator, Grid } from "../../lib/network/grid.js";
import { defaultModel, type Feeder, type Study } from "../../lib/network/study.js";
import type { Plan, PlanPeriod } from "../../lib/plan/plan.js";
import { scorePeriods, tallyPeriod } from "../../lib/plan/score.js";
import { ProcessExecutor } from "../../lib/workers/processes.js";
import { circuitOf } from "../feeder/circuits.js";

export const executor = new ProcessExecutor(1);
afterAll(() => executor.close());

/** Holds a bus at 1 pu, which makes the sums easy. */
export const held = { vMinPu: 1, vMaxPu: 1 };

export function bus(id: number, more: Partial<Bus> = {}): Bus {
  const quiet = { pdMw: 0, qdMvar: 0, gsMw: 0, bsMvar: 0 };
  return { id, kind: "pq", ...quiet, vPu: 1, degrees: 0, baseKv: 69, vMinPu: 0.9, vMaxPu: 1.1, ...more };
}

export function generator(at: number, dollarsPerMwh: number, more: Partial<Generator> = {}): Generator {
  const limits = { pMinMw: 0, pMaxMw: 500, qMinMvar: -500, qMaxMvar: 500 };
  const cost: Generator["cost"] = { kind: "polynomial", coefficients: [0, dollarsPerMwh] };
  return { bus: at, inService: true, pMw: 0, qMvar: 0, vPu: 1, ...limits, cost, ...more };
}

export function branch(from: number, to: number, more: Partial<Branch> = {}): Branch {
  const limits = { rateMva: Infinity, angleMinDegrees: -Infinity, angleMaxDegrees: Infinity };
  return { from, to, inService: true, rPu: 0, xPu: 0.1, bPu: 0, tap: 1, shiftDegrees: 0, ...limits, ...more };
}

export function gridOf(buses: Bus[], generators: Generator[], branches: Branch[]): Grid {
  return { baseMva: 100, buses, generators, branches, dcLines: [] };
}

export function feederOf(body: string, batteries: BatteryRow[] = [], more: Partial<Feeder> = {}): Feeder {
  return { name: "f", bus: 1, headRegulator: false, circuit: addBatteries(circuitOf(body), batteries), ...more };
}

export function studyOf(grid: Grid, more: Partial<Study> = {}, loads = [1]): Study {
  return {
    grid,
    feeders: [],
    periods: loads.map((load) => ({ load, solar: 1 })),
    risk: loads.map(() => grid.branches.map(() => 1)),
    hoursPerPeriod: 1,
    gamma: 0.5,
    feederVoltage: [0.95, 1.05],
    boundaryLoad: "replace",
    model: { ...defaultModel },
    ...more,
  };
}

/** Feeders on one bus at 1 pu. */
export function feederStudy(feeders: Feeder[], more: Partial<Study> = {}, loads = [1]): Study {
  return studyOf(gridOf([bus(1, held)], [generator(1, 10)], []), { feeders, ...more }, loads);
}

/** Periods with everything on and served, as `change` alters them. */
export function planned(study: Study, change: (period: PlanPeriod, t: number) => void = () => {}): PlanPeriod[] {
  return study.periods.map((_, t) => {
    const period = everythingOn(study, t + 1);
    change(period, t);
    return { ...period, shedMw: tallyPeriod(study, period).shedMw };
  });
}

/** Runs the stage, and requires that `checkPlan`, which shares no equation with the solver, accepts what it gives. */
export async function repaired(study: Study, periods = planned(study), options: Partial<AcStageOptions> = {}) {
  const result = await runAcStage(study, periods, { executor, ...options });
  const plan: Plan = {
    version: 1,
    status: "feasible",
    method: "central",
    gamma: study.gamma,
    ...scorePeriods(study, result.periods),
    linear: { objective: scorePeriods(study, periods).objective, bound: null, gap: null, iterations: 0 },
    periods: result.periods,
    history: [],
    warnings: [],
    seconds: { read: 0, switching: 0, ac: 0, total: 0 },
  };
  expect((await checkPlan(study, plan)).violations).toEqual([]);
  return result;
}

export const kindsOf = ({ ac }: PlanPeriod): string[] => [...new Set(ac?.changes.map(({ kind }) => kind))];
