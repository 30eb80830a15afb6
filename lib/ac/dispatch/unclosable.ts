// A branch whose own limits contradict each other cannot be on, whatever the rest of the grid does. Ipopt takes long to
// fail on one, and cannot say why. With V the least voltage behind its ratio T and at its to end,
//
//   |Vf / T - Vt|^2 >= (the gap between their ranges)^2 + 4 V^2 sin^2(d / 2),
//
// where d is the distance from its shift to its angle limits. That over |z| is the least current through it.
import type { Grid } from "../../network/grid.js";
import { busPositions } from "../../network/topology.js";
import { figure } from "./reasons.js";

/** No source gives this, so it is the rating of a branch that has none. */
const mostFlowPu = 1e7;

/** By row, each with the reason. */
export function unclosableBranches(grid: Grid): Map<number, string> {
  const position = busPositions(grid);
  const found = new Map<number, string>();
  for (const [k, branch] of grid.branches.entries()) {
    const { tap, shiftDegrees, angleMinDegrees, angleMaxDegrees, rPu, xPu, bPu, rateMva } = branch;
    const [from, to] = [branch.from, branch.to].map((id) => grid.buses[position.get(id) as number]);
    const gap = Math.max(0, from.vMinPu / tap - to.vMaxPu, to.vMinPu - from.vMaxPu / tap);
    const [low, high] = [Math.max(angleMinDegrees, -180), Math.min(angleMaxDegrees, 180)];
    const beyond = (shift: number): number => Math.max(0, low - shift, shift - high);
    const degrees = Math.min(180, ...[-360, 0, 360].map((turn) => beyond(shiftDegrees + turn)));
    if (!branch.inService || (gap === 0 && degrees === 0)) continue;
    const least = Math.max(0, Math.min(from.vMinPu / tap, to.vMinPu));
    const current = Math.hypot(gap, 2 * least * Math.sin((degrees * Math.PI) / 360)) / Math.hypot(rPu, xPu);
    const shunt = Math.abs(bPu) / 2 + Math.hypot(...(branch.toShuntPu ?? [0, 0]));
    const flowPu = to.vMinPu * (current - (shunt > 0 ? shunt * to.vMaxPu : 0));
    if (!(flowPu > Math.min(rateMva / grid.baseMva, mostFlowPu))) continue;
    const cause =
      degrees > 0
        ? `its shift of ${figure(shiftDegrees)} degrees is outside its angle limits`
        : `its ratio of ${figure(tap)} does not fit its buses' voltage limits`;
    found.set(k + 1, `branch ${k + 1} cannot be on: ${cause}, and no flow that it can carry makes up for that`);
  }
  return found;
}
