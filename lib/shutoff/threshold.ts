// Today's practice: every line above a risk value goes off, and the least is shed on what is left.
import { islands } from "../network/topology.js";
import type { Block, Problem } from "./problem.js";
import { ints, range, sum } from "./protocol.js";

/** Without a value, the riskiest twentieth of the lines and periods go off. */
export function defaultThreshold({ study, grid, periods }: Problem): number {
  const risks = periods
    .flatMap((period) => grid.branches.map((row) => study.risk?.[period][row] ?? 0))
    .sort((a, b) => a - b);
  return risks[Math.floor(0.95 * (risks.length - 1))] ?? 0;
}

/** Opens the lines above the threshold, riskiest first, but for those that a connected grid cannot spare. */
function linesOn(problem: Problem, { slots, domain }: Block, threshold: number): boolean[] {
  const { study, grid, periods } = problem;
  const risk = grid.branches.map((row) => Math.max(...slots.map((slot) => study.risk?.[periods[slot]][row] ?? 0)));
  const on = risk.map((value, k) => (domain.states[k] < 0 ? value <= threshold : domain.states[k] === 1));
  if (problem.islands) return on;
  // Closing the least risky first, as Kruskal would, leaves off the same lines as opening the riskiest first.
  const { from, to } = grid.payload as Record<"from" | "to", Int32Array>;
  const parent = range(grid.buses.length);
  const root = (bus: number): number => {
    let at = bus;
    while (parent[at] !== at) at = parent[at] = parent[parent[at]];
    return at;
  };
  const order = range(on.length).sort((a, b) => Number(on[b]) - Number(on[a]) || risk[a] - risk[b]);
  for (const k of order) {
    if (domain.states[k] === 0 || root(from[k]) === root(to[k])) continue;
    parent[root(from[k])] = root(to[k]);
    on[k] = true;
  }
  return on;
}

/** The risk of the lines that a threshold leaves on, but for those in islands that have no generator. */
function riskLeft(problem: Problem, threshold: number): number {
  const { study, grid, periods } = problem;
  const sources = new Set(study.grid.generators.filter(({ inService }) => inService).map(({ bus }) => bus));
  const risks = problem.blocks.flatMap((block) => {
    const on = linesOn(problem, block, threshold);
    const rows = new Set(grid.branches.filter((_, k) => on[k]));
    const live = new Set(
      islands(study.grid, (row) => rows.has(row))
        .filter((ids) => !problem.islands || ids.some((id) => sources.has(id)))
        .flat(),
    );
    const energised = [...rows].filter((row) => live.has(study.grid.branches[row].from));
    return block.slots.map((slot) => sum(energised.map((row) => study.risk?.[periods[slot]][row] ?? 0)));
  });
  return sum(risks);
}

/** The highest threshold that leaves no more than this risk on the lines, or 0 if none does. */
export function thresholdWithin(problem: Problem, budget: number): number {
  const values = [...new Set([0, ...problem.periods.flatMap((period) => problem.study.risk?.[period] ?? [])])].sort(
    (a, b) => a - b,
  );
  let [low, high] = [0, values.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (riskLeft(problem, values[middle]) <= budget) low = middle;
    else high = middle - 1;
  }
  return values[low];
}

/** Leaves the solver nothing to choose but the dispatch and, with islands, which of them can stay live. */
export function applyThreshold(problem: Problem, threshold: number): void {
  const { study, grid } = problem;
  const { from } = grid.payload as Record<"from", Int32Array>;
  const busSwitch = new Map(grid.buses.map((i, index) => [study.grid.buses[i].id, grid.branches.length + index]));
  problem.riskCost = 0;
  for (const block of problem.blocks) {
    const on = linesOn(problem, block, threshold);
    const { states } = block.domain;
    for (const [k, closed] of on.entries()) if (!closed || !problem.islands) states[k] = Number(closed);
    if (!problem.islands) continue;
    const rows = new Set(grid.branches.filter((_, k) => on[k]));
    const tiedTo = ints(range(grid.switchCount));
    for (const buses of islands(study.grid, (row) => rows.has(row))) {
      for (const id of buses) tiedTo[busSwitch.get(id) as number] = busSwitch.get(buses[0]) as number;
    }
    for (const [k, closed] of on.entries()) if (closed) tiedTo[k] = tiedTo[grid.branches.length + from[k]];
    block.domain.tiedTo = tiedTo;
  }
}
