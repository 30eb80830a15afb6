// Single outages by a fresh solve of the oracle, for each choice of the parts that go dark.
import type { Plan, Study } from "../../lib/index.js";
import { oracle } from "./milp.js";
import { randomStudy } from "./studies.js";

/** Its generators can idle, so that the oracle gains nothing by stopping one. */
export function idlingStudy(seed: number): Study {
  const study = randomStudy(seed, { loops: 1 + (seed % 4) });
  for (const unit of study.grid.generators)
    Object.assign(unit, {
      pMinMw: Math.min(unit.pMinMw, 0),
      qMinMvar: Math.min(unit.qMinMvar, 0),
      qMaxMvar: Math.max(unit.qMaxMvar, 0),
    });
  return study;
}

function partsOf({ grid }: Study, on: number[]): number[][] {
  let parts = grid.buses.map(({ id }) => [id]);
  for (const { from, to } of on.map((row) => grid.branches[row - 1])) {
    const joined = parts.filter((part) => part.includes(from) || part.includes(to));
    parts = [joined.flat(), ...parts.filter((part) => !joined.includes(part))];
  }
  return parts;
}

/** One period, with every MW alike and the batteries as the plan leaves them for it. */
function periodOf(given: Study, plan: Plan, t: number): Study {
  const study = structuredClone(given);
  for (const bus of study.grid.buses) delete bus.weight;
  for (const [f, { circuit }] of study.feeders.entries()) {
    for (const load of circuit.loads) delete load.weight;
    for (const battery of circuit.batteries)
      if (t > 0) battery.soc = plan.periods[t - 1].feeders[f].storage[battery.name].kwh / battery.kwh;
  }
  return {
    ...study,
    ...{ periods: [study.periods[t]], risk: null, gamma: 0 },
    ...{ riskBudget: undefined, finalSoc: undefined, feederShedCap: undefined },
    model: { ...study.model, connectivity: "islands", bulkShedding: true, objective: "raw" },
  };
}

/** In MW. Only the parts at the ends of the branch that is `lost` may go dark. */
export function leastShed(
  given: Study,
  plan: Plan,
  t: number,
  on: number[],
  generatorsOff: number[],
  lost?: number,
): number {
  const study = periodOf(given, plan, t);
  const { generators, branches } = study.grid;
  const left = on.filter((row) => row !== lost);
  const parts = partsOf(study, left);
  const runs = (g: number) => generators[g].inService && !generatorsOff.includes(g + 1);
  const dead = parts.filter((part) => !generators.some(({ bus }, g) => runs(g) && part.includes(bus))).flat();
  const [a, b] = (["from", "to"] as const).map(
    (end) => (lost && parts.find((part) => part.includes(branches[lost - 1][end]))) || [],
  );
  const choices = new Map(
    [[], a, b, [...a, ...b]].map((some) => [...new Set([...dead, ...some])].sort()).map((dark) => [dark.join(), dark]),
  );
  return Math.min(
    ...[...choices.values()].map((dark) => {
      const linesOn = left.filter((row) => !dark.includes(branches[row - 1].from));
      const linesOff = branches.map((_, k) => k + 1).filter((row) => !linesOn.includes(row));
      const units = generators.map((unit, g) => ({ ...unit, inService: runs(g) && !dark.includes(unit.bus) }));
      return oracle({ ...study, grid: { ...study.grid, generators: units }, linesOn, linesOff }, "off").optimum;
    }),
  );
}
