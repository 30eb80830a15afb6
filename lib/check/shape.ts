/** Whether a plan is one of this study at all: its periods, lengths and names. The other checks rely on it. */
import { bulkLoads } from "../network/demand.js";
import { batteriesOf, namesOf, regulatorsOf } from "../network/outline.js";
import { forgetSections, sectionsOf } from "../network/sections/sections.js";
import { switchName } from "../network/sections/switches.js";
import { type Feeder, type Study, switchesSections } from "../network/study.js";
import type { Plan, PlanFeeder, PlanPeriod } from "../plan/plan.js";
import type { Findings } from "./findings.js";

export function checkShape(study: Study, plan: Plan, found: Findings): void {
  forgetSections(study);
  if (plan.periods.length === 0 || plan.status === "infeasible" || plan.status === "no-plan") {
    found.fail(`there is nothing to operate: the status is "${plan.status}", with ${plan.periods.length} periods`);
    return;
  }
  const sectioned = switchesSections(study);
  const names = study.feeders.map((feeder) => feederNames(feeder, sectioned));
  for (const [k, period] of plan.periods.entries()) {
    if (study.periods[period.period - 1] === undefined) {
      found.fail(`the study has no period ${period.period}`);
      continue;
    }
    if (k > 0 && period.period !== plan.periods[k - 1].period + 1) {
      found.fail(`period ${period.period} follows period ${plan.periods[k - 1].period}`);
    }
    const here = found.inPeriod(period.period);
    checkGridShape(study, period, here);
    if (period.feeders.length !== study.feeders.length) continue;
    for (const [f, feeder] of period.feeders.entries()) checkFeederShape(names[f], feeder, here);
  }
}

function checkGridShape(study: Study, period: PlanPeriod, found: Findings): void {
  const { grid } = study;
  const lengths = { ...grid, feeders: study.feeders };
  for (const list of ["buses", "generators", "branches", "dcLines", "feeders"] as const) {
    const [listed, wanted] = [period[list].length, lengths[list].length];
    if (listed !== wanted) found.fail(`${list} has ${listed} entries, but the study has ${wanted}`);
  }
  const stray = period.buses.findIndex(({ bus }, i) => i < grid.buses.length && bus !== grid.buses[i].id);
  if (stray >= 0) found.fail(`bus ${period.buses[stray].bus} is listed where the case has bus ${grid.buses[stray].id}`);

  const checkList = (list: string, items: number[] = [], kind: string, exists: (item: number) => boolean): void => {
    for (const item of items) if (!exists(item)) found.fail(`${list} names ${item}, which is no ${kind} in service`);
    if (new Set(items).size !== items.length) found.fail(`${list} names a ${kind} twice`);
  };
  const inService = new Set(grid.buses.filter(({ kind }) => kind !== "isolated").map(({ id }) => id));
  checkList("linesOff", period.linesOff, "branch", (row) => grid.branches[row - 1]?.inService);
  checkList("generatorsOff", period.generatorsOff, "generator", (row) => grid.generators[row - 1]?.inService);
  checkList("busesOff", period.busesOff, "bus", (id) => inService.has(id));

  const loads = bulkLoads(study);
  const dead = new Set(period.busesOff);
  const sheddable = new Set(
    grid.buses.filter(({ id }, i) => loads[i].pMw > 0 || dead.has(id)).map(({ id }) => `${id}`),
  );
  for (const bus of Object.keys(period.served)) {
    if (!sheddable.has(bus)) found.fail(`served names bus ${bus}, which has no bulk load to shed`);
  }
}

function feederNames(feeder: Feeder, sectioned: boolean) {
  const sections = sectioned ? sectionsOf(feeder.circuit) : undefined;
  const [{ served, generation }, batteries] = [namesOf(feeder), batteriesOf(feeder)];
  const named = (items: { name: string }[]) => new Set(items.map(({ name }) => name));
  return {
    name: feeder.name,
    served: new Set(served),
    generation: new Set(generation),
    storage: named(batteries),
    taps: named(regulatorsOf(feeder)),
    sectioned,
    open: new Set(sections?.switches.flatMap(({ lines }) => lines.map(switchName))),
    dead: new Set(sections?.names),
    sources: named(batteries.filter(({ forming }) => sectioned && forming)),
  };
}

const kinds = {
  served: "bus with a load",
  generation: "generator",
  storage: "battery",
  taps: "regulator",
  open: "operable switch",
  dead: "section",
  sources: "forming battery",
};

function checkFeederShape(names: ReturnType<typeof feederNames>, feeder: PlanFeeder, found: Findings): void {
  if (feeder.name !== names.name) {
    found.fail(`feeder "${feeder.name}" is listed where the study has "${names.name}"`);
    return;
  }
  for (const record of ["served", "generation", "storage", "taps"] as const) {
    for (const key of Object.keys(feeder[record])) {
      if (!names[record].has(key)) found.fail(`feeder ${feeder.name} has no ${kinds[record]} named "${key}"`);
    }
  }
  for (const list of ["open", "dead", "sources"] as const) {
    const listed = feeder[list] ?? [];
    if (names.sectioned && !feeder[list]) found.fail(`feeder ${feeder.name}: ${list} is missing`);
    if (new Set(listed).size !== listed.length) found.fail(`feeder ${feeder.name}: ${list} has a name twice`);
    for (const name of listed)
      if (!names[list].has(name)) found.fail(`feeder ${feeder.name} has no ${kinds[list]} named "${name}"`);
  }
  for (const record of ["storage", "taps"] as const) {
    for (const key of names[record]) {
      if (!Object.hasOwn(feeder[record], key))
        found.fail(`feeder ${feeder.name}: ${kinds[record]} "${key}" is missing`);
    }
  }
}
