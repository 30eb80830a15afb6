// One measurement, started by measure.mjs.

import { pathToFileURL } from "node:url";

const { kind = "solve", file, options = {}, changes = {}, build } = JSON.parse(process.argv[2]);
/** `build` names another checkout to measure. */
const load = (module) =>
  import(new URL(`dist/${module}.js`, build ? pathToFileURL(`${build}/`) : new URL("..", import.meta.url)));
const { checkPlan, loadStudy, solve } = await load("index");
const peakMb = () => Math.round(process.resourceUsage().maxRSS / 1024);

async function timed(work) {
  const start = performance.now();
  const value = await work();
  return [value, (performance.now() - start) / 1000];
}

const [loaded, readSeconds] = await timed(() => loadStudy(file));
const study = { ...loaded, ...changes, model: { ...loaded.model, ...changes.model } };

const jobs = {
  async solve() {
    const [plan, seconds] = await timed(() => solve(study, { ac: false, ...options }));
    const { status, objective, riskFraction, shedFraction, linear } = plan;
    const figures = {
      status,
      objective,
      riskFraction,
      shedFraction,
      linearObjective: linear.objective,
      bound: linear.bound,
      gap: linear.gap,
      phases: linear.phases,
      admm: linear.admm,
    };
    const firstPlanSeconds = plan.history.find((point) => point.objective !== null)?.seconds;
    const times = {
      seconds,
      readSeconds,
      firstPlanSeconds,
      admmSeconds: plan.history.findLast(({ phase }) => phase === "admm")?.seconds,
      switchingSeconds: plan.seconds.switching,
      acSeconds: plan.seconds.ac,
    };
    return {
      ...figures,
      ...times,
      peakMb: peakMb(),
      checked: plan.periods.length > 0 && (await checkPlan(study, plan)).ok,
    };
  },

  /** Builds the paper's central matrix, with every feeder node explicit. */
  async assemble() {
    const { applyOptions } = await load("shutoff/apply-options");
    const { centralData } = await load("shutoff/baselines/central");
    const { Problem } = await load("shutoff/model/problem");
    const { Subproblems } = await load("shutoff/model/subproblems");
    const { createExecutor } = await load("workers/index");
    const executor = await createExecutor({ threads: 1 });
    const problem = new Problem(
      study,
      (await Subproblems.create(study, executor)).data,
      applyOptions(study, options).periods,
    );
    const [size, seconds] = await timed(() => executor.open("central", centralData(problem, "paper")).run("size", {}));
    await executor.close();
    return { status: "built", ...size, seconds, peakMb: peakMb() };
  },

  /** The npm package `highs`, which is WebAssembly, on the exported model. */
  async wasm() {
    const { exportMps } = await load("shutoff/baselines/mps");
    const data = Buffer.from(await exportMps(study, options));
    const highs = await (await import("highs")).default();
    return highs.withModel({ format: "mps", data }, async (model) => {
      model.options.set({ mip_rel_gap: options.gap, time_limit: options.timeLimitSeconds, output_flag: false });
      const [, seconds] = await timed(() => model.run());
      // HiGHS's codes for an optimum and for a feasible point.
      const found = model.info.get("primal_solution_status") === 2;
      const status = model.getModelStatus() === 7 ? "optimal" : found ? "feasible" : "no-plan";
      const bound = model.info.get("mip_dual_bound");
      return {
        status,
        objective: found ? model.getObjectiveValue() : null,
        bound: Number.isFinite(bound) ? bound : null,
        seconds,
        peakMb: peakMb(),
      };
    });
  },
};

process.send(await jobs[kind](), () => process.exit(0));
