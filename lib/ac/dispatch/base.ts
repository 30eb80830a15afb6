import { sum } from "../../math/arrays.js";
import { bulkLoads } from "../../network/demand.js";
import type { Branch } from "../../network/grid.js";
import type { Study } from "../../network/study.js";

const smallestBaseMva = 0.1;
const loadsPerUnit = 20;

export function nominalLoadMw(study: Study): number {
  const loadsMw = [
    ...bulkLoads(study).map(({ pMw }) => pMw),
    ...study.feeders.flatMap(({ circuit }) => circuit.loads.map(({ kw }) => kw / 1000)),
  ];
  return sum(loadsMw, (mw) => Math.abs(mw));
}

/**
 * The same study on a base that suits its load. Ipopt's tolerances are absolute, so a 1 MW study on 100 MVA would be
 * solved to few digits. The base never rises, since a plan is checked on the case's own.
 */
export function onSolverBase(study: Study): Study {
  const { grid } = study;
  const loadMw = nominalLoadMw(study);
  const baseMva = Math.max(10 ** Math.round(Math.log10(loadMw / loadsPerUnit)), smallestBaseMva);
  if (loadMw === 0 || baseMva >= grid.baseMva) return study;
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
