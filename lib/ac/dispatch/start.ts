// The angles that a solve starts from. A flat start, or the plan of a model without angles, is no start behind a
// transformer that shifts the phase by 30 or 180 degrees.
import type { Grid } from "../../network/grid.js";
import { busPositions } from "../../network/topology.js";
import type { PlanPeriod } from "../../plan/plan.js";
import type { LiveGrid } from "./live-grid.js";

/** A planned angle that is further than this from a branch's shift is taken to know nothing of it. */
const mostDegreesAcross = 20;

/** By bus position, from each island's reference. */
export function startingDegrees(grid: Grid, live: LiveGrid, { buses }: PlanPeriod): number[] {
  const position = busPositions(grid);
  const links = grid.buses.map((): { to: number; shift: number }[] => []);
  for (const { from, to, shiftDegrees } of live.branches.map((k) => grid.branches[k])) {
    const [f, t] = [from, to].map((id) => position.get(id) as number);
    links[f].push({ to: t, shift: -shiftDegrees });
    links[t].push({ to: f, shift: shiftDegrees });
  }
  const degrees: number[] = [];
  // A shifter is crossed only to buses that nothing else reaches, so one inside a loop turns nothing.
  const plain = live.islands.map(([bus]) => ({ bus, angle: 0 }));
  const shifted: typeof plain = [];
  for (let next = plain.pop(); next; next = plain.pop() ?? shifted.pop()) {
    const { bus, angle } = next;
    if (degrees[bus] !== undefined) continue;
    degrees[bus] = angle;
    for (const { to, shift } of links[bus]) {
      const planned = buses[to].degrees - buses[bus].degrees;
      const unplanned = shift !== 0 && Math.abs(planned - shift) > mostDegreesAcross;
      (shift === 0 ? plain : shifted).push({ bus: to, angle: angle + (unplanned ? shift : planned) });
    }
  }
  return degrees;
}
