import { extname } from "node:path";
import { type Command, Option } from "commander";
import type { OpfOptions, OpfResult } from "../../ac/opf.js";
import { sum } from "../../math/arrays.js";
import { parseCount } from "../arguments.js";
import { exitCodes } from "../exit-codes.js";
import { groupWarnings, printWarnings } from "../warnings.js";

export function register(program: Command): void {
  program
    .command("opf")
    .description("solve one AC optimal power flow with everything on")
    .argument("<case-or-study>", "a MATPOWER or PSS/E case, or a study file")
    .option("--json", "print the status, the cost and the solution as JSON")
    .option("--period <n>", "take the loads of this period of the study, instead of the files' own", parseCount)
    .addOption(
      new Option("--ac-model <model>", "how feeders are solved").choices(["reduced", "full"]).default("reduced"),
    )
    .action(async (file: string, { json, ...options }: OpfOptions & { json?: boolean }) => {
      const [{ opf }, { network, warnings }] = await Promise.all([import("../../ac/opf.js"), read(file)]);
      printWarnings(groupWarnings(warnings));
      const result = await opf(network, options);
      process.stdout.write(`${json ? JSON.stringify(result) : summary(result)}\n`);
      if (result.status !== "optimal") process.exitCode = exitCodes.noResult;
    });
}

async function read(file: string) {
  if (extname(file).toLowerCase() === ".json") {
    const study = await (await import("../../io/study/index.js")).loadStudy(file);
    return { network: study, warnings: study.warnings ?? [] };
  }
  const { grid, warnings } = (await import("../../io/case.js")).readCase(file);
  return { network: grid, warnings };
}

function summary(result: OpfResult): string {
  if (result.status !== "optimal") return `${result.status}: ${result.message}`;
  const output = (part: "pMw" | "qMvar"): string => sum(result.generators, (one) => one[part]).toFixed(3);
  const voltages = result.buses.flatMap(({ vPu }) => (vPu > 0 ? [vPu] : [])).sort((a, b) => a - b);
  return [
    `optimal: ${result.cost.toFixed(3)} $/h`,
    `generation: ${output("pMw")} MW, ${output("qMvar")} Mvar`,
    ...(voltages.length > 0 ? [`voltages: ${voltages[0].toFixed(4)} to ${voltages.at(-1)?.toFixed(4)} pu`] : []),
    ...result.feeders.map(({ name, pMw, qMvar }) => `feeder ${name}: ${pMw.toFixed(3)} MW, ${qMvar.toFixed(3)} Mvar`),
    `largest violation: ${result.maxViolation.toExponential(1)} pu`,
  ].join("\n");
}
