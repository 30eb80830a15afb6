import { setImmediate } from "node:timers/promises";
import { sum } from "../../math/arrays.js";
import { type Study, switchesSections } from "../../network/study.js";
import { feederLoad } from "../../plan/feeder-load.js";
import type { AcChange, PlanPeriod } from "../../plan/plan.js";
import { reliefMargins } from "../../plan/relief.js";
import { keepsSchedule } from "../../plan/schedule.js";
import { objectiveWeights, tallyPeriod, type Weights } from "../../plan/score.js";
import type { Dispatch, Dispatcher } from "../dispatch/dispatcher.js";
import type { EnergyRoom, Freedom } from "../dispatch/freedom.js";
import { keepsCaps, type OperatingPoint } from "../dispatch/operating-point.js";
import type { Pace } from "../pace.js";
import { asFiled, rejoined, relieved } from "./sections.js";

/** One period on its way through the AC stage. */
export interface Slot {
  readonly came: PlanPeriod;
  /** Whether it has been operated already, and so stays as it came. */
  readonly kept: boolean;
  /** What is solved: the period as it came, with the switches and battery powers that repair has settled on. */
  base: PlanPeriod;
  freedom: Freedom;
  /** All the room that its batteries have if later periods give way. */
  borrowable?: EnergyRoom[];
  /** Undefined until it is solved, and in a period that came with its AC outcome. */
  result?: Dispatch | undefined;
  /** What repair did to `base`. */
  notes: AcChange[];
  /** Whether no shedding made the switch set that it came with feasible. */
  switchSetFailed?: boolean;
  /** Whether the fallback has been tried on it. */
  fellBack?: boolean;
}

/** Solves in flight at once: enough for a large cluster, without packing a year of periods up front. */
const inFlight = 256;

/** The periods of a plan, and what they share. */
export class Horizon {
  readonly study: Study;
  readonly slots: Slot[];
  /** Periods that share a switch set. */
  readonly blocks: Slot[][] = [];
  readonly weights: Weights;
  readonly pace: Pace;
  readonly #dispatcher: Dispatcher;
  #signal: AbortSignal | undefined;

  constructor(study: Study, periods: PlanPeriod[], dispatcher: Dispatcher, pace: Pace, kept = 0) {
    this.pace = pace;
    this.study = study;
    this.slots = periods.map((came, t) => ({ came, kept: t < kept, base: came, freedom: { shed: true }, notes: [] }));
    const length = study.switchingBlock === "horizon" ? periods.length : (study.switchingBlock ?? 1);
    for (let t = 0; t < periods.length; t += length) this.blocks.push(this.slots.slice(t, t + length));
    this.weights = objectiveWeights(
      study,
      periods.map(({ period }) => period),
    );
    this.#dispatcher = dispatcher;
  }

  /** By row, with the reasons. */
  get unclosable(): Map<number, string> {
    return this.#dispatcher.unclosable;
  }

