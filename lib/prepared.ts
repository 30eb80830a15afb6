// Takes the solves of one open study in turn, on models that are built once.
import { availableParallelism } from "node:os";
import { FirebreakError } from "./errors.js";
import type { PreparedStudy, SolveOptions } from "./options.js";
import type { Plan } from "./plan/plan.js";
import { Run, type SubproblemSource } from "./run.js";
import { Subproblems } from "./shutoff/model/subproblems.js";
import type { OpenStudy } from "./sites/open.js";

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
