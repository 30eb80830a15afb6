import { BranchNames } from "../network/branch-names.js";
import type { Study } from "../network/study.js";
import type { Plan } from "../plan/plan.js";
import { csvCell, csvRow } from "./csv.js";
import type { PeriodShed, ShedBus } from "./shed.js";

/** Every in-service branch in every period. */
export function switchingTable(study: Study, plan: Plan): string {
  let table = csvRow("period", "branch", "from_bus", "to_bus", "status", "risk", "p_mw", "q_mvar", "circuit");
  const names = new BranchNames(study.grid).all;
  for (const { period, linesOff, branches } of plan.periods) {
    const off = new Set(linesOff);
    for (const [k, { from, to, inService }] of study.grid.branches.entries()) {
      if (!inService) continue;
      const { pMw, qMvar } = branches[k];
      table += csvRow(
        period,
        k + 1,
        from,
        to,
        off.has(k + 1) ? "off" : "on",
        study.risk?.[period - 1][k],
        pMw,
        qMvar,
        names[k].circuit,
      );
    }
  }
  return table;
}

/** Every bus that is not fully served. A bulk load has no feeder. */
export function shedTable(study: Study, plan: Plan, shed: PeriodShed[]): string {
  let table = csvRow("period", "feeder", "bus", "demand_mw", "served", "shed_mw");
  for (const [t, { period }] of plan.periods.entries()) {
    const add = (feeder: string, bus: string | number, { demandMw, served, shedMw }: ShedBus): void => {
      table += csvRow(period, feeder, bus, demandMw, served, shedMw);
    };
    for (const entry of shed[t].bulk) add("", study.grid.buses[entry.bus].id, entry);
    for (const [f, { name, circuit }] of study.feeders.entries()) {
      for (const entry of shed[t].feeders[f]) add(name, circuit.buses[entry.bus].name, entry);
    }
  }
  return table;
}

/** Every battery in every period. It is by far the longest table, so what repeats is formatted once. */
export function storageTable(study: Study, plan: Plan): string {
  const parts = [
    csvRow("period", "feeder", "battery", "bus", "capacity_kwh", "charge_kw", "discharge_kw", "kvar", "kwh"),
  ];
  const batteries = study.feeders.flatMap(({ name: feeder, circuit }, f) =>
    circuit.batteries.map(({ name, bus, kwh }) => ({
      f,
      name,
      cells: csvRow(feeder, name, circuit.buses[bus].name, kwh).trimEnd(),
    })),
  );
  const cell = (value: number): string | number => csvCell(value, 1e6);
  for (const { period, feeders } of plan.periods) {
    const rows = batteries.map(({ f, name, cells }) => {
      const { chargeKw, dischargeKw, kvar, kwh } = feeders[f].storage[name];
      return `${period},${cells},${cell(chargeKw)},${cell(dischargeKw)},${cell(kvar)},${cell(kwh)}\n`;
    });
    parts.push(rows.join(""));
  }
  return parts.join("");
}

/** Every row of the case's generator table in every period. */
export function generatorTable(study: Study, plan: Plan): string {
  let table = csvRow("period", "generator", "bus", "status", "p_mw", "q_mvar");
  for (const { period, generators, generatorsOff } of plan.periods) {
    const off = new Set(generatorsOff);
    for (const [g, { bus, inService }] of study.grid.generators.entries()) {
      const status = inService ? (off.has(g + 1) ? "off" : "on") : "out-of-service";
      table += csvRow(period, g + 1, bus, status, generators[g].pMw, generators[g].qMvar);
    }
  }
  return table;
}
