import { availableParallelism } from "node:os";
import { FirebreakError } from "./errors.js";
import type { Study } from "./network/study.js";
import { validateStudy } from "./network/validate/study.js";
import type { SolveOptions } from "./options.js";
import type { Plan } from "./plan/plan.js";
import { Run, type SubproblemSource } from "./run.js";
import { Subproblems } from "./shutoff/model/subproblems.js";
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
  validateStudy(study);
  const { threads = availableParallelism(), redis, signal } = options;
  const executor = await createExecutor({ threads, redis, signal });
  let kept: Subproblems | undefined;
  let last: Promise<unknown> = Promise.resolve();
  let closed = false;
  const subproblems: SubproblemSource = async (onFeeder) => {
    kept ??= await Subproblems.create(study, executor, onFeeder);
    return kept;
  };
  const run = (own: SolveOptions): Promise<Plan> => {
    if (closed) throw new FirebreakError("usage", "the prepared study has been closed");
    return new Run(study, { ...own, threads }).solve(subproblems);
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
  const prepared = await prepare(study, options);
  try {
    return await prepared.solve(options);
  } finally {
    await prepared.close();
  }
}
