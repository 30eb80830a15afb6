import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { checkPlan, loadStudy, type Plan, type SolveOptions, type Study, solve } from "../../lib/index.js";
import { repoPath, tempFolder } from "../support/index.js";

const folder = repoPath("cases/canyon");
/**
 * The manual's worked example. From the substation: town (500 kW), switch s1, the risky canyon line, ranch (100 kW), and
 * then s2 to school (200 kW) and s3 to clinic (200 kW, and 240 kWh in a forming battery at yard). A tie joins town and school.
 */
export const canyonFiles = Object.fromEntries(
  readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "utf8")]),
);

export interface Variation {
  /** Keys of the study, and of its feeder. */
  keys?: object;
  feeder?: object;
  /** More OpenDSS commands. */
  dss?: string;
  files?: Record<string, string>;
}

export function canyonFile({ keys, feeder, dss = "", files }: Variation = {}): string {
  const study = JSON.parse(canyonFiles["study.json"]);
  const text = JSON.stringify({ ...study, feeders: [{ ...study.feeders[0], ...feeder }], ...keys }, null, 2);
  const master = canyonFiles["canyon.dss"].replace("Set VoltageBases", `${dss}\nSet VoltageBases`);
  return join(tempFolder({ ...canyonFiles, "study.json": text, "canyon.dss": master, ...files }), "study.json");
}

export const canyon = (variation?: Variation) => loadStudy(canyonFile(variation));

/** Both stages. Every period must hold in AC, and pass `check`. */
export async function verified(study: Study, options: SolveOptions = {}): Promise<Plan> {
  const plan = await solve(study, { threads: 1, ...options });
  expect(plan.periods.map(({ ac }) => ac?.status).join()).toMatch(/^((feasible|repaired),?)+$/);
  expect((await checkPlan(study, plan)).violations).toEqual([]);
  return plan;
}
