import { ints, range, reals, sum } from "../../math/arrays.js";
import { type GridArrays, perUnit } from "../../native/protocol/grid.js";
import { bulkLoads } from "../../network/demand.js";
import type { Branch, DcLine } from "../../network/grid.js";
import { canIdle, type Study, switchesGenerators } from "../../network/study.js";
import { periodRisk } from "../../plan/score.js";
import { mostVoltage, OpenLimits } from "./open-limits.js";
import { startingOutput, type Unit } from "./starting-output.js";
import { SwitchIndex } from "./switch-index.js";

/** The part of the case that is in service, packed for native/linear/parts/grid.h. */
export interface GridData {
  /** Positions in the case, from 0. */
  buses: number[];
  branches: number[];
  dcLines: number[];
  units: Unit[];
  feederBus: number[];
  switches: SwitchIndex;
  arrays: GridArrays;
}

const radians = Math.PI / 180;
const inService = (parts: { inService: boolean }[]): number[] => range(parts.length).filter((k) => parts[k].inService);

function makeUnits(study: Study, position: Map<number, number>, limits: OpenLimits): Unit[] {
  const risks = periodRisk(study, 0).generators;
  const units = new Map<string, Unit>();
  for (const row of inService(study.grid.generators)) {
    const generator = study.grid.generators[row];
    const switched =
      switchesGenerators(study.model) && (risks[row] > 0 || !canIdle(generator, study.model.flow !== "dc"));
    const key = switched ? `generator ${row}` : `bus ${generator.bus}`;
    const unit = units.get(key) ?? { bus: position.get(generator.bus) as number, members: [], switched };
    const { pMinMw, pMaxMw, qMinMvar, qMaxMvar } = generator;
    unit.members.push({ row, p: limits.range(pMinMw, pMaxMw), q: limits.range(qMinMvar, qMaxMvar) });
    units.set(key, unit);
  }
  return [...units.values()];
}

/** `feederMva` is the most that all the feeders together could draw or give. */
export function packGrid(study: Study, feederMva: number, unitsPerMw: number): GridData {
  const { grid, model } = study;
  const buses = range(grid.buses.length).filter((i) => grid.buses[i].kind !== "isolated");
  const position = new Map(buses.map((i, index) => [grid.buses[i].id, index]));
  const at = (id: number): number => position.get(id) as number;
  const branches = inService(grid.branches);
  const dcLines = inService(grid.dcLines);
  const limits = new OpenLimits(study, feederMva);
  const units = makeUnits(study, position, limits);
  const inUnits = (mw: Float64Array): Float64Array => mw.map((value) => unitsPerMw * value);
  const base = unitsPerMw * grid.baseMva;
  const loads = bulkLoads(study);
  const feederBus = study.feeders.map(({ bus }) => at(bus));

  const byBus = (value: (i: number) => number): Float64Array => reals(buses.map(value));
  const byBranch = (value: (branch: Branch) => number): Float64Array =>
    reals(branches.map((k) => value(grid.branches[k])));
  const byUnit = (power: "p" | "q", side: 0 | 1): Float64Array =>
    inUnits(reals(units.map(({ members }) => sum(members, (member) => member[power][side]))));
  const lines = dcLines.map((d) => grid.dcLines[d]);
  const byLine = (side: 0 | 1, range: (line: DcLine) => [number, number]): Float64Array =>
    inUnits(reals(lines.map((line) => limits.range(...range(line))[side])));
  const active = (line: DcLine): [number, number] => [line.pMinMw, line.pMaxMw];
  const atFrom = (line: DcLine): [number, number] => [line.qFromMinMvar, line.qFromMaxMvar];
  const atTo = (line: DcLine): [number, number] => [line.qToMinMvar, line.qToMaxMvar];
  const start = startingOutput(study, buses, branches, units);
  const arrays: GridArrays = {
    angles: model.angles || model.flow === "dc",
    reactive: model.flow !== "dc",
    islands: model.connectivity === "islands",
    bulkShedding: model.bulkShedding,
    references: ints([
      ...range(buses.length).filter((index) => grid.buses[buses[index]].kind === "reference"),
      ...units.map(({ bus }) => bus),
    ]),
    wMin: byBus((i) => perUnit * grid.buses[i].vMinPu ** 2),
    wMax: byBus((i) => perUnit * mostVoltage(grid.buses[i].vMaxPu) ** 2),
    pd: inUnits(byBus((i) => loads[i].pMw)),
    qd: inUnits(byBus((i) => loads[i].qMvar)),
    gs: inUnits(byBus((i) => grid.buses[i].gsMw)),
    bs: inUnits(byBus((i) => grid.buses[i].bsMvar)),
    weight: byBus((i) => grid.buses[i].weight ?? 1),
    from: ints(byBranch(({ from }) => at(from))),
    to: ints(byBranch(({ to }) => at(to))),
    r: byBranch(({ rPu }) => (perUnit * rPu) / base),
    x: byBranch(({ xPu }) => (perUnit * xPu) / base),
    ratio: byBranch(({ tap }) => 1 / tap ** 2),
    shift: byBranch(({ shiftDegrees }) => perUnit * radians * shiftDegrees),
    rate: inUnits(byBranch((branch) => limits.rating(branch))),
    angleMin: byBranch(({ angleMinDegrees }) => perUnit * radians * angleMinDegrees),
    angleMax: byBranch(({ angleMaxDegrees }) => perUnit * radians * angleMaxDegrees),
    unitBus: ints(units.map(({ bus }) => bus)),
    unitSwitched: ints(units.map(({ switched }) => Number(switched))),
    pMin: byUnit("p", 0),
    pMax: byUnit("p", 1),
    qMin: byUnit("q", 0),
    qMax: byUnit("q", 1),
    pStart: inUnits(start.pStart),
    qStart: inUnits(start.qStart),
    dcFrom: ints(lines.map(({ from }) => at(from))),
    dcTo: ints(lines.map(({ to }) => at(to))),
    dcMin: byLine(0, active),
    dcMax: byLine(1, active),
    dcQFromMin: byLine(0, atFrom),
    dcQFromMax: byLine(1, atFrom),
    dcQToMin: byLine(0, atTo),
    dcQToMax: byLine(1, atTo),
    feederBus: ints(feederBus),
  };
  const switches = new SwitchIndex(branches.length, buses.length, units.length);
  return { buses, branches, dcLines, units, feederBus, switches, arrays };
}
