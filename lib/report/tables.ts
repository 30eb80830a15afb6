// The tables that have rows for every period. Each is written one period at a time.
import { BranchNames } from "../network/branch-names.js";
import { customerCountOf } from "../network/outline.js";
import type { Study } from "../network/study.js";
import type { PlanPeriod } from "../plan/plan.js";
import { csvRow } from "./csv.js";
import type { FeederPeriodResults } from "./feeder.js";
import { type PriorityShed, type ShedBus, shedRow } from "./shed.js";

export interface PeriodResults {
  period: PlanPeriod;
  bulk: ShedBus[];
  feeders: FeederPeriodResults[];
  priorities: PriorityShed[];
}

interface Table {
  columns: string[];
  rows(results: PeriodResults): string[];
}

/** By the name of the file. */
export function periodTables(study: Study): Record<string, Table> {
  const { grid, feeders, hoursPerPeriod } = study;
  const names = new BranchNames(grid).all;
  const customers = feeders.map(customerCountOf);
  return {
    "customers.csv": {
      columns: ["period", "feeder", "customers", "customers_out", "customer_hours"],
      rows: ({ period: { period }, feeders: own }) =>
        own.map(({ head: { customersOut: out } }, f) =>
          csvRow(period, feeders[f].name, customers[f], out, out * hoursPerPeriod),
        ),
    },
    "priority-loads.csv": {
      columns: ["period", "feeder", "bus", "load", "weight", "served", "shed_mw"],
      rows: ({ priorities }) =>
        priorities.map((one) => csvRow(one.period, one.feeder, one.bus, one.load, one.weight, one.served, one.shedMw)),
    },
    // Every branch in service.
    "switching.csv": {
      columns: ["period", "branch", "from_bus", "to_bus", "status", "risk", "p_mw", "q_mvar", "circuit"],
      rows({ period: { period, linesOff, branches } }) {
        const off = new Set(linesOff);
        return grid.branches.flatMap(({ from, to, inService }, k) => {
          const [status, risk, { pMw, qMvar }] = [
            off.has(k + 1) ? "off" : "on",
            study.risk?.[period - 1][k],
            branches[k],
          ];
          return inService ? csvRow(period, k + 1, from, to, status, risk, pMw, qMvar, names[k].circuit) : [];
        });
      },
    },
    // Every bus that is not fully served.
    "shed.csv": {
      columns: ["period", "feeder", "bus", "demand_mw", "served", "shed_mw"],
      rows: ({ period: { period }, bulk, feeders: own }) => [
        ...bulk.map((entry) => shedRow(period, "", grid.buses[entry.bus].id, entry)),
        ...own.map(({ shedRows }) => shedRows),
      ],
    },
    "storage.csv": {
      columns: ["period", "feeder", "battery", "bus", "capacity_kwh", "charge_kw", "discharge_kw", "kvar", "kwh"],
      rows: ({ feeders: own }) => own.map(({ storageRows }) => storageRows),
    },
    // Every row of the case's generator table.
    "generators.csv": {
      columns: ["period", "generator", "bus", "status", "p_mw", "q_mvar"],
      rows({ period: { period, generators, generatorsOff } }) {
        const off = new Set(generatorsOff);
        return grid.generators.map(({ bus, inService }, g) => {
          const status = inService ? (off.has(g + 1) ? "off" : "on") : "out-of-service";
          return csvRow(period, g + 1, bus, status, generators[g].pMw, generators[g].qMvar);
        });
      },
    },
  };
}
