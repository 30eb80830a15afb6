import { FirebreakError } from "../errors.js";
import { sum } from "../math/arrays.js";
import { leastOutputMw, mostDrawMw } from "../network/balance.js";
import { bulkLoads } from "../network/demand.js";
import type { Grid } from "../network/grid.js";
import { defaultModel, type Study } from "../network/study.js";
import { busPositions, islands } from "../network/topology.js";
import { feederRegulators } from "../network/wiring/windings.js";
import type { PlanFeeder, PlanPeriod } from "../plan/plan.js";
import { ProcessExecutor } from "../workers/processes.js";
import { dispatchCost } from "./dispatch/costs.js";
import { type AcModel, Dispatcher } from "./dispatch/dispatcher.js";
import { figure, someOf } from "./dispatch/reasons.js";

export interface OpfOptions {
  /** Takes the loads of this period of a study, from 1. Default the loads as their files give them. */
  period?: number | undefined;
  acModel?: AcModel | undefined;
  signal?: AbortSignal | undefined;
}

export type OpfResult =
  | ({
      status: "optimal";
      /** In $/h. */
      cost: number;
      maxViolation: number;
      feeders: Omit<PlanFeeder, "served">[];
    } & Pick<PlanPeriod, "generators" | "buses" | "branches" | "dcLines">)
  | { status: "infeasible" | "failed"; cost: null; message: string };

/** One AC optimal power flow with everything on: no load is shed, and batteries give only reactive power. */
export async function opf(network: Grid | Study, { period, acModel, signal }: OpfOptions = {}): Promise<OpfResult> {
  const given = "grid" in network ? network : bareStudy(network);
  if (period !== undefined && given.periods[period - 1] === undefined) {
    throw new FirebreakError("usage", `there is no period ${period}: the last is ${given.periods.length}`);
  }
  const study = period === undefined ? atNominalLoad(given) : given;
  const { dead, stranded } = unsuppliedBuses(study);
  if (stranded.length > 0) {
    return { status: "infeasible", cost: null, message: `no generator can reach the load at bus ${someOf(stranded)}` };
  }
  const imbalance = imbalanceOf(study, (period ?? 1) - 1);
  const executor = new ProcessExecutor(1);
  try {
    const dispatcher = new Dispatcher(study, { executor, acModel, signal });
    const start = { ...everythingOn(study, period ?? 1), busesOff: dead };
    const found = await dispatcher.solve(start, { shed: false, strict: imbalance?.plain });
    if (found.status !== "solved" && imbalance) return { status: "infeasible", cost: null, message: imbalance.message };
    if (found.status !== "solved") return { status: found.status, cost: null, message: found.reason };
    const { generators, buses, branches, dcLines } = found.period;
    const feeders = found.period.feeders.map(({ served: _, ...feeder }) => feeder);
    const cost = dispatchCost(study.grid, found.period);
    return { status: "optimal", cost, maxViolation: found.maxViolation, generators, buses, branches, dcLines, feeders };
  } finally {
    await executor.close();
  }
}

/** Losses, and feeders' loads at high voltage, seldom take up a surplus of more than this share of the load. */
const usualLossShare = 0.1;

/** What the totals have against a solution. If that is `plain`, it is not worth finding where each balance is missed. */
function imbalanceOf(study: Study, period: number): { message: string; plain: boolean } | undefined {
  const { generators, buses } = study.grid;
  const [least, draw] = [leastOutputMw(study), mostDrawMw(study, period)];
  if (least > draw) {
    const message = `minimum generation exceeds the load: the generators' minimum output is ${figure(least)} MW, and the load is at most ${figure(draw)} MW`;
    return { message, plain: least > (1 + usualLossShare) * draw };
  }
  const most = sum(generators, ({ inService, pMaxMw }) => (inService ? pMaxMw : 0));
  const load = study.periods[period].load * sum(bulkLoads(study), ({ pMw }) => pMw);
  const otherSupply =
    buses.some(({ gsMw }) => gsMw < 0) || study.feeders.some(({ circuit }) => circuit.generators.length > 0);
  if (most >= load || otherSupply) return undefined;
  const message = `the load exceeds all generation: the generators' maximum output is ${figure(most)} MW, and the load is at least ${figure(load)} MW`;
  return { message, plain: true };
}

function bareStudy(grid: Grid): Study {
  return {
    grid,
    feeders: [],
    periods: [{ load: 1, solar: 1 }],
    risk: null,
    hoursPerPeriod: 1,
    gamma: 0,
    feederVoltage: null,
    boundaryLoad: "replace",
    model: defaultModel,
  };
}

function atNominalLoad(study: Study): Study {
  const feeders = study.feeders.map((feeder) => {
    const shapes = feeder.circuit.shapes.map(({ name }) => ({ name, p: [1], q: [1] }));
    return { ...feeder, circuit: { ...feeder.circuit, shapes } };
  });
  return { ...study, feeders, periods: [{ load: 1, solar: 1 }] };
}

/** The buses of each island that has neither a generator nor a DC line, and those of them that have load. */
function unsuppliedBuses(study: Study): { dead: number[]; stranded: number[] } {
  const { grid, feeders } = study;
  const sources = new Set([
    ...grid.generators.flatMap(({ inService, bus }) => (inService ? [bus] : [])),
    ...grid.dcLines.flatMap(({ inService, from, to }) => (inService ? [from, to] : [])),
  ]);
  const dead = islands(grid).flatMap((ids) => (ids.some((id) => sources.has(id)) ? [] : ids));
  const position = busPositions(grid);
  const loads = bulkLoads(study);
  const hasLoad = (id: number) => loads[position.get(id) as number].pMw > 0 || feeders.some(({ bus }) => bus === id);
  return { dead, stranded: dead.filter(hasLoad) };
}

/** A flat start, with each generator in the middle of its range. */
export function everythingOn({ grid, feeders }: Study, period: number): PlanPeriod {
  const middle = (low: number, high: number): number => (Number.isFinite(high - low) ? (low + high) / 2 : 0);
  return {
    period,
    linesOff: [],
    shedMw: 0,
    served: {},
    generators: grid.generators.map((g) => ({
      pMw: middle(g.pMinMw, g.pMaxMw),
      qMvar: middle(g.qMinMvar, g.qMaxMvar),
    })),
    buses: grid.buses.map(({ id, vMinPu, vMaxPu }) => ({
      bus: id,
      vPu: Math.min(Math.max(1, vMinPu), vMaxPu),
      degrees: 0,
    })),
    branches: grid.branches.map(() => ({ pMw: 0, qMvar: 0 })),
    dcLines: grid.dcLines.map(() => ({ pMw: 0, qFromMvar: 0, qToMvar: 0 })),
    feeders: feeders.map((feeder) => ({
      name: feeder.name,
      pMw: 0,
      qMvar: 0,
      served: {},
      storage: Object.fromEntries(
        feeder.circuit.batteries.map(({ name, soc, kwh }) => [
          name,
          { chargeKw: 0, dischargeKw: 0, kvar: 0, kwh: soc * kwh },
        ]),
      ),
      taps: Object.fromEntries(feederRegulators(feeder).map(({ name, tap }) => [name, tap])),
      generation: {},
    })),
    ac: null,
  };
}
