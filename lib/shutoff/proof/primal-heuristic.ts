// From the master's solution to a plan: dive to one column for each block, schedule the batteries, and polish. Where the
// plan costs more than the master promised, that loss shows what the master's model lacks.

import { sum } from "../../math/arrays.js";
import { dispatchCentrally } from "../baselines/central.js";
import type { Linking } from "../model/linking.js";
import type { Subproblems } from "../model/subproblems.js";
import { polish } from "../polish.js";
import { heuristic as settings } from "../settings.js";
import { refineGroups } from "../storage/refine.js";
import type { Tracker } from "../tracker.js";
import { slotsOf } from "./column-pool.js";
import type { MasterSolution, RestrictedMaster } from "./master.js";

/**
 * What an attempt showed of the master's model.
 * - `sound`: it gave no cause for a change.
 * - `cutsTooFew`: the feeders' first cuts cannot be trusted.
 * - `groupsSplit`: it mattered which battery acts, and the groups are now finer.
 */
export type Verdict = "sound" | "cutsTooFew" | "groupsSplit";

export interface Attempt {
  linking: Linking;
  solution: MasterSolution;
  /** Of the node that the solution belongs to. */
  bound: number;
  tolerance: number;
  /** Whether the master already adds cuts at its solutions. */
  separating: boolean;
}

export class PrimalHeuristic {
  /** By how much the last plan cost more than the master had promised. */
  #loss = 0;
  readonly #subproblems: Subproblems;
  readonly #tracker: Tracker;
  readonly #master: RestrictedMaster;

  constructor(subproblems: Subproblems, tracker: Tracker, master: RestrictedMaster) {
    this.#subproblems = subproblems;
    this.#tracker = tracker;
    this.#master = master;
  }

  /** While plans fall well short of the master, solving that finely is wasted. */
  masterTolerance(tolerance: number): number {
    return Math.max(tolerance, settings.coarseLossShare * this.#loss);
  }

  /** Offers the tracker a plan, if the solution promises a better one. */
  async run({ linking, solution, bound, tolerance, separating }: Attempt): Promise<Verdict> {
    const tracker = this.#tracker;
    const { problem, feeders } = linking;
    const { signal } = tracker.limits;
    const promising = ({ cost }: MasterSolution): boolean => cost <= tracker.cost - tolerance;
    const choice = promising(solution) && (await this.#master.dive(solution, this.masterTolerance(tolerance)));
    this.#loss = 0;
    if (!choice || choice.violated || !promising(choice)) return "sound";

    const slots = slotsOf(choice.columns);
    const schedules = await linking.schedules((f) => linking.wanted(slots, f), signal);
    const plan = await polish(this.#subproblems, linking, slots, schedules, tolerance, signal);
    if (plan) tracker.offer(plan);

    const loss = tracker.cost - choice.cost;
    const lossExceeds = (tolerances: number): boolean => !tracker.closed && loss > tolerances * tolerance;
    this.#loss = Number.isFinite(loss) ? loss : 0;
    if (!lossExceeds(settings.negligibleLoss)) return "sound";
    if (!separating) return "cutsTooFew";
    if (lossExceeds(settings.centralLoss) && this.#centralIsCheap()) {
      const chosen = choice.columns.map(({ states }) => states);
      const exact = await dispatchCentrally(this.#subproblems.executor, tracker, chosen);
      if (exact) tracker.offer(exact);
    }
    // While the bound is further off than the polish was, finer groups would only slow the search.
    const boundMattersMore = loss < settings.splittingGapShare * (choice.cost - bound);
    if (!lossExceeds(settings.splittingLoss) || boundMattersMore) return "sound";
    if (!plan) for (const feeder of feeders) feeder.raisePenalty();
    return (await refineGroups(problem, feeders, schedules, tolerance, signal)) ? "groupsSplit" : "sound";
  }

  /** Where it matters much which battery acts, only one LP over them all finds their schedule. */
  #centralIsCheap(): boolean {
    const { periods, feeders, grid } = this.#tracker.problem;
    const devices = sum(feeders, ({ deviceCount }) => deviceCount);
    return periods.length * (devices + 4 * grid.branches.length) <= settings.mostCentralColumns;
  }
}
