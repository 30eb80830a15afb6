import type { Study } from "./network/study.js";
import { validateStudy } from "./network/validate/study.js";
import type { PreparedStudy, PrepareOptions, SolveOptions } from "./options.js";
import { plainPart } from "./plan/part.js";
import type { Plan } from "./plan/plan.js";
import { prepareOpen } from "./prepared.js";
import { placeFeeders, suitsSites } from "./sites/placement.js";
import { createExecutor } from "./workers/index.js";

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

/** Plans the shutoff. How it ended is the plan's `status`; only bad input and faults throw. */
export async function solve(study: Study, options: SolveOptions = {}): Promise<Plan> {
  const prepared = await prepareWhole(study, options, suitsSites(options));
  try {
    return await prepared.solve(options);
  } finally {
    await prepared.close();
  }
}
