/**
 * Closes a line again, or starts a generator, where its risk costs less than the shed that it avoids, or where no
 * shedding will do. The buses' prices rank the candidates, and a solve of every period in the block decides.
 */
import { sum } from "../../math/arrays.js";
import { complex, conjugate, magnitude, minus, over, polar, scaled, times } from "../../math/complex.js";
import type { Branch, Generator } from "../../network/grid.js";
import { busPositions } from "../../network/topology.js";
import type { AcChange, PlanPeriod } from "../../plan/plan.js";
import { periodRisk, tallyPeriod } from "../../plan/score.js";
import type { Dispatch } from "../dispatch/dispatcher.js";
import { LiveGrid } from "../dispatch/live-grid.js";
import type { OperatingPoint } from "../dispatch/operating-point.js";
import { figure } from "../dispatch/reasons.js";
import { current, type Horizon, mapInFlight, type Slot } from "./horizon.js";
import type { MayClose } from "./schedule.js";

interface Candidate {
  list: "linesOff" | "generatorsOff";
  /** From 1. */
  row: number;
  /** Summed over the block. */
  risk: number;
  hopedMw: number;
}

/** The search in one block. */
interface Search {
  block: Slot[];
  tried: Set<string>;
  misses: number;
}

interface Trial {
  search: Search;
  candidate: Candidate;
  results: (Dispatch | undefined)[];
  /** The fall in the objective; infinite if it brings the block nearer to being feasible at all. */
  gain: number;
}

/** A block's search ends after this many trials that gain nothing. */
const missesAllowed = { feasible: 3, infeasible: 8 };
/** A trial is not worth its time for less than this share of what the block's periods cost. */
const leastGainShare = 1e-4;

/** Under a time limit, this many solves are kept back for each period that is still infeasible, for the fallback. */
const solvesToFallBack = 6;

/** Unless `forGain`, it closes only what feasibility needs. */
export async function mendSwitching(horizon: Horizon, forGain: boolean, mayClose: MayClose): Promise<void> {
  let searches = horizon.blocks
    .filter((block) => block.every(({ result }) => result !== undefined))
    .map((block): Search => ({ block, tried: new Set(), misses: 0 }));
  const isShort = ({ block }: Search): boolean => block.some(({ result }) => result?.status !== "solved");
  while (searches.length > 0) {
    searches = searches.filter((search) => forGain || isShort(search));
    const solves = sum(searches, (search) => search.block.length * (isShort(search) ? solvesToFallBack : 1));
    if (!horizon.pace.affords(solves)) return;
    const spare = horizon.spareRisk();
    const proposals = searches.flatMap((search) => {
      const candidate = mostPromising(horizon, search, spare, mayClose);
      return candidate ? [{ search, candidate }] : [];
    });
    const trials = await mapInFlight(proposals, ({ search, candidate }) => attempt(horizon, search, candidate));
    // A budget goes first to what does the most with it.
    const worth = ({ gain, candidate }: Trial): number => Math.min(gain, 1e100) / (candidate.risk + 1e-100);
    for (const trial of trials.toSorted((a, b) => worth(b) - worth(a))) {
      trial.search.tried.add(nameOf(trial.candidate));
      const allowed = trial.gain === Infinity || keepsLimits(horizon, trial.search.block, trial.candidate);
      if (trial.gain > 0 && allowed && trial.candidate.risk <= horizon.spareRisk()) adopt(horizon, trial);
      else trial.search.misses++;
    }
    searches = trials.map(({ search }) => search);
  }
}

const nameOf = ({ list, row }: Candidate): string => `${list === "linesOff" ? "branch" : "generator"} ${row}`;

function switchedOn(period: PlanPeriod, { list, row }: Candidate): PlanPeriod {
  return { ...period, [list]: period[list]?.filter((other) => other !== row) };
}

/** A closing that is only for gain may not draw other periods after it. */
function keepsLimits(horizon: Horizon, block: Slot[], candidate: Candidate): boolean {
  return horizon.allows(new Map(block.map((slot) => [slot, switchedOn(current(slot), candidate)])));
}