  /** If all else is not enough, the batteries may use what is `borrowable`, and then feeder switches move. */
  async solve(base: PlanPeriod, freedom: Freedom, borrowable?: EnergyRoom[]): Promise<Dispatch> {
    const { study, weights } = this;
    const first = await this.#solveAsSwitched(base, freedom, borrowable);
    if (first.status !== "infeasible" || freedom.keepsSections || !switchesSections(study)) return first;
    if (this.blockOf(this.slots[base.period - this.slots[0].came.period])[0].kept) return first;
    const opening = async (start: PlanPeriod, found: Dispatch): Promise<Dispatch> => {
      let [period, result] = [start, found];
      for (const margin of reliefMargins) {
        // Where the grid misses a balance, every load is dimmed, and that says nothing of the feeders.
        if (result.status !== "infeasible" || result.unbalanced.length > 0) break;
        const next = relieved(study, weights, period, result.reliefs, margin);
        if (!next) break;
        [period, result] = [next, await this.#solveAsSwitched(next, freedom, borrowable)];
      }
      return result;
    };
    const from = async (start: PlanPeriod | undefined): Promise<OperatingPoint | undefined> => {
      const result =
        start &&
        (await opening(start, start === base ? first : await this.#solveAsSwitched(start, freedom, borrowable)));
      if (result?.status !== "solved") return undefined;
      const overCapMw = result.overCapMw.map((mw, f) => {
        const extraMw = freedom.capsMw
          ? feederLoad(study, f, result.period).shedMw - feederLoad(study, f, base).shedMw
          : 0;
        return Math.max(mw, extraMw - (freedom.capsMw?.[f] ?? 0));
      });
      return { ...result, overCapMw, causes: [...new Set([...first.causes, ...result.causes])] };
    };
    // A block would have to follow a switch that closes, and the files' own state adds risk and cuts times off short.
    const mayClose = this.blocks[0].length === 1 && first.unbalanced.length === 0;
    const mayRevive = study.riskBudget === undefined && (study.minOffPeriods ?? 1) <= 1;
    const opened = (mayClose && (await from(rejoined(study, base, first.reliefs)))) || (await from(base));
    if ((opened && keepsCaps(opened)) || !mayClose || !mayRevive) return opened ?? first;
    return (await from(asFiled(study, base, first.reliefs))) ?? opened ?? first;
  }

  async #solveAsSwitched(base: PlanPeriod, given: Freedom, borrowable?: EnergyRoom[]): Promise<Dispatch> {
    const { perRisk, perMw } = this.weights;
    // Stage 1 has spent the budget, so under one no load is worth its risk.
    const freedom = { ...given, mwPerRisk: this.study.riskBudget === undefined ? perRisk / perMw : Infinity };
    const allowance = { signal: this.#signal, seconds: this.pace.secondsForSolve };
    const result = await this.#dispatcher.solve(base, freedom, allowance);
    const canBorrow = !freedom.borrows && borrowable?.some(({ lessKwh }) => lessKwh.length > 0);
    if (result.status !== "infeasible" || !canBorrow) return result;
    const wider = await this.#dispatcher.solve(base, { ...freedom, borrows: true, energy: borrowable }, allowance);
    return wider.status === "failed" ? result : wider;
  }

  /** Runs a step that the plan can do without. At the time limit its solves are given up, and it ends there. */
  async ifTime(step: () => Promise<unknown>): Promise<void> {
    if (this.pace.ranOut) return;
    this.#signal = this.pace.signal;
    await this.unlessLate(step()).finally(() => {
      this.#signal = undefined;
    });
  }

  /** Gives nothing if the time limit ends it. */
  async unlessLate<T>(work: Promise<T>): Promise<T | undefined> {
    try {
      return await work;
    } catch (error) {
      if (this.pace.ranOut && error === this.pace.signal.reason) return undefined;
      throw error;
    }
  }

  /** What some periods add to the objective. */
  costOf(periods: PlanPeriod[]): number {
    return sum(periods, (period) => {
      const { risk, weightedShedMw } = tallyPeriod(this.study, period);
      return this.weights.perRisk * risk + this.weights.perMw * weightedShedMw;
    });
  }

  riskOf(periods: PlanPeriod[]): number {
    return sum(periods, (period) => tallyPeriod(this.study, period).risk);
  }

  get objective(): number {
    return this.costOf(this.slots.map(current));
  }

  /** What the budget has left, as the periods now stand. */
  spareRisk(): number {
    const { study, slots, weights } = this;
    if (study.riskBudget === undefined) return Infinity;
    const spent = this.riskOf(slots.map(current));
    return Math.max(study.riskBudget * weights.whole.risk - spent, 0);
  }

  /** Whether the limits on switching hold, with these periods in the place of their slots'. */
  allows(changed = new Map<Slot, PlanPeriod>()): boolean {
    return keepsSchedule(
      this.study,
      this.slots.map((slot) => changed.get(slot) ?? current(slot)),
    );
  }

  blockOf(slot: Slot): Slot[] {
    return this.blocks[Math.floor(this.slots.indexOf(slot) / this.blocks[0].length)];
  }
}

/** The period as it would be operated if the stage ended now. */
export function current({ result, base }: Slot): PlanPeriod {
  return result?.status === "solved" ? result.period : base;
}

/** Like `Promise.all` over a map, with a limit on how many are under way. */
export async function mapInFlight<T, R>(items: T[], work: (item: T) => Promise<R>): Promise<R[]> {
  const results: R[] = [];
  let next = 0;
  const lane = async (): Promise<void> => {
    for (let k = next++; k < items.length; k = next++) results[k] = await work(items[k]);
  };
  const lanes: Promise<void>[] = [];
  while (next < items.length && lanes.length < inFlight) {
    lanes.push(lane());
    // The solvers get their work only when the event loop turns. A rejection is taken up below.
    await Promise.race([lanes[lanes.length - 1].catch(() => {}), setImmediate()]);
  }
  await Promise.all(lanes);
  return results;
}
