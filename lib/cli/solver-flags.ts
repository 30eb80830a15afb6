import { type Command, Option } from "commander";
import type { SolveOptions } from "../options.js";
import type { Method } from "../plan/plan.js";
import { parseCount, parseFraction, parsePeriods, parsePositive } from "./arguments.js";

/** What `solve` and `sweep` have in common. */
export interface SolverFlags
  extends Pick<SolveOptions, "method" | "ac" | "acModel" | "gap" | "periods" | "threads" | "redis"> {
  out: string;
  timeLimit?: number;
  quiet?: boolean;
}

export function addSolverFlags(command: Command, methods: Method[]): Command {
  return command
    .argument("<study>", "the study file")
    .requiredOption("--out <dir>", "the folder for the results")
    .addOption(new Option("--method <name>", "how stage 1 is solved").choices(methods).default("admm"))
    .option("--gap <fraction>", "the relative gap at which stage 1 stops (default: 0.0025)", parseFraction)
    .option("--periods <range>", "one period or a range, from 1, such as 17 or 17-20 (default: all)", parsePeriods)
    .option("--time-limit <seconds>", "end both stages by then, with the best plan", parsePositive)
    .option("--threads <count>", "subproblems solved at a time (default: all cores)", parseCount)
    .option("--redis <url>", "run subproblems on the workers of this Redis server")
    .addOption(
      new Option("--ac-model <name>", "feeders in the AC stage (default: reduced)").choices(["reduced", "full"]),
    )
    .option("--quiet", "print no progress");
}

export function solverOptions({
  method,
  ac,
  acModel,
  gap,
  periods,
  threads,
  redis,
  timeLimit,
}: SolverFlags): SolveOptions {
  return { method, ac, acModel, gap, periods, threads, redis, timeLimitSeconds: timeLimit };
}
