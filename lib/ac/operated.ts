import type { AcLoadings } from "../check/overloads.js";
import type { PlanPeriod } from "../plan/plan.js";
import { type Lesson, lessonOf } from "./lessons.js";
import { withEnergy, withStorageOf } from "./repair/energy.js";
import type { Horizon, Slot } from "./repair/horizon.js";
import { failedOutcome, solvedOutcome } from "./repair/outcome.js";

/** What the AC stage made of a plan. Each part is worked out from the horizon as it stands when it is asked for. */
export class Operated {
  /** Unless `finished`, a period without a solution has not failed: it was interrupted. */
  constructor(
    readonly horizon: Horizon,
    readonly finished: boolean,
  ) {}

  get periods(): PlanPeriod[] {
    const { study, slots } = this.horizon;
    return withEnergy(
      study,
      slots.map((slot) => this.#periodOf(slot)),
    );
  }

  get lessons(): Lesson[] {
    return this.horizon.slots.map((slot) => lessonOf(this.horizon.study, slot));
  }

  get failures(): number {
    return this.horizon.slots.filter(({ kept, result }) => !kept && result?.status !== "solved").length;
  }

  readonly loadings: AcLoadings = (slot, feeder) => {
    const { result } = this.horizon.slots[slot];
    return result?.status === "solved" ? result.feeders[feeder]?.loadings() : undefined;
  };

  #periodOf(slot: Slot): PlanPeriod {
    const { horizon } = this;
    const { came, base, result } = slot;
    if (result?.status === "solved") return { ...result.period, ac: solvedOutcome(horizon.study, slot, result) };
    if (result === undefined || !this.finished) return came;
    // Its batteries, and the switches that it shares, stay in step with the other periods.
    const feeders = withStorageOf(horizon.study, came.feeders, base.feeders);
    const shared = horizon.blockOf(slot).find((other) => other.result?.status === "solved");
    const reason = horizon.pace.ranOut ? `${result.reason}; the time limit cut repair short` : result.reason;
    return { ...came, linesOff: shared?.base.linesOff ?? came.linesOff, feeders, ac: failedOutcome(reason) };
  }
}
