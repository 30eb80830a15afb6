// Who loses supply. A bus that is served in part has that share of its customers on.
import { sum } from "../math/arrays.js";
import type { Circuit } from "../network/circuit.js";
import { customersOf, prioritiesOf } from "../network/customers.js";
import { loadScale } from "../network/demand.js";
import type { Study } from "../network/study.js";
import type { Plan } from "../plan/plan.js";
import { csvRow } from "./csv.js";
import type { PeriodShed } from "./shed.js";

export function customersByBus({ buses, loads }: Circuit): Float64Array {
  const customers = new Float64Array(buses.length);
  for (const load of loads) customers[load.bus] += customersOf(load);
  return customers;
}

/** By feeder: how many it has, and how many are out in each period. */
export function customersOut({ feeders }: Study, shed: PeriodShed[]): { all: number; out: number[] }[] {
  return feeders.map(({ circuit }, f) => {
    const customers = customersByBus(circuit);
    return {
      all: sum(customers),
      out: shed.map((own) => sum(own.feeders[f], ({ bus, served }) => customers[bus] * (1 - served))),
    };
  });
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

export function listPriorityShed(study: Study, { periods }: Plan, shed: PeriodShed[]): PriorityShed[] {
  const ranked = study.feeders.map(({ circuit }) => circuit.loads.filter((load) => prioritiesOf(load).length > 0));
  return periods.flatMap(({ period }, t) => [
    ...shed[t].bulk.flatMap(({ bus, served, shedMw }) => {
      const { id, weight = 1 } = study.grid.buses[bus];
      return weight > 1 ? { period, feeder: "", bus: id, load: "", weight, served, shedMw } : [];
    }),
    ...study.feeders.flatMap(({ name: feeder, circuit }, f) => {
      const shares = new Map(ranked[f].length > 0 ? shed[t].feeders[f].map(({ bus, served }) => [bus, served]) : []);
      return ranked[f].flatMap((load) => {
        const [served = 1, [scale]] = [shares.get(load.bus), loadScale(study, circuit, load, period - 1)];
        return (served < 1 ? prioritiesOf(load) : []).map(({ name, kw, weight }) => ({
          ...{ period, feeder, bus: circuit.buses[load.bus].name, load: name, weight, served },
          shedMw: (Math.max(kw * scale, 0) * (1 - served)) / 1000,
        }));
      });
    }),
  ]);
}

/** Every feeder in every period. */
export function customerTable(study: Study, plan: Plan, shed: PeriodShed[]): string {
  const counts = customersOut(study, shed);
  const rows = plan.periods.flatMap(({ period }, t) =>
    counts.map(({ all, out }, f) => csvRow(period, study.feeders[f].name, all, out[t], out[t] * study.hoursPerPeriod)),
  );
  return csvRow("period", "feeder", "customers", "customers_out", "customer_hours") + rows.join("");
}

export function priorityTable(study: Study, plan: Plan, shed: PeriodShed[]): string {
  const rows = listPriorityShed(study, plan, shed).map((one) =>
    csvRow(one.period, one.feeder, one.bus, one.load, one.weight, one.served, one.shedMw),
  );
  return csvRow("period", "feeder", "bus", "load", "weight", "served", "shed_mw") + rows.join("");
}
