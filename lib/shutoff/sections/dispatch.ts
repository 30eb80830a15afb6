// Makes the sections' proposals into a plan on the full model. Each period is one LP over the grid and all feeders, in which
// the batteries aim at their proposed energy.

import { sum } from "../../math/arrays.js";
import type { FeederValues } from "../../native/protocol/feeder.js";
import type { States } from "../../native/protocol/grid.js";
import type { Proposed } from "../../native/protocol/sections.js";
import type { Topology } from "../../network/sections/sections.js";
import type { Executor } from "../../workers/executor.js";
import type { Problem } from "../model/problem.js";
import type { FeederState, Solution } from "../model/solution.js";
import { free } from "../model/switch-index.js";
import { sections as settings } from "../settings.js";
import type { Limits } from "../tracker.js";
import { type Allowance, SectionPeriod, type SolvedPeriod } from "./period.js";

/** By feeder, then by battery. */
type Energy = Float64Array[];

/** Well inside what a plan may miss a battery's limits by. */
const slack = 1e-7;

export function energyAfter({ fleets }: Problem, before: Energy, states: FeederState[]): Energy {
  // No feeder with sections lives elsewhere, so none comes as a packed part.
  const feeders = states as FeederValues[];
  return fleets.map(({ efficiency }, f) =>
    before[f].map((held, b) => {
      const net = feeders[f].discharge[b] - feeders[f].charge[b];
      return held - (net > 0 ? net / efficiency[b] : net * efficiency[b]);
    }),
  );
}

/** With every line closed that may be, between live buses. */
export function withLinesClosed({ grid, blocks }: Problem, block: number, before: States): States {
  const { states: allowed, tiedTo } = blocks[block].domain;
  const live = (bus: number): boolean => before[grid.switches.bus(bus)] === 1;
  const states = before.slice();
  for (const k of grid.branches.keys()) {
    const branch = grid.switches.branch(k);
    if (!tiedTo && allowed[branch] === free && live(grid.arrays.from[k]) && live(grid.arrays.to[k])) states[branch] = 1;
  }
  return states;
}

export class SectionDispatch {
  readonly #executor: Executor;
  readonly #problem: Problem;
  readonly #limits: Limits;
  readonly #states: States[];
  readonly #proposals: Proposed[][];
  /** By block, then by feeder. */
  readonly #topologies: Topology[][];
  /** By slot: the least energy at its end from which the proposed charging still reaches the final charge. */
  readonly #floors: Energy[] = [];

