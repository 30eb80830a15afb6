import type { Load } from "../network/circuit.js";
import { bulkLoads, loadScale } from "../network/demand.js";
import type { Study } from "../network/study.js";
import type { PlanPeriod } from "../plan/plan.js";

/** A bus whose load is not fully served. */
export interface ShedBus {
  /** Position in the grid's or the feeder's buses. */
  bus: number;
  demandMw: number;
  served: number;
  shedMw: number;
}

export interface PeriodShed {
  bulk: ShedBus[];
  feeders: ShedBus[][];
}

/** Turns each period's served fractions into megawatts, counted as the objective counts them. */
export function listShed(study: Study, periods: PlanPeriod[]): PeriodShed[] {
  const bulk = bulkLoads(study);
  const loadsByBus = study.feeders.map(({ circuit }) => {
    const loads = new Map<string, Load[]>();
    for (const load of circuit.loads) {
      const { name } = circuit.buses[load.bus];
      if (!loads.get(name)?.push(load)) loads.set(name, [load]);
    }
    return loads;
  });
  const entry = (bus: number, demandMw: number, served: number): ShedBus[] =>
    demandMw > 0 && served < 1 ? [{ bus, demandMw, served, shedMw: demandMw * (1 - served) }] : [];

  return periods.map(({ period, served, busesOff, feeders }) => {
    const dead = new Set(busesOff);
    return {
      bulk: study.grid.buses.flatMap(({ id }, i) =>
        entry(i, bulk[i].pMw * study.periods[period - 1].load, dead.has(id) ? 0 : (served[id] ?? 1)),
      ),
      feeders: study.feeders.map(({ circuit }, f) =>
        Object.entries(feeders[f].served).flatMap(([name, share]) => {
          const loads = loadsByBus[f].get(name);
          if (loads === undefined) return [];
          let kw = 0;
          for (const load of loads) kw += Math.max(load.kw * loadScale(study, circuit, load, period - 1)[0], 0);
          return entry(loads[0].bus, kw / 1000, share);
        }),
      ),
    };
  });
}
