import type { Command } from "commander";
import { printWarnings } from "../warnings.js";

export function register(program: Command): void {
  program
    .command("inspect")
    .description("show what is read from a study, case or feeder: counts, totals and what is ignored")
    .argument("<file>", "study file, MATPOWER or PSS/E RAW case, or OpenDSS master")
    .option("--json", "print JSON")
    .option("--ignore <classes>", "for an OpenDSS master: classes to leave out, separated by commas")
    .action(async (file: string, options: { json?: boolean; ignore?: string }) => {
      const [{ summarise }, { formatSummary }] = await Promise.all([
        import("../../inspect/summary.js"),
        import("../../inspect/text.js"),
      ]);
      const summary = await summarise(file, options.ignore?.split(","));
      printWarnings(summary.warnings);
      process.stdout.write(options.json ? `${JSON.stringify(summary, null, 2)}\n` : formatSummary(summary));
    });
}
