import { FirebreakError } from "../errors.js";
import type { Study } from "../network/study.js";
import type { SolveOptions } from "../options.js";
import { createExecutor } from "../workers/index.js";
import { centralData } from "./central.js";
import { Network } from "./network.js";
import { Problem } from "./problem.js";
import { ask } from "./protocol.js";
import { applyOptions } from "./settings.js";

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
    const problem = new Problem(study, new Network(study, executor), periods);
    const { branches, buses, units } = problem.grid;
    const switches = [
      ...branches.map((row) => `line${row + 1}`),
      ...buses.map((i) => `bus${study.grid.buses[i].id}`),
      ...units.map(({ members }) => `gen${members[0].row + 1}`),
    ];
    const names = problem.blocks.flatMap(({ slots }) =>
      switches.map((name) => ({ name: `${name}_t${periods[slots[0]] + 1}` })),
    );
    const model = executor.open("central", centralData(problem, method === "central" ? "explicit" : "paper"));
    return (await ask<{ text: string }>(model, "mps", { names, scale: problem.scale })).text;
  } finally {
    await executor.close();
  }
}
