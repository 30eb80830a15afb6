import { join } from "node:path";
import type { Command } from "commander";
import { FirebreakError } from "../../errors.js";
import { overloadRemedy } from "../../plan/overload-text.js";
import { methods } from "../../plan/plan.js";
import type { OpenStudy } from "../../sites/open.js";
import { parseCount, parseFraction, parseNonNegative } from "../arguments.js";
import { exitCodes } from "../exit-codes.js";
import { Interruption } from "../interruption.js";
import { isAcceptable, studyTitle, summarise } from "../outcome.js";
import { describeProgress, StatusLine, stageOf } from "../progress.js";
import { addSolverFlags, type SolverFlags, solverOptions } from "../solver-flags.js";
import { groupWarnings } from "../warnings.js";

interface Flags extends SolverFlags {
  gamma?: number;
  threshold?: number;
  resume?: boolean;
  from?: string;
  at?: number;
}

/** Some solver steps never look at a request to stop, and the results still have to be written within 2 s. */
const patienceMs = 700;

export function register(program: Command): void {
  const command = program
    .command("solve")
    .description("plan a shutoff, and write plan.json, CSV tables and report.html");
  addSolverFlags(command, [...methods])
    .option("--no-ac", "stop after stage 1")
    .option("--gamma <weight>", "the weight on risk, from 0 to 1 (default: the study's)", parseFraction)
    .option(
      "--threshold <risk>",
      "with --method threshold: switch off lines whose risk is above this",
      parseNonNegative,
    )
    .option("--from <plan>", "with --at: plan again in mid-event, from this plan.json")
    .option("--at <period>", "the first period to plan again; those before it stay as they are", parseCount)
    .option("--resume", "go on from the checkpoint in the results folder")
    .action((file: string, flags: Flags) => Interruption.around((interruption) => run(file, flags, interruption)));
}

async function run(file: string, flags: Flags, interruption: Interruption): Promise<void> {
  if ((flags.from === undefined) !== (flags.at === undefined))
    throw new FirebreakError("usage", "--from and --at go together");
  const [
    { openStudy },
    { placeFeeders, suitsSites },
    { validateStudy },
    { prepareOpen },
    { ResultFolder },
    { readPlan },
    { expectPlanFits },
  ] = await Promise.all([
    import("../../sites/open.js"),
    import("../../sites/placement.js"),
    import("../../network/validate/study.js"),
    import("../../prepared.js"),
    import("../result-folder.js"),
    import("../../io/plan/read.js"),
    import("../../check/fits.js"),
  ]);
  const status = new StatusLine(flags.quiet);
  const warned = new Set<string>();
  const warn = (message: string): void => {
    if (!warned.has(message)) status.warn(message);
    warned.add(message);
  };
  let opened: OpenStudy | undefined;
  try {
    status.show("read", `reading ${file}`);
    const start = performance.now();
    const from = flags.from === undefined ? undefined : readPlan(flags.from);
    const options = { ...solverOptions(flags), signal: interruption.signal };
    // An earlier plan is held against the circuits themselves.
    const atSites = suitsSites(options) && !from ? undefined : false;
    opened = await interruption.within(openStudy(file, { ...options, atSites }));
    const readSeconds = (performance.now() - start) / 1000;
    if (opened === undefined) return warn("interrupted before the study was read");
    const { study, executor } = opened;
    groupWarnings(study.warnings, "plan.json will have").forEach(warn);
    if (from) expectPlanFits(study, from, flags.from);

    const folder = new ResultFolder(flags.out, warn);
    validateStudy(study);
    if (from && suitsSites(options)) opened.sites = placeFeeders(study, executor, flags.redis !== undefined);
    const solving = prepareOpen(opened, flags.threads).solve({
      ...options,
      ...{ from, at: flags.at },
      gamma: flags.gamma,
      threshold: flags.threshold,
      checkpoint: { file: join(flags.out, "checkpoint"), resume: flags.resume === true },
      onProgress: (progress) => status.show(stageOf(progress), describeProgress(progress)),
      onPlan: (plan) => folder.offer(plan),
    });
    const plan = (await interruption.within(solving, patienceMs)) ?? folder.draft;
    status.close();
    if (plan === undefined) return warn("interrupted before any plan was found");
    // The summary has the overloads.
    const told = new Set(study.warnings);
    plan.warnings.filter((warning) => !told.has(warning) && !warning.endsWith(overloadRemedy)).forEach(warn);
    plan.seconds = { ...plan.seconds, read: readSeconds, total: (performance.now() - start) / 1000 };

    process.stdout.write(summarise(plan, await folder.finish(study, plan, studyTitle(file), opened.sites)));
    if (!isAcceptable(plan)) process.exitCode = exitCodes.noResult;
  } finally {
    status.close();
    if (opened) await interruption.within(opened.executor.close(), patienceMs);
  }
}
