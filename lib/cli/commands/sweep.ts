import { join } from "node:path";
import type { Command } from "commander";
import { FirebreakError } from "../../errors.js";
import type { SolveOptions } from "../../options.js";
import { statusInWords } from "../../plan/distance.js";
import { methods } from "../../plan/plan.js";
import type { SweepPoint } from "../../report/sweep.js";
import { parseFraction, parseList, parseNonNegative } from "../arguments.js";
import { exitCodes } from "../exit-codes.js";
import { Interruption } from "../interruption.js";
import { isAcceptable, studyTitle } from "../outcome.js";
import { describeProgress, percent, StatusLine } from "../progress.js";
import { addSolverFlags, type SolverFlags, solverOptions } from "../solver-flags.js";
import { groupWarnings } from "../warnings.js";

interface Flags extends SolverFlags {
  gamma: number[];
  threshold?: number[];
  plans?: boolean;
}

/** After Ctrl-C, how long a cluster is given to drop the run's jobs. */
const cleanUpMs = 700;
const tenths = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9];

export function register(program: Command): void {
  const command = program.command("sweep").description("trace risk against shed, and write sweep.csv and sweep.svg");
  addSolverFlags(
    command,
    methods.filter((method) => method !== "threshold"),
  )
    .option("--gamma <list>", "the weights on risk, with commas between", parseList(parseFraction), tenths)
    .option("--threshold <list>", "also trace the threshold baseline at these risks", parseList(parseNonNegative))
    .option("--ac", "run the AC stage at each point", false)
    .option("--no-ac", "stop each point after stage 1, which is the default")
    .option("--plans", "also write each point's plan")
    .action((file: string, flags: Flags) => Interruption.around((interruption) => run(file, flags, interruption)));
}

async function run(file: string, flags: Flags, interruption: Interruption): Promise<void> {
  const [{ readAhead }, { prepare }, { makeFolder }, { writeAllAtomic }, { writePlan }, report] = await Promise.all([
    import("../../ahead/read.js"),
    import("../../solve.js"),
    import("../result-folder.js"),
    import("../../io/atomic.js"),
    import("../../io/plan/write.js"),
    import("../../report/sweep.js"),
  ]);
  const study = await interruption.within(readAhead(file, { threads: flags.threads }));
  if (study === undefined) return;
  if (study.riskBudget !== undefined) {
    throw new FirebreakError("usage", "a sweep varies gamma, which a study with riskBudget does not use", { file });
  }
  makeFolder(flags.out);
  const prepared = await interruption.within(
    prepare(study, { threads: flags.threads, redis: flags.redis, signal: interruption.signal }),
  );
  if (prepared === undefined) return;

  const settings: [string, SolveOptions][] = [
    ...flags.gamma.map((gamma): [string, SolveOptions] => [`gamma ${gamma}`, { gamma }]),
    ...(flags.threshold ?? []).map((threshold): [string, SolveOptions] => [
      `threshold ${threshold}`,
      { method: "threshold", threshold },
    ]),
  ];
  const status = new StatusLine(flags.quiet);
  const warnings = new Set(study.warnings);
  const points = new Map<string, SweepPoint>();
  try {
    for (const [name, setting] of settings) {
      const solving = prepared.solve({
        ...solverOptions(flags),
        ...setting,
        signal: interruption.signal,
        onProgress: (progress) => status.show(name, `${name}, ${describeProgress(progress)}`),
      });
      const plan = await interruption.within(solving);
      if (plan === undefined || interruption.signal.aborted) break;
      points.set(name, report.sweepPoint(plan, study.hoursPerPeriod, setting.threshold));
      for (const warning of plan.warnings) warnings.add(warning);
      if (plan.hint) warnings.add(`${plan.status}: ${plan.hint}`);
      if (flags.plans) writePlan(join(flags.out, `plan-${name.replace(" ", "-")}.json`), plan);
      if (!isAcceptable(plan)) process.exitCode = exitCodes.noResult;
    }
  } finally {
    status.close();
    await interruption.within(prepared.close(), cleanUpMs);
  }

  for (const warning of groupWarnings([...warnings])) status.warn(warning);
  process.stdout.write(formatPoints(points));
  const done = [...points.values()];
  if (done.every(({ objective }) => objective === null))
    return status.warn("no point has a plan, so nothing is written");
  writeAllAtomic([
    [join(flags.out, "sweep.csv"), report.sweepTable(done)],
    [join(flags.out, "sweep.svg"), report.sweepChart(done, studyTitle(file))],
  ]);
}

function formatPoints(points: Map<string, SweepPoint>): string {
  const rows = [...points].map(([name, { riskFraction, shedFraction, objective, linear, status, failedPeriods }]) => [
    name,
    percent(riskFraction),
    percent(shedFraction),
    objective?.toPrecision(6) ?? "-",
    percent(linear.gap),
    failedPeriods ? `${failedPeriods} AC failed` : statusInWords({ status, objective, linear }),
  ]);
  return [["point", "risk left", "load shed", "objective", "gap", "status"], ...rows]
    .map(([name, ...cells]) => `${name.padEnd(16)}${cells.map((cell) => ` ${cell}`.padStart(12)).join("")}\n`)
    .join("");
}
