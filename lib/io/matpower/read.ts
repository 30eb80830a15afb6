import { FirebreakError } from "../../errors.js";
import type { Branch, Bus, ComponentRisk, Cost, DcLine, Generator, Grid } from "../../network/grid.js";
import { switchOffIsolated } from "../../network/topology.js";
import { validateGrid } from "../../network/validate/grid.js";
import { busKinds } from "./columns.js";
import { interpret } from "./script.js";
import { CaseTables } from "./tables.js";

/** Fields that only label or group what is read. */
const descriptive = /^(version|areas?|gentype|genfuel|name|comments?|source_\w+|risk_weight|\w+_names?)$/;
/** Extensions that join buses. Without them the grid would be a different one. */
const joining = ["switch", "branchdc", "convdc", "dcbranch", "dcconv"];
const tableOf = { buses: "bus", generators: "gen", branches: "branch", dcLines: "dcline" } as const;

export function parseMatpower(text: string, file: string): { grid: Grid; warnings: string[] } {
  const tables = new CaseTables(interpret(text, file), file);
  for (const name of ["bus", "baseMVA", "gen", "branch"]) tables.require(name);
  const base = tables.numbers("baseMVA", 1).flat();
  if (base.length !== 1) throw tables.error("baseMVA", 0, "must be one number");
  const refused = tables.unused.find((name) => joining.includes(name));
  if (refused) {
    const reason = `${tables.label(refused)} is not supported: write what it joins as branches or DC lines`;
    throw new FirebreakError("unsupported", reason, tables.place(refused, 0));
  }

  const warnings: string[] = [];
  const grid: Grid = {
    baseMva: base[0],
    buses: readBuses(tables),
    generators: readGenerators(tables, warnings),
    branches: readBranches(tables),
    dcLines: readDcLines(tables, warnings),
  };
  readExtensions(tables, grid);
  switchOffIsolated(grid);
  validateGrid(grid, (part, row) => (part ? tables.place(tableOf[part], row) : { file }));
  const skipped = tables.unused.filter((name) => !descriptive.test(name));
  if (skipped.length > 0) warnings.push(`not used: ${skipped.map((name) => tables.label(name)).join(", ")}`);
  return { grid, warnings: warnings.map((warning) => `${file}: ${warning}`) };
}

function inService(tables: CaseTables, name: string, row: number, status: number): boolean {
  if (Number.isNaN(status)) throw tables.error(name, row, `row ${row + 1} has a status of NaN`);
  return status > 0;
}

function readBuses(tables: CaseTables): Bus[] {
  return tables.numbers("bus", 13).map((row, index) => {
    const [id, type, pdMw, qdMvar, gsMw, bsMvar, , vPu, degrees, baseKv, , vMaxPu, vMinPu] = row;
    const kind = busKinds[type - 1];
    if (!kind) throw tables.error("bus", index, `gives bus ${id} the type ${type}, and the types are 1 to 4`);
    return { id, kind, pdMw, qdMvar, gsMw, bsMvar, vPu, degrees, baseKv, vMinPu, vMaxPu };
  });
}

function readCosts(tables: CaseTables, name: string): Cost[] {
  return tables.numbers(name, 4, true).map(([model, , , count, ...values], index): Cost => {
    const fail = (reason: string) => tables.error(name, index, `row ${index + 1} ${reason}`);
    if (model !== 1 && model !== 2) throw fail(`has cost model ${model}; 1 is piecewise linear and 2 is polynomial`);
    if (!Number.isInteger(count) || count < 0) throw fail(`has ${count} as its number of terms`);
    const needed = model === 1 ? 2 * count : count;
    if (values.length < needed) throw fail(`announces ${needed} cost values, and has ${values.length}`);
    if (model === 2) return { kind: "polynomial", coefficients: count === 0 ? [0] : values.slice(0, count).reverse() };
    const points = Array.from({ length: count }, (_, k): [number, number] => [values[2 * k], values[2 * k + 1]]).filter(
      // Converters pad a short curve by repeating its last point.
      ([mw, cost], k) => k === 0 || mw !== values[2 * k - 2] || cost !== values[2 * k - 1],
    );
    return points.length === 1 ? { kind: "polynomial", coefficients: [points[0][1]] } : { kind: "piecewise", points };
  });
}

function readGenerators(tables: CaseTables, warnings: string[]): Generator[] {
  const rows = tables.numbers("gen", 10);
  const costs = readCosts(tables, "gencost");
  if (![0, rows.length, 2 * rows.length].includes(costs.length)) {
    throw tables.error("gencost", 0, `has ${costs.length} rows for ${rows.length} generators`);
  }
  if (costs.length < rows.length) warnings.push("the case has no costs, so every generator costs 1 $/MWh");
  const curves = rows.filter((row) => row[7] > 0 && row.length >= 16 && row[10] !== row[11]).length;
  if (curves > 0) warnings.push(`the capability curves (PC1 to QC2MAX) of ${curves} generators are not enforced`);
  const loads = rows.filter((row) => row[7] > 0 && row[9] < 0 && row[8] === 0 && (row[3] || row[4])).length;
  if (loads > 0) warnings.push(`${loads} dispatchable loads are read as generators, without a fixed power factor`);

  return rows.map(([bus, pMw, qMvar, qMaxMvar, qMinMvar, vPu, , status, pMaxMw, pMinMw], index) => ({
    bus,
    inService: inService(tables, "gen", index, status),
    pMw,
    qMvar,
    vPu,
    pMinMw,
    pMaxMw,
    qMinMvar,
    qMaxMvar,
    cost: costs[index] ?? { kind: "polynomial", coefficients: [0, 1] },
    ...(costs.length > rows.length && { reactiveCost: costs[rows.length + index] }),
  }));
}

