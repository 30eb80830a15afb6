import { rmSync } from "node:fs";
import { join } from "node:path";
import { expectPlanFits } from "../check/fits.js";
import { writeAllAtomic } from "../io/atomic.js";
import { formatPlan } from "../io/plan/write.js";
import { type Study, switchesSections } from "../network/study.js";
import type { Outage } from "../plan/outage.js";
import type { Plan } from "../plan/plan.js";
import { actionTable } from "./actions/table.js";
import { collectReport } from "./collect.js";
import { customerTable, priorityTable } from "./customers.js";
import { reportPage } from "./page.js";
import { feederSwitchTable, hasFeederSwitchTable, sectionTable } from "./sections.js";
import { listShed } from "./shed.js";
import { generatorTable, shedTable, storageTable, switchingTable } from "./tables.js";

/**
 * Writes `plan.json`, the CSV tables and `report.html` into a folder. No file is replaced until all are on the
 * disk, so a failure leaves an earlier result whole. `title` heads the report, and `outages` from `contingencies` go on its map.
 */
export function writeResults(
  folder: string,
  study: Study,
  plan: Plan,
  options: { title?: string | undefined; outages?: Outage[] | undefined } = {},
): void {
  expectPlanFits(study, plan);
  writeOwnResults(folder, study, plan, options.title ?? "Study", options.outages);
}

/** For a plan that was solved from this very study. */
export function writeOwnResults(folder: string, study: Study, plan: Plan, title: string, outages?: Outage[]): void {
  const shed = listShed(study, plan.periods);
  const ofSections = {
    "feeder-switches.csv": () => feederSwitchTable(study, plan),
    "sections.csv": () => sectionTable(study, plan),
  };
  const sectioned = switchesSections(study);
  const replacesSections = !sectioned && hasFeederSwitchTable(join(folder, "feeder-switches.csv"));
  const contents: Record<string, () => string> = {
    "plan.json": () => formatPlan(plan),
    "actions.csv": () => actionTable(study, plan),
    "customers.csv": () => customerTable(study, plan, shed),
    "priority-loads.csv": () => priorityTable(study, plan, shed),
    "switching.csv": () => switchingTable(study, plan),
    "shed.csv": () => shedTable(study, plan, shed),
    "storage.csv": () => storageTable(study, plan),
    "generators.csv": () => generatorTable(study, plan),
    ...(sectioned && ofSections),
    "report.html": () => reportPage(collectReport(study, plan, shed, title, outages)),
  };
  // One at a time, so that only one is ever held in memory.
  function* files(): Generator<[string, string]> {
    for (const [name, make] of Object.entries(contents)) yield [join(folder, name), make()];
  }
  writeAllAtomic(files());
  // An earlier plan's would pass for this one's.
  if (replacesSections) for (const name of Object.keys(ofSections)) rmSync(join(folder, name), { force: true });
}
