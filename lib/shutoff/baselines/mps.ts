import { FirebreakError } from "../../errors.js";
import type { Study } from "../../network/study.js";
import type { SolveOptions } from "../../options.js";
import { openModel } from "../../workers/executor.js";
import { createExecutor } from "../../workers/index.js";
import { applyOptions } from "../apply-options.js";
import { Problem } from "../model/problem.js";
import { withSchedule } from "../model/schedule.js";
import { Subproblems } from "../model/subproblems.js";
import { centralData } from "./central.js";

/** The central MILP in free MPS, with every feeder node explicit and the study's own objective. */
export async function exportMps(
  given: Study,
  options: Pick<SolveOptions, "periods" | "method" | "gamma"> = {},
): Promise<string> {
  const { method = "central" } = options;
  if (method !== "central" && method !== "paper-central") {
    throw new FirebreakError("usage", `only "central" and "paper-central" are one model, not "${method}"`);
  }
  const { study, periods } = applyOptions(given, options);
  const executor = await createExecutor({ threads: 1 });
  try {
    const problem = new Problem(study, (await Subproblems.create(study, executor)).data, periods);
    const { branches, buses, units } = problem.grid;
    const switches = problem.grid.switches.list({
      branches: branches.map((row) => `line${row + 1}`),
      buses: buses.map((i) => `bus${study.grid.buses[i].id}`),
      units: units.map(({ members }) => `gen${members[0].row + 1}`),
    });
    const names = problem.blocks.flatMap(({ slots }) =>
      switches.map((name) => ({ name: `${name}_t${periods[slots[0]] + 1}` })),
    );
    const data = centralData(problem, method === "central" ? "explicit" : "paper");
    const model = openModel(executor, "central", withSchedule(problem, data));
    return (await model.run("mps", { names, scale: problem.scale })).text;
  } finally {
    await executor.close();
  }
}
