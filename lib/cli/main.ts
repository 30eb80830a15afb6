#!/usr/bin/env node
import { createRequire } from "node:module";
import { setFlagsFromString } from "node:v8";
import { Command, CommanderError } from "commander";
import { FirebreakError } from "../errors.js";
import { exitCodes } from "./exit-codes.js";

// Most of a command's code runs once. V8 11 has no quick optimising tier, and by default spends a quarter of a solve's
// processor time on compiling code that is about to be done with.
if (Number.parseInt(process.versions.v8, 10) === 11)
  setFlagsFromString("--interrupt-budget=600000 --semi-space-growth-factor=16");

/** In the order of the help. Each loads its heavy modules only when it runs. */
const commands: Promise<{ register(program: Command): void }>[] = [
  // Planning
  import("./commands/solve.js"),
  import("./commands/sweep.js"),
  import("./commands/export.js"),
  // Checking a plan or a feeder
  import("./commands/check.js"),
  import("./commands/contingencies.js"),
  import("./commands/powerflow.js"),
  // Optimal power flow
  import("./commands/opf.js"),
  // Preparing a study
  import("./commands/init.js"),
  import("./commands/inspect.js"),
  import("./commands/generate.js"),
  import("./commands/extract.js"),
  import("./commands/risk.js"),
  // Running on a cluster
  import("./commands/worker.js"),
];

/** A reader that leaves early, as `head` does, is no reason to stop work or to fail. */
function survivePipes(): void {
  process.stderr.on("error", () => {});
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code === "EPIPE" || error.code === "ERR_STREAM_DESTROYED") return;
    process.exitCode = report(new FirebreakError("io", `cannot write to standard output: ${error.message}`));
  });
}

/** Prints the error and gives the exit code that it calls for. */
function report(error: unknown): number {
  // Commander has already printed its own message.
  if (error instanceof CommanderError) return error.exitCode === 0 ? exitCodes.done : exitCodes.badInput;
  if (error instanceof FirebreakError) {
    process.stderr.write(`error: ${error.message}\n`);
    return error.code === "solver" ? exitCodes.noResult : exitCodes.badInput;
  }
  process.stderr.write(`internal error: ${error instanceof Error ? error.stack : String(error)}\n`);
  return exitCodes.noResult;
}

const { version, description } = createRequire(import.meta.url)("../../package.json") as Record<string, string>;
const program = new Command("firebreak")
  .description(description)
  .version(version)
  .showHelpAfterError("(add --help for usage)")
  // A misspelt option is quoted back, and its value may be a URL with a password in it.
  .configureOutput({ outputError: (text, write) => write(text.replace(/:\/\/\S*@/g, "://***@")) })
  .exitOverride();

survivePipes();
try {
  for (const command of await Promise.all(commands)) command.register(program);
  await program.parseAsync();
} catch (error) {
  process.exitCode = report(error);
}
