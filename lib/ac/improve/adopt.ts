// Solves the switch sets that the search puts forward in AC, and takes those that cost less there.
import { limitsSwitching } from "../../network/study.js";
import type { AcChange, PlanPeriod } from "../../plan/plan.js";
import type { Switching } from "../dispatch/live-grid.js";
import type { OperatingPoint } from "../dispatch/operating-point.js";
import { keepsCaps } from "../dispatch/operating-point.js";
import { figure, someOf } from "../dispatch/reasons.js";
import { spareShedMw } from "../repair/caps.js";
import { spareEnergy } from "../repair/energy.js";
import { current, type Horizon, mapInFlight, type Slot } from "../repair/horizon.js";

export interface Proposal {
  block: Slot[];
  /** Each is the block's periods on one switch set. */
  candidates: PlanPeriod[][];
}

export interface Adoption {
  /** Whether less risk is a gain in itself, since other blocks can use it. */
  freesRisk?: boolean;
  refines?: boolean;
  /** Is told the fall in the objective. */
  onAdopted(gain: number): void;
}

/**
 * Each block is taken as soon as its solves are in, and is given no more of the stored energy and the caps than its share
 * of what is spare. So the plan is whole wherever this is stopped.
 */
export async function adoptBest(horizon: Horizon, proposals: Proposal[], adoption: Adoption): Promise<void> {
  const { freesRisk = false, refines = false, onAdopted } = adoption;
  if (proposals.length === 0) return;
  const { study, slots } = horizon;
  const asked = new Set(proposals.flatMap(({ block }) => block));
  const rooms = spareEnergy(
    study,
    slots.map(current),
    slots.map((slot) => asked.has(slot)),
  );
  const capsMw = spareShedMw(horizon)?.map((mw) => Math.max(mw, 0) / asked.size);
  const judge = async ({ block, candidates }: Proposal, turn: Promise<unknown>): Promise<void> => {
    const solved = await mapInFlight(candidates, async (bases) => {
      const results = await mapInFlight([...block.keys()], (t) =>
        horizon.solve(bases[t], {
          shed: true,
          energy: rooms[slots.indexOf(block[t])],
          capsMw,
          refines,
          keepsSections: true,
        }),
      );
      const points = results.flatMap((result) => (result.status === "solved" && keepsCaps(result) ? result : []));
      const periods = points.map(({ period }) => period);
      return points.length < block.length ? [] : [{ bases, points, periods, cost: horizon.costOf(periods) }];
    });
    await turn;
    const before = block.map(current);
    const holds = block.every(({ result }) => result?.status === "solved");
    const cost = holds ? horizon.costOf(before) : Infinity;
    const mostRisk = horizon.riskOf(before) + horizon.spareRisk();
    const [best] = solved
      .flat()
      .filter(
        ({ periods }) =>
          horizon.riskOf(periods) <= mostRisk && horizon.allows(new Map(block.map((slot, t) => [slot, periods[t]]))),
      )
      .sort((a, b) => a.cost - b.cost);
    if (
      !best ||
      !(best.cost < cost || (freesRisk && best.cost === cost && horizon.riskOf(best.periods) < horizon.riskOf(before)))
    )
      return;
    for (const [t, slot] of block.entries()) adopt(slot, best.bases[t], best.points[t]);
    onAdopted(horizon.costOf(before) - best.cost);
  };
  // Under a budget or limits on switching, what one block takes depends on those before it, and must not on which solve ends first.
  let last: Promise<unknown> = Promise.resolve();
  await mapInFlight(proposals, (proposal) => {
    const own = judge(proposal, study.riskBudget === undefined && !limitsSwitching(study) ? Promise.resolve() : last);
    last = own.catch(() => {});
    return own;
  });
}

function adopt(slot: Slot, base: PlanPeriod, result: OperatingPoint): void {
  const before = slot.result;
  const moved = differences(slot.base, base);
  const saved = before?.status === "solved" ? before.period.shedMw - result.period.shedMw : 0;
  const { on, off } = differences(slot.came, base);
  const why =
    slot.switchSetFailed && before
      ? "stage 1's switch set has no solution in AC"
      : off.length === 0
        ? `without it ${figure(saved)} MW more would be shed, which costs more than its risk`
        : "with AC's losses, charging and ratings, this costs less than stage 1's switch set";
  const parts = [
    ...(on.length > 0 ? [`switched on: ${on.join("; ")}`] : []),
    ...(off.length > 0 ? [`switched off: ${off.join("; ")}`] : []),
  ];
  const notes: AcChange[] =
    parts.length > 0 ? [{ kind: off.length > 0 ? "replan" : "close", what: parts.join("; "), why }] : [];
  Object.assign(slot, { base, result, notes: moved.on.length + moved.off.length > 0 ? notes : slot.notes });
}

const lists = [
  ["linesOff", "branch", "branches"],
  ["busesOff", "bus", "buses"],
  ["generatorsOff", "generator", "generators"],
] as const;

/** What has been switched on and off, in words. */
function differences(before: Switching, after: Switching): Record<"on" | "off", string[]> {
  const only = (first: Switching, second: Switching): string[] =>
    lists.flatMap(([list, one, many]) => {
      const items = first[list]?.filter((item) => !second[list]?.includes(item)) ?? [];
      return items.length === 0 ? [] : `${items.length === 1 ? one : many} ${someOf(items)}`;
    });
  return { on: only(before, after), off: only(after, before) };
}
