/**
 * Chooses the switches again, with AC's losses, charging and round ratings in. Each block's local search judges thousands
 * of switch sets by a quick AC optimal power flow of the grid. Between rounds the blocks lend each other what they found.
 * Only what the AC stage then confirms is taken.
 */

import { sum } from "../../math/arrays.js";
import type { TypedModel } from "../../native/protocol/index.js";
import { busCountOf } from "../../network/outline.js";
import { type Executor, openModel } from "../../workers/executor.js";
import { onSolverBase } from "../dispatch/base.js";
import { current, type Horizon, type Slot } from "../repair/horizon.js";
import { adoptBest } from "./adopt.js";
import { BlockSearch, type Setting } from "./block-search.js";
import { heldBranches } from "./held.js";
import { refine } from "./refine.js";
import { improvement as settings } from "./settings.js";
import { Switches } from "./switches.js";

export interface ImproveOptions {
  executor: Executor;
  /** Stage 1's objective and bound, which say how much there may be to gain. */
  linear: { objective: number | null; bound: number | null };
  /** Whether only to find a switch set for each block that has no solution on its own. */
  stuckOnly?: boolean;
  /** Is told the objective at the start, and whenever it has fallen. */
  onGain(objective: number): void;
}

const holds = (slots: Slot[]): boolean => slots.every(({ result }) => result?.status === "solved");

export class Improvement {
  /** What the searches took, without the AC stage's solves. */
  searchSeconds = 0;
  readonly #horizon: Horizon;
  readonly #options: ImproveOptions;
  readonly #setting: Setting;
  /** The objective for one unit of the trials' costs, which is a per unit of shed at the average priority. */
  readonly #unit: number;
  readonly #blocks: Slot[][];
  readonly #models: TypedModel<"acSearch">[];
  /** By block, the switch sets that have had their AC solve. */
  readonly #solved: Int32Array[][];
  /** Under a budget, whether blocks should give up risk that others can use. */
  readonly #riskIsScarce: boolean;
  #objective: number;
  #rounds = 0;

