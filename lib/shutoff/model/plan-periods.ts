// From a solution in the models' terms to the periods of a plan.

import { sum } from "../../math/arrays.js";
import { perUnit } from "../../native/protocol/grid.js";
import { bulkLoads } from "../../network/demand.js";
import { switchesGenerators } from "../../network/study.js";
import type { PlanPeriod, Power } from "../../plan/plan.js";
import { tallyPeriod } from "../../plan/score.js";
import { batteriesAfter } from "./past.js";
import { planFeeder, planPacked, record, share } from "./plan-feeder.js";
import { rescaled } from "./power-unit.js";
import type { Problem } from "./problem.js";
import type { SlotSolution, Solution } from "./solution.js";

function planGenerators({ study, grid }: Problem, { states, grid: values }: SlotSolution) {
  const generators: Power[] = study.grid.generators.map(() => ({ pMw: 0, qMvar: 0 }));
  const off: number[] = [];
  for (const [u, { members }] of grid.units.entries()) {
    if (!states[grid.switches.unit(u)]) {
      off.push(...members.map(({ row }) => row + 1));
      continue;
    }
    // Members stand at the same point of their ranges.
    const split = (power: "p" | "q", total: number): number[] => {
      const [least, most] = [0, 1].map((side) => sum(members.map((member) => member[power][side])));
      const point = most > least ? (total - least) / (most - least) : 0;
      return members.map((member) => member[power][0] + point * (member[power][1] - member[power][0]));
    };
    const p = split("p", values.unitP[u]);
    const q = split("q", values.unitQ[u]);
    for (const [k, { row }] of members.entries())
      generators[row] = { pMw: p[k], qMvar: study.model.flow === "dc" ? 0 : q[k] };
  }
  return { generators, off: off.sort((a, b) => a - b) };
}

/** Angles follow from the flows along any spanning tree, with each island's reference at 0. In degrees. */
function planAngles({ grid, unitsPerMw }: Problem, { states, grid: { p, q } }: SlotSolution): Float64Array {
  const angles = new Float64Array(grid.buses.length);
  if (!grid.arrays.angles) return angles;
  const { from, to, references, r, x, shift } = grid.arrays;
  const incident = grid.buses.map((): number[] => []);
  for (const k of from.keys())
    if (states[grid.switches.branch(k)]) for (const bus of [from[k], to[k]]) incident[bus].push(k);
  const seen = new Uint8Array(angles.length);
  for (const root of [...references, ...angles.keys()]) {
    const queue = seen[root] ? [] : [root];
    seen[root] = 1;
    for (const bus of queue) {
      for (const k of incident[bus]) {
        const other = from[k] + to[k] - bus;
        if (seen[other]) continue;
        const across = ((shift[k] + unitsPerMw * (x[k] * p[k] - r[k] * q[k])) / perUnit) * (180 / Math.PI);
        angles[other] = angles[bus] + (other === to[k] ? -across : across);
        seen[other] = 1;
        queue.push(other);
      }
    }
  }
  return angles;
}

/** The whole horizon, with any past. */
export function planPeriods(problem: Problem, solution: Solution): PlanPeriod[] {
  const { study, grid, past } = problem;
  const loads = bulkLoads(study);
  const stored = study.feeders.map((_, f) => batteriesAfter(study, past, f).map(({ kwh, soc }) => kwh * soc));
  const planned = rescaled(solution, 1 / problem.unitsPerMw).slots.map((part, slot) => {
    const { states, grid: values } = part;
    const live = (index: number): boolean => states[grid.switches.bus(index)] === 1;
    const buses = study.grid.buses.map(({ id }) => ({ bus: id, vPu: 0, degrees: 0 }));
    const angles = planAngles(problem, part);
    const served: [number, number][] = [];
    for (const [index, i] of grid.buses.entries()) {
      const fraction = live(index)
        ? share(grid.arrays.pd[index] - problem.unitsPerMw * values.shed[index], grid.arrays.pd[index])
        : 0;
      if (loads[i].pMw > 0 && fraction < 1) served.push([buses[i].bus, fraction]);
      if (!live(index)) continue;
      buses[i].vPu = Math.sqrt(values.w[index] / perUnit);
      buses[i].degrees = angles[index];
    }
    const branches = study.grid.branches.map(() => ({ pMw: 0, qMvar: 0 }));
    for (const [k, row] of grid.branches.entries())
      if (states[grid.switches.branch(k)]) branches[row] = { pMw: values.p[k], qMvar: values.q[k] };
    const dcLines = study.grid.dcLines.map(() => ({ pMw: 0, qFromMvar: 0, qToMvar: 0 }));
    for (const [d, row] of grid.dcLines.entries()) {
      dcLines[row] = { pMw: values.dcP[d], qFromMvar: values.dcQFrom[d], qToMvar: values.dcQTo[d] };
    }
    const { generators, off } = planGenerators(problem, part);
    const period: PlanPeriod = {
      period: problem.periods[slot] + 1,
      linesOff: grid.branches.filter((_, k) => !states[grid.switches.branch(k)]).map((row) => row + 1),
      ...(problem.islands && {
        busesOff: grid.buses.filter((_, index) => !live(index)).map((i) => buses[i].bus),
      }),
      ...(switchesGenerators(study.model) && { generatorsOff: off }),
      shedMw: 0,
      served: record(served),
      generators,
      buses,
      branches,
      dcLines,
      feeders: study.feeders.map(({ name }, f) => {
        const dead = problem.dead(states, f);
        const draw = { pMw: dead ? 0 : values.feederP[f], qMvar: dead ? 0 : values.feederQ[f] };
        const [data, own] = [problem.feeders[f], part.feeders[f]];
        if ("part" in own) return planPacked(data, draw, own.part, stored[f]);
        return { name, ...draw, ...planFeeder(data, problem.periods[slot], own, dead, stored[f]) };
      }),
      ac: null,
    };
    period.shedMw = tallyPeriod(study, period).shedMw;
    return period;
  });
  return [...past, ...planned];
}