function pointsOf(results: (Dispatch | undefined)[]): OperatingPoint[] {
  return results.flatMap((result) => (result && result.status !== "failed" ? [result] : []));
}

function mostPromising(
  horizon: Horizon,
  { block, tried, misses }: Search,
  spareRisk: number,
  mayClose: MayClose,
): Candidate | undefined {
  const { study, weights } = horizon;
  const points = pointsOf(block.map(({ result }) => result));
  const shortfallMw = sum(points, (point) => point.shortfallMw);
  if (misses >= missesAllowed[shortfallMw > 0 ? "infeasible" : "feasible"]) return undefined;
  const weightedShed = (period: PlanPeriod): number => tallyPeriod(study, period).weightedShedMw;
  const extraMw =
    sum(block, (slot) => weightedShed(current(slot)) - weightedShed(slot.base)) + sum(points, (p) => p.borrowedMw);
  if (shortfallMw === 0 && extraMw <= 0) return undefined;

  const open = candidates(horizon, block, points).filter((one) => !tried.has(nameOf(one)) && one.risk <= spareRisk);
  const highestRisk = open.reduce((most, { risk }) => Math.max(most, risk), Number.MIN_VALUE);
  const least = leastGainShare * horizon.costOf(block.map(current));
  const promise = ({ hopedMw, risk }: Candidate): number =>
    shortfallMw > 0
      ? Math.min(hopedMw / shortfallMw, 1) * (1 - risk / highestRisk / 2) - 0.01
      : weights.perMw * Math.min(hopedMw, extraMw) * (1 - (1e-3 * risk) / highestRisk) - weights.perRisk * risk - least;
  return open
    .filter((one) => promise(one) > 0)
    .sort((a, b) => promise(b) - promise(a))
    .find(
      (one) =>
        one.list !== "linesOff" || (shortfallMw > 0 ? mayClose(block, one.row) : keepsLimits(horizon, block, one)),
    );
}

function candidates({ study, unclosable }: Horizon, block: Slot[], points: OperatingPoint[]): Candidate[] {
  const { grid } = study;
  const position = busPositions(grid);
  const at = (id: number): number => position.get(id) as number;
  const risks = block.map(({ base }) => periodRisk(study, base.period - 1));
  const dead = new Set(block.flatMap(({ base }) => base.busesOff ?? []));
  const states = points.map((point) => {
    const live = new LiveGrid(grid, point.period);
    const repairsMw = live.islands.map((island) => sum(island, (i) => point.repairMw[i]));
    // Help for a bus saves no more than what its island's repair costs.
    const atStake = (bus: number): number => (point.status === "solved" ? repairsMw[live.islandOf(bus)] : Infinity);
    return { point, live, atStake };
  });
  const barred = new Set(study.linesOff);

  const lines = block[0].base.linesOff.flatMap((row): Candidate[] => {
    const branch = grid.branches[row - 1];
    if (barred.has(row) || unclosable.has(row) || dead.has(branch.from) || dead.has(branch.to)) return [];
    const hopedMw = sum(states, ({ point, live, atStake }) => {
      const joined = live.islandOf(branch.from) === live.islandOf(branch.to);
      const ends = [at(branch.from), at(branch.to)];
      const dearer = magnitude(point.prices[ends[0]]) > magnitude(point.prices[ends[1]]) ? branch.from : branch.to;
      return Math.min(branchWorth(branch, point, ends, joined, grid.baseMva), atStake(dearer));
    });
    return [{ list: "linesOff", row, hopedMw, risk: sum(risks, ({ branches }) => branches[row - 1]) }];
  });
  const generators = [...new Set(block.flatMap(({ base }) => base.generatorsOff ?? []))].flatMap((row): Candidate[] => {
    const unit = grid.generators[row - 1];
    if (dead.has(unit.bus)) return [];
    const hopedMw = sum(states, ({ point, atStake }) =>
      Math.min(generatorWorth(unit, point, at(unit.bus)), atStake(unit.bus)),
    );
    const risk = sum([...block.keys()], (t) =>
      block[t].base.generatorsOff?.includes(row) ? risks[t].generators[row - 1] : 0,
    );
    return [{ list: "generatorsOff", row, hopedMw, risk }];
  });
  return [...lines, ...generators];
}

