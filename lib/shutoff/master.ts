import type { Model } from "../workers/executor.js";
import { consult, type Proposal } from "./consult.js";
import type { Coupling, Prices } from "./coupling.js";
import { ask, ints, type MasterReply, outcome, type States } from "./protocol.js";

/** A switch set that a block may take. */
export interface Option {
  block: number;
  states: States;
}

/** The cheapest mix of the options, as far as the feeders' cuts tell. */
export interface Mix {
  cost: number;
  prices: Prices;
  /** The options that have weight. */
  proposals: Proposal[];
  /** How far the links and the risk budget are broken, in all. */
  stray: number;
  /** What it cost to settle each mixed block on one part, where `choose` has tried. */
  regrets: Map<number, number>;
}

const mostRounds = 40;
/** With more mixed blocks than this, trying each one's parts would take longer than all else, and the surest are rounded. */
const fewMixed = 8;

export class Master {
  /** What it costs to break a link by one MW, in weighted MW shed. */
  penalty: number;
  readonly #model: Model;
  readonly #signal: AbortSignal;
  #edition = 0;
  #tolerance = 0;
  #consulting = false;
  #coupling: Coupling;
  #options: Option[] = [];

  constructor(model: Model, coupling: Coupling, signal: AbortSignal) {
    this.#model = model;
    this.#coupling = coupling;
    this.#signal = signal;
    const { buses } = coupling.problem.study.grid;
    const bulk = buses.reduce((most, { weight = 1 }) => Math.max(most, weight), 1);
    this.penalty = Math.max(30 * bulk, ...coupling.agents.map(({ stiffness }) => stiffness));
  }

  /** Mixes new options. There is none if the cuts have ruled out all of some block's, or if the LP fails, on which no bound rests. */
  mix(coupling: Coupling, options: Option[], tolerance: number, consulting: boolean): Promise<Mix | undefined> {
    this.#edition++;
    this.#tolerance = tolerance;
    this.#consulting = consulting;
    this.#coupling = coupling;
    this.#options = options;
    return this.#converge(new Set(), tolerance);
  }

  /** One option for each block: fixes the mixed blocks one by one, each to whichever of its parts costs the whole least. */
  async choose(mix: Mix, tolerance: number): Promise<Mix | undefined> {
    let current = mix;
    let barred = new Set<Option>();
    for (;;) {
      const mixed = current.proposals.filter(({ weight }) => weight < 1 - 1e-6);
      if (mixed.length === 0) return current === mix ? mix : this.#converge(barred, tolerance);
      const leaders = mixed
        .toSorted((a, b) => b.weight - a.weight)
        .filter((part, k, all) => all.findIndex(({ block }) => block === part.block) === k);
      const without = ({ block, states }: Option): Option[] =>
        this.#options.filter((option) => option.block === block && option.states !== states);
      if (leaders.length > fewMixed) {
        barred = new Set([...barred, ...leaders.slice(0, Math.ceil(leaders.length / 4)).flatMap(without)]);
        const next = await this.#solve(barred);
        if (!next) return undefined;
        current = next;
        continue;
      }
      const { block } = leaders[0];
      let best: { mix: Mix; barred: Set<Option> } | undefined;
      for (const part of mixed.filter((other) => other.block === block).sort((a, b) => b.weight - a.weight)) {
        const trial = new Set([...barred, ...without(part)]);
        const result = await this.#solve(trial);
        if (result && result.cost < (best?.mix.cost ?? Infinity)) best = { mix: result, barred: trial };
        if (result && result.cost <= current.cost + tolerance / mixed.length) break;
      }
      if (!best) return undefined;
      mix.regrets.set(block, best.mix.cost - current.cost);
      ({ mix: current, barred } = best);
    }
  }

  /** Alternates with the feeders until they cost about what the grid takes them to. */
  async #converge(barred: Set<Option>, tolerance: number): Promise<Mix | undefined> {
    let before: Mix | undefined;
    let steady = 0;
    for (let round = 1; ; round++) {
      const mix = await this.#solve(barred);
      if (!mix || !this.#consulting) return mix;
      const excess = await consult(this.#coupling, mix.proposals, this.#signal);
      // Where the grid is indifferent it can wander from corner to corner of the cuts, at no gain to anyone.
      steady = before && mix.cost - before.cost <= tolerance / 4 ? steady + 1 : 0;
      if (excess <= tolerance || steady >= 2 || round >= mostRounds) return mix;
      before = mix;
    }
  }

  async #solve(barred: Set<Option>): Promise<Mix | undefined> {
    const coupling = this.#coupling;
    const { problem } = coupling;
    const request = {
      edition: this.#edition,
      periods: problem.periods.map((_, slot) => coupling.slot(slot)),
      blockOf: ints(problem.blockOf),
      options: this.#options.map((option) => ({
        block: option.block,
        states: option.states,
        barred: Number(barred.has(option)),
      })),
      links: coupling.priced.map(({ feeder, coordinate, leastSoFar, mostSoFar, least, most, stored }) => ({
        feeder,
        coordinate,
        lower: leastSoFar,
        upper: mostSoFar,
        least,
        most,
        gentle: Number(stored),
      })),
      penalty: this.penalty,
      riskCost: problem.riskCost,
      riskBudget: problem.riskBudget,
      riskPenalty: (this.penalty * (problem.wholeShed + 1)) / (problem.wholeRisk || 1),
      tolerance: this.#tolerance / 4,
    };
    const reply = await ask<MasterReply>(this.#model, "solve", request, this.#signal);
    this.#signal.throwIfAborted();
    if (reply.outcome !== outcome.optimal) return undefined;
    return {
      cost: reply.objective,
      prices: { links: reply.prices, risk: Math.max(0, reply.riskPrice) },
      proposals: reply.options
        .map((part, k) => ({ ...part, ...this.#options[k] }))
        .filter(({ weight }) => weight >= 1e-6),
      stray: reply.stray,
      regrets: new Map(),
    };
  }
}

export function strays(mix: Mix): boolean {
  return mix.stray > 1e-7;
}
