// Among plans of equal cost, prefers fewer switchings. It undoes each change of state, alone or as an exchange of two
// branches, wherever that leaves the cost of risk as it is and the dispatch no dearer.
import { ints, range, reals, sum } from "../../math/arrays.js";
import type { GridPeriod, States } from "../../native/protocol/grid.js";
import { dead } from "../../network/sections/feeds.js";
import { sectionsOf, type Topology } from "../../network/sections/sections.js";
import { countChanges, type Timeline } from "../../plan/schedule.js";
import { stateTopology, topologyIn } from "../../plan/sections.js";
import { dispatchCentrally, usedFeeds } from "../baselines/central.js";
import { boundaryOf } from "../model/boundary.js";
import type { Problem } from "../model/problem.js";
import { branchSchedule, withinSchedule } from "../model/schedule.js";
import type { SlotSolution, Solution } from "../model/solution.js";
import type { Subproblems } from "../model/subproblems.js";
import { free } from "../model/switch-index.js";
import { type Switching, switchingOf } from "../sections/all-periods.js";
import { ties as settings, stage } from "../settings.js";
import type { Tracker } from "../tracker.js";
import { difference, moved } from "./moves.js";

/** Costs are equal within this share of the worst, which is the LP solvers' rounding. */
const rounding = 1e-10;

/** The blocks around `block`, in one direction, for which `same` holds. */
function runFrom(block: number, step: 1 | -1, blocks: number, same: (block: number) => boolean): number[] {
  const run: number[] = [];
  for (let at = block; at >= 0 && at < blocks && same(at); at += step) run.push(at);
  return run;
}

export class TieBreaker {
  readonly #subproblems: Subproblems;
  readonly #tracker: Tracker;
  readonly #problem: Problem;
  readonly #signal: AbortSignal;
  readonly #initial: States;
  /** Whether a trial may dispatch everything again. Otherwise the feeders stay as they are. */
  readonly #small: boolean;
  #trialsLeft: number;

  constructor(subproblems: Subproblems, tracker: Tracker, signal: AbortSignal) {
    const { problem } = tracker;
    this.#subproblems = subproblems;
    this.#tracker = tracker;
    this.#problem = problem;
    this.#signal = signal;
    this.#initial = branchSchedule(problem).initial;
    this.#small = problem.size < stage.smallProblem;
    this.#trialsLeft = this.#small ? settings.smallTrials : settings.trialsTimesBranches / problem.grid.branches.length;
  }

