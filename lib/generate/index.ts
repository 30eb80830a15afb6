import { join, relative, sep } from "node:path";
import { FirebreakError } from "../errors.js";
import { writeAllAtomic } from "../io/atomic.js";
import { readCase } from "../io/case.js";
import { JsonFile, parseWith } from "../io/json.js";
import { limits, refuseAbove } from "../io/limits.js";
import { formatMatpower } from "../io/matpower/write.js";
import type { StudyFile } from "../io/study/schema.js";
import { readCoordinates } from "../io/tables/coordinates.js";
import { formatCoordinates, formatRisk, formatTable } from "../io/tables/write.js";
import { sum } from "../math/arrays.js";
import type { Grid } from "../network/grid.js";
import { islands } from "../network/topology.js";
import { designFeeder } from "./feeder.js";
import { generateGrid } from "./grid.js";
import { formatBusCoordinates, formatMaster } from "./opendss.js";
import { Random } from "./random.js";
import { type Recipe, recipeSchema } from "./recipe.js";
import { syntheticStorage } from "./storage.js";
import { designSwitching, feederRiskTable } from "./switching.js";
import { generateProfile, generateRisk } from "./weather.js";

export type { Recipe };

type Files = Iterable<[name: string, text: string]>;
type Settled = ReturnType<typeof recipeSchema.parse>;

export function readRecipe(file: string): Recipe {
  return new JsonFile(file).parse(recipeSchema);
}

/** Writes a synthetic study into `folder` as MATPOWER, OpenDSS and CSV files, and gives the path of its study file. */
export function generateStudy(recipe: Recipe, folder: string): string {
  return write(folder, syntheticFiles(parseWith(recipeSchema, recipe)));
}

/** Writes a study of an existing case, with generated risk and profile. It refers to the case where that is. */
export function generateForCase(
  files: { transmission: string; coordinates?: string | undefined },
  recipe: Pick<Recipe, "seed" | "periods" | "gamma">,
  folder: string,
): { file: string; warnings: string[] } {
  const settled = parseWith(recipeSchema, recipe);
  const { grid, warnings } = readCase(files.transmission);
  if (files.coordinates) readCoordinates(files.coordinates, grid, warnings);
  const connected = islands(grid).length === 1;
  if (!connected) warnings.push(`${files.transmission}: the grid is in several parts, so the study allows islands`);
  const path = (file: string) => relative(folder, file).replaceAll(sep, "/");
  const study = {
    transmission: path(files.transmission),
    ...(files.coordinates && { coordinates: path(files.coordinates) }),
    ...(!connected && { model: { connectivity: "islands" as const } }),
  };
  return { file: write(folder, studyFiles(grid, settled, study)), warnings };
}

function write(folder: string, files: Files): string {
  // One at a time, so that thousands of feeders are never in memory together.
  function* placed(): Files {
    for (const [name, text] of files) yield [join(folder, name), text];
  }
  writeAllAtomic(placed());
  return join(folder, "study.json");
}

function gridRisk(grid: Grid, { seed, periods }: Settled): number[][] {
  refuseAbove(limits.riskValues, periods * grid.branches.length, "risk values to generate (periods times branches)");
  return generateRisk(seed, grid, periods);
}

function* studyFiles(grid: Grid, recipe: Settled, keys: Omit<StudyFile, "version">): Files {
  const { seed, periods, gamma } = recipe;
  const profile = generateProfile(seed, periods).map(({ load, solar }, k) => [k + 1, load, solar]);
  yield ["profile.csv", formatTable(["period", "load", "solar"], profile)];
  yield ["risk.csv", formatRisk(grid, gridRisk(grid, recipe))];
  const study: StudyFile = { version: 1, ...keys, risk: "risk.csv", profile: "profile.csv", gamma };
  yield ["study.json", `${JSON.stringify(study, null, 2)}\n`];
}

function* syntheticFiles(recipe: Settled): Files {
  const { seed, buses, feederBuses } = recipe;
  const { loops = Math.ceil(buses / 5), batteries = Math.ceil(0.08 * feederBuses) } = recipe;
  refuseAbove(limits.generatedBuses, recipe.feeders * feederBuses, "feeder buses to generate");
  const { periods, switches, feederRisk = switches > 0 ? 1 / 3 : 0 } = recipe;
  if (switches === 0 && recipe.ties + recipe.forming > 0)
    throw new FirebreakError("invalid-input", "ties and forming batteries need switches");
  if (feederRisk > 0)
    refuseAbove(limits.riskValues, periods * feederBuses, "risk values to generate (periods times feeder buses)");
  const feederMostMw = Math.min(40, 0.4 * feederBuses);
  const { grid, sites } = generateGrid(seed, { buses, loops, feeders: recipe.feeders, feederMostMw });
  yield ["grid.m", formatMatpower(grid, "grid", `A synthetic grid from firebreak generate, seed ${seed}.`)];
  yield ["buses.csv", formatCoordinates(grid)];

  const riskPerMw =
    feederRisk &&
    ((feederRisk / (1 - feederRisk)) * sum(gridRisk(grid, recipe).flat())) / sum(sites, ({ peakMw }) => peakMw);
  const feeders: StudyFile["feeders"] = [];
  for (const [index, site] of sites.entries()) {
    const name = `feeder${index + 1}`;
    const random = new Random(seed, name);
    // Real files come both with their substation and without.
    const substation = index % 3 !== 1;
    const design = designFeeder(feederBuses, 1000 * site.peakMw, random);
    const switching = designSwitching(design, recipe, new Random(seed, `${name} switches`));
    const stores = batteries + switching.forming.length > 0;
    const [file, storage, risk] = [`${name}/Master.dss`, `${name}/storage.csv`, `${name}/risk.csv`];
    yield [file, formatMaster(name, design, switching, substation, random)];
    yield [`${name}/Buscoords.csv`, formatBusCoordinates(design, site, substation)];
    if (stores) yield [storage, syntheticStorage(design, batteries, switching, random)];
    if (riskPerMw > 0)
      yield [
        risk,
        feederRiskTable(design, switching, riskPerMw * site.peakMw, periods, new Random(seed, `${name} risk`)),
      ];
    feeders.push({
      name,
      file,
      bus: site.bus,
      ...(stores && { storage }),
      ...(!substation && { headRegulator: true }),
      ...(switches > 0 && { switches: "all" }),
      ...(riskPerMw > 0 && { risk }),
    });
  }
  yield* studyFiles(grid, recipe, {
    transmission: "grid.m",
    coordinates: "buses.csv",
    feeders,
    boundaryLoad: "keep",
    // A tie can put a trunk's load on a line that was sized for a few houses.
    ...(switches > 0 && { model: { feederShedding: "sections", ...(recipe.ties > 0 && { feederLimits: true }) } }),
  });
}
