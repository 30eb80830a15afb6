// Benders cuts, by which the grid knows a feeder's cost. Each comes from the feeder's LP at a target for its boundary.

import { sum } from "../../math/arrays.js";
import type { FeederQuery } from "../../native/protocol/feeder.js";
import { boundaryOf, nothingShared } from "../model/boundary.js";
import type { Response } from "../model/feeder-solver.js";
import { type FeederSubproblem, largestFirst } from "../model/feeder-subproblem.js";
import { feederHint, Infeasible } from "../model/hints.js";
import type { Linking } from "../model/linking.js";
import type { UsedColumn } from "./column-pool.js";

/** Cuts at the grid's boundaries in these columns. Returns by how much the old cuts underrated the feeders there. */
export async function addCuts(linking: Linking, columns: UsedColumn[], signal: AbortSignal): Promise<number> {
  const { problem, feeders } = linking;
  const visits = columns.flatMap(({ block, states, weight, periods }) =>
    problem.blocks[block].slots.map((slot, row) => ({ slot, states, weight, grid: periods[row] })),
  );
  const underrated = await Promise.all(
    largestFirst(feeders).map(async (f) => {
      const queries = visits.map(({ slot, states, grid }) => ({
        period: problem.periods[slot],
        target: linking.coordinates(grid, f),
        dead: problem.dead(states, f),
      }));
      const found = await cutAt(feeders[f], queries, problem.islands, signal);
      return sum(visits, ({ weight, grid }, k) => weight * Math.max(0, found[k].value - grid.feederCosts[f]));
    }),
  );
  return sum(underrated);
}

/** Outlines each feeder's cost before the grid first asks, so that the first search is not misled. */
export async function seedCuts({ problem, feeders }: Linking, signal: AbortSignal): Promise<void> {
  await Promise.all(largestFirst(feeders).map((f) => seedFeeder(feeders[f], problem.periods, problem.islands, signal)));
}

/** Need not be awaited: a later call waits for it, and meets any failure again. */
export function seedFeeder(
  feeder: FeederSubproblem,
  periods: number[],
  deadAllowed: boolean,
  signal: AbortSignal,
): Promise<void> {
  const own = feeder.seeding.then(() => seed(feeder, periods, deadAllowed, signal));
  feeder.seeding = own.catch(() => {});
  return own;
}

/** Solves at each target with the batteries free, and keeps the cuts. `value` is a lower bound on the cost there. */
async function cutAt(feeder: FeederSubproblem, queries: FeederQuery[], deadAllowed: boolean, signal: AbortSignal) {
  const replies = await feeder.respond(queries, signal);
  return queries.map(({ period, dead, target }, k): { reply: Response; value: number } => {
    const reply = replies[k];
    const cuts = feeder.cutsAt(period, dead);
    if (reply.outcome === "optimal") {
      cuts.offer(reply.cut, target);
      return { reply, value: reply.value };
    }
    // An LP that failed teaches nothing, and a cut fewer falsifies nothing.
    if (reply.outcome !== "infeasible") return { reply, value: 0 };
    if (!deadAllowed) throw new Infeasible(feederHint(feeder.data, period, reply.conflict));
    // No live feeder can cost this much, so only the dead one is left.
    const value = 2 * feeder.data.periods[period].totals.weightedMw + 1;
    cuts.offer([value, ...target.map(() => 0)], target);
    return { reply, value };
  });
}

async function seed(feeder: FeederSubproblem, periods: number[], deadAllowed: boolean, signal: AbortSignal) {
  const { data } = feeder;
  const fresh = periods.filter((period) => !feeder.seeded.has(period));
  // A cut carries over between periods that share a matrix, so only the heaviest and lightest of those are solved.
  const families = new Map<number, number[]>();
  for (const period of fresh) {
    const { loadSet } = data.periods[period];
    families.get(loadSet)?.push(period) ?? families.set(loadSet, [period]);
  }
  for (const family of families.values()) {
    const byLoad = family.toSorted((a, b) => data.periods[a].scale - data.periods[b].scale);
    const [lightest, heaviest] = [byLoad[0], byLoad[byLoad.length - 1]];
    const probes = [
      ...outline(feeder, heaviest).entries(),
      ...(lightest === heaviest ? [] : outline(feeder, lightest).slice(0, voltageProbes).entries()),
    ];
    const queries = probes.map(([, query]) => query);
    const found = await cutAt(feeder, queries, deadAllowed, signal);
    for (const period of family) {
      const targets = outline(feeder, period);
      for (const [k, { reply }] of found.entries()) {
        if (reply.outcome !== "optimal" || !reply.constants) continue;
        const [probe] = probes[k];
        feeder.cuts[period].live.offer([reply.constants[period], ...reply.cut.subarray(1)], targets[probe].target);
      }
    }
  }
  if (deadAllowed) await cutAt(feeder, deadOutline(feeder, fresh), true, signal);
  for (const period of fresh) feeder.seeded.add(period);
}

/** The first queries of an outline, which are at the ends of the range of w. */
const voltageProbes = 2;

/** Queries round the edge of what the feeder can do. Most leave Q and w free, which is quick and gives broad cuts. */
function outline({ data, groups, capped }: FeederSubproblem, period: number): FeederQuery[] {
  const { mw, full, natural, reachMva } = data.periods[period].totals;
  const { low, high } = data.boundaryW;
  const at = (p: number, { q, w, shed = mw }: { q?: number; w?: number; shed?: number } = {}): FeederQuery => {
    const linking = [...groups.map(() => 0), ...(capped ? [shed] : [])];
    const target = boundaryOf({ p, q: q ?? full.q, w: w ?? (low + high) / 2 }, linking);
    const freedom = { p: 0, q: q === undefined ? reachMva : 0, w: w === undefined ? (high - low) / 2 : 0 };
    return { period, dead: false, target, leeway: boundaryOf(freedom, linking.fill(0)), wants: "constants" };
  };
  const some = natural.p - 0.05 * mw;
  const nudge = 0.03 * reachMva;
  return [
    at(natural.p, { w: low }),
    at(natural.p, { w: high }),
    at(full.p + nudge),
    at(some),
    at(natural.p - 0.6 * mw),
    at(natural.p - mw - nudge),
    at(some, { q: natural.q + nudge }),
    at(some, { q: natural.q - nudge }),
    ...(capped ? [at(some, { shed: 0 })] : []),
  ];
}

/** With the batteries nearly idle, and at their ratings. */
function deadOutline({ data, groups, capped }: FeederSubproblem, periods: number[]): FeederQuery[] {
  const ratings = groups.map((members) => sum(members, (b) => data.batteryMw[b]));
  return periods.flatMap((period) =>
    [0.01, 1].flatMap((share) =>
      (capped ? [[0], [data.periods[period].totals.mw]] : [[]]).map((shed) => ({
        period,
        dead: true,
        target: boundaryOf(nothingShared, [...ratings.map((mw) => share * mw), ...shed]),
      })),
    ),
  );
}
