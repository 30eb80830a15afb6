import type { Study } from "../network/study.js";
import type { Plan } from "../plan/plan.js";
import { CsvTable } from "./csv.js";
import type { PeriodShed } from "./shed.js";

/** Every in-service branch in every period. */
export function switchingTable(study: Study, plan: Plan): CsvTable {
  const table = new CsvTable(["period", "branch", "from_bus", "to_bus", "status", "risk", "p_mw", "q_mvar"]);
  for (const { period, linesOff, branches } of plan.periods) {
    const off = new Set(linesOff);
    for (const [k, { from, to, inService }] of study.grid.branches.entries()) {
      if (!inService) continue;
      const { pMw, qMvar } = branches[k];
      table.add(period, k + 1, from, to, off.has(k + 1) ? "off" : "on", study.risk?.[period - 1][k], pMw, qMvar);
    }
  }
  return table;
}

/** Every bus that is not fully served. A bulk load has no feeder. */
export function shedTable(study: Study, plan: Plan, shed: PeriodShed[]): CsvTable {
  const table = new CsvTable(["period", "feeder", "bus", "demand_mw", "served", "shed_mw"], 9);
  for (const [t, { period }] of plan.periods.entries()) {
    for (const { bus, demandMw, served, shedMw } of shed[t].bulk) {
      table.add(period, null, study.grid.buses[bus].id, demandMw, served, shedMw);
    }
    for (const [f, { name, circuit }] of study.feeders.entries()) {
      for (const { bus, demandMw, served, shedMw } of shed[t].feeders[f]) {
        table.add(period, name, circuit.buses[bus].name, demandMw, served, shedMw);
      }
    }
  }
  return table;
}

export function storageTable(study: Study, plan: Plan): CsvTable {
  const header = ["period", "feeder", "battery", "bus", "charge_kw", "discharge_kw", "kvar", "kwh", "capacity_kwh"];
  const table = new CsvTable(header);
  for (const { period, feeders } of plan.periods) {
    for (const [f, { name, circuit }] of study.feeders.entries()) {
      for (const battery of circuit.batteries) {
        const { chargeKw, dischargeKw, kvar, kwh } = feeders[f].storage[battery.name];
        const bus = circuit.buses[battery.bus].name;
        table.add(period, name, battery.name, bus, chargeKw, dischargeKw, kvar, kwh, battery.kwh);
      }
    }
  }
  return table;
}

/** Every row of the case's generator table in every period. */
export function generatorTable(study: Study, plan: Plan): CsvTable {
  const table = new CsvTable(["period", "generator", "bus", "status", "p_mw", "q_mvar"]);
  for (const { period, generators, generatorsOff } of plan.periods) {
    const off = new Set(generatorsOff);
    for (const [g, { bus, inService }] of study.grid.generators.entries()) {
      const status = inService ? (off.has(g + 1) ? "off" : "on") : "out-of-service";
      table.add(period, g + 1, bus, status, generators[g].pMw, generators[g].qMvar);
    }
  }
  return table;
}
