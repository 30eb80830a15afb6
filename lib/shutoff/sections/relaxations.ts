import { ints } from "../../math/arrays.js";
import type { TypedModel } from "../../native/protocol/index.js";
import type { Proposed, Relaxed } from "../../native/protocol/sections.js";
import { openModel } from "../../workers/executor.js";
import { feedDomains } from "../baselines/central.js";
import { largestFirst } from "../model/feeder-subproblem.js";
import type { Problem } from "../model/problem.js";
import type { Subproblems } from "../model/subproblems.js";
import { sections as settings } from "../settings.js";
import type { PowerConsensus } from "./consensus.js";

/** What the grid has settled. */
export interface Terms {
  riskCost: number;
  /** By feeder, then by block. */
  onGrid: Int32Array[];
  consensus: PowerConsensus | undefined;
}

/** By feeder, then by block: some feeds. */
type Feeds = number[][][];

/** The feeders' side of the Lagrangian search: each one's relaxation, its last answer, and the ties that it may not propose. */
export class Relaxations {
  readonly models: TypedModel<"sections">[];
  /** By feeder. Each run makes a new list. */
  relaxed: Relaxed[] = [];
  /** The largest first. */
  readonly feeders: number[];
  readonly #problem: Problem;
  readonly #signal: AbortSignal;
  readonly #barred: Feeds;

  constructor({ executor, feeders }: Subproblems, problem: Problem, signal: AbortSignal) {
    this.feeders = largestFirst(feeders);
    this.#problem = problem;
    this.#signal = signal;
    this.#barred = problem.feeders.map(() => problem.blocks.map(() => []));
    this.models = problem.feeders.flatMap(({ arrays: network, sections }, f) => {
      const { capacity, initial, last } = problem.fleets[f];
      const data = {
        network,
        capacity,
        initial,
        last,
        ...feedDomains(problem.blocks, f),
        periods: ints(problem.periods),
      };
      const mostShed = problem.mostShed(f) ?? Infinity;
      return sections ? openModel(executor, "sections", { ...data, mostShed, asFiled: sections.asFiled }) : [];
    });
  }

  /** By feeder, then by slot. */
  get proposals(): Proposed[][] {
    return this.relaxed.map(({ proposal }) => proposal);
  }

  /** The feeders' quick step of ADMM. */
  step(terms: Terms): Promise<void> {
    return this.#run(terms, this.feeders, this.#barred, settings.innerIterations, false);
  }

  /** Finds prices for a bound. That holds for every tie, so none is barred. */
  price(terms: Terms): Promise<void> {
    return this.#run(
      terms,
      this.feeders,
      this.#barred.map((own) => own.map(() => [])),
      settings.iterations,
      true,
    );
  }

  /** Proposes again at the same prices, without the barred ties or without any. */
  propose(terms: Terms, withTies: boolean, feeders = this.feeders): Promise<void> {
    const barred = withTies ? this.#barred : this.#allTies;
    return this.#run(
      terms,
      feeders.filter((f) => barred[f].some(({ length }) => length > 0)),
      barred,
      0,
      true,
    );
  }

  /** `ties` are feeds, by block. */
  bar(feeder: number, ties: number[][]): void {
    this.#barred[feeder] = this.#barred[feeder].map((feeds, block) => [...feeds, ...ties[block]]);
  }

  dispose(): void {
    for (const model of this.models) model.dispose();
  }

  get #allTies(): Feeds {
    const { feeders, blocks } = this.#problem;
    return feeders.map(({ sections }) => {
      const ties =
        sections?.feeds.flatMap((feed, k) => (sections.switches[feed.switch]?.closed === false ? k : [])) ?? [];
      return blocks.map(() => ties);
    });
  }

  async #run(
    { riskCost, onGrid, consensus }: Terms,
    feeders: number[],
    barred: Feeds,
    iterations: number,
    thorough: boolean,
  ): Promise<void> {
    const relaxed = [...this.relaxed];
    await Promise.all(
      feeders.map(async (f) => {
        const request = {
          ...{ riskCost, iterations, thorough, onGrid: onGrid[f] },
          barred: barred[f].map((feeds) => ({ feeds: ints(feeds) })),
          supply: consensus?.supply(f),
          heldPrices: thorough ? consensus?.prices(f) : undefined,
          multipliers: this.relaxed[f]?.multipliers,
        };
        relaxed[f] = await this.models[f].run("relax", request, this.#signal);
      }),
    );
    this.#signal.throwIfAborted();
    this.relaxed = relaxed;
  }
}
