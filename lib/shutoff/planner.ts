import type { Model } from "../workers/executor.js";
import { dispatchCentrally } from "./central.js";
import { consult } from "./consult.js";
import { Coupling } from "./coupling.js";
import { Master, type Mix, type Option, strays } from "./master.js";
import type { Network } from "./network.js";
import { Polish } from "./polish.js";
import { refineGroups } from "./refine.js";
import { scheduleFeeder } from "./schedule.js";
import type { Pass } from "./searches.js";
import type { Tracker } from "./tracker.js";

const mostCentralColumns = 30_000;

/** Turns the switch sets that the searches find into prices and plans, and learns from what a plan falls short by. */
export class Planner {
  /** Changes when battery groups are split. */
  coupling: Coupling;
  /** Whether to ask the feeders at every step. Their first cuts are often enough, and are trusted until seen to fail. */
  consulting = false;
  /** By how much the last plan cost more than the master had promised. */
  #loss = 0;
  readonly #network: Network;
  readonly #tracker: Tracker;
  readonly #model: Model;
  readonly #master: Master;

  constructor(network: Network, tracker: Tracker) {
    this.#network = network;
    this.#tracker = tracker;
    this.coupling = new Coupling(tracker.problem, network.agents);
    this.#model = network.executor.open("master", network.grid.payload);
    this.#master = new Master(this.#model, this.coupling, tracker.limits.signal);
  }

  dispose(): void {
    this.#model.dispose();
  }

  /** Makes it dearer for the master to break what ties the periods together. */
  tighten(): void {
    this.#master.penalty = Math.min(30 * this.#master.penalty, 1e7);
  }

  /** Where it matters much which battery acts, only one LP over them all finds their schedule. */
  #centralIsCheap(): boolean {
    const { periods, feeders, grid } = this.coupling.problem;
    const devices = feeders.reduce(
      (count, { loadBuses, batteryLoad }) => count + loadBuses.length + batteryLoad.length,
      0,
    );
    return periods.length * (devices + 4 * grid.branches.length) <= mostCentralColumns;
  }

  /** While plans fall well short of the master, solving that finely is wasted. */
  #coarse(tolerance: number): number {
    return Math.max(tolerance, this.#loss / 8);
  }

  async mix({ proposals, cost }: Pass, options: Option[], tolerance: number): Promise<Mix | undefined> {
    const { agents, problem } = this.coupling;
    // With nothing to tie the blocks together, each one's best is the best.
    if (agents.length === 0 && problem.riskBudget === undefined)
      return { cost, prices: this.coupling.firstPrices(), proposals, stray: 0, regrets: new Map() };
    if (this.consulting) await consult(this.coupling, proposals, this.#tracker.limits.signal);
    return this.#master.mix(this.coupling, options, this.#coarse(tolerance), this.consulting);
  }

  /** Polishes the best choice within the mix, if that promises a better plan. Says whether the model has changed since. */
  async plan(mix: Mix, bound: number, tolerance: number): Promise<boolean> {
    const tracker = this.#tracker;
    const { signal } = tracker.limits;
    const { coupling } = this;
    if (mix.cost > tracker.cost - tolerance) {
      this.#loss = 0;
      return false;
    }
    const choice = await this.#master.choose(mix, this.#coarse(tolerance));
    this.#loss = 0;
    if (!choice || strays(choice) || choice.cost > tracker.cost - tolerance) return false;
    const holds = coupling.agents.map((_, feeder) => scheduleFeeder(coupling, choice.proposals, feeder));
    const held = holds.filter((own) => own !== undefined);
    const polish = held.length === holds.length && new Polish(this.#network, coupling, choice.proposals, held, signal);
    const solution = polish ? await polish.run(tolerance) : undefined;
    if (solution) tracker.offer(solution);

    const loss = tracker.cost - choice.cost;
    this.#loss = Number.isFinite(loss) ? loss : 0;
    if (tracker.closed || loss <= 2 * tolerance) return false;
    if (!this.consulting) {
      this.consulting = true;
      return true;
    }
    if (loss > 10 * tolerance && this.#centralIsCheap()) {
      const exact = await dispatchCentrally(
        this.#network.executor,
        tracker,
        choice.proposals.map(({ states }) => states),
      );
      if (exact) tracker.offer(exact);
      if (tracker.closed) return false;
    }
    // While the bound is further off than the polish was, finer groups would only slow the search.
    if (loss <= 4 * tolerance || loss < (choice.cost - bound) / 4) return false;
    if (!solution) for (const agent of coupling.agents) agent.stiffness = Math.min(10 * agent.stiffness, 1e6);
    if (!(await refineGroups(coupling, holds, tolerance, signal))) return false;
    this.coupling = new Coupling(tracker.problem, coupling.agents);
    return true;
  }
}
