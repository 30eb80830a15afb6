// The restricted master: one LP over all periods, in which each block takes a convex combination of its known columns.
import { ints } from "../../math/arrays.js";
import type { MasterRequest } from "../../native/protocol/grid.js";
import type { TypedModel } from "../../native/protocol/index.js";
import { type Executor, openModel } from "../../workers/executor.js";
import type { Linking, Prices } from "../model/linking.js";
import { master as settings } from "../settings.js";
import { addCuts } from "./benders.js";
import type { Column, UsedColumn } from "./column-pool.js";

/** The cheapest combination of the columns, as far as the feeders' cuts tell. */
export interface MasterSolution {
  cost: number;
  prices: Prices;
  /** Those that have weight. */
  columns: UsedColumn[];
  /** Whether it paid to break a linking constraint or the risk budget. */
  violated: boolean;
  /** What it cost to round each fractional block, where `dive` has tried. */
  roundingCosts: Map<number, number>;
}

export interface MasterProblem {
  linking: Linking;
  /** The same with prices on the branches, if there are any. */
  priced?: Pick<Linking, "gridPeriod">;
  columns: Column[];
  tolerance: number;
  /** Whether to add Benders cuts until they describe the feeders at the solution. */
  separating: boolean;
  /** Of the optimal prices of the linking constraints, those nearest to these are taken. */
  centre?: Float64Array;
}

/** Less weight, or a smaller violation, is the LP solver's rounding. */
const leastWeight = 1e-6;
const leastViolation = 1e-7;

export class RestrictedMaster {
  /** What it costs to break a linking constraint by one MW, in weighted MW shed. */
  #penalty: number;
  readonly #mostPenalty: number;
  readonly #model: TypedModel<"master">;
  readonly #signal: AbortSignal;
  #revision = 0;
  #problem: MasterProblem;

  constructor(executor: Executor, linking: Linking, signal: AbortSignal) {
    const { grid, mostWeight } = linking.problem;
    this.#model = openModel(executor, "master", grid.arrays);
    this.#problem = { linking, columns: [], tolerance: 0, separating: false };
    this.#signal = signal;
    this.#penalty = Math.max(settings.firstPenalty * mostWeight, ...linking.feeders.map(({ penalty }) => penalty));
    this.#mostPenalty = settings.mostGrowth * this.#penalty;
  }

  dispose(): void {
    this.#model.dispose();
  }

  raisePenalty(): void {
    this.#penalty = Math.min(settings.penaltyGrowth * this.#penalty, this.#mostPenalty);
  }

  /** There is no solution if the cuts have ruled out all of some block's columns, or if the LP fails. No bound rests on it. */
  solve(problem: MasterProblem): Promise<MasterSolution | undefined> {
    this.#revision++;
    this.#problem = problem;
    return this.#solveWithCuts(new Set(), problem.tolerance);
  }

  /** From the last solution to one column for each block: fixes the fractional blocks, each where that costs least. */
  async dive(start: MasterSolution, tolerance: number): Promise<MasterSolution | undefined> {
    let current = start;
    let withCuts: MasterSolution | undefined = start;
    let barred = new Set<Column>();
    for (;;) {
      const { columns }: MasterSolution = current;
      const fractional = columns
        .filter(({ block }, k) => columns[k - 1]?.block === block || columns[k + 1]?.block === block)
        .sort((a, b) => b.weight - a.weight);
      if (fractional.length === 0) {
        if (current === withCuts) return current;
        // New cuts, or a tie, can make a block fractional that was whole without being fixed.
        withCuts = await this.#solveWithCuts(barred, tolerance);
        if (!withCuts) return undefined;
        current = withCuts;
        continue;
      }
      const leaders = fractional.filter((one, k) => fractional.findIndex(({ block }) => block === one.block) === k);
      if (leaders.length > settings.fewFractional) {
        const surest = leaders.slice(0, Math.ceil(settings.roundedShare * leaders.length));
        barred = new Set([...barred, ...surest.flatMap((column) => this.#rivals(column))]);
        const next = await this.#solveLp(barred);
        if (!next) return undefined;
        current = next;
        continue;
      }
      const { block } = leaders[0];
      let best: { solution: MasterSolution; barred: Set<Column> } | undefined;
      for (const column of fractional.filter((other) => other.block === block)) {
        const trial = new Set([...barred, ...this.#rivals(column)]);
        const solution = await this.#solveLp(trial);
        if (solution && solution.cost < (best?.solution.cost ?? Infinity)) best = { solution, barred: trial };
        if (solution && solution.cost <= current.cost + tolerance / fractional.length) break;
      }
      if (!best) return undefined;
      start.roundingCosts.set(block, best.solution.cost - current.cost);
      ({ solution: current, barred } = best);
    }
  }

  #rivals({ block, states }: Column): Column[] {
    return this.#problem.columns.filter((column) => column.block === block && column.states !== states);
  }

  async #solveWithCuts(barred: Set<Column>, tolerance: number): Promise<MasterSolution | undefined> {
    let before: MasterSolution | undefined;
    let steadyRounds = 0;
    for (let round = 1; ; round++) {
      const solution = await this.#solveLp(barred);
      if (!solution || !this.#problem.separating) return solution;
      const underrated = await addCuts(this.#problem.linking, solution.columns, this.#signal);
      // Where the grid is indifferent it can wander from corner to corner of the cuts, at no gain to anyone.
      steadyRounds = before && solution.cost - before.cost <= tolerance / 4 ? steadyRounds + 1 : 0;
      if (underrated <= tolerance || steadyRounds >= 2 || round >= settings.mostBendersRounds) return solution;
      before = solution;
    }
  }

  async #solveLp(barred: Set<Column>): Promise<MasterSolution | undefined> {
    const { linking, priced = linking, columns, tolerance, centre } = this.#problem;
    const { periods, blockOf, riskCost, riskBudget, wholeShed, wholeRisk } = linking.problem;
    const penalty = this.#penalty;
    const request: MasterRequest = {
      revision: this.#revision,
      periods: periods.map((_, slot) => priced.gridPeriod(slot)),
      blockOf: ints(blockOf),
      columns: columns.map((column) => ({ block: column.block, states: column.states, barred: barred.has(column) })),
      linking: linking.priced,
      centre,
      penalty,
      riskCost,
      ...(riskBudget !== undefined && {
        budget: { risk: riskBudget, penalty: (penalty * (wholeShed + 1)) / (wholeRisk || 1) },
      }),
      tolerance: tolerance / 4,
    };
    const { solution } = await this.#model.run("solve", request, this.#signal);
    this.#signal.throwIfAborted();
    if (!solution) return undefined;
    return {
      cost: solution.objective,
      prices: { linking: solution.prices, risk: Math.max(0, solution.riskPrice) },
      columns: solution.columns
        .map((use, k) => ({ ...use, ...columns[k] }))
        .filter(({ weight }) => weight >= leastWeight),
      violated: solution.violation > leastViolation,
      roundingCosts: new Map(),
    };
  }
}