function readBranches(tables: CaseTables): Branch[] {
  return tables.numbers("branch", 11).map((row, index) => {
    const [from, to, rPu, xPu, bPu, rateA, , , tap, shiftDegrees, status] = row;
    // Version 1 has no angle limits, and a solved one keeps its flows in those columns.
    const [angleMin, angleMax] = row.length >= 13 && !tables.isVersion1 ? [row[11], row[12]] : [0, 0];
    const free = angleMin === 0 && angleMax === 0;
    return {
      from,
      to,
      inService: inService(tables, "branch", index, status),
      rPu,
      xPu,
      bPu,
      rateMva: rateA === 0 ? Infinity : rateA,
      tap: tap === 0 ? 1 : tap,
      shiftDegrees,
      angleMinDegrees: free || angleMin <= -360 ? -Infinity : angleMin,
      angleMaxDegrees: free || angleMax >= 360 ? Infinity : angleMax,
    };
  });
}

function readDcLines(tables: CaseTables, warnings: string[]): DcLine[] {
  const rows = tables.numbers("dcline", 17);
  const costs = readCosts(tables, "dclinecost");
  if (costs.length > 0 && costs.length !== rows.length) {
    throw tables.error("dclinecost", 0, `has ${costs.length} rows for ${rows.length} DC lines`);
  }
  return rows.map(([from, to, status, ...rest], index) => {
    const [pMinMw, pMaxMw, qFromMinMvar, qFromMaxMvar, qToMinMvar, qToMaxMvar, lossMw, lossShare] = rest.slice(6);
    if (status > 0 && (lossMw < 0 || lossShare < 0))
      warnings.push(`DC line ${index + 1} has a negative LOSS0 or LOSS1, so it can give more power than it takes`);
    return {
      from,
      to,
      inService: inService(tables, "dcline", index, status),
      pMinMw,
      pMaxMw,
      qFromMinMvar,
      qFromMaxMvar,
      qToMinMvar,
      qToMaxMvar,
      lossMw,
      lossShare,
      ...(costs.length > 0 && { cost: costs[index] }),
    };
  });
}

/** Two named columns that extend a table, as PowerModels reads `mpc.bus_data` and its like: one pair for each row. */
function extension(tables: CaseTables, owner: string, count: number, names: string[], usual: string) {
  const field =
    tables.fields.find((name) => name.startsWith(`${owner}_`) && tables.peek(name)?.columnNames?.includes(names[0])) ??
    `${owner}_${usual}`;
  const table = tables.get(field);
  if (!table || table.rows.length === 0) return [];
  if (table.rows.length !== count) throw tables.error(field, 0, `has ${table.rows.length} rows, and needs ${count}`);
  const header = table.columnNames ?? names;
  if (!header.includes(names[0])) throw tables.error(field, 0, `has no ${names[0]} among its %column_names%`);
  return table.rows.map((row, index) => {
    if (table.columnNames ? row.length !== header.length : row.length > 2) {
      throw tables.error(field, index, `row ${index + 1} has ${row.length} columns for the names ${header.join(" ")}`);
    }
    return names.map((name) => {
      const cell = row[header.indexOf(name)] ?? 0;
      if (typeof cell === "number") return cell;
      throw tables.error(field, index, `row ${index + 1} has the text '${cell}' as its ${name}`);
    });
  });
}

function readExtensions(tables: CaseTables, grid: Grid): void {
  const risks = (owner: string, items: unknown[]): ComponentRisk[] =>
    extension(tables, owner, items.length, ["power_risk", "base_risk"], "risk").map(([power, base]) => ({
      power,
      base,
    }));
  for (const [owner, items] of Object.entries({ bus: grid.buses, gen: grid.generators, branch: grid.branches })) {
    for (const [index, risk] of risks(owner, items).entries()) items[index].risk = risk;
  }
  // PowerModels makes one load for each bus that has any.
  const loaded = grid.buses.filter((bus) => bus.pdMw !== 0 || bus.qdMvar !== 0);
  for (const [index, risk] of risks("load", loaded).entries()) loaded[index].loadRisk = risk;

  // Not part of MATPOWER: it keeps a PSS/E case's line shunts and magnetising admittances when that is written out.
  for (const [end, key] of [
    ["fr", "fromShuntPu"],
    ["to", "toShuntPu"],
  ] as const) {
    const shunts = extension(
      tables,
      "branch",
      grid.branches.length,
      [`extra_g_${end}`, `extra_b_${end}`],
      "end_shunts",
    );
    for (const [index, [g, b]] of shunts.entries()) if (g !== 0 || b !== 0) grid.branches[index][key] = [g, b];
  }

  const names = tables.peek("bus_name")?.rows.flat();
  if (names?.length === grid.buses.length) {
    for (const [index, bus] of grid.buses.entries()) bus.name = String(names[index]).trim();
  }
}
