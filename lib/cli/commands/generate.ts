import { type Command, Option } from "commander";
import { FirebreakError } from "../../errors.js";
import type { Recipe } from "../../generate/recipe.js";
import { parseCount, parseFraction, parsePositive, parseWhole } from "../arguments.js";
import { printWarnings } from "../warnings.js";

interface Flags extends Recipe {
  out: string;
  case?: string;
  coordinates?: string;
  storageFor?: string;
  share?: number;
  belowKv?: number;
  ignore?: string;
}

const sizes = ["buses", "loops", "feeders", "feederBuses", "batteries", "switches", "ties", "forming", "feederRisk"];

export function register(program: Command): void {
  program
    .command("generate")
    .description("write a seeded synthetic study, risk for an existing case, or batteries for a real feeder")
    .argument("[recipe]", "a JSON file of the options from --seed to --gamma, which flags override")
    .requiredOption("--out <path>", "the study's folder, or with --storage-for the table")
    .option("--seed <n>", "the same seed gives the same files (default: 1)", parseWhole)
    .option("--buses <n>", "transmission buses (default: 30)", parseCount)
    .option("--loops <n>", "branches beyond a spanning tree (default: a fifth of the buses)", parseWhole)
    .option("--feeders <n>", "feeders (default: 3)", parseWhole)
    .option("--feeder-buses <n>", "buses in each feeder (default: 60)", parseCount)
    .option("--batteries <n>", "batteries in each feeder (default: 8% of its buses)", parseWhole)
    .option(
      "--switches <n>",
      "closed switches in each feeder, which then sheds whole sections (default: 0)",
      parseWhole,
    )
    .option("--ties <n>", "open switches between its sections (default: 0)", parseWhole)
    .option("--forming <n>", "its batteries that can form a microgrid, beyond --batteries (default: 0)", parseWhole)
    .option(
      "--feeder-risk <share>",
      "the feeders' share of all risk (default: a third with switches, or 0)",
      parseFraction,
    )
    .option("--periods <n>", "hours (default: 24)", parseCount)
    .option("--gamma <g>", "weight on risk (default: 0.5)", parseFraction)
    .addOption(new Option("--case <file>", "generate only risk and a profile, for this case").conflicts(sizes))
    .option("--coordinates <table>", "with --case: its bus, lat and lon")
    .addOption(
      new Option("--storage-for <master>", "place batteries of 30 to 50 kWh on this OpenDSS feeder").conflicts([
        ...sizes,
        "case",
        "periods",
        "gamma",
      ]),
    )
    .option("--share <f>", "with --storage-for: the share of load buses that get one (default: 0.2)", parseFraction)
    .option("--below-kv <kv>", "with --storage-for: only load buses below this (default: 1)", parsePositive)
    .option("--ignore <classes>", "with --storage-for: OpenDSS classes to leave out, separated by commas")
    .action(async (recipeFile: string | undefined, flags: Flags) => {
      const { out, case: transmission, coordinates, storageFor, share, belowKv, ignore, ...given } = flags;
      if (coordinates && !transmission) throw new FirebreakError("usage", "--coordinates needs --case");
      if ((share ?? belowKv ?? ignore) !== undefined && !storageFor) {
        throw new FirebreakError("usage", "--share, --below-kv and --ignore need --storage-for");
      }
      const { generateForCase, generateStudy, readRecipe } = await import("../../generate/index.js");
      const recipe = { ...(recipeFile !== undefined && readRecipe(recipeFile)), ...given };
      if (storageFor) return writeStorage(storageFor, { ...flags, seed: recipe.seed });
      const { file, warnings } = transmission
        ? generateForCase({ transmission, coordinates }, recipe, out)
        : { file: generateStudy(recipe, out), warnings: [] };
      printWarnings(warnings);
      process.stdout.write(`${file}\n`);
    });
}

async function writeStorage(master: string, { out, ignore, seed = 1, share = 0.2, belowKv = 1 }: Flags): Promise<void> {
  const [{ readCircuit }, { placeBatteries }, { writeAtomic }] = await Promise.all([
    import("../../io/opendss/index.js"),
    import("../../generate/storage.js"),
    import("../../io/atomic.js"),
  ]);
  const { circuit } = readCircuit(master, { ignore: ignore?.split(",") });
  const { table, count } = placeBatteries(circuit, { seed, share, belowKv });
  writeAtomic(out, table);
  process.stdout.write(`${count} batteries written to ${out}\n`);
}
