// A DC line loses a share of its flow whichever way that runs, so its losses have a corner at 0, which Ipopt cannot take.
// Each solve holds such a line to one side of the corner. One that ends on it is then tried on the other side.
import type { DcLine, Grid } from "../../network/grid.js";
import type { PlanPeriod } from "../../plan/plan.js";

/** A flow below this, in per unit, is an interior point's distance from 0. */
const idlePu = 1e-4;
/** One line's turning can make another worth turning back, but seldom more often than this. */
const mostTurns = 3;

const isReversible = ({ inService, lossShare, pMinMw, pMaxMw }: DcLine): boolean =>
  inService && lossShare !== 0 && pMinMw < 0 && pMaxMw > 0;

/** The limits of a line that is held to one direction, and what arrives for each MW at its from end. */
export function oneWay(line: DcLine, backwards: boolean): Record<"lowMw" | "highMw" | "delivered", number> {
  return {
    lowMw: isReversible(line) && !backwards ? 0 : line.pMinMw,
    highMw: isReversible(line) && backwards ? 0 : line.pMaxMw,
    delivered: backwards ? 1 + line.lossShare : 1 - line.lossShare,
  };
}

export const runsBackwards = (line: DcLine, pMw: number): boolean => (isReversible(line) ? pMw : line.pMinMw) < 0;

type Result = { status: "solved" | "infeasible"; period: PlanPeriod } | { status: "failed" };

export async function inBestDirections<R extends Result>(
  { dcLines, baseMva }: Grid,
  planned: PlanPeriod,
  solve: (backwards: boolean[]) => Promise<R>,
): Promise<R> {
  let backwards = dcLines.map((line, d) => runsBackwards(line, planned.dcLines[d].pMw));
  let best = await solve(backwards);
  let turned = dcLines.map(() => false);
  for (let turn = 0; turn < mostTurns; turn++) {
    const point: Result = best;
    const isIdle = (d: number): boolean =>
      point.status === "failed" || Math.abs(point.period.dcLines[d].pMw) < idlePu * baseMva;
    const idle = dcLines.map((line, d) => isReversible(line) && isIdle(d));
    // The last point lies on both sides of those corners, so the next is no worse.
    if (idle.join() === turned.join() || !idle.includes(true)) break;
    [backwards, turned] = [backwards.map((was, d) => was !== idle[d]), idle];
    const next = await solve(backwards);
    if (next.status === "solved" || (next.status === "infeasible" && best.status !== "solved")) best = next;
  }
  return best;
}
