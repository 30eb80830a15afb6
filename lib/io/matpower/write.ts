import type { ComponentRisk, Cost, Grid } from "../../network/grid.js";
import { busKinds } from "./columns.js";

type Cells = (number | string)[];

function cell(value: number | string): string {
  if (typeof value === "string") return `'${value.replace(/\p{Cc}/gu, " ").replaceAll("'", "''")}'`;
  return Math.abs(value) === Infinity ? (value > 0 ? "Inf" : "-Inf") : String(value);
}

function table(field: string, heading: string, rows: Cells[], [open, close] = "[]"): string {
  const body = rows.map((row) => `\t${row.map(cell).join("\t")};\n`).join("");
  return `\n${heading.replaceAll(" ", "\t")}\nmpc.${field} = ${open}\n${body}${close};\n`;
}

function costTable(field: string, costs: Cost[]): string {
  const rows = costs.map((cost) =>
    cost.kind === "polynomial"
      ? [2, 0, 0, cost.coefficients.length, ...cost.coefficients.toReversed()]
      : [1, 0, 0, cost.points.length, ...cost.points.flat()],
  );
  const width = rows.reduce((most, row) => Math.max(most, row.length), 0);
  const padded = rows.map((row) => [...row, ...new Array<number>(width - row.length).fill(0)]);
  return table(field, "% model startup shutdown n values", padded);
}

function riskTable(owner: string, risks: (ComponentRisk | undefined)[]): string {
  if (!risks.some(Boolean)) return "";
  const rows = risks.map((risk) => [risk?.power ?? 0, risk?.base ?? 0]);
  return table(`${owner}_risk`, "%column_names% power_risk base_risk", rows);
}

const free: Cost = { kind: "polynomial", coefficients: [0] };
const zeros = (count: number) => new Array<number>(count).fill(0);

/**
 * The text of a version 2 MATPOWER case that reads back as the same grid, but for coordinates and weights.
 * `name` should be that of the file, without `.m`.
 */
export function formatMatpower(grid: Grid, name: string, comment = ""): string {
  const { buses, generators, branches, dcLines } = grid;
  const identifier = name.replace(/\W/g, "_").replace(/^(?![A-Za-z])/, "case_");
  const comments = comment
    .split(/[\r\n]+/)
    .filter(Boolean)
    .map((line) => `% ${line}\n`);
  const busRows = buses.map((bus) => [
    ...[bus.id, busKinds.indexOf(bus.kind) + 1, bus.pdMw, bus.qdMvar, bus.gsMw, bus.bsMvar, 1],
    ...[bus.vPu, bus.degrees, bus.baseKv, 1, bus.vMaxPu, bus.vMinPu],
  ]);
  const generatorRows = generators.map((unit) => [
    ...[unit.bus, unit.pMw, unit.qMvar, unit.qMaxMvar, unit.qMinMvar, unit.vPu, grid.baseMva],
    ...[Number(unit.inService), unit.pMaxMw, unit.pMinMw, ...zeros(11)],
  ]);
  const branchRows = branches.map((branch) => [
    ...[
      branch.from,
      branch.to,
      branch.rPu,
      branch.xPu,
      branch.bPu,
      branch.rateMva === Infinity ? 0 : branch.rateMva,
      0,
      0,
    ],
    ...[branch.tap === 1 && branch.shiftDegrees === 0 ? 0 : branch.tap, branch.shiftDegrees, Number(branch.inService)],
    ...[Math.max(branch.angleMinDegrees, -360), Math.min(branch.angleMaxDegrees, 360)],
  ]);
  const dcRows = dcLines.map((line) => [
    ...[line.from, line.to, Number(line.inService), ...zeros(4), 1, 1, line.pMinMw, line.pMaxMw],
    ...[line.qFromMinMvar, line.qFromMaxMvar, line.qToMinMvar, line.qToMaxMvar, line.lossMw, line.lossShare],
  ]);
  const costs = generators.map((unit) => unit.cost);
  const reactiveCosts = generators.some((unit) => unit.reactiveCost)
    ? generators.map((unit) => unit.reactiveCost ?? free)
    : [];
  const endShunts = branches.map((branch) => [...(branch.fromShuntPu ?? [0, 0]), ...(branch.toShuntPu ?? [0, 0])]);

  return [
    `function mpc = ${identifier}\n${comments.join("")}mpc.version = '2';\nmpc.baseMVA = ${grid.baseMva};\n`,
    table("bus", "% bus_i type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin", busRows),
    table("gen", "% bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin", generatorRows),
    table("branch", "% fbus tbus r x b rateA rateB rateC ratio angle status angmin angmax", branchRows),
    costTable("gencost", [...costs, ...reactiveCosts]),
    dcLines.length > 0 &&
      table("dcline", "% fbus tbus status Pf Pt Qf Qt Vf Vt Pmin Pmax QminF QmaxF QminT QmaxT loss0 loss1", dcRows),
    dcLines.some((line) => line.cost) &&
      costTable(
        "dclinecost",
        dcLines.map((line) => line.cost ?? free),
      ),
    buses.some((bus) => bus.name) &&
      table(
        "bus_name",
        "%column_names% name",
        buses.map((bus) => [bus.name ?? ""]),
        "{}",
      ),
    endShunts.some((row) => row.some(Boolean)) &&
      "\n% Admittances at the ends of branches, in per unit. MATPOWER itself does not read them." +
        table("branch_end_shunts", "%column_names% extra_g_fr extra_b_fr extra_g_to extra_b_to", endShunts),
    riskTable(
      "bus",
      buses.map((bus) => bus.risk),
    ),
    riskTable(
      "load",
      buses.filter((bus) => bus.pdMw !== 0 || bus.qdMvar !== 0).map((bus) => bus.loadRisk),
    ),
    riskTable(
      "gen",
      generators.map((unit) => unit.risk),
    ),
    riskTable(
      "branch",
      branches.map((branch) => branch.risk),
    ),
  ]
    .filter(Boolean)
    .join("");
}
