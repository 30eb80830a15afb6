// The feeder's half of (27): subproblem (23) over all periods, with the augmented terms. It is solved in two parts. A small
// LP on the feeder's cuts schedules the batteries. Each period's own LP then gives the copy on that schedule, and a cut
// that corrects the next schedule.
import { reals } from "../../math/arrays.js";
import type { FeederQuery, ScheduleRequest } from "../../native/protocol/feeder.js";
import type { TypedModel } from "../../native/protocol/index.js";
import { type Executor, openModel } from "../../workers/executor.js";
import { boundaryOf, nothingShared, sharedCount } from "../model/boundary.js";
import type { Linking } from "../model/linking.js";
import type { Wanted } from "../storage/schedule.js";
import type { SharedBoundary } from "./consensus.js";

/** The feeder's side of one slot. */
export interface FeederSlot {
  shared: SharedBoundary;
  /** A feeder that is cut off has nothing to agree on, but still draws on its batteries. */
  dead: boolean;
  /** The linking coordinates, and the multipliers of their constraints. */
  linking: Float64Array;
  prices: Float64Array;
}

/** A smaller change of a battery group's draw, in MW, is the LP solver's rounding. */
const leastChange = 1e-6;

export class FeederStep {
  readonly slots: FeederSlot[];
  /** The arithmetic that its LPs have taken. */
  work = 0;
  readonly #linking: Linking;
  readonly #feeder: number;
  readonly #storage: TypedModel<"storage">;
  readonly #signal: AbortSignal;

  constructor(executor: Executor, linking: Linking, feeder: number, slots: FeederSlot[], signal: AbortSignal) {
    this.slots = slots;
    this.#linking = linking;
    this.#feeder = feeder;
    this.#storage = openModel(executor, "storage", {});
    this.#signal = signal;
  }

  dispose(): void {
    this.#storage.dispose();
  }

  /** Its whole boundary in each slot, as it last chose. */
  get wanted(): Wanted[] {
    return this.slots.map(({ shared, linking, dead }) => ({
      boundary: Float64Array.of(...shared.copy.feeder, ...linking),
      dead,
    }));
  }

  /** Sets the feeder's copies. Says whether every LP had an optimum. */
  async run(): Promise<boolean> {
    if (this.slots.every(({ shared }) => shared.settled)) return true;
    const before = this.slots.map(({ linking }) => linking);
    if (before[0].length > 0 && !(await this.schedule())) return false;
    const changed = (slot: number): boolean =>
      !this.slots[slot].shared.settled ||
      this.slots[slot].linking.some((value, k) => Math.abs(value - before[slot][k]) > leastChange);
    return this.#dispatch([...this.slots.keys()].filter(changed));
  }

  /** Sets the linking coordinates. Returns what one more MW would save in each slot, or nothing if the LP fails. */
  async schedule(): Promise<number[] | undefined> {
    const request: ScheduleRequest = {
      periods: this.slots.map((own, slot) => ({ boundary: this.#boundary(own, slot), start: own.linking })),
      linking: this.#linking.constraintsOf(this.#feeder).map(({ feeder: _, coordinate: __, ...limits }) => limits),
    };
    const { periods } = await this.#storage.run("schedule", request, this.#signal);
    this.#signal.throwIfAborted();
    for (const [slot, { linking, prices }] of periods?.entries() ?? [])
      Object.assign(this.slots[slot], { linking, prices });
    return periods?.map(({ marginalCost }) => marginalCost);
  }

  #boundary({ shared, dead, linking }: FeederSlot, slot: number) {
    const { lower, upper, wholeCost, cuts, deadCuts, deadUpper = upper } = this.#linking.boundary(this.#feeder, slot);
    const none = linking.map(() => 0);
    return {
      ...(dead ? { lower: boundaryOf(nothingShared, none), upper: deadUpper, cuts: deadCuts } : { lower, upper, cuts }),
      wholeCost,
      anchors: shared.consensus,
      price: Float64Array.of(...shared.multiplier, ...none),
      penalty: shared.penalty,
    };
  }

  async #dispatch(slots: number[]): Promise<boolean> {
    const { problem, feeders } = this.#linking;
    const feeder = feeders[this.#feeder];
    const queries = slots.map((slot): FeederQuery => {
      const { shared, dead, linking } = this.slots[slot];
      // The schedule must outweigh any pull on the boundary.
      const firm = feeder.penalty + Math.max(...shared.penalty) + Math.max(...shared.multiplier.map(Math.abs));
      return {
        period: problem.periods[slot],
        dead,
        target: Float64Array.of(...shared.consensus, ...linking),
        price: Float64Array.of(...shared.multiplier, ...linking.map(() => 0)),
        penalty: reals([...shared.penalty, ...linking.map(() => firm)]),
      };
    });
    const replies = await feeder.respond(queries, this.#signal);
    for (const [k, reply] of replies.entries()) {
      if (reply.outcome !== "optimal") return false;
      const { shared, dead } = this.slots[slots[k]];
      this.work += reply.work;
      feeder.cutsAt(queries[k].period, dead).offer(reply.cut, reply.copy);
      if (!dead) shared.copy.feeder.set(reply.copy.subarray(0, sharedCount));
    }
    return true;
  }
}
