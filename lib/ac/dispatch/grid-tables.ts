// The live buses and branches of a period, as native/ac/opf/grid_data.h reads them.
import { reals } from "../../math/arrays.js";
import { type Complex, complex, polar, scaled, zero } from "../../math/complex.js";
import type { BranchTable, BusTable } from "../../native/protocol/ac.js";
import type { Branch, Grid } from "../../network/grid.js";
import type { PlanPeriod } from "../../plan/plan.js";
import type { LiveGrid } from "./live-grid.js";
import { startingDegrees } from "./start.js";

/** Without any impedance, the current round a loop of such branches would be undetermined. */
const leastReactancePu = 1e-12;
const radians = (degrees: number): number => (degrees * Math.PI) / 180;

/** `period` is where the solve starts. */
export function packBuses(grid: Grid, live: LiveGrid, period: PlanPeriod, loads: Complex[]): BusTable {
  const buses = live.buses.map((i) => grid.buses[i]);
  const references = new Set(live.islands.map(([reference]) => reference));
  const degrees = startingDegrees(grid, live, period);
  return {
    vMin: reals(buses.map((bus) => Math.max(bus.vMinPu, 0))),
    vMax: reals(buses.map((bus) => bus.vMaxPu)),
    reference: Int32Array.from(live.buses, (i) => Number(references.has(i))),
    shunt: interleaved(buses.map((bus) => scaled(complex(bus.gsMw, bus.bsMvar), 1 / grid.baseMva))),
    load: interleaved(loads),
    start: interleaved(live.buses.map((i) => polar(period.buses[i].vPu || 1, degrees[i]))),
  };
}

export function packBranches(grid: Grid, live: LiveGrid, period: PlanPeriod): BranchTable {
  const branches = live.branches.map((k) => grid.branches[k]);
  const column = (of: (branch: Branch) => number) => reals(branches.map(of));
  const complexes = (of: (branch: Branch) => Complex) => interleaved(branches.map(of));
  const shunt = (charging: number, [g, b] = [0, 0]): Complex => complex(g, b + charging / 2);
  const flows = live.branches.map((k) => period.branches[k]);
  return {
    from: Int32Array.from(branches, (branch) => live.indexOf(branch.from)),
    to: Int32Array.from(branches, (branch) => live.indexOf(branch.to)),
    ratio: complexes((branch) => polar(branch.tap, branch.shiftDegrees)),
    impedance: complexes(({ rPu, xPu }) => complex(rPu, rPu === 0 && xPu === 0 ? leastReactancePu : xPu)),
    fromShunt: complexes((branch) => shunt(branch.bPu / branch.tap ** 2, branch.fromShuntPu)),
    toShunt: complexes((branch) => shunt(branch.bPu, branch.toShuntPu)),
    rate: column((branch) => branch.rateMva / grid.baseMva),
    angleMin: column((branch) => radians(branch.angleMinDegrees)),
    angleMax: column((branch) => radians(branch.angleMaxDegrees)),
    start: interleaved(flows.map(({ pMw, qMvar }) => scaled(complex(pMw, qMvar), 1 / grid.baseMva))),
  };
}

function interleaved(list: Complex[]): Float64Array {
  const parts = new Float64Array(2 * list.length);
  for (let k = 0; k < list.length; k++) {
    parts[2 * k] = list[k].re;
    parts[2 * k + 1] = list[k].im;
  }
  return parts;
}

/** 0 for a position of -1, which is what a dead bus has. */
export function complexAt(parts: Float64Array, position: number): Complex {
  return position < 0 ? zero : complex(parts[2 * position], parts[2 * position + 1]);
}
