import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Command } from "commander";
import { FirebreakError } from "../../errors.js";
import { limits, refuseAbove } from "../../io/limits.js";
import { parseCount } from "../arguments.js";
import { groupWarnings, printWarnings } from "../warnings.js";

interface Flags {
  out: string;
  periods: number;
  ignore?: string;
  force?: boolean;
}

function feederOf(argument: string): { file: string; bus: number | undefined } {
  const [, file, bus] = /^(.+)@(\d+)$/.exec(argument) ?? [];
  return file && !existsSync(argument) ? { file, bus: Number(bus) } : { file: argument, bus: undefined };
}

export function register(program: Command): void {
  program
    .command("init")
    .description("start a study of your own files: writes study.json, a risk template and a profile")
    .argument("<case>", "MATPOWER or PSS/E RAW case")
    .argument("[feeders...]", "OpenDSS masters; Master.dss@17 also gives the bus that supplies one")
    .option("--out <dir>", "the folder for the files", ".")
    .option("--periods <count>", "how many hours the profile has", parseCount, 24)
    .option("--ignore <classes>", "OpenDSS classes to leave out, separated by commas")
    .option("--force", "replace those files if they exist")
    .action(async (transmission: string, feeders: string[], { out, periods, ignore, force }: Flags) => {
      const [{ template }, { writeAllAtomic }, { makeFolder }] = await Promise.all([
        import("../../init/index.js"),
        import("../../io/atomic.js"),
        import("../result-folder.js"),
      ]);
      refuseAbove(limits.periods, periods, "periods");
      const { files, steps, warnings } = template({
        ...{ transmission, feeders: feeders.map(feederOf), folder: out, periods },
        ignore: ignore?.split(",") ?? [],
      });
      const contents = Object.entries(files).map(([name, text]): [string, string] => [join(out, name), text]);
      const [file] = contents.find(([path]) => existsSync(path)) ?? [];
      if (file && !force)
        throw new FirebreakError("usage", "it exists already; choose another folder with --out, or add --force", {
          file,
        });
      makeFolder(out);
      writeAllAtomic(contents);
      printWarnings(groupWarnings(warnings));
      const lines = [
        ...contents.map(([path]) => `wrote ${path}`),
        ...["", "To fill in:", ...steps.map(([name, what], k) => `${k + 1}. ${join(out, name)}: ${what}`)],
        ...["", `Then: firebreak solve ${join(out, "study.json")} --time-limit 60 --out ${join(out, "plan")}`],
      ];
      process.stdout.write(`${lines.join("\n")}\n`);
    });
}
