// Where closing one line at a time finds nothing, a block falls back on more and more lines closed, up to everything on.
// Everything on is solved first, since its flows show which lines do the most for their risk.
import { sum } from "../../math/arrays.js";
import { limitsSwitching, type Study } from "../../network/study.js";
import { islands } from "../../network/topology.js";
import type { AcChange, PlanPeriod } from "../../plan/plan.js";
import { periodRisk } from "../../plan/score.js";
import type { Dispatch } from "../dispatch/dispatcher.js";
import { keepsCaps } from "../dispatch/operating-point.js";
import { someOf } from "../dispatch/reasons.js";
import { darkened, islandsToDarken } from "./blackout.js";
import { capsWithoutExcess, spareShedMw } from "./caps.js";
import { current, type Horizon, mapInFlight, type Slot } from "./horizon.js";
import type { MayClose } from "./schedule.js";
import { followingGrid } from "./topology.js";

/** Of the lines that are off. Each costs a solve of the block, and doubling wastes at most half of the risk. */
const shares = [1 / 8, 1 / 4, 1 / 2, 1];

/** What is switched on, by row and by bus number. */
type Closing = Record<"lines" | "buses" | "generators", number[]>;

const size = ({ lines, buses, generators }: Closing): number => lines.length + buses.length + generators.length;

interface Outcome {
  closing: Closing;
  results: Dispatch[];
  /** Both are infinite unless every period is solved. */
  objective: number;
  addedRisk: number;
}

const isStuck = ({ result }: Slot): boolean => result !== undefined && result.status !== "solved";

/** For the periods that shed more than a feeder's cap leaves them, what they may. */
type Caps = Map<Slot, number[] | undefined>;

/** Says whether it mended any block. Each is tried once. `withCaps` also takes those that break `feederShedCap`. */
export async function fallBack(horizon: Horizon, withCaps: boolean, mayClose: MayClose): Promise<boolean> {
  const spareShed = withCaps ? spareShedMw(horizon) : undefined;
  const caps: Caps = new Map(
    horizon.slots.map((slot) => [slot, spareShed && capsWithoutExcess(horizon, slot, spareShed)]),
  );
  const blocks = horizon.blocks.filter(
    (block) =>
      block.some((slot) => isStuck(slot) || caps.get(slot)) &&
      block.every(({ result, fellBack }) => result !== undefined && !fellBack),
  );
  for (const slot of blocks.flat()) slot.fellBack = true;
  const found = await mapInFlight(
    blocks,
    async (block) => (await horizon.unlessLate(tryClosings(horizon, block, caps, mayClose))) ?? [],
  );
  let mended = false;
  for (const [b, block] of blocks.entries()) {
    // What blocks still to come need of a budget goes before this one's shed.
    const others = sum(found.slice(b + 1), (outcomes) => leastRisk(outcomes));
    const left = horizon.spareRisk();
    const spare = Math.min(Math.max(left - others, leastRisk(found[b])), left);
    const [best] = found[b].filter(({ addedRisk }) => addedRisk <= spare).sort((x, y) => x.objective - y.objective);
    if (!best || best.objective >= blackoutCost(horizon, block)) continue;
    adopt(horizon.study, block, best);
    mended = true;
  }
  return mended;
}

function leastRisk(outcomes: Outcome[]): number {
  return outcomes.length > 0 ? Math.min(...outcomes.map(({ addedRisk }) => addedRisk)) : 0;
}

function switchedOn(study: Study, period: PlanPeriod, { lines, buses, generators }: Closing): PlanPeriod {
  const without = (list: number[], on: number[]): number[] => list.filter((one) => !on.includes(one));
  const { linesOff, busesOff, generatorsOff } = period;
  const on = {
    ...period,
    linesOff: without(linesOff, lines),
    ...(busesOff && { busesOff: without(busesOff, buses) }),
    ...(generatorsOff && { generatorsOff: without(generatorsOff, generators) }),
  };
  return followingGrid(study, on, period);
}

/** All that the study lets be on. A bus stays dead only if no generator can reach it. */
function everything({ study, unclosable }: Horizon, block: Slot[], mayClose: MayClose): Closing {
  const period = block[0].base;
  const { grid, linesOff: barred = [] } = study;
  const held = new Set(period.linesOff.filter((row) => !mayClose(block, row)));
  const allowed = (row: number): boolean => !barred.includes(row) && !unclosable.has(row) && !held.has(row);
  const sources = new Set(grid.generators.flatMap(({ inService, bus }) => (inService ? bus : [])));
  const supplied = new Set(
    islands(grid, (k) => grid.branches[k].inService && allowed(k + 1))
      .filter((ids) => ids.some((id) => sources.has(id)))
      .flat(),
  );
  return {
    lines: period.linesOff.filter((row) => allowed(row) && supplied.has(grid.branches[row - 1].from)),
    buses: period.busesOff?.filter((id) => supplied.has(id)) ?? [],
    generators: period.generatorsOff ?? [],
  };
}

