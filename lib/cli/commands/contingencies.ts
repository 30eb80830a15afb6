import type { Command } from "commander";
import { BranchNames, branchLabel } from "../../network/branch-names.js";
import type { Outage } from "../../plan/outage.js";
import { parseCount } from "../arguments.js";
import { printWarnings } from "../warnings.js";

/** The rest are in the JSON. */
const mostShown = 15;

const mw = (value: number | null): string => (value === null ? "-" : value.toFixed(3));

/** Each branch in its worst period, the worst first. */
function describe(outages: Outage[], buses: (branch: number) => string): string[] {
  const costly = outages.filter(({ shedMw }) => (shedMw ?? 0) > 0).sort((a, b) => (b.shedMw ?? 0) - (a.shedMw ?? 0));
  const seen = new Set<number>();
  const worst = costly.filter(({ branch }) => seen.size < seen.add(branch).size);
  const allOn = outages.filter(({ allOnShedMw }) => (allOnShedMw ?? 0) > 0).length;
  const rows = [
    ["branch", "buses", "period", "extra shed MW", "with every line on"],
    ...worst
      .slice(0, mostShown)
      .map((one) => [`${one.branch}`, buses(one.branch), `${one.period}`, mw(one.shedMw), mw(one.allOnShedMw)]),
  ];
  const widths = rows[0].map((_, k) => Math.max(...rows.map((row) => row[k].length)));
  return [
    `${costly.length} of ${outages.length} single outages would shed more load. With every line on, ${allOn} of them would.`,
    ...(worst.length > 0 ? rows.map((row) => row.map((cell, k) => cell.padStart(widths[k])).join("  ")) : []),
    ...(worst.length > mostShown ? [`and ${worst.length - mostShown} more branches, which --json lists`] : []),
  ];
}

export function register(program: Command): void {
  program
    .command("contingencies")
    .description("find the least extra shed if any one branch trips, in each period of a plan")
    .argument("<study>", "study file")
    .argument("<plan>", "plan.json")
    .option("--json", "print every outage as JSON")
    .option("--out <dir>", "also write the plan's results there, with these outages in the report")
    .option("--threads <count>", "subproblems solved at a time (default: all cores)", parseCount)
    .action(async (studyFile: string, planFile: string, flags: { json?: boolean; out?: string; threads?: number }) => {
      const [{ readAhead }, { readPlan }, { expectPlanFits }, { contingencies }, { makeFolder }] = await Promise.all([
        import("../../ahead/read.js"),
        import("../../io/plan/read.js"),
        import("../../check/fits.js"),
        import("../../contingencies/index.js"),
        import("../result-folder.js"),
      ]);
      const plan = readPlan(planFile);
      const study = await readAhead(studyFile, { threads: flags.threads });
      expectPlanFits(study, plan, planFile);
      if (flags.out !== undefined) makeFolder(flags.out);
      const { outages, warnings } = await contingencies(study, plan, { threads: flags.threads });
      printWarnings(warnings);
      if (flags.out !== undefined) {
        const [{ writeResults }, { studyTitle }] = await Promise.all([
          import("../../report/results.js"),
          import("../outcome.js"),
        ]);
        writeResults(flags.out, study, plan, { title: studyTitle(studyFile), outages });
      }
      const names = new BranchNames(study.grid).all;
      const buses = (row: number): string => branchLabel(names[row - 1]);
      process.stdout.write(
        `${flags.json ? JSON.stringify({ outages }, null, 2) : describe(outages, buses).join("\n")}\n`,
      );
    });
}
