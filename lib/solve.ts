import { availableParallelism } from "node:os";
import { FirebreakError } from "./errors.js";
import type { Study } from "./network/study.js";
import { validateStudy } from "./network/validate/study.js";
import type { SolveOptions } from "./options.js";
import { plainPart } from "./plan/part.js";
import type { Plan } from "./plan/plan.js";
import { Run, type SubproblemSource } from "./run.js";
import { Subproblems } from "./shutoff/model/subproblems.js";
import type { OpenStudy } from "./sites/open.js";
import { placeFeeders, suitsSites } from "./sites/placement.js";
import { createExecutor } from "./workers/index.js";

export type PrepareOptions = Pick<SolveOptions, "threads" | "redis" | "signal">;

/** A study whose models stay built. The study must not be changed until this is closed. */
export interface PreparedStudy {
  /** Solves wait their turn. Each starts from what the earlier ones learnt. */
  solve(options?: Omit<SolveOptions, "threads" | "redis">): Promise<Plan>;
  /** Frees the models and ends the processes. */
  close(): Promise<void>;
}

export async function prepare(study: Study, options: PrepareOptions = {}): Promise<PreparedStudy> {
  return prepareWhole(study, options, true);
}

async function prepareWhole(study: Study, options: PrepareOptions, mayUseSites: boolean): Promise<PreparedStudy> {
  validateStudy(study);
  const executor = await createExecutor(options);
  const sites = mayUseSites ? placeFeeders(study, executor, options.redis !== undefined) : undefined;
  const prepared = prepareOpen({ study, executor, sites }, options.threads);
  return {
    close: prepared.close,
    async solve(own = {}) {
      const { onPlan } = own;
      return withPlainParts(
        await prepared.solve({ ...own, onPlan: onPlan && ((build) => onPlan(() => withPlainParts(build()))) }),
      );
    },
  };
}

/** A caller may change, copy or keep its plan, so that has no views. */
function withPlainParts(plan: Plan): Plan {
  return { ...plan, periods: plan.periods.map((period) => ({ ...period, feeders: period.feeders.map(plainPart) })) };
}

/** The study must have been validated. */
export function prepareOpen({ study, executor, sites }: OpenStudy, threads = availableParallelism()): PreparedStudy {
  let kept: Subproblems | undefined;
  let last: Promise<unknown> = Promise.resolve();
  let closed = false;
  const subproblems: SubproblemSource = async (onFeeder) => {
    kept ??= await Subproblems.create(study, executor, { sites, onFeeder });
    return kept;
  };
  const run = (own: SolveOptions): Promise<Plan> => {
    if (closed) throw new FirebreakError("usage", "the prepared study has been closed");
    return new Run(study, { ...own, threads }, sites).solve(subproblems);
  };
  return {
    solve(own = {}) {
      const result = last.then(() => run(own));
      last = result.then(
        () => undefined,
        () => undefined,
      );
      return result;
    },
    close() {
      closed = true;
      return executor.close();
    },
  };
}

/** Plans the shutoff. How it ended is the plan's `status`; only bad input and faults throw. */
export async function solve(study: Study, options: SolveOptions = {}): Promise<Plan> {
  const prepared = await prepareWhole(study, options, suitsSites(options));
  try {
    return await prepared.solve(options);
  } finally {
    await prepared.close();
  }
}
