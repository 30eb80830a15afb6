// The AC stage: the reduced feeders against the full problem, in time and in cost, and then every period of the plan.
//
//   node bench/ac.mjs [STUDY] [--plan STAGE_ONE_PLAN] [--period N] [--threads N]
//
// Without a study it generates one. The two forms are compared on one period: by default the one with the most load.
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { runAcStage } from "../dist/ac/stage.js";
import { generateStudy } from "../dist/generate/index.js";
import { loadStudy } from "../dist/io/study/index.js";
import { scorePeriods } from "../dist/plan/score.js";
import { solve } from "../dist/solve.js";
import { ProcessExecutor } from "../dist/workers/processes.js";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { plan: { type: "string" }, period: { type: "string" }, threads: { type: "string" } },
});
const threads = Number(values.threads ?? availableParallelism());

async function generated() {
  const folder = mkdtempSync(join(tmpdir(), "firebreak-bench-"));
  try {
    return await loadStudy(generateStudy({ seed: 1, buses: 30, feeders: 4, feederBuses: 1000, periods: 6 }, folder));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const study = positionals[0] ? await loadStudy(positionals[0]) : await generated();
const plan = values.plan ? JSON.parse(readFileSync(values.plan, "utf8")) : await solve(study, { ac: false, threads });

/** Includes packing the feeders and starting the processes. */
async function timed(periods, acModel, processes) {
  const executor = new ProcessExecutor(processes);
  const start = performance.now();
  const result = await runAcStage(study, periods, { executor, acModel }).finally(() => executor.close());
  return { periods: result.periods, seconds: (performance.now() - start) / 1000 };
}

const all = await timed(plan.periods, "reduced", threads);
const [before, after] = [plan.periods, all.periods].map((periods) => scorePeriods(study, periods).objective);
const count = (status) => all.periods.filter(({ ac }) => ac.status === status).length;
console.log(`${all.periods.length} periods, reduced, on ${threads} processes: ${all.seconds.toFixed(1)} s`);
console.log(`  ${count("feasible")} feasible, ${count("repaired")} repaired, ${count("failed")} failed`);
console.log(`  largest violation ${Math.max(...all.periods.map(({ ac }) => ac.maxViolation)).toExponential(1)} pu`);
console.log(`  repair adds ${(100 * (after / before - 1)).toFixed(3)}% to the objective`);

const loads = study.periods.map(({ load }) => load);
const period = Number(values.period ?? loads.indexOf(Math.max(...loads)) + 1);
// The stage keeps a period that has an outcome, so only this one is solved.
const one = plan.periods.map((planned) =>
  planned.period === period ? planned : { ...planned, ac: all.periods[0].ac },
);
const forms = {};
for (const acModel of ["reduced", "full"]) {
  const { periods, seconds } = await timed(one, acModel, 1);
  const { status, cost, extraShedMw } = periods.find((solved) => solved.period === period).ac;
  forms[acModel] = { seconds, cost };
  console.log(
    `period ${period}, ${acModel}: ${seconds.toFixed(1)} s, ${status}, ${cost} $/h, ${extraShedMw} MW more shed`,
  );
}
const { reduced, full } = forms;
console.log(`the reduced form is ${(full.seconds / reduced.seconds).toFixed(1)} times as fast`);
console.log(`the costs differ by ${Math.abs(reduced.cost / full.cost - 1).toExponential(1)} of the full one`);
