import { availableParallelism } from "node:os";
import { expectPlanFits } from "../check/fits.js";
import { FirebreakError } from "../errors.js";
import { range } from "../math/arrays.js";
import { listSome } from "../network/expect.js";
import type { Study } from "../network/study.js";
import { validateStudy } from "../network/validate/study.js";
import type { SolveOptions } from "../options.js";
import type { Outage } from "../plan/outage.js";
import type { Plan } from "../plan/plan.js";
import { createExecutor } from "../workers/index.js";
import { OutageModels } from "./models.js";
import { type Effort, type GridModels, Outages } from "./outages.js";

export type ContingencyOptions = Pick<SolveOptions, "threads" | "signal">;

export interface Contingencies {
  /** By period, then by branch. */
  outages: Outage[];
  warnings: string[];
}

/** For each period of a plan and each branch that is on, the least extra shed if that branch trips. */
export async function contingencies(
  study: Study,
  plan: Plan,
  options: ContingencyOptions = {},
): Promise<Contingencies> {
  const { outages, warnings } = await studyOutages(study, plan, options);
  return { outages, warnings };
}

export async function studyOutages(
  study: Study,
  plan: Plan,
  options: ContingencyOptions,
): Promise<Contingencies & Effort> {
  validateStudy(study);
  expectPlanFits(study, plan);
  const { periods } = plan;
  if (periods.length === 0)
    throw new FirebreakError("invalid-input", `the plan has no periods: its status is "${plan.status}"`);
  const { threads = availableParallelism(), signal } = options;
  const executor = await createExecutor({ threads });
  try {
    const models = new OutageModels(study, executor, signal);
    const found: { outages: Outage[]; efforts: Effort[] }[] = [];
    let next = 0;
    const lane = async (grids: GridModels): Promise<void> => {
      for (let t = next++; t < periods.length; t = next++) found[t] = await outagesIn(models, grids, plan, t);
    };
    // One more than the threads, so that none waits while a lane is in TypeScript.
    await Promise.all(range(Math.min(threads + 1, periods.length)).map(() => lane(models.openGrid())));
    const effort = { screened: 0, solved: 0, unproven: 0 };
    for (const own of found.flatMap(({ efforts }) => efforts))
      for (const key of ["screened", "solved", "unproven"] as const) effort[key] += own[key];
    const outages = found.flatMap((own) => own.outages);
    return { outages, warnings: warningsOf(outages, effort), ...effort };
  } finally {
    await executor.close();
  }
}

function outagesIn(models: OutageModels, grids: GridModels, { periods }: Plan, t: number) {
  return models.inPeriod(periods[t], periods[t - 1], async (planned, allOn) => {
    const { branches } = models.grid;
    const off = new Set(periods[t].linesOff);
    const isOn = (k: number): boolean => !off.has(branches[k] + 1);
    const studies = [planned, allOn].map((situation) => new Outages(situation, grids));
    const extras = [await studies[0].run(isOn), await studies[1].run(isOn)];
    const outages = [...branches.keys()].filter(isOn).map((k): Outage => {
      const [shedMw, allOnShedMw] = extras.map((extra) => (extra ? (extra.get(k) ?? 0) / models.unitsPerMw : null));
      return { period: periods[t].period, branch: branches[k] + 1, shedMw, allOnShedMw };
    });
    return { outages, efforts: studies.map(({ effort }) => effort) };
  });
}

function warningsOf(outages: Outage[], { unproven }: Effort): string[] {
  const unsolved = (key: "shedMw" | "allOnShedMw", what: string): string[] => {
    const periods = [...new Set(outages.filter((outage) => outage[key] === null).map(({ period }) => period))];
    return periods.length > 0
      ? [`the linear model has no solution ${what} in period ${listSome(periods)}, so ${key} is null there`]
      : [];
  };
  return [
    ...unsolved("shedMw", "on the plan's switches"),
    ...unsolved("allOnShedMw", "with every line on"),
    ...(unproven > 0 ? [`${unproven} of the dispatches did not converge, so their shed may be too low`] : []),
  ];
}
