import { sum } from "../math/arrays.js";
import { bulkLoads } from "../network/demand.js";
import type { Study } from "../network/study.js";
import type { PlanPeriod } from "../plan/plan.js";
import { csvRow } from "./csv.js";
import type { ReportShed } from "./data.js";

/** A bus whose load is not fully served. */
export interface ShedBus {
  /** Position in the grid's or the feeder's buses. */
  bus: number;
  demandMw: number;
  served: number;
  shedMw: number;
}

/** A load with a priority above 1 that is not fully served. A bulk load has neither feeder nor name. */
export interface PriorityShed {
  period: number;
  feeder: string;
  bus: string | number;
  load: string;
  weight: number;
  served: number;
  shedMw: number;
}

/** Only what is drawn is rounded, to keep the report small. Totals keep every digit. */
export const round = (value: number, decimals: number): number => Math.round(value * 10 ** decimals) / 10 ** decimals;

export const totalMw = (buses: ShedBus[]): number => sum(buses, ({ shedMw }) => shedMw);

/** None if it loses nothing. */
export const shedBus = (bus: number, demandMw: number, served: number): ShedBus[] =>
  demandMw > 0 && served < 1 ? [{ bus, demandMw, served, shedMw: demandMw * (1 - served) }] : [];

/** Turns the served fractions into megawatts, counted as the objective counts them. */
export function bulkShed(study: Study, { period, served, busesOff }: PlanPeriod): ShedBus[] {
  const [loads, dead] = [bulkLoads(study), new Set(busesOff)];
  return study.grid.buses.flatMap(({ id }, i) =>
    shedBus(i, loads[i].pMw * study.periods[period - 1].load, dead.has(id) ? 0 : (served[id] ?? 1)),
  );
}

export function bulkPriorities({ grid }: Study, period: number, shed: ShedBus[]): PriorityShed[] {
  return shed.flatMap(({ bus, served, shedMw }) => {
    const { id, weight = 1 } = grid.buses[bus];
    return weight > 1 ? { period, feeder: "", bus: id, load: "", weight, served, shedMw } : [];
  });
}

export function drawnShed(buses: ShedBus[]): ReportShed[] {
  return buses
    .map(({ bus, shedMw, served }): ReportShed => [bus, round(shedMw * 1000, 2), round(served, 3)])
    .filter(([, kw]) => kw > 0);
}

/** A bulk load has no feeder. */
export const shedRow = (period: number, feeder: string, bus: string | number, own: ShedBus): string =>
  csvRow(period, feeder, bus, own.demandMw, own.served, own.shedMw);
