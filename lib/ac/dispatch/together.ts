// A period's solve with all its feeders in the solver's own process, which suits a study of a few.
import type { TypedModel } from "../../native/protocol/index.js";
import type { Circuit } from "../../network/circuit.js";
import type { Tree } from "../../network/sections/trees.js";
import { type Study, switchesSections } from "../../network/study.js";
import { treesIn } from "../../plan/sections.js";
import { type Executor, openModel } from "../../workers/executor.js";
import { FeederProblem } from "./feeder-problem.js";
import { NamedFeeder } from "./named-feeder.js";
import type { Prices } from "./prices.js";
import type { PeriodAnswer, PosedPeriod } from "./spread.js";

export class TogetherSolver {
  readonly #study: Study;
  readonly #prices: Prices;
  readonly #packed = new WeakMap<Circuit, NamedFeeder>();
  readonly #model: TypedModel<"ac">;

  constructor(study: Study, prices: Prices, executor: Executor) {
    this.#study = study;
    this.#prices = prices;
    // With sections, each request brings its own circuits.
    const fixed = switchesSections(study) ? [] : study.feeders;
    this.#model = openModel(executor, "ac", { feeders: fixed.map((one) => this.#pack(one).data) }, { isolated: true });
  }

  /** Has so many solvers start and build their feeders, ahead of the first solve, which meets any fault again. */
  prepare(solvers: number, signal?: AbortSignal): void {
    for (let k = 0; k < solvers; k++) this.#model.run("prepare", {}, signal).catch(() => {});
  }

  async solve({ period, freedom, live, request }: PosedPeriod, signal?: AbortSignal): Promise<PeriodAnswer> {
    const study = this.#study;
    const problems = live.map((index) => {
      const [tree] = treesIn(study, period, index);
      return new FeederProblem(study, period, { index, tree, packed: this.#pack(tree) }, freedom, this.#prices);
    });
    const feeders = problems.map((problem) => problem.payload());
    const answer = await this.#model.run("solve", { ...request, feeders }, signal);
    if ("failure" in answer) return answer;
    return { ...answer, feeders: problems.map((problem, k) => problem.conclude(answer.feeders[k])) };
  }

  dispose(): void {
    this.#model.dispose();
  }

  #pack(tree: Pick<Tree, "circuit" | "headRegulator">): NamedFeeder {
    const packed = this.#packed.get(tree.circuit) ?? new NamedFeeder(tree);
    this.#packed.set(tree.circuit, packed);
    return packed;
  }
}