/** Stands in for a limit that is missing, in MW or Mvar. */
const ampleMva = 1e6;

/** The flow that the voltages across the open branch would drive, at the difference between its ends' prices. */
function branchWorth(branch: Branch, point: OperatingPoint, ends: number[], joined: boolean, baseMva: number): number {
  const [fromPrice, toPrice] = ends.map((i) => point.prices[i]);
  const spread = minus(toPrice, fromPrice);
  const rate = Math.min(branch.rateMva, ampleMva);
  // Two islands' angles say nothing about each other.
  if (!joined) return rate * magnitude(spread);
  const [from, to] = ends.map((i) => polar(point.period.buses[i].vPu, point.period.buses[i].degrees));
  const across = minus(over(from, polar(branch.tap, branch.shiftDegrees)), to);
  const driven = scaled(times(to, conjugate(over(across, complex(branch.rPu, branch.xPu || 1e-6)))), baseMva);
  const flow = scaled(driven, Math.min(1, rate / magnitude(driven)));
  const charging = ((fromPrice.im + toPrice.im) * branch.bPu * baseMva) / 2;
  return spread.re * flow.re + spread.im * flow.im + charging;
}

function generatorWorth(unit: Generator, { prices }: OperatingPoint, bus: number): number {
  const best = (price: number, low: number, high: number): number =>
    price * (price > 0 ? Math.min(high, ampleMva) : Math.max(low, -ampleMva));
  return best(prices[bus].re, unit.pMinMw, unit.pMaxMw) + best(prices[bus].im, unit.qMinMvar, unit.qMaxMvar);
}

async function attempt(horizon: Horizon, search: Search, candidate: Candidate): Promise<Trial> {
  const { block } = search;
  const results = await mapInFlight(block, async ({ base, freedom, borrowable, result }) => {
    if (!result || result.status === "failed" || !base[candidate.list]?.includes(candidate.row)) return result;
    // Borrowing is the dearest move, so offering it at once only saves a solve.
    const wide = result.borrowedMw > 0 && { borrows: true, energy: borrowable };
    return horizon.solve(switchedOn(base, candidate), { ...freedom, ...wide }, borrowable);
  });
  const [before, after] = [block.map(({ result }) => result), results].map(pointsOf);
  const [was, is] = [before, after].map((points) => sum(points, ({ shortfallMw }) => shortfallMw));
  // Energy that is borrowed is taken to be shed later.
  const cost = (points: OperatingPoint[]): number =>
    sum(points, ({ period, borrowedMw }) => horizon.costOf([period]) + horizon.weights.perMw * borrowedMw);
  let gain = 0;
  if (after.length === before.length && is < 0.7 * was) gain = Infinity;
  else if (after.length === before.length && is === 0) gain = cost(before) - cost(after);
  return { search, candidate, results, gain };
}

function adopt(horizon: Horizon, { search: { block }, candidate, results }: Trial): void {
  const before = pointsOf(block.map(({ result }) => result));
  const savedMw = sum(before, ({ period }) => period.shedMw) - sum(pointsOf(results), ({ period }) => period.shedMw);
  const span = block.length > 1 ? `, summed over periods ${block[0].base.period} to ${block.at(-1)?.base.period}` : "";
  const price =
    horizon.study.riskBudget === undefined ? "which costs more than its risk" : "and the risk budget has room";
  const note: AcChange = {
    kind: "close",
    what: `${nameOf(candidate)} is ${candidate.list === "linesOff" ? "closed again" : "started"}`,
    why:
      before.find(({ status }) => status === "infeasible")?.reason.replace(/^/, "without it ") ??
      `without it ${figure(savedMw)} MW more would be shed${span}, ${price}`,
  };
  for (const [t, slot] of block.entries()) {
    if (!slot.base[candidate.list]?.includes(candidate.row)) continue;
    Object.assign(slot, { base: switchedOn(slot.base, candidate), result: results[t], notes: [...slot.notes, note] });
  }
}
