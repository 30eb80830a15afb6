import type { Command } from "commander";
import type { Violation } from "../../check/index.js";
import { exitCodes } from "../exit-codes.js";
import { describeUnaggregated } from "../unaggregated.js";

function listed(label: string, findings: Violation[], most: number): string[] {
  const lines = findings
    .slice(0, most)
    .map(({ period, what }) => `${label}: ${period === null ? "" : `period ${period}: `}${what}`);
  return findings.length > most
    ? [...lines, `${label}: and ${findings.length - most} more, which --json lists`]
    : lines;
}

export function register(program: Command): void {
  program
    .command("check")
    .description("recompute every constraint and the objective of a plan, without a solver")
    .argument("<study>", "study file")
    .argument("<plan>", "plan.json")
    .option(
      "--unaggregated",
      "also run the plan on the feeders' full circuits, and report their power, voltages and overloads",
    )
    .option("--json", "print every finding as JSON")
    .action(async (studyFile: string, planFile: string, options: { json?: boolean; unaggregated?: boolean }) => {
      const [{ openStudy }, { readPlan }, { checkAt }] = await Promise.all([
        import("../../sites/open.js"),
        import("../../io/plan/index.js"),
        import("../../check/index.js"),
      ]);
      const plan = readPlan(planFile);
      const atSites = options.unaggregated ? false : undefined;
      const { study, sites, executor } = await openStudy(studyFile, { atSites, solves: false });
      const result = await checkAt(sites, study, plan, options).finally(() => executor.close());
      const { ok, violations, notes, unaggregated } = result;
      const inAc = plan.periods.filter(({ ac }) => ac !== null).length;
      const verdict = ok
        ? `The plan passes: objective ${plan.objective?.toPrecision(6)}, ${inAc} of ${plan.periods.length} periods in AC.`
        : `The plan fails, with ${violations.length} ${violations.length === 1 ? "violation" : "violations"}.`;
      const worstNotes = notes.toSorted((a, b) => b.amount - a.amount);
      const lines = [
        ...listed("note", worstNotes, 5),
        ...(unaggregated ? describeUnaggregated(unaggregated) : []),
        ...listed("violation", violations, 30),
        verdict,
      ];
      process.stdout.write(`${options.json ? JSON.stringify(result, null, 2) : lines.join("\n")}\n`);
      if (!ok) process.exitCode = exitCodes.noResult;
    });
}
