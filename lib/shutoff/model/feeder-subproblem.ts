import { range, reals, sum } from "../../math/arrays.js";
import type { FeederQuery } from "../../native/protocol/feeder.js";
import { batteriesOf } from "../../network/outline.js";
import type { Study } from "../../network/study.js";
import { feeders as settings } from "../settings.js";
import { firstGroups } from "../storage/groups.js";
import { coordinate, groupCoordinate, linkingCount, sharedCount, shedCoordinate } from "./boundary.js";
import { Cuts } from "./cuts.js";
import type { FeederData } from "./feeder-data.js";
import type { FeederSolver, Response, Use } from "./feeder-solver.js";

/** A feeder's LP, and the cuts that it has given. None of that depends on risk or gamma. */
export class FeederSubproblem {
  readonly data: FeederData;
  /** Whether its shed over all periods has a cap. */
  readonly capped: boolean;
  groups: number[][];
  /** By the study's period. */
  cuts: { live: Cuts; dead: Cuts }[];
  /** The periods that have their first cuts, once the seeding that is under way has ended. */
  readonly seeded = new Set<number>();
  seeding: Promise<void> = Promise.resolve();
  /** What a deviation of one MW from a target costs, in weighted MW shed. */
  penalty: number;
  /** The arithmetic that its LPs have taken. */
  work = 0;
  readonly peakMva: number;
  readonly solver: FeederSolver;

  constructor(solver: FeederSolver, data: FeederData, { feeders, feederShedCap }: Study) {
    this.data = data;
    this.capped = feederShedCap !== undefined;
    this.groups = firstGroups(batteriesOf(data.feeder), feeders.length * data.periods.length);
    this.cuts = data.periods.map(() => ({ live: new Cuts(), dead: new Cuts() }));
    this.penalty = settings.firstPenalty * this.data.mostWeight;
    this.peakMva = Math.max(1e-3, ...data.periods.map(({ totals }) => totals.reachMva));
    this.solver = solver;
  }

  /** The number of its coordinates. */
  get size(): number {
    return sharedCount + linkingCount(this.groups.length, this.capped);
  }

  /** How many MW one unit of each coordinate is worth. */
  get scales(): Float64Array {
    return reals(range(this.size).map((k) => (k === coordinate.w ? settings.loadPerPercentW * this.peakMva : 1)));
  }

  /** For each coordinate, with that on w multiplied. */
  penalties(onW = 1): Float64Array {
    return this.scales.map((scale, k) => scale * this.penalty * (k === coordinate.w ? onW : 1));
  }

  cutsAt(period: number, dead: boolean): Cuts {
    return this.cuts[period][dead ? "dead" : "live"];
  }

  async respond(queries: FeederQuery[], signal: AbortSignal, use: Use = "plan"): Promise<Response[]> {
    if (queries.length === 0) return [];
    const { batteryMw, boundaryW, feeder } = this.data;
    const groupOf = new Int32Array(batteryMw.length);
    for (const [group, members] of this.groups.entries()) for (const b of members) groupOf[b] = group;
    const least = batteriesOf(feeder).reduce((low, { efficiency }) => Math.min(low, efficiency), 1);
    const replies = await this.solver.respond(
      {
        groups: this.groups.length,
        groupOf,
        capped: this.capped,
        penalty: this.penalties(),
        reach: reals(range(this.size).map((k) => (k === coordinate.w ? boundaryW.high : (3 * this.peakMva) / least))),
        queries,
      },
      use,
      signal,
    );
    signal.throwIfAborted();
    this.work += sum(replies, (reply) => (reply.outcome === "optimal" ? reply.work : 0));
    return replies;
  }

  raisePenalty(): void {
    this.penalty = Math.min(settings.penaltyGrowth * this.penalty, settings.mostPenalty * this.data.mostWeight);
  }

  /** Splits each group into its parts. Old cuts still hold, with the group's slope on each of them. */
  regroup(parts: number[][][]): void {
    const { size } = this;
    const parents = [
      ...range(sharedCount),
      ...parts.flatMap((groups, parent) => groups.map(() => groupCoordinate(parent))),
      ...(this.capped ? [shedCoordinate(this.groups.length)] : []),
    ];
    this.cuts = this.cuts.map(({ live, dead }) => ({
      live: live.inherited(size, parents),
      dead: dead.inherited(size, parents),
    }));
    this.groups = parts.flat();
  }
}

/** The order in which to start the feeders, so that the threads end together. */
export function largestFirst(feeders: FeederSubproblem[]): number[] {
  return range(feeders.length).sort((a, b) => feeders[b].data.nodeCount - feeders[a].data.nodeCount);
}
