import { join } from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import { FirebreakError } from "../../errors.js";
import type { ExportFormat } from "../../export/period.js";
import type { Study } from "../../network/study.js";
import { parseFraction, parsePeriods } from "../arguments.js";
import { groupWarnings, printWarnings } from "../warnings.js";

interface Flags {
  out?: string;
  periods?: [number, number];
  format?: ExportFormat[];
  freeDispatch?: boolean;
  mps?: string | true;
  method?: "central" | "paper-central";
  gamma?: number;
}

const formats: ExportFormat[] = ["matpower", "opendss", "geojson"];

function parseFormats(text: string): ExportFormat[] {
  return text.split(",").map((name) => {
    const format = formats.find((known) => known === name.trim().toLowerCase());
    if (format === undefined) throw new InvalidArgumentError(`Give some of ${formats.join(", ")}.`);
    return format;
  });
}

export function register(program: Command): void {
  program
    .command("export")
    .description("write a plan's periods as MATPOWER, OpenDSS and GeoJSON, or a study's model as MPS")
    .argument("<study>", "the study file")
    .argument("[plan]", "its plan.json; not needed with --mps")
    .option("--out <dir>", "the folder to write in")
    .option("--period, --periods <range>", "one period or a range, from 1 (default: all)", parsePeriods)
    .option("--format <list>", `some of ${formats.join(", ")} (default: all)`, parseFormats)
    .option("--free-dispatch", "keep the case's own limits, instead of fixing generators at the plan's set points")
    .option("--mps [file]", "write stage 1 as one MILP, to this file or to model.mps in --out")
    .addOption(
      new Option("--method <name>", "with --mps: the formulation (default: central)").choices([
        "central",
        "paper-central",
      ]),
    )
    .option("--gamma <weight>", "with --mps: the weight on risk (default: the study's)", parseFraction)
    .action(run);
}

const warn = (message: string): void => printWarnings([message]);

async function run(studyFile: string, planFile: string | undefined, flags: Flags): Promise<void> {
  const { mps, out } = flags;
  const usage = (reason: string): FirebreakError => new FirebreakError("usage", reason);
  if (planFile === undefined && mps === undefined) throw usage("give a plan to export, or --mps for the study's model");
  if (mps === undefined && (flags.method ?? flags.gamma) !== undefined)
    throw usage("--method and --gamma go with --mps");
  if (out === undefined && (planFile !== undefined || mps === true))
    throw usage("give the folder to write in with --out");

  const { loadStudy } = await import("../../io/study/index.js");
  const study = await loadStudy(studyFile);
  printWarnings(groupWarnings(study.warnings));
  if (planFile !== undefined) await exportPlan(study, planFile, out as string, flags);
  if (mps !== undefined) {
    const [{ exportMps }, { writeAtomic }] = await Promise.all([
      import("../../shutoff/baselines/mps.js"),
      import("../../io/atomic.js"),
    ]);
    const file =
      mps !== true ? mps : /\.mps$/i.test(out as string) ? (out as string) : join(out as string, "model.mps");
    writeAtomic(
      file,
      await exportMps(study, { periods: flags.periods, method: flags.method ?? "central", gamma: flags.gamma }),
    );
    process.stdout.write(`${file}\n`);
  }
}

async function exportPlan(study: Study, file: string, out: string, flags: Flags): Promise<void> {
  const [{ readPlan }, { expectPlanFits }, { exportPeriod }, { holdsInAc }] = await Promise.all([
    import("../../io/plan/index.js"),
    import("../../check/fits.js"),
    import("../../export/period.js"),
    import("../../export/operating-grid.js"),
  ]);
  const plan = readPlan(file);
  expectPlanFits(study, plan, file);
  const held = plan.periods.map(({ period }) => period);
  if (held.length === 0)
    throw new FirebreakError("invalid-input", `it has no periods: its status is ${plan.status}`, { file });
  const [first, last] = flags.periods ?? [held[0], held[held.length - 1]];
  const lacking = [first, last].find((period) => !held.includes(period));
  if (lacking !== undefined) {
    throw new FirebreakError("usage", `it has no period ${lacking}, only ${held[0]} to ${held.at(-1)}`, { file });
  }

  let chosen = flags.format ?? formats;
  if (chosen.includes("geojson") && study.grid.buses.every(({ lat }) => lat === undefined)) {
    if (flags.format) throw new FirebreakError("usage", "GeoJSON needs the study to have coordinates");
    warn("the study has no coordinates, so no GeoJSON is written");
    chosen = chosen.filter((format) => format !== "geojson");
  }
  const periods = plan.periods.filter(({ period }) => period >= first && period <= last);
  const linear = periods.filter((period) => !holdsInAc(period)).map(({ period }) => period);
  if (linear.length > 0)
    warn(`period ${linear.join(", ")} has no AC solution, so a power flow will give other voltages`);
  const options = { formats: chosen, freeDispatch: flags.freeDispatch === true, fullFeeders: [] };
  for (const period of periods) {
    const files = exportPeriod(study, period, join(out, `period-${period.period}`), options);
    process.stdout.write(files.map((written) => `${written}\n`).join(""));
  }
}
