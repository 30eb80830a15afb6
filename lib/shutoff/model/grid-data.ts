import { ints, range, reals, sum } from "../../math/arrays.js";
import { type GridArrays, perUnit } from "../../native/protocol/grid.js";
import { bulkLoads } from "../../network/demand.js";
import type { Branch, Generator } from "../../network/grid.js";
import type { Study } from "../../network/study.js";
import { periodRisk } from "../../plan/score.js";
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
const finite = (...limits: number[]): number => Math.max(0, ...limits.filter(Number.isFinite).map(Math.abs));

/**
 * A limit for whatever has none: twice all the power that could be drawn, plus what taps and phase shifters could drive
 * round a loop through their own impedance alone.
 */
function mostPower(study: Study, feederMva: number): number {
  const { buses, generators, branches, dcLines, baseMva } = study.grid;
  const peak = Math.max(1, ...study.periods.map(({ load }) => load));
  const drawn =
    feederMva +
    sum(buses.map((bus) => peak * Math.hypot(bus.pdMw, bus.qdMvar) + 1.5 * Math.hypot(bus.gsMw, bus.bsMvar))) +
    sum(generators.map((unit) => finite(Math.min(unit.pMinMw, 0)) + finite(unit.qMinMvar, unit.qMaxMvar))) +
    sum(dcLines.map((line) => finite(line.pMinMw, line.pMaxMw)));
  const driven = branches.map(({ tap, shiftDegrees, rPu, xPu }) => {
    const push = Math.abs(1 - 1 / tap ** 2) + Math.abs(shiftDegrees * radians);
    return (baseMva * push) / Math.max(Math.hypot(rPu, xPu), 1e-3);
  });
  return 2 * (drawn + sum(driven)) + 1;
}

function makeUnits(study: Study, position: Map<number, number>, cap: (limit: number) => number): Unit[] {
  const islands = study.model.connectivity === "islands";
  const risks = periodRisk(study, 0).generators;
  const idles = ({ pMinMw, pMaxMw, qMinMvar, qMaxMvar }: Generator): boolean =>
    pMinMw <= 0 && pMaxMw >= 0 && (study.model.flow === "dc" || (qMinMvar <= 0 && qMaxMvar >= 0));
  const units = new Map<string, Unit>();
  for (const row of inService(study.grid.generators)) {
    const generator = study.grid.generators[row];
    const switched = islands && (risks[row] > 0 || !idles(generator));
    const key = switched ? `generator ${row}` : `bus ${generator.bus}`;
    const unit = units.get(key) ?? { bus: position.get(generator.bus) as number, members: [], switched };
    const { pMinMw, pMaxMw, qMinMvar, qMaxMvar } = generator;
    unit.members.push({ row, p: [cap(pMinMw), cap(pMaxMw)], q: [cap(qMinMvar), cap(qMaxMvar)] });
    units.set(key, unit);
  }
  return [...units.values()];
}

/** `feederMva` is the most that all the feeders together could draw or give. */
export function packGrid(study: Study, feederMva: number): GridData {
  const { grid, model } = study;
  const buses = range(grid.buses.length).filter((i) => grid.buses[i].kind !== "isolated");
  const position = new Map(buses.map((i, index) => [grid.buses[i].id, index]));
  const at = (id: number): number => position.get(id) as number;
  const branches = inService(grid.branches);
  const dcLines = inService(grid.dcLines);
  const most = mostPower(study, feederMva);
  const cap = (limit: number): number => (Number.isFinite(limit) ? limit : Math.sign(limit) * most);
  const units = makeUnits(study, position, cap);
  const loads = bulkLoads(study);
  const feederBus = study.feeders.map(({ bus }) => at(bus));

  const byBus = (value: (i: number) => number): Float64Array => reals(buses.map(value));
  const byBranch = (value: (branch: Branch) => number): Float64Array =>
    reals(branches.map((k) => value(grid.branches[k])));
  const byUnit = (power: "p" | "q", side: 0 | 1): Float64Array =>
    reals(units.map(({ members }) => sum(members.map((member) => member[power][side]))));
  const lines = dcLines.map((d) => grid.dcLines[d]);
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
    pd: byBus((i) => loads[i].pMw),
    qd: byBus((i) => loads[i].qMvar),
    gs: byBus((i) => grid.buses[i].gsMw),
    bs: byBus((i) => grid.buses[i].bsMvar),
    weight: byBus((i) => grid.buses[i].weight ?? 1),
    from: ints(byBranch(({ from }) => at(from))),
    to: ints(byBranch(({ to }) => at(to))),
    r: byBranch(({ rPu }) => (perUnit * rPu) / grid.baseMva),
    x: byBranch(({ xPu }) => (perUnit * xPu) / grid.baseMva),
    ratio: byBranch(({ tap }) => 1 / tap ** 2),
    shift: byBranch(({ shiftDegrees }) => perUnit * radians * shiftDegrees),
    rate: byBranch(({ rateMva }) => Math.min(rateMva, most)),
    angleMin: byBranch(({ angleMinDegrees }) => perUnit * radians * angleMinDegrees),
    angleMax: byBranch(({ angleMaxDegrees }) => perUnit * radians * angleMaxDegrees),
    unitBus: ints(units.map(({ bus }) => bus)),
    unitSwitched: ints(units.map(({ switched }) => Number(switched))),
    pMin: byUnit("p", 0),
    pMax: byUnit("p", 1),
    qMin: byUnit("q", 0),
    qMax: byUnit("q", 1),
    ...startingOutput(study, buses, branches, units),
    dcFrom: ints(lines.map(({ from }) => at(from))),
    dcTo: ints(lines.map(({ to }) => at(to))),
    dcMin: reals(lines.map((line) => cap(line.pMinMw))),
    dcMax: reals(lines.map((line) => cap(line.pMaxMw))),
    dcQFromMin: reals(lines.map((line) => cap(line.qFromMinMvar))),
    dcQFromMax: reals(lines.map((line) => cap(line.qFromMaxMvar))),
    dcQToMin: reals(lines.map((line) => cap(line.qToMinMvar))),
    dcQToMax: reals(lines.map((line) => cap(line.qToMaxMvar))),
    feederBus: ints(feederBus),
  };
  const switches = new SwitchIndex(branches.length, buses.length, units.length);
  return { buses, branches, dcLines, units, feederBus, switches, arrays };
}

/** A bus with no upper limit is given one that no plan comes near. */
export function mostVoltage(vMaxPu: number): number {
  return Number.isFinite(vMaxPu) ? vMaxPu : 3;
}
