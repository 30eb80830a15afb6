// One period on the full model, from proposed topologies. Where those have no solution, they are cut back until they do.
import { ints, sum } from "../../math/arrays.js";
import type { CentralData, CentralFeeder, CentralPlan } from "../../native/protocol/central.js";
import type { States } from "../../native/protocol/grid.js";
import { sourceFeed } from "../../network/sections/feeds.js";
import { type Sections, sectionsOf, type Topology, without } from "../../network/sections/sections.js";
import { shedsWholeSections } from "../../network/study.js";
import { reliefMargins } from "../../plan/relief.js";
import { type Executor, openModel } from "../../workers/executor.js";
import { centralData, slotOf, usedFeeds } from "../baselines/central.js";
import type { Problem } from "../model/problem.js";
import type { SlotSolution } from "../model/solution.js";
import { sections as settings } from "../settings.js";
import type { Limits } from "../tracker.js";
import { dimming, reliefsOf, relieved } from "./whole.js";

export interface SolvedPeriod {
  cost: number;
  solution: SlotSolution;
}

/** What a feeder's batteries start with and aim at, and what it may shed. */
export type Allowance = Pick<CentralFeeder, "initial" | "last" | "aim" | "worth" | "mostShed">;

export class SectionPeriod {
  readonly #executor: Executor;
  readonly #problem: Problem;
  readonly #limits: Limits;
  readonly #slot: number;
  readonly #states: States;
  readonly #allowances: Allowance[];

  constructor(
    executor: Executor,
    problem: Problem,
    limits: Limits,
    slot: number,
    states: States,
    allowances: Allowance[],
  ) {
    this.#executor = executor;
    this.#problem = problem;
    this.#limits = limits;
    this.#slot = slot;
    this.#states = states;
    this.#allowances = allowances;
  }

  /** `proposed` is by feeder. */
  async solve(proposed: Topology[]): Promise<SolvedPeriod | undefined> {
    let topologies: Topology[] | undefined = proposed;
    for (const margin of reliefMargins) {
      const plan = await this.#run(this.#data(topologies));
      if (plan) return { cost: plan.objective, solution: slotOf(this.#problem, plan, 0, this.#slot, this.#states) };
      const dimmed: CentralPlan | undefined = shedsWholeSections(this.#problem.study)
        ? await this.#run(dimming(this.#data(topologies)))
        : undefined;
      const next: Topology[] = await Promise.all(
        topologies.map((topology, f) => {
          const values = dimmed?.feeders[f].periods[0].live;
          return values
            ? relieved(this.#problem, { feeder: f, slot: this.#slot, topology, values }, margin)
            : this.#heldAlone(f, topology);
        }),
      );
      if (next.every((topology, f) => topology.join() === topologies?.[f].join())) return undefined;
      topologies = next;
    }
    return undefined;
  }

  /** The closed ties that lead to load which the feeder cannot serve, whatever its boundary. */
  async overreachingTies(feeder: number, topology: Topology): Promise<number[]> {
    const { feeds, switches, ofBus } = this.#sections(feeder);
    const ties = [...topology].filter((feed) => switches[feeds[feed]?.switch]?.closed === false);
    if (ties.length === 0) return [];
    const plan = await this.#run(dimming(this.#alone(feeder, usedFeeds(this.#problem, feeder, topology))));
    const values = plan?.feeders[0].periods[0].live;
    if (!values) return ties;
    const { periods, feeders, unitsPerMw } = this.#problem;
    const reliefs = reliefsOf(this.#problem, { feeder, slot: this.#slot, topology, values });
    const { mw } = feeders[feeder].periods[periods[this.#slot]].totals;
    if (unitsPerMw * sum(reliefs, (relief) => relief.mw) <= settings.tolerableDimming * mw) return [];
    const onTheWay = new Set<number>();
    for (const bus of reliefs.flatMap(({ buses }) => buses))
      for (let at = ofBus[bus]; at >= 0 && !onTheWay.has(topology[at]); at = feeds[topology[at]].from)
        onTheWay.add(topology[at]);
    return ties.filter((feed) => onTheWay.has(feed));
  }

  #sections(feeder: number): Sections {
    return sectionsOf(this.#problem.study.feeders[feeder].circuit);
  }

  /**
   * A topology that the feeder can hold at some boundary, with any load dimmed: this one, or it without some microgrids,
   * or only what it has as the files do, or else the best that a search finds.
   */
  async #heldAlone(feeder: number, topology: Topology): Promise<Topology> {
    const sections = this.#sections(feeder);
    const holds = async (trial: Topology): Promise<boolean> =>
      (await this.#run(dimming(this.#alone(feeder, usedFeeds(this.#problem, feeder, trial))))) !== undefined;
    if (await holds(topology)) return topology;
    const sources = [...topology.keys()].filter((section) => sections.feeds[topology[section]]?.battery >= 0);
    const moved = [...topology.keys()].filter((section) => topology[section] !== sections.asFiled[section]);
    for (const lost of [...sources.map((source) => [source]), sources, moved]) {
      const trial = without(sections, topology, lost);
      if (lost.length > 0 && (await holds(trial))) return trial;
    }
    const { feeds } = this.#problem.blocks[this.#problem.blockOf[this.#slot]];
    const found = await this.#run(
      this.#alone(feeder, feeds[feeder].with(sourceFeed, Number(topology[0] === sourceFeed))),
    );
    return found?.feeders[0].periods[0].live?.topology ?? topology;
  }

  #alone(feeder: number, states: Int32Array): CentralData {
    const { feeders, ...rest } = centralData(this.#problem, "sweeps", [], [feeder]);
    const own = { ...feeders[0], ...this.#allowances[feeder], domains: [{ states }], blockOf: ints([0]) };
    return { ...rest, periods: ints([this.#problem.periods[this.#slot]]), feeders: [own] };
  }

  #data(topologies: Topology[]): CentralData {
    const problem = this.#problem;
    const feeds = topologies.map((topology, f) => usedFeeds(problem, f, topology));
    const { grid, feeders, ...rest } = centralData(problem, "sweeps", [
      { slots: [this.#slot], domain: { states: this.#states }, feeds },
    ]);
    return {
      ...rest,
      grid: grid && { ...grid, riskBudget: undefined },
      feeders: feeders.map((feeder, f) => ({ ...feeder, ...this.#allowances[f] })),
    };
  }

  async #run(data: CentralData): Promise<CentralPlan | undefined> {
    const { signal } = this.#limits;
    const model = openModel(this.#executor, "central", data);
    try {
      const { plan } = await model.run(
        "solve",
        { gap: settings.mendingGap, seconds: this.#limits.secondsLeft() },
        signal,
      );
      signal.throwIfAborted();
      return plan;
    } finally {
      model.dispose();
    }
  }
}