/** The closings on which every period of the block is solved. */
async function tryClosings(horizon: Horizon, block: Slot[], caps: Caps, mayClose: MayClose): Promise<Outcome[]> {
  const { study } = horizon;
  const { base } = block[0];
  const all = everything(horizon, block, mayClose);
  if (size(all) === 0) return [];
  const allOn = await attempt(horizon, block, all, caps);

  const risks = block.map((slot) => periodRisk(study, slot.base.period - 1).branches);
  const flowPerRisk = (row: number): number => {
    const flows = allOn.results.flatMap((result) =>
      result.status === "failed" ? [] : result.period.branches[row - 1],
    );
    return (1e-9 + sum(flows, ({ pMw, qMvar }) => Math.hypot(pMw, qMvar))) / (1e-100 + sum(risks, (r) => r[row - 1]));
  };
  const dead = new Set(base.busesOff);
  const ranked = all.lines
    .filter((row) => !dead.has(study.grid.branches[row - 1].from) && !dead.has(study.grid.branches[row - 1].to))
    .sort((a, b) => flowPerRisk(b) - flowPerRisk(a));
  const counts = new Set(shares.map((share) => Math.ceil(share * ranked.length)));
  const closings = [...counts].map((count): Closing => ({ lines: ranked.slice(0, count), buses: [], generators: [] }));
  // Generators that must give a minimum can be too many.
  if (all.buses.length > 0 && study.grid.generators.some(({ pMinMw, qMinMvar }) => pMinMw > 0 || qMinMvar > 0)) {
    const idle = all.generators.filter((row) => study.grid.generators[row - 1].pMinMw <= 0);
    closings.push({ ...all, generators: idle });
  }
  const hasTime = horizon.pace.affords(closings.length * horizon.slots.filter(isStuck).length);
  const fewer = closings.filter((closing) => hasTime && size(closing) > 0 && size(closing) < size(all));
  const outcomes = await mapInFlight(fewer, (closing) => horizon.unlessLate(attempt(horizon, block, closing, caps)));
  return [...outcomes, allOn].flatMap((outcome) => (outcome && outcome.objective < Infinity ? outcome : []));
}

async function attempt(horizon: Horizon, block: Slot[], closing: Closing, caps: Caps): Promise<Outcome> {
  const results = await mapInFlight(block, (slot) =>
    horizon.solve(
      switchedOn(horizon.study, slot.base, closing),
      { ...slot.freedom, capsMw: caps.get(slot) },
      slot.borrowable,
    ),
  );
  const periods = results.flatMap((result) => (result.status === "solved" && keepsCaps(result) ? result.period : []));
  if (periods.length < block.length) return { closing, results, objective: Infinity, addedRisk: Infinity };
  const objective = horizon.costOf(periods);
  return { closing, results, objective, addedRisk: horizon.riskOf(periods) - horizon.riskOf(block.map(current)) };
}

/** About what the block costs if the islands that are short go dark instead. It is infinite where that is no way out. */
function blackoutCost(horizon: Horizon, block: Slot[]): number {
  const { study } = horizon;
  // A blackout can break any of these.
  if (study.feederShedCap !== undefined || study.finalSoc !== undefined || limitsSwitching(study)) return Infinity;
  const dark = block
    .filter(isStuck)
    .map(({ base, result }) =>
      result?.status === "infeasible" ? islandsToDarken(study, base, result.unbalanced) : [],
    );
  if (dark.some((buses) => buses.length === 0)) return Infinity;
  return horizon.costOf(block.map((slot) => darkened(study, current(slot), dark.flat())));
}

function adopt(study: Study, block: Slot[], { closing, results }: Outcome): void {
  const name = (one: string, many: string, items: number[]): string[] =>
    items.length === 0 ? [] : [`${items.length === 1 ? one : many} ${someOf(items.toSorted((a, b) => a - b))}`];
  const parts = [
    ...name("branch", "branches", closing.lines),
    ...name("bus", "buses", closing.buses),
    ...name("generator", "generators", closing.generators),
  ];
  const reason = block.find(isStuck)?.result?.reason ?? "a feeder would lose more than feederShedCap allows";
  const note: AcChange = {
    kind: "close",
    what: `switched on again: ${parts.join("; ")}`,
    why: `closing one line at a time did not mend this: ${reason}`,
  };
  for (const [t, slot] of block.entries()) {
    Object.assign(slot, {
      base: switchedOn(study, slot.base, closing),
      result: results[t],
      notes: [...slot.notes, note],
    });
  }
}
