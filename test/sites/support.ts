import { afterAll } from "vitest";
import type { Study } from "../../lib/network/study.js";
import type { SolveOptions } from "../../lib/options.js";
import type { Plan } from "../../lib/plan/plan.js";
import { prepareOpen } from "../../lib/prepared.js";
import { placeFeeders } from "../../lib/sites/placement.js";
import type { Executor } from "../../lib/workers/executor.js";
import { LocalExecutor } from "../../lib/workers/local.js";

const shared = new LocalExecutor(2);
afterAll(() => shared.close());

/** As a plan is written, but for what the clock decides. */
export function timeless(plan: Plan) {
  const history = plan.history.map((point) => ({ ...point, seconds: 0 }));
  return JSON.parse(JSON.stringify({ ...plan, history, seconds: undefined }));
}

/** Solves with the feeders at sites, and says which kinds of model the main process opened. */
export async function solveAtSites(study: Study, options: SolveOptions = {}) {
  const kinds = new Set<string>();
  const models: { dispose(): void }[] = [];
  const executor: Executor = {
    threads: 2,
    open(kind, data, traits) {
      kinds.add(kind);
      const model = shared.open(kind, data, traits);
      models.push(model);
      return model;
    },
    close: async () => models.forEach((model) => void model.dispose()),
  };
  const prepared = prepareOpen({ study, executor, sites: placeFeeders(study, executor, true) }, 2);
  return { plan: await prepared.solve(options).finally(prepared.close), kinds };
}
