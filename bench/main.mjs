import { fileURLToPath } from "node:url";
import { Command } from "commander";
import { compareMethods } from "./methods.mjs";
import { runSuite } from "./suite.mjs";

const list = (text) => text.split(",");
const limits = (text) => Object.fromEntries(list(text).map((pair) => [pair.split("=")[0], Number(pair.split("=")[1])]));
const program = new Command("npm run bench --")
  .argument("[study]", "a study file (default: one generated from --recipe)")
  .option(
    "--recipe <file>",
    "the study to generate",
    fileURLToPath(new URL("../cases/paper-size.json", import.meta.url)),
  )
  .option("--periods <counts>", "the horizons", (text) => list(text).map(Number), [1, 2, 4, 8, 12, 24])
  .option("--around <period>", "the period that every horizon holds (default: the peak)", Number)
  .option("--methods <names>", "the methods", list, [
    "admm",
    "branch-and-price",
    "central",
    "paper-admm",
    "paper-central",
  ])
  .option("--cap <seconds>", "the time limit of each run", Number, 60)
  .option("--baseline-cap <seconds>", "that of paper-central on one period (default: --cap)", Number)
  .option("--baseline-gap <gap>", "where the other methods stop, as in the paper", Number, 0.01)
  .option("--every", "go on to longer horizons with a method that has hit the cap")
  .option("--suite [folder]", "instead, solve each study of a folder through both stages (default: a generated suite)")
  .option("--baseline <commit>", "with --suite: an earlier commit, or the folder of a built checkout")
  .option("--only <names>", "with --suite: some of its studies", list)
  .option("--limit <seconds>", "with --suite: each study's time limit", Number, 30)
  .option("--limits <pairs>", "with --suite: other limits, such as rts73=60,bay543=60", limits)
  .option("--kill <seconds>", "with --suite: when a run that overruns is ended", Number, 1800)
  .option("--runs <count>", "with --suite: runs of each, taken in turn; the median counts", Number, 1)
  .option("--out <folder>", "where the figures and the charts go", "out/bench")
  .parse();
const flags = program.opts();
if (!(await (flags.suite ? runSuite(flags) : compareMethods(program.args[0], flags)))) process.exitCode = 1;
