import { sum } from "../../math/arrays.js";
import type { FeederQuery } from "../../native/protocol/feeder.js";
import { batteriesOf } from "../../network/outline.js";
import { type FeederSubproblem, largestFirst } from "../model/feeder-subproblem.js";
import type { Problem } from "../model/problem.js";
import { storage as settings } from "../settings.js";
import { bisect, traits } from "./groups.js";
import type { Scheduled } from "./schedule.js";

/** What it costs to fix each battery to its share, and what each one's power was worth in the slots that lost by it. */
async function groupingLoss(
  problem: Problem,
  feeder: FeederSubproblem,
  schedule: Scheduled[] | undefined,
  signal: AbortSignal,
): Promise<{ loss: number; slopes: Float64Array[] }> {
  if (feeder.groups.every((members) => members.length === 1)) return { loss: 0, slopes: [] };
  if (!schedule) return { loss: Infinity, slopes: [] };
  const free = schedule.map(({ boundary, dead }, slot) => ({ period: problem.periods[slot], target: boundary, dead }));
  const fixed = free.map((query, slot): FeederQuery => ({ ...query, power: schedule[slot].power, wants: "values" }));
  const [loose, tight] = await Promise.all([feeder.respond(free, signal), feeder.respond(fixed, signal, "slopes")]);
  const slopes: Float64Array[] = [];
  const loss = sum(tight, (reply, slot) => {
    const relaxed = loose[slot];
    if (reply.outcome !== "optimal") return Infinity;
    const lost = relaxed.outcome === "optimal" ? reply.value - relaxed.value : 0;
    if (reply.batterySlopes && lost > 1e-9) slopes.push(reply.batterySlopes);
    return lost;
  });
  return { loss, slopes };
}

/**
 * Splits battery groups in the feeders where fixing each battery to its share costs more than the group's freedom
 * promised. A group is split by what its members' power was worth, or else by how they differ. Says whether any was.
 */
export async function refineGroups(
  problem: Problem,
  feeders: FeederSubproblem[],
  schedules: (Scheduled[] | undefined)[],
  tolerance: number,
  signal: AbortSignal,
): Promise<boolean> {
  const losses = await Promise.all(
    largestFirst(feeders).map(async (f) => ({
      feeder: feeders[f],
      ...(await groupingLoss(problem, feeders[f], schedules[f], signal)),
    })),
  );
  const worst = Math.max(0, ...losses.map(({ loss }) => loss));
  if (!(sum(losses, ({ loss }) => loss) > tolerance)) return false;
  for (const { feeder, loss, slopes } of losses) {
    if (!(loss >= settings.worstLossShare * worst)) continue;
    const features = [
      slopes.map((slope) => (b: number) => slope[b]),
      traits(batteriesOf(feeder.data.feeder)),
      [(b: number) => b],
    ];
    const split = (members: number[]): number[][] =>
      features.map((kind) => bisect(members, kind, settings.leastSpread)).find(({ length }) => length > 1) ?? [members];
    feeder.regroup(feeder.groups.map(split));
  }
  return true;
}
