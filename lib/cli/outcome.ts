import { basename, dirname, extname, resolve } from "node:path";
import { sum } from "../math/arrays.js";
import { describeDistance, statusInWords } from "../plan/distance.js";
import { countOverloads, describeOverload, overloadRemedy } from "../plan/overload-text.js";
import type { Plan, PlanPeriod } from "../plan/plan.js";
import { percent } from "./progress.js";

/** A study is called after its file, or after its folder when the file is just `study.json`. */
export function studyTitle(file: string): string {
  const name = basename(file, extname(file));
  return name === "study" ? basename(dirname(resolve(file))) : name;
}

export function isAcceptable({ periods }: Plan): boolean {
  return periods.length > 0 && periods.every(({ ac }) => ac?.status !== "failed");
}

/** What `solve` prints: a name and its value on each line. */
export function summarise(plan: Plan, files: string[]): string {
  const rows = [["status", `${statusInWords(plan)}${plan.interrupted ? " (interrupted)" : ""}`]];
  if (plan.hint) rows.push(["hint", plan.hint]);
  if (plan.periods.length > 0) {
    const { objective, bound, gap } = plan.linear;
    const proof = bound === null ? "no bound proven" : `bound ${bound.toPrecision(6)}, gap ${percent(gap)}`;
    const distance = plan.periods.some(({ ac }) => ac) && describeDistance(plan);
    const mostShedMw = plan.periods.reduce((most, { shedMw }) => Math.max(most, shedMw), 0);
    rows.push(
      ["objective", `${plan.objective?.toPrecision(6)}${distance ? `, ${distance}` : ""}`],
      ["stage 1", objective === null ? "infeasible" : `${objective.toPrecision(6)}, ${proof}`],
      ...describeMethod(plan),
      ["risk left", `${percent(plan.riskFraction)} of that with every line on`],
      ["load shed", `${percent(plan.shedFraction)} of the energy, ${mostShedMw.toFixed(3)} MW at most`],
      ["lines off", `${span(plan, ({ linesOff }) => linesOff.length)} in each period`],
      ...describeSections(plan),
      ...describeAc(plan),
      ...describeOverloads(plan),
    );
  }
  rows.push(["time", `${plan.seconds.total.toFixed(1)} s`], ...files.map((file) => ["wrote", file]));
  return rows.map(([name, value]) => `${name.padEnd(11)}${value}\n`).join("");
}

/** The least and the most of a count over the periods. */
function span({ periods }: Plan, count: (period: PlanPeriod) => number): string {
  const counts = periods.map(count).sort((a, b) => a - b);
  return [...new Set([counts[0], counts.at(-1)])].join(" to ");
}

function describeSections(plan: Plan): string[][] {
  if (!plan.periods[0].feeders[0]?.dead) return [];
  const [dead, microgrids] = (["dead", "sources"] as const).map((key) =>
    span(plan, ({ feeders }) => sum(feeders, (feeder) => feeder[key]?.length ?? 0)),
  );
  return [["sections", `${dead} dead${microgrids === "0" ? "" : `, and ${microgrids} microgrids,`} in each period`]];
}

function describeMethod({ linear: { phases = [], admm } }: Plan): string[][] {
  const rows = phases.length > 1 ? [["phases", phases.join(", then ")]] : [];
  if (!admm) return rows;
  const own = admm.objective === null ? "no plan" : admm.objective.toPrecision(6);
  const iterations = `${admm.iterations} ${admm.iterations === 1 ? "iteration" : "iterations"}`;
  return [...rows, ["ADMM", `${own} after ${iterations}, primal residual ${admm.primalResidual.toExponential(1)} pu`]];
}

/** The report and the plan list them all. */
const mostOverloadsShown = 3;

function describeOverloads({ overloads = [] }: Plan): string[][] {
  if (overloads.length === 0) return [];
  const worst = overloads.slice(0, mostOverloadsShown).map((overload) => ["", describeOverload(overload)]);
  return [["overloads", `${countOverloads(overloads)}; ${overloadRemedy}`], ...worst];
}

function describeAc({ periods }: Plan): string[][] {
  if (periods.every(({ ac }) => ac === null)) return [["AC stage", "not run"]];
  const counts = ["feasible", "repaired", "failed", "not run"].flatMap((status) => {
    const count = periods.filter(({ ac }) => (ac?.status ?? "not run") === status).length;
    return count > 0 ? `${count} ${status}` : [];
  });
  const failures = periods.flatMap(({ period, ac }) =>
    (ac?.status === "failed" ? ac.changes : []).map(({ what, why }) => ["failed", `period ${period}: ${what}; ${why}`]),
  );
  return [["AC stage", counts.join(", ")], ...failures];
}
