// ADMM's own plan at each gamma, and stage 1's time as a ratio to another build's in the same run.
import { fileURLToPath } from "node:url";
import { Command } from "commander";
import { generateStudy, readRecipe } from "../dist/generate/index.js";
import { buildOf } from "./baseline.mjs";
import { measure, scratchFolder } from "./measure.mjs";

const program = new Command("node bench/admm.mjs")
  .argument("[study]", "a study file (default: a generated one of the paper's size)")
  .option(
    "--baseline <commit>",
    "an earlier commit, or a built checkout of one (default: this build's branch-and-price)",
  )
  .option("--gamma <values>", "the weights on risk", "0.1,0.2,0.3,0.4,0.5,0.6,0.7,0.8,0.9")
  .option("--runs <count>", "of each, taken in turn; the median counts", Number, 3)
  .parse();
const { baseline, gamma, runs } = program.opts();
const recipe = fileURLToPath(new URL("../cases/paper-size.json", import.meta.url));
const file = program.args[0] ?? generateStudy(readRecipe(recipe), scratchFolder());
const row = (...cells) => console.log(cells.map((cell) => String(cell).padStart(12)).join(""));
const percent = (share) => `${(100 * share).toFixed(2)}%`;

row("gamma", "iterations", "primal", "dual", "over bound", "final gap", "baseline s", "admm", "b. and price");
for (const value of gamma.split(",").map(Number)) {
  const jobs = [
    { file, options: { gamma: value, method: "admm" } },
    { file, options: { gamma: value, method: "branch-and-price" } },
    ...(baseline ? [{ file, options: { gamma: value }, build: buildOf(baseline) }] : []),
  ];
  const results = jobs.map(() => []);
  for (let run = 0; run < runs; run++) for (const [k, job] of jobs.entries()) results[k].push(await measure(job));
  if (!results.flat().every(({ checked }) => checked)) throw new Error(`a plan at gamma ${value} fails its check`);
  const [ours, alone, base = alone] = results.map((all) => all.sort((a, b) => a.seconds - b.seconds)[runs >> 1]);
  const { iterations, objective, primalResidual, dualResidual } = ours.admm ?? {};
  const residuals = [primalResidual, dualResidual].map((residual) => residual?.toExponential(1) ?? "-");
  const ratios = [ours, alone].map(({ seconds }) => (seconds / base.seconds).toFixed(2));
  const above = objective ? percent(objective / ours.bound - 1) : "-";
  row(value, iterations ?? "-", ...residuals, above, percent(ours.gap), base.seconds.toFixed(2), ...ratios);
}
