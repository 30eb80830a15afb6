// Makes switch sets and a battery schedule into a plan on which both sides of every boundary agree exactly.
//
// With the batteries fixed, periods are independent, and each is solved by a penalty method. The grid's LP knows a feeder's
// cost by its cuts, and pays an l1 penalty for leaving the convex hull of the boundaries that the feeder has met. The feeder
// can meet any point of that hull, so as the penalty grows the two sides come to agree exactly.

import { reals, sum } from "../math/arrays.js";
import type { FeederQuery } from "../native/protocol/feeder.js";
import type { Boundary } from "../native/protocol/grid.js";
import { boundaryOf, coordinate, sharedCount } from "./model/boundary.js";
import { Cuts } from "./model/cuts.js";
import type { Solved } from "./model/feeder-solver.js";
import { largestFirst } from "./model/feeder-subproblem.js";
import type { Linking } from "./model/linking.js";
import type { GridSolution, SlotSolution, Solution } from "./model/solution.js";
import type { Subproblems } from "./model/subproblems.js";
import { polish as settings } from "./settings.js";
import type { Scheduled } from "./storage/schedule.js";

/** One feeder in one slot. */
interface Side {
  scheduled: Scheduled;
  /** These hold only for the batteries as they are fixed. */
  cuts: Cuts;
  /** P, Q and w of each boundary that it has met. */
  anchors: number[];
  /** Multiplies its own penalty on leaving the grid's w. */
  firmness: number;
  latest?: Solved;
}

/** Its grid values are the latest, from which the next LP starts. */
interface Slot extends GridSolution {
  index: number;
  sides: Side[];
  penalty: number;
  /** Its share of a risk budget, where serving load adds risk. */
  mostRisk: number | undefined;
  best?: { cost: number; solution: SlotSolution };
  done: boolean;
}

/**
 * `start` is by slot, and `schedules` by feeder and then by slot. Stops improving a slot once it is within its share of
 * `tolerance`. Gives nothing if a feeder has no schedule, or some slot never agrees.
 */
export async function polish(
  subproblems: Subproblems,
  linking: Linking,
  start: GridSolution[],
  schedules: (Scheduled[] | undefined)[],
  tolerance: number,
  signal: AbortSignal,
): Promise<Solution | undefined> {
  if (!schedules.every((schedule) => schedule !== undefined)) return undefined;
  const { riskBudget, study } = linking.problem;
  const capsRisk = riskBudget !== undefined && study.model.componentRisk;
  const spareRisk = capsRisk ? (riskBudget - sum(start, ({ grid }) => grid.risk)) / start.length : 0;
  const slots = start.map(({ states, grid }, index): Slot => {
    const sides = linking.feeders.map((feeder, f) => {
      const scheduled = schedules[f][index];
      const { packed } = feeder.cutsAt(linking.problem.periods[index], scheduled.dead);
      return { scheduled, cuts: new Cuts(packed), anchors: [], firmness: 1 };
    });
    const mostRisk = capsRisk ? grid.risk + spareRisk : undefined;
    return { index, states, grid, sides, mostRisk, penalty: settings.firstPenalty, done: false };
  });
  return new Polish(subproblems, linking, signal).run(slots, tolerance / slots.length);
}

class Polish {
  readonly #subproblems: Subproblems;
  readonly #linking: Linking;
  readonly #signal: AbortSignal;

  constructor(subproblems: Subproblems, linking: Linking, signal: AbortSignal) {
    this.#subproblems = subproblems;
    this.#linking = linking;
    this.#signal = signal;
  }