  constructor(horizon: Horizon, options: ImproveOptions) {
    const { perRisk, perMw, whole } = horizon.weights;
    const study = onSolverBase(horizon.study);
    const shed = Math.max(perMw, (settings.leastWeight * perRisk * whole.risk) / (whole.weightedShedMw || 1)) || 1;
    this.#objective = horizon.objective;
    this.#riskIsScarce = horizon.spareRisk() < settings.scarceRisk * whole.risk;
    const riskShare = this.#riskIsScarce ? settings.scarceRiskWeight : settings.tolerance / 10;
    const risk = study.riskBudget === undefined ? perRisk : (riskShare * (this.#objective || 1)) / (whole.risk || 1);
    const size = horizon.slots.length * sum(study.feeders, (feeder) => busCountOf(feeder) + study.grid.buses.length);
    this.#horizon = horizon;
    this.#options = options;
    this.#unit = shed * study.grid.baseMva * (whole.weightedShedMw / whole.shedMw || 1);
    this.#setting = {
      study,
      switches: new Switches(study, horizon.unclosable),
      costs: { perMw: shed / this.#unit, perRisk: risk / this.#unit },
      kept: size > 0 && size <= settings.smallStudy ? settings.runnersUp : 1,
    };
    // A trial knows nothing of what else can fail: a feeder's own limits, its batteries or its cap.
    const isOpen = ({ result }: Slot): boolean =>
      result?.status === "solved" || (result?.status === "infeasible" && result.unbalanced.length > 0);
    const isWanted = (block: Slot[]): boolean => (options.stuckOnly ? !holds(block) : this.#mayGain(block));
    this.#blocks = horizon.blocks.filter((block) => block.every(isOpen) && isWanted(block));
    this.#models = this.#blocks.map(() => openModel(options.executor, "acSearch", {}));
    this.#solved = this.#blocks.map(() => []);
  }

  async run(): Promise<void> {
    try {
      await this.#horizon.ifTime(async () => {
        if (this.#options.stuckOnly) return this.#pass();
        this.#gained(0);
        for (let pass = 0; pass < settings.mostPasses && (await this.#pass()); pass++);
        return refine(this.#horizon, (gain) => this.#gained(gain));
      });
    } finally {
      for (const model of this.#models) model.dispose();
    }
  }

  /** On a large study whose plan is near its bound, what there is to gain is what AC has added. */
  get #trustsStageOne(): boolean {
    const { objective, bound } = this.#options.linear;
    const proven = objective !== null && bound !== null && objective - bound <= settings.narrowGap * objective;
    return proven && !this.#riskIsScarce && this.#setting.kept === 1 && this.#horizon.study.feeders.length > 0;
  }

  /** By block, its work in a round over the usual. */
  #shareWork(): number[] {
    if (!this.#trustsStageOne || !this.#blocks.every(holds)) return this.#blocks.map(() => 1);
    const added = this.#blocks.map(
      (block) =>
        Math.max(this.#costOf(block) * this.#unit - this.#horizon.costOf(block.map(({ came }) => came)), 0) /
        block.length,
    );
    const [least, most] = settings.workShares;
    return added.map((own) => Math.min(least + (own * added.length) / (sum(added) || 1), most));
  }

  /** A block that holds in AC as it was planned is then left alone. */
  #mayGain(block: Slot[]): boolean {
    if (!this.#trustsStageOne) return true;
    const planned = this.#horizon.costOf(block.map(({ came }) => came));
    return !holds(block) || Math.abs(this.#costOf(block) * this.#unit - planned) > settings.unmoved * planned;
  }

  #gained(gain: number): void {
    this.#objective -= gain;
    this.#options.onGain(this.#objective);
  }

  #costOf(block: Slot[]): number {
    return this.#horizon.costOf(block.map(current)) / this.#unit;
  }

  /** Says whether another pass may gain more. */
  async #pass(): Promise<boolean> {
    const horizon = this.#horizon;
    const { pace } = horizon;
    const costs = this.#blocks.map((block) => this.#costOf(block));
    if ((this.#blocks.every(holds) && sum(costs) === 0) || !pace.affords(2)) return false;
    const started = performance.now();
    const searches = this.#blocks.map(
      (block, b) =>
        new BlockSearch(this.#setting, this.#models[b], block, costs[b], this.#solved[b], heldBranches(horizon, block)),
    );
    await this.#search(searches, this.#objective / this.#unit).finally(() => {
      this.searchSeconds += (performance.now() - started) / 1000;
    });

    const margin = this.#setting.kept > 1 ? -settings.runnerUpMargin : settings.leastGain;
    const proposals = searches
      .map((search, b) => ({ b, search, block: search.block, candidates: search.candidates(margin * costs[b]) }))
      .filter(({ candidates }) => candidates.length > 0)
      .sort((x, y) => Math.min(y.search.gain, 1e100) - Math.min(x.search.gain, 1e100));
    for (const { b, search, candidates } of proposals)
      this.#solved[b].push(search.plan, ...candidates.map(({ states }) => states));
    await adoptBest(
      horizon,
      proposals.map(({ block, candidates }) => ({ block, candidates: candidates.map(({ periods }) => periods) })),
      { freesRisk: this.#riskIsScarce, onAdopted: (gain) => this.#gained(gain) },
    );

    const promised = sum(proposals, ({ search }) => search.gain);
    const gained = sum(costs) - sum(this.#blocks, (block) => this.#costOf(block));
    return (
      proposals.length > 0 &&
      this.#blocks.every(holds) &&
      (this.#riskIsScarce || this.#setting.kept > 1 || promised - gained > 10 * settings.leastGain * sum(costs))
    );
  }

  /** Rounds of growing work, for as long as they pay and leave time to solve what they find. */
  async #search(searches: BlockSearch[], cost: number): Promise<void> {
    const { pace, slots } = this.#horizon;
    const horizonBlocks = this.#horizon.blocks.length;
    const { length: branches } = this.#setting.study.grid.branches;
    const large = branches > settings.largeGrid;
    const usual = large ? settings.largeWork * branches : settings.firstWork;
    const firstWork = Math.max(usual, settings.leastWork / slots.length);
    // Where not every period can be solved again, half of the time goes on the search and half on the best of them.
    const reserve = Math.min(pace.secondsFor(sum(searches, ({ block }) => block.length)), pace.secondsLeft / 2);
    const shares = this.#shareWork();
    const spares = this.#shareSpareRisk(searches);
    const { objective, bound } = this.#options.linear;
    const doubt =
      objective === null || bound === null
        ? Infinity
        : (Math.abs(cost * this.#unit - objective) + objective - bound) / this.#unit;
    let [open, done, poor] = [searches, 0, 0];
    for (let round = 0; round < settings.mostRounds && open.length > 0; round++) {
      const turns = Math.ceil(open.length / pace.threads);
      // What a stuck block's search leaves is for the fallback.
      const seconds = (pace.secondsLeft - reserve) / turns / (this.#options.stuckOnly ? 3 : 1);
      if (round > 0 && seconds < 0.01) return;
      const growth = settings.workGrowth ** round;
      const before = searches.map(({ gain }) => gain);
      const donors = open.map((search) => donorsOf(search, searches).slice(0, large ? settings.largeDonors : Infinity));
      const seed = this.#rounds++ * searches.length;
      await Promise.all(
        open.map((search, k) => {
          const spareCost = spares[searches.indexOf(search)];
          return search.run({
            work: growth * firstWork * shares[searches.indexOf(search)],
            seconds,
            seed: seed + k,
            spareCost,
            donors: donors[k],
            signal: pace.signal,
          });
        }),
      );
      const gains = searches.map(({ gain }, b) => (gain === before[b] ? 0 : gain - before[b]));
      poor = sum(gains) <= settings.leastRoundGain * growth * cost * (open.length / horizonBlocks) ? poor + 1 : 0;
      if (poor === settings.poorRounds) return;
      done += (growth * open.length) / horizonBlocks;
      const stakes = doubt + sum(searches, ({ gain }) => gain);
      if (
        done + (growth * settings.workGrowth * open.length) / horizonBlocks > stakes / cost / settings.stakesForRound &&
        this.#setting.kept === 1
      )
        return;
      if (this.#options.stuckOnly && searches.every(({ gain }) => gain > 0)) return;
      open = searches.filter(
        (search, b) =>
          !search.settled ||
          gains[b] > 0 ||
          donorsOf(search, searches).some((states) =>
            searches.some((other, o) => gains[o] > 0 && other.best === states),
          ),
      );
    }
  }

  /** What a budget has left goes to the blocks by their shed, as a cost of switches. */
  #shareSpareRisk(searches: BlockSearch[]): number[] {
    const spare = this.#horizon.spareRisk();
    if (spare === Infinity) return searches.map(() => Infinity);
    const claims = searches.map(({ block }) => (holds(block) ? this.#costOf(block) : 1e9));
    return claims.map((claim) => (this.#setting.costs.perRisk * spare * claim) / (sum(claims) || 1));
  }
}

/** The best switch sets of the blocks nearest in load, each once. */
function donorsOf(search: BlockSearch, searches: BlockSearch[]): Int32Array[] {
  const distance = ({ load }: BlockSearch): number => Math.abs(load - search.load);
  const nearest = searches.filter((other) => other !== search).sort((a, b) => distance(a) - distance(b));
  const distinct = new Map(nearest.slice(0, 2 * settings.donors).map(({ best }) => [best.join(), best]));
  distinct.delete(search.best.join());
  return [...distinct.values()].slice(0, settings.donors);
}
