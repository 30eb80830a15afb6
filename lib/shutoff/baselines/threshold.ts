// Today's practice: every line above a risk value goes off, and the least is shed on what is left.

import { ints, range, sum } from "../../math/arrays.js";
import { UnionFind } from "../../math/union-find.js";
import { sourceFeed } from "../../network/sections/feeds.js";
import { islands } from "../../network/topology.js";
import type { Block, Problem } from "../model/problem.js";
import { free } from "../model/switch-index.js";

/** Without a value, the riskiest twentieth of the branches and periods go off. A feeder's many short lines would swamp them. */
export function defaultThreshold({ study, grid, periods, feeders }: Problem): number {
  const inGrid = periods.flatMap((period) => grid.branches.map((row) => study.risk?.[period][row] ?? 0));
  const inFeeders = feeders
    .flatMap(({ sections }) => sections?.circuit.risks ?? [])
    .flatMap(({ risk }) => periods.map((period) => risk[period]));
  const risks = (inGrid.some((risk) => risk > 0) ? inGrid : inFeeders).sort((a, b) => a - b);
  return risks[Math.floor(0.95 * (risks.length - 1))] ?? 0;
}

/** Opens the lines above the threshold, riskiest first, but for those that a connected grid cannot spare. */
function linesOn(problem: Problem, { slots, domain }: Block, threshold: number): boolean[] {
  const { study, grid, periods } = problem;
  const risk = grid.branches.map((row) => Math.max(...slots.map((slot) => study.risk?.[periods[slot]][row] ?? 0)));
  const allowed = (k: number): number => domain.states[grid.switches.branch(k)];
  const on = risk.map((value, k) => (allowed(k) === free ? value <= threshold : allowed(k) === 1));
  if (problem.islands) return on;
  // Closing the least risky first, as Kruskal would, leaves off the same lines as opening the riskiest first.
  const { from, to } = grid.arrays;
  const parts = new UnionFind(grid.buses.length);
  const order = range(on.length).sort((a, b) => Number(on[b]) - Number(on[a]) || risk[a] - risk[b]);
  for (const k of order) if (allowed(k) !== 0 && parts.join(from[k], to[k])) on[k] = true;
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

/** A section that has a line above the threshold is dead, but for the source's. No tie closes, and no microgrid forms. */
function restrictFeeds({ feeders, periods }: Problem, { slots, feeds }: Block, threshold: number): void {
  for (const [f, { sections }] of feeders.entries()) {
    if (!sections) continue;
    const risky = (sections.circuit.risks ?? []).filter(({ risk }) =>
      slots.some((slot) => risk[periods[slot]] > threshold),
    );
    const off = new Set(risky.map(({ bus }) => sections.ofBus[bus]));
    for (const [feed, { to }] of sections.feeds.entries())
      if (feed !== sourceFeed && (sections.asFiled[to] !== feed || off.has(to))) feeds[f][feed] = 0;
  }
}

/** Leaves the solver nothing to choose but the dispatch and, with islands, which of them can stay live. Sections may still be shed. */
export function applyThreshold(problem: Problem, threshold: number): void {
  const { study, grid } = problem;
  const { from } = grid.arrays;
  const busSwitch = new Map(grid.buses.map((i, index) => [study.grid.buses[i].id, grid.switches.bus(index)]));
  problem.riskCost = 0;
  for (const block of problem.blocks) {
    const on = linesOn(problem, block, threshold);
    const { states } = block.domain;
    restrictFeeds(problem, block, threshold);
    for (const [k, closed] of on.entries())
      if (!closed || !problem.islands) states[grid.switches.branch(k)] = Number(closed);
    if (!problem.islands) continue;
    const rows = new Set(grid.branches.filter((_, k) => on[k]));
    const tiedTo = ints(range(grid.switches.count));
    for (const buses of islands(study.grid, (row) => rows.has(row))) {
      for (const id of buses) tiedTo[busSwitch.get(id) as number] = busSwitch.get(buses[0]) as number;
    }
    for (const [k, closed] of on.entries())
      if (closed) tiedTo[grid.switches.branch(k)] = tiedTo[grid.switches.bus(from[k])];
    block.domain.tiedTo = tiedTo;
  }
}
