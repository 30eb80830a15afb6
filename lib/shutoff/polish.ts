// Makes a choice of switch sets into a plan on which both sides of every boundary agree exactly.
//
// With the batteries held, periods are independent, and each runs ADMM with an l1 penalty. The grid's step keeps every
// cut in place of one price, and measures the penalty from the hull of the feeder's copies in place of their midpoint. Any
// point of that hull is one that the feeder can meet, so as the penalty grows the two sides come to agree exactly.
import { largestFirst, type Proposal } from "./consult.js";
import type { Coupling } from "./coupling.js";
import { Cuts } from "./feeder-agent.js";
import type { Network } from "./network.js";
import {
  ask,
  type DispatchReply,
  type FeederReply,
  type FeederValues,
  type GridValues,
  outcome,
  reals,
  type States,
  shared,
  sum,
} from "./protocol.js";
import type { Hold } from "./schedule.js";
import type { SlotSolution, Solution } from "./solution.js";

/** In MW, and in percent of w. */
const agreement = 2e-6;
const mostRounds = 60;

/** One feeder in one slot. */
interface Side {
  hold: Hold;
  cuts: Cuts;
  points: number[];
  reply?: FeederReply;
}

interface Slot {
  index: number;
  states: States;
  sides: Side[];
  penalty: number;
  /** The latest, from which the next grid step starts. */
  grid: GridValues;
  /** The grid's own cost, without the feeders or the penalty. */
  gridCost: number;
  best?: { cost: number; solution: SlotSolution };
  done: boolean;
}

export class Polish {
  readonly #network: Network;
  readonly #coupling: Coupling;
  readonly #signal: AbortSignal;
  readonly #slots: Slot[];

  /** `holds` is by feeder and then by slot. */
  constructor(network: Network, coupling: Coupling, chosen: Proposal[], holds: Hold[][], signal: AbortSignal) {
    const { periods, blocks, blockOf } = coupling.problem;
    this.#network = network;
    this.#coupling = coupling;
    this.#signal = signal;
    this.#slots = periods.map((period, index) => ({
      index,
      states: chosen[blockOf[index]].states,
      sides: coupling.agents.map((agent, feeder) => {
        const hold = holds[feeder][index];
        return { hold, cuts: new Cuts(agent.cuts[period][hold.dead ? "dead" : "live"].packed), points: [] };
      }),
      grid: chosen[blockOf[index]].periods[index - blocks[blockOf[index]].slots[0]],
      penalty: 1e-4,
      gridCost: 0,
      done: false,
    }));
  }

  /** Stops improving a slot once it is within its share of `tolerance`. Gives nothing if some slot never agrees. */
  async run(tolerance: number): Promise<Solution | undefined> {
    for (let round = 1; round <= mostRounds; round++) {
      const open = this.#slots.filter(({ done }) => !done);
      if (open.length === 0) break;
      await Promise.all(open.map((slot) => this.#gridStep(slot)));
      await Promise.all(largestFirst(this.#coupling).map((feeder) => this.#feederStep(open, feeder)));
      for (const slot of open) if (!slot.done) this.#judge(slot, round, tolerance / this.#slots.length);
      if (this.#slots.some(({ done, best }) => done && !best)) return undefined;
    }
    const bests = this.#slots.flatMap(({ best }) => best ?? []);
    if (bests.length < this.#slots.length) return undefined;
    return { cost: sum(bests.map(({ cost }) => cost)), slots: bests.map(({ solution }) => solution) };
  }

  async #gridStep(slot: Slot): Promise<void> {
    const { problem, agents } = this.#coupling;
    const boundaries = slot.sides.map(({ hold, cuts, points }, feeder) => {
      const { lower, upper, wholeCost } = problem.boundary(feeder, slot.index);
      // Until the feeder has spoken, the grid leans towards all load served and nothing curtailed.
      const { natural } = agents[feeder].data.periods[problem.periods[slot.index]].totals;
      return {
        lower: reals([...lower, ...hold.held]),
        upper: reals([...upper, ...hold.held]),
        wholeCost,
        cuts: hold.dead ? new Float64Array() : cuts.packed,
        points: reals(points.length > 0 ? points : [natural[0] - sum(hold.power), natural[1], upper[2]]),
        penalty: agents[feeder].scales
          .slice(0, shared)
          .map((scale, k) => (k === 2 && points.length === 0 ? 0 : scale * slot.penalty)),
      };
    });
    const periods = [{ ...problem.slot(slot.index), boundaries, unitP: slot.grid.unitP, unitQ: slot.grid.unitQ }];
    const request = { periods, states: slot.states, riskCost: problem.riskCost };
    const reply = await ask<DispatchReply>(this.#network.gridModel(slot.index), "dispatch", request, this.#signal);
    this.#signal.throwIfAborted();
    slot.done = reply.outcome !== outcome.optimal;
    if (slot.done) return;
    slot.grid = reply.periods[0];
    slot.gridCost = problem.gridCost(slot.index, slot.states, slot.grid);
  }

  #target(slot: Slot, feeder: number): Float64Array {
    const target = this.#coupling.coordinates(slot.grid, feeder);
    target.set(slot.sides[feeder].hold.held, shared);
    return target;
  }

  #agrees(slot: Slot, feeder: number): boolean {
    const { reply, hold } = slot.sides[feeder];
    if (!reply) return false;
    return hold.dead || this.#target(slot, feeder).every((value, k) => Math.abs(value - reply.copy[k]) <= agreement);
  }

  async #feederStep(open: Slot[], feeder: number): Promise<void> {
    const asked = open.filter((slot) => !slot.done && !this.#agrees(slot, feeder));
    const queries = asked.map((slot) => ({
      period: this.#coupling.problem.periods[slot.index],
      target: this.#target(slot, feeder),
      power: slot.sides[feeder].hold.power,
      dead: Number(slot.sides[feeder].hold.dead),
      detail: 1,
    }));
    const replies = await this.#coupling.agents[feeder].respond(queries, this.#signal);
    for (const [k, slot] of asked.entries()) {
      const side = slot.sides[feeder];
      side.reply = replies[k].outcome === outcome.optimal ? replies[k] : undefined;
      if (!side.reply) continue;
      side.cuts.offer(side.reply.cut, queries[k].target);
      side.points.push(...side.reply.copy.subarray(0, shared));
    }
  }

  #judge(slot: Slot, round: number, tolerance: number): void {
    const { grid } = slot;
    const replies = slot.sides.flatMap(({ reply }) => reply ?? []);
    if (replies.length < slot.sides.length) {
      slot.done = true;
      return;
    }
    const live = (feeder: number): boolean => !slot.sides[feeder].hold.dead;
    const excess = sum(replies.map(({ cost }, feeder) => (live(feeder) ? cost - grid.feederCosts[feeder] : 0)));
    if (slot.sides.every((_, feeder) => this.#agrees(slot, feeder))) {
      const cost = slot.gridCost + sum(replies.map((reply) => reply.cost));
      const feeders = replies.map(({ values }) => values as FeederValues);
      if (cost < (slot.best?.cost ?? Infinity)) slot.best = { cost, solution: { states: slot.states, grid, feeders } };
      slot.done = excess <= tolerance + 1e-5 || round >= mostRounds / 3;
    } else if (round > 1) {
      // While the copies are far apart, a stiff penalty would only hold the grid to a poor hull.
      const apart = sum(replies.map(({ value, cost }) => value - cost));
      slot.penalty = Math.min(1e4, slot.penalty * (apart < 30 * tolerance || round > 8 ? 8 : 2));
    }
  }
}