  /** `states` is by block, and `proposals` by feeder and then by slot. */
  constructor(executor: Executor, problem: Problem, limits: Limits, states: States[], proposals: Proposed[][]) {
    this.#executor = executor;
    this.#problem = problem;
    this.#limits = limits;
    this.#states = [...states];
    this.#proposals = proposals;
    this.#topologies = problem.blocks.map(({ slots }) => proposals.map((own) => own[slots[0]].topology));
    const last = problem.periods.length - 1;
    this.#floors[last] = problem.fleets.map((fleet) => fleet.last);
    for (let slot = last; slot > 0; slot--) {
      this.#floors[slot - 1] = this.#floors[slot].map((floors, f) =>
        floors.map((floor, b) =>
          Math.max(floor - Math.max(proposals[f][slot].aim[b] - proposals[f][slot - 1].aim[b], 0), 0),
        ),
      );
    }
  }

  /**
   * All periods are solved side by side from their proposed energy. Then, in their order, each that the real energy does
   * not allow is solved again. A block starts over whenever one of its periods has lost a section, or has no
   * solution until the grid's lines are closed.
   */
  async run(): Promise<Solution | undefined> {
    const { periods, fleets, blocks, blockOf } = this.#problem;
    const solve = (slot: number, energy: Energy) => this.#period(slot, energy).solve(this.#topologies[blockOf[slot]]);
    const solved = await Promise.all(periods.map((_, slot) => solve(slot, this.#proposedEnergy(slot))));
    /** At the start of each slot. */
    const energy = [fleets.map((fleet) => fleet.initial)];
    for (let slot = 0, restarts = 0; slot < periods.length; slot++) {
      const { slots } = blocks[blockOf[slot]];
      let own = solved[slot];
      if (!own || (restarts > 0 && this.#moved(slot, own)) || !this.#advance(slot, energy[slot], own).fits)
        own = await solve(slot, energy[slot]);
      if (!own && !this.#closeLines(blockOf[slot])) return undefined;
      if (!own) {
        for (const other of slots) solved[other] = undefined;
        slot = slots[0] - 1;
        continue;
      }
      solved[slot] = own;
      energy[slot + 1] = this.#advance(slot, energy[slot], own).after;
      if (slots.length > 1 && this.#moved(slot, own)) {
        if (++restarts > settings.mostRestarts) return undefined;
        this.#topologies[blockOf[slot]] = own.solution.feeders.map(({ topology }) => topology as Topology);
        slot = slots[0] - 1;
      } else if (slot === slots.at(-1)) restarts = 0;
    }
    const all = solved.filter((own) => own !== undefined);
    return { cost: sum(all, ({ cost }) => cost), slots: all.map(({ solution }) => solution) };
  }

  /** Says whether any was open. */
  #closeLines(block: number): boolean {
    const before = this.#states[block];
    this.#states[block] = withLinesClosed(this.#problem, block, before);
    return this.#states[block].some((state, k) => state !== before[k]);
  }

  #moved(slot: number, { solution }: SolvedPeriod): boolean {
    const topologies = this.#topologies[this.#problem.blockOf[slot]];
    return solution.feeders.some(({ topology }, f) =>
      topology?.some((feed, section) => feed !== topologies[f][section]),
    );
  }

  /** The energy after a slot, and whether that is within its limits. */
  #advance(slot: number, before: Energy, { solution: { feeders } }: SolvedPeriod): { after: Energy; fits: boolean } {
    const { fleets } = this.#problem;
    const after = energyAfter(this.#problem, before, feeders);
    const within = (energy: number, f: number, b: number): boolean =>
      energy >= this.#floors[slot][f][b] - slack && energy <= fleets[f].capacity[b] + slack;
    return { after, fits: after.every((own, f) => own.every((energy, b) => within(energy, f, b))) };
  }

  /** By block, the ties that one feeder's proposal closes and cannot hold. */
  async overreachingTies(feeder: number): Promise<number[][]> {
    const own = this.#proposals[feeder];
    const found = await Promise.all(
      own.map(({ topology }, slot) =>
        this.#period(slot, this.#proposedEnergy(slot)).overreachingTies(feeder, topology),
      ),
    );
    return this.#problem.blocks.map(({ slots }) => [...new Set(slots.flatMap((slot) => found[slot]))]);
  }

  /** At the start of a slot. */
  #proposedEnergy(slot: number): Energy {
    return this.#problem.fleets.map(({ initial }, f) => this.#proposals[f][slot - 1]?.aim ?? initial);
  }

  #period(slot: number, energy: Energy): SectionPeriod {
    const problem = this.#problem;
    const block = problem.blockOf[slot];
    const allowances = problem.fleets.map(({ capacity }, f): Allowance => {
      const { aim, worth } = this.#proposals[f][slot];
      const initial = energy[f].map((held, b) => Math.min(Math.max(held, 0), capacity[b]));
      return {
        initial,
        last: this.#floors[slot][f],
        mostShed: this.#mostShed(f, slot),
        ...(aim.length > 0 && { aim, worth }),
      };
    });
    return new SectionPeriod(this.#executor, problem, this.#limits, slot, this.#states[block], allowances);
  }

  /** The proposed shed, and an even share of what the cap leaves. */
  #mostShed(feeder: number, slot: number): number | undefined {
    const cap = this.#problem.mostShed(feeder);
    const shed = this.#proposals[feeder].map(({ shedMw }) => Math.max(shedMw, 0));
    if (cap === undefined) return undefined;
    return cap >= sum(shed) ? shed[slot] + (cap - sum(shed)) / shed.length : (shed[slot] * cap) / sum(shed);
  }
}
