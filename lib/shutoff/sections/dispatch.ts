// Makes the sections' proposals into a plan on the full model. Each period is one LP over the grid and all feeders, in which
// the batteries aim at their proposed energy. Where that has no solution, a small MILP drops sections.
import { sum } from "../../math/arrays.js";
import type { States } from "../../native/protocol/grid.js";
import type { Proposed } from "../../native/protocol/sections.js";
import type { Topology } from "../../network/sections/sections.js";
import { type Executor, openModel } from "../../workers/executor.js";
import { centralData, slotOf, usedFeeds } from "../baselines/central.js";
import type { Problem } from "../model/problem.js";
import type { SlotSolution, Solution } from "../model/solution.js";
import { free } from "../model/switch-index.js";
import { sections as settings } from "../settings.js";
import type { Limits } from "../tracker.js";

interface Solved {
  cost: number;
  solution: SlotSolution;
}

/** By feeder, then by battery. */
type Energy = Float64Array[];

/** Well inside what a plan may miss a battery's limits by. */
const slack = 1e-7;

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
    this.#states = states;
    this.#proposals = proposals;
    this.#topologies = problem.blocks.map(({ slots }) => proposals.map((own) => own[slots[0]].topology));
    const last = problem.periods.length - 1;
    this.#floors[last] = problem.fleets.map((fleet) => fleet.last);
    for (let slot = last; slot > 0; slot--) {
      this.#floors[slot - 1] = this.#floors[slot].map((floors, f) =>
        floors.map((floor, b) => Math.max(floor - Math.max(proposals[f][slot].aim[b] - proposals[f][slot - 1].aim[b], 0), 0)),
      );
    }
  }

  /**
   * All periods are solved side by side from their proposed energy. Those that the real energy then does not allow are
   * solved again. The first of them starts from the truth, so the rounds come to an end.
   */
  async run(): Promise<Solution | undefined> {
    const { periods, fleets, blocks, blockOf } = this.#problem;
    const initial = fleets.map((fleet) => fleet.initial);
    const solved: Solved[] = [];
    let stale = new Map(periods.map((_, slot) => [slot, slot === 0 ? initial : this.#proposals.map((own) => own[slot - 1].aim)]));
    for (let round = 0; stale.size > 0; round++) {
      if (round > 2 * periods.length) return undefined;
      const found = await Promise.all([...stale].map(([slot, energy]) => this.#solve(slot, energy)));
      for (const [k, slot] of [...stale.keys()].entries()) {
        const own = found[k];
        if (!own) return undefined;
        solved[slot] = own;
        if (this.#moved(slot, own)) this.#topologies[blockOf[slot]] = own.solution.feeders.map(({ topology }) => topology as Topology);
      }
      stale = new Map();
      let energy = initial;
      for (const slot of periods.keys()) {
        const { after, fits } = this.#advance(slot, energy, solved[slot].solution);
        if (!fits || (blocks[blockOf[slot]].slots.length > 1 && this.#moved(slot, solved[slot]))) stale.set(slot, energy);
        energy = after;
      }
    }
    return { cost: sum(solved, ({ cost }) => cost), slots: solved.map(({ solution }) => solution) };
  }

  #moved(slot: number, { solution }: Solved): boolean {
    const topologies = this.#topologies[this.#problem.blockOf[slot]];
    return solution.feeders.some(({ topology }, f) => topology?.some((feed, section) => feed !== topologies[f][section]));
  }

  /** The energy after a slot. Where that is out of its limits, the nearest within them. */
  #advance(slot: number, before: Energy, { feeders }: SlotSolution): { after: Energy; fits: boolean } {
    let fits = true;
    const after = this.#problem.fleets.map(({ efficiency, capacity }, f) =>
      before[f].map((held, b) => {
        const net = feeders[f].discharge[b] - feeders[f].charge[b];
        const energy = held - (net > 0 ? net / efficiency[b] : net * efficiency[b]);
        const within = Math.min(Math.max(energy, this.#floors[slot][f][b]), capacity[b]);
        if (Math.abs(energy - within) <= slack) return energy;
        fits = false;
        return within;
      }),
    );
    return { after, fits };
  }

  /** On the block's topologies, then on any part of them, and last on any at all. */
  async #solve(slot: number, energy: Energy): Promise<Solved | undefined> {
    const problem = this.#problem;
    const block = problem.blockOf[slot];
    const used = this.#topologies[block].map((topology, f) => usedFeeds(problem, f, topology));
    const fewer = used.map((feeds) => feeds.map((state) => (state ? free : 0)));
    for (const feeds of [used, fewer, problem.blocks[block].feeds]) {
      const found = await this.#solveOn(slot, energy, feeds);
      if (found) return found;
    }
    return undefined;
  }

  /** The proposed shed, and an even share of what the cap leaves. */
  #mostShed(feeder: number, slot: number): number | undefined {
    const cap = this.#problem.mostShed(feeder);
    const shed = this.#proposals[feeder].map(({ shedMw }) => Math.max(shedMw, 0));
    if (cap === undefined) return undefined;
    return cap >= sum(shed) ? shed[slot] + (cap - sum(shed)) / shed.length : (shed[slot] * cap) / sum(shed);
  }

  async #solveOn(slot: number, energy: Energy, feeds: Int32Array[]): Promise<Solved | undefined> {
    const problem = this.#problem;
    const { signal } = this.#limits;
    const states = this.#states[problem.blockOf[slot]];
    const { grid, feeders, ...rest } = centralData(problem, "sweeps", [{ slots: [slot], domain: { states }, feeds }]);
    const model = openModel(this.#executor, "central", {
      ...rest,
      grid: grid && { ...grid, riskBudget: undefined },
      feeders: feeders.map((feeder, f) => {
        const { aim, worth } = this.#proposals[f][slot];
        const initial = energy[f].map((held, b) => Math.min(Math.max(held, 0), feeder.capacity[b]));
        return { ...feeder, initial, last: this.#floors[slot][f], mostShed: this.#mostShed(f, slot), ...(aim.length > 0 && { aim, worth }) };
      }),
    });
    try {
      const { plan } = await model.run("solve", { gap: settings.mendingGap, seconds: this.#limits.secondsLeft(), near: true }, signal);
      signal.throwIfAborted();
      return plan && { cost: plan.objective, solution: slotOf(problem, plan, 0, slot, states) };
    } finally {
      model.dispose();
    }
  }
}
