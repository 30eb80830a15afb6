import { type Study, switchesGenerators } from "../network/study.js";
import type { PlanPeriod } from "../plan/plan.js";
import type { Findings } from "./findings.js";

/** What is energised in a period, in the order of the case's own lists. */
export interface Energised {
  /** A bus's position, by its number. */
  position: (id: number) => number;
  buses: boolean[];
  branches: boolean[];
  generators: boolean[];
  dcLines: boolean[];
}

/** Checks what is switched off against the study's rules and connectivity, and gives what that leaves on. */
export function checkSwitching(study: Study, period: PlanPeriod, found: Findings): Energised {
  const { grid } = study;
  const positions = new Map(grid.buses.map(({ id }, i) => [id, i]));
  const position = (id: number): number => positions.get(id) as number;
  const [linesOff, busesOff, generatorsOff] = [period.linesOff, period.busesOff, period.generatorsOff].map(
    (list) => new Set(list),
  );
  if (study.model.connectivity === "connected" && busesOff.size > 0)
    found.fail("buses are switched off, which needs islands");
  if (!switchesGenerators(study.model) && generatorsOff.size > 0) {
    found.fail("generators are switched off, which needs islands or commitment");
  }
  const buses = grid.buses.map(({ id, kind }) => kind !== "isolated" && !busesOff.has(id));
  const isOn = (what: string, closed: boolean, ...ends: number[]): boolean => {
    const dead = closed ? ends.find((id) => busesOff.has(id)) : undefined;
    if (dead !== undefined) found.fail(`${what} is on, but bus ${dead} is dead`);
    return closed && ends.every((id) => buses[position(id)]);
  };
  const on: Energised = {
    position,
    buses,
    branches: grid.branches.map((b, k) => isOn(`branch ${k + 1}`, b.inService && !linesOff.has(k + 1), b.from, b.to)),
    generators: grid.generators.map((g, k) =>
      isOn(`generator ${k + 1}`, g.inService && !generatorsOff.has(k + 1), g.bus),
    ),
    dcLines: grid.dcLines.map(({ inService, from, to }) => inService && buses[position(from)] && buses[position(to)]),
  };
  for (const row of study.linesOn ?? []) if (linesOff.has(row)) found.fail(`branch ${row} must stay on`);
  for (const row of study.linesOff ?? []) if (on.branches[row - 1]) found.fail(`branch ${row} must stay off`);
  checkIslands(study, on, found);
  return on;
}

function checkIslands({ grid, model }: Study, on: Energised, found: Findings): void {
  const leader = grid.buses.map((_, i) => i);
  const islandOf = (bus: number): number => {
    let at = bus;
    while (leader[at] !== at) {
      leader[at] = leader[leader[at]];
      at = leader[at];
    }
    return at;
  };
  for (const [k, { from, to }] of grid.branches.entries()) {
    if (on.branches[k]) leader[islandOf(on.position(from))] = islandOf(on.position(to));
  }
  const islands = leader.filter((first, i) => first === i && on.buses[i]);
  if (model.connectivity === "connected") {
    if (islands.length <= 1) return;
    const [a, b] = islands.map((i) => grid.buses[i].id);
    found.fail(`the grid is in ${islands.length} parts: no path joins buses ${a} and ${b}`, islands.length - 1);
    return;
  }
  const supplied = new Set(
    grid.generators.flatMap(({ bus }, g) => (on.generators[g] ? islandOf(on.position(bus)) : [])),
  );
  for (const i of islands) {
    if (!supplied.has(i)) found.fail(`the island of bus ${grid.buses[i].id} is live, but has no generator that is on`);
  }
}