  async run(slots: Slot[], tolerance: number): Promise<Solution | undefined> {
    for (let round = 1; round <= settings.mostRounds; round++) {
      const open = slots.filter(({ done }) => !done);
      if (open.length === 0) break;
      await Promise.all(open.map((slot) => this.#solveGrid(slot)));
      await Promise.all(largestFirst(this.#linking.feeders).map((feeder) => this.#solveFeeder(open, feeder)));
      for (const slot of open) if (!slot.done) this.#judge(slot, round, tolerance);
      if (slots.some(({ done, best }) => done && !best)) return undefined;
    }
    const bests = slots.flatMap(({ best }) => best ?? []);
    if (bests.length < slots.length) return undefined;
    return { cost: sum(bests, ({ cost }) => cost), slots: bests.map(({ solution }) => solution) };
  }

  #boundary(slot: Slot, feeder: number): Boundary {
    const { problem, feeders } = this.#linking;
    const { scheduled, cuts, anchors } = slot.sides[feeder];
    const { lower, upper, wholeCost } = problem.boundary(feeder, slot.index);
    const { natural } = problem.feeders[feeder].periods[problem.periods[slot.index]].totals;
    const penalty = feeders[feeder].scales.slice(0, sharedCount).map((scale) => scale * slot.penalty);
    // Until the feeder has met a boundary, the grid leans towards all load served and nothing curtailed, at any voltage.
    if (anchors.length === 0) penalty[coordinate.w] = 0;
    const leaning = boundaryOf({ p: natural.p - sum(scheduled.power), q: natural.q, w: upper.w });
    return {
      lower: boundaryOf(lower, scheduled.linking),
      upper: boundaryOf(upper, scheduled.linking),
      wholeCost,
      cuts: scheduled.dead ? new Float64Array() : cuts.packed,
      anchors: anchors.length > 0 ? reals(anchors) : leaning,
      penalty,
    };
  }

  async #solveGrid(slot: Slot): Promise<void> {
    const { problem } = this.#linking;
    const boundaries = slot.sides.map((_, feeder) => this.#boundary(slot, feeder));
    const { unitP, unitQ } = slot.grid;
    const periods = [{ ...problem.slot(slot.index), boundaries, unitP, unitQ, mostRisk: slot.mostRisk }];
    const request = { periods, states: slot.states, riskCost: problem.riskCost };
    const reply = await this.#subproblems.grid(slot.index).run("dispatch", request, this.#signal);
    this.#signal.throwIfAborted();
    if (reply.outcome === "optimal") slot.grid = reply.periods[0];
    else slot.done = true;
  }

  #target(slot: Slot, feeder: number): Float64Array {
    const target = this.#linking.coordinates(slot.grid, feeder);
    target.set(slot.sides[feeder].scheduled.linking, sharedCount);
    return target;
  }

  #agrees(slot: Slot, feeder: number): boolean {
    const { latest, scheduled } = slot.sides[feeder];
    if (!latest) return false;
    const meets = (value: number, k: number): boolean => Math.abs(value - latest.copy[k]) <= settings.agreement;
    return scheduled.dead || this.#target(slot, feeder).every(meets);
  }

  async #solveFeeder(open: Slot[], feeder: number): Promise<void> {
    const own = this.#linking.feeders[feeder];
    const asked = open.filter((slot) => !slot.done && !this.#agrees(slot, feeder));
    const queries = asked.map((slot): FeederQuery => {
      const { scheduled, firmness } = slot.sides[feeder];
      const { power, dead } = scheduled;
      const period = this.#linking.problem.periods[slot.index];
      return {
        period,
        dead,
        target: this.#target(slot, feeder),
        power,
        wants: "values",
        ...(firmness > 1 && { penalty: own.penalties(firmness) }),
      };
    });
    const replies = await own.respond(queries, this.#signal);
    for (const [k, reply] of replies.entries()) {
      const side = asked[k].sides[feeder];
      side.latest = reply.outcome === "optimal" ? reply : undefined;
      if (!side.latest) continue;
      side.cuts.offer(side.latest.cut, queries[k].target);
      side.anchors.push(...side.latest.copy.subarray(0, sharedCount));
      // Among many feeders, the grid may have to move them all to lift one's w by a hair, and never finds that worth it.
      const missed = Math.abs(side.latest.copy[coordinate.w] - queries[k].target[coordinate.w]);
      if (missed > settings.agreement && missed < settings.hair)
        side.firmness = Math.min(settings.firmnessGrowth * side.firmness, settings.mostFirmness);
    }
  }

  #judge(slot: Slot, round: number, tolerance: number): void {
    const { states, grid, sides } = slot;
    const latest = sides.flatMap((side) => side.latest ?? []);
    if (latest.length < sides.length) {
      slot.done = true;
    } else if (sides.every((_, feeder) => this.#agrees(slot, feeder))) {
      const cost = this.#linking.problem.gridCost(slot.index, slot) + sum(latest, (feeder) => feeder.cost);
      const feeders = latest.flatMap(({ values }) => values ?? []);
      if (cost < (slot.best?.cost ?? Infinity)) slot.best = { cost, solution: { states, grid, feeders } };
      const underrated = sum(latest, ({ cost }, f) => (sides[f].scheduled.dead ? 0 : cost - grid.feederCosts[f]));
      slot.done = underrated <= tolerance + 1e-5 || round >= settings.improvingRounds;
    } else if (round > 1) {
      // While the two sides are far apart, a stiff penalty would only hold the grid to a poor hull.
      const near = sum(latest, ({ value, cost }) => value - cost) < settings.nearWithin * tolerance;
      const growth = near || round > settings.slowRounds ? settings.fastGrowth : settings.slowGrowth;
      slot.penalty = Math.min(settings.mostPenalty * this.#linking.problem.mostWeight, slot.penalty * growth);
    }
  }
}