  async run(): Promise<void> {
    for (let gained = true; gained && this.#tracker.best; ) {
      gained = false;
      for (const block of this.#problem.blocks.keys()) while (await this.#simplify(block)) gained = true;
    }
  }

  /** Says whether it undid a change into this block. */
  async #simplify(block: number): Promise<boolean> {
    const best = this.#tracker.best as Solution;
    const now = switchingOf(this.#problem, best);
    for (const other of [...this.#withFewerBranchChanges(now, block), ...this.#withFewerFeederChanges(now, block)]) {
      if (this.#trialsLeft <= 0 || this.#signal.aborted) return false;
      const solution = await this.#dispatch(best, now, other);
      if (solution && solution.cost <= best.cost + rounding * this.#problem.worstCost && this.#tracker.prefer(solution))
        return true;
    }
    return false;
  }

  #timeline(states: States[], branches: number[]): Timeline<number> {
    const off = (own: States): number[] => branches.filter((k) => own[k] === 0);
    return { initial: off(this.#initial), off: states.map(off) };
  }

  *#withFewerBranchChanges({ states, topologies }: Switching, block: number): Generator<Switching> {
    const problem = this.#problem;
    const { blocks, blockOf, riskCost, riskBudget = Infinity, worstCost } = problem;
    const before = states[block - 1] ?? this.#initial;
    const changed = range(this.#initial.length).filter((k) => before[k] !== states[block][k]);
    const exchanges = changed.flatMap((k) =>
      before[k] ? changed.filter((other) => !before[other]).map((other) => [k, other]) : [],
    );
    const spareRisk = riskBudget - sum(this.#tracker.best?.slots ?? [], ({ grid }) => grid.risk);
    for (const move of [...changed.map((k) => [k]), ...exchanges]) {
      for (const [first, step] of [
        [block, 1],
        [block - 1, -1],
      ] as const) {
        const run = runFrom(first, step, blocks.length, (at) => move.every((k) => states[at][k] === states[first][k]));
        const added = sum(run, (at) =>
          sum(blocks[at].slots, (slot) => sum(move, (k) => (1 - 2 * states[at][k]) * problem.slot(slot).risk[k])),
        );
        if (Math.abs(riskCost * added) > rounding * worstCost || added > spareRisk) continue;
        if (run.some((at) => move.some((k) => blocks[at].domain.states[k] !== free))) continue;
        const next = states.map((own, at) => (run.includes(at) ? moved(own, move) : own));
        if (countChanges(this.#timeline(next, move)) >= countChanges(this.#timeline(states, move))) continue;
        if (
          withinSchedule(
            problem,
            blockOf.map((at) => ({ states: next[at] })),
          )
        )
          yield { states: next, topologies };
      }
    }
  }

  /** A feeder keeps its last topology, where that has the same sections live. */
  *#withFewerFeederChanges({ states, topologies }: Switching, block: number): Generator<Switching> {
    const { study, past, blocks, sectioned } = this.#problem;
    if (!sectioned || !this.#small) return;
    for (const [f, { circuit }] of study.feeders.entries()) {
      const sections = sectionsOf(circuit);
      const last = past.at(-1);
      const initial = last ? topologyIn(study, last, f) : sections.asFiled;
      const own = topologies.map((all) => all[f]);
      const before = own[block - 1] ?? initial;
      if (before.some((feed, s) => (feed === dead) !== (own[block][s] === dead)) || before[0] !== own[block][0])
        continue;
      const run = runFrom(block, 1, blocks.length, (at) => difference(own[at], own[block]).length === 0);
      if (run.some((at) => before.some((feed) => blocks[at].feeds[f][feed] === 0))) continue;
      const next = own.map((topology, at) => (run.includes(at) ? before : topology));
      const open = (topology: Topology): string[] => stateTopology(sections, topology).open;
      const count = (all: Topology[]): number => countChanges({ initial: open(initial), off: all.map(open) });
      if (count(next) < count(own)) yield { states, topologies: topologies.map((all, at) => all.with(f, next[at])) };
    }
  }

  async #dispatch(best: Solution, now: Switching, { states, topologies }: Switching): Promise<Solution | undefined> {
    const problem = this.#problem;
    const slots = [...best.slots];
    let cost = best.cost;
    for (const [block, own] of states.entries()) {
      if (own === now.states[block]) continue;
      const found = await this.#dispatchGrid(block, own, best.slots);
      if (!found) return undefined;
      for (const [row, slot] of problem.blocks[block].slots.entries()) {
        cost += problem.gridCost(slot, found[row]) - problem.gridCost(slot, slots[slot]);
        slots[slot] = found[row];
      }
    }
    if (!this.#small) return { cost, slots };
    this.#trialsLeft--;
    const feeds = problem.sectioned
      ? topologies.map((all) => all.map((topology, f) => usedFeeds(problem, f, topology)))
      : undefined;
    const limits = { ...this.#tracker.limits, signal: this.#signal, secondsLeft: () => Infinity };
    return dispatchCentrally(this.#subproblems.executor, { problem, limits }, states, feeds);
  }

  /** On a large study, with each boundary where it was. On a small one they are free, so this only rules switch sets out. */
  async #dispatchGrid(block: number, states: States, before: SlotSolution[]): Promise<SlotSolution[] | undefined> {
    const problem = this.#problem;
    const { slots, domain } = problem.blocks[block];
    const periods = slots.map((slot): GridPeriod => {
      const { feederP, feederQ, w, unitP, unitQ } = before[slot].grid;
      const boundaries = problem.grid.feederBus.map((bus, f) => {
        const { lower, upper, wholeCost } = problem.boundary(f, slot);
        if (this.#small || problem.dead(states, f))
          return { lower: boundaryOf(lower), upper: boundaryOf(upper), wholeCost };
        const held = boundaryOf({ p: feederP[f], q: feederQ[f], w: w[bus] });
        // The voltage is the bus's own, which only an anchor holds.
        return {
          lower: held,
          upper: held,
          wholeCost,
          anchors: held,
          anchorCosts: reals([0]),
          penalty: reals([1, 1, 1]),
        };
      });
      return { ...problem.slot(slot), boundaries, unitP, unitQ };
    });
    const model = this.#subproblems.grid(block);
    const given = { periods, riskCost: problem.riskCost };
    const asked = { ...domain, ...given, base: states, start: ints([0, 0]), flips: ints([]), seconds: Infinity };
    if (!this.#small) this.#trialsLeft -= slots.length;
    if ((await model.run("evaluate", asked, this.#signal)).costs[0] === Infinity) return undefined;
    const found = await model.run("dispatch", { ...given, states }, this.#signal);
    if (found.outcome !== "optimal") return undefined;
    return slots.map((slot, row) => {
      const { feeders } = before[slot];
      const inFeeders = sum(feeders, ({ topology }, f) => problem.sectionRisk(f, slot, topology));
      return { states, feeders, grid: { ...found.periods[row], risk: found.periods[row].risk + inFeeders } };
    });
  }
}
