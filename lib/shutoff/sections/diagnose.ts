import { ints } from "../../math/arrays.js";
import { type Executor, openModel } from "../../workers/executor.js";
import { centralData } from "../baselines/central.js";
import { Infeasible } from "../model/hints.js";
import type { Problem } from "../model/problem.js";

/** Throws for the first feeder that no topology lets hold in some period, whatever the grid gives it. */
export async function diagnoseSections(executor: Executor, problem: Problem, signal: AbortSignal): Promise<void> {
  for (const [f, { feeder }] of problem.feeders.entries()) {
    const whole = centralData(problem, "sweeps", [], [f]);
    const [own] = whole.feeders;
    for (const [slot, period] of problem.periods.entries()) {
      // Energy to spare in both directions leaves only the period's own limits.
      const ample = own.capacity.map(
        (capacity, b) => capacity + (2 * own.network.batteryMw[b]) / own.network.efficiency[b],
      );
      const alone = {
        ...own,
        ...{
          capacity: ample,
          initial: ample.map((energy) => energy / 2),
          last: ample.map(() => 0),
          mostShed: undefined,
        },
        ...{ domains: [{ states: problem.blocks[problem.blockOf[slot]].feeds[f] }], blockOf: ints([0]) },
      };
      const model = openModel(executor, "central", { ...whole, periods: ints([period]), feeders: [alone] });
      const { outcome } = await model
        .run("solve", { gap: 1, seconds: Infinity }, signal)
        .finally(() => model.dispose());
      if (outcome !== "infeasible") continue;
      const advice =
        problem.study.model.feederShedding === "sections"
          ? "; the source's section cannot be shed while its bus is live"
          : "";
      throw new Infeasible(
        `in period ${period + 1}, no switching or shedding lets feeder "${feeder.name}" meet its limits${advice}`,
      );
    }
  }
}
