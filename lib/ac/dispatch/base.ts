import { sum } from "../../math/arrays.js";
import { bulkLoads } from "../../network/demand.js";
import type { Branch } from "../../network/grid.js";
import { loadKwOf } from "../../network/outline.js";
import type { Study } from "../../network/study.js";

const smallestBaseMva = 0.1;
/** The whole load should be about this many per unit. Tolerances and starting points suit that range. */
const loadPu = { least: 20, most: 500 };

export function nominalLoadMw(study: Study): number {
  const loadsMw = [
    ...bulkLoads(study).map(({ pMw }) => pMw),
    ...study.feeders.map((feeder) => loadKwOf(feeder) / 1000),
  ];
  return sum(loadsMw, (mw) => Math.abs(mw));
}

/**
 * The same study on a base that suits its load. Ipopt's tolerances are absolute, so a 1 MW study on 100 MVA would be
 * solved to few digits, and a 40 GW one on 1 MVA not at all.
 */
export function onSolverBase(study: Study): Study {
  const { grid } = study;
  const loadMw = nominalLoadMw(study);
  const baseFor = (pu: number): number => 10 ** Math.round(Math.log10(loadMw / pu));
  const highest = Math.max(baseFor(loadPu.least), smallestBaseMva);
  const baseMva = Math.max(Math.min(grid.baseMva, highest), baseFor(loadPu.most));
  if (loadMw === 0 || baseMva === grid.baseMva) return study;
  const ratio = baseMva / grid.baseMva;
  const shunt = ([g, b] = [0, 0]): [number, number] => [g / ratio, b / ratio];
  const branches = grid.branches.map(
    (branch): Branch => ({
      ...branch,
      rPu: branch.rPu * ratio,
      xPu: branch.xPu * ratio,
      bPu: branch.bPu / ratio,
      fromShuntPu: shunt(branch.fromShuntPu),
      toShuntPu: shunt(branch.toShuntPu),
    }),
  );
  return { ...study, grid: { ...grid, baseMva, branches } };
}
