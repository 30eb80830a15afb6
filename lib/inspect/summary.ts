import { FirebreakError } from "../errors.js";
import { readCase } from "../io/case.js";
import { readCircuit } from "../io/opendss/index.js";
import { loadStudy } from "../io/study/index.js";
import { readText } from "../io/text.js";
import { sum } from "../math/arrays.js";
import type { Circuit } from "../network/circuit.js";
import { bulkLoads, loadScale } from "../network/demand.js";
import { hasPlace } from "../network/geography.js";
import type { Grid } from "../network/grid.js";
import { sectionsOf } from "../network/sections/sections.js";
import type { Study } from "../network/study.js";
import { islands } from "../network/topology.js";
import { NodeIndex } from "../network/wiring/nodes.js";

export type GridSummary = ReturnType<typeof summariseGrid>;
export type CircuitSummary = ReturnType<typeof summariseCircuit>;
export type StudySummary = ReturnType<typeof summariseStudy>;
export type Summary = { file: string; warnings: string[] } & (
  | ({ kind: "case" } & GridSummary)
  | ({ kind: "feeder" } & CircuitSummary)
  | ({ kind: "study" } & StudySummary)
);

/** What is read from a study, a case or a feeder. */
export async function summarise(file: string, ignore: string[] = []): Promise<Summary> {
  const kind = kindOf(file);
  if (kind === "case") {
    const { grid, warnings } = readCase(file);
    return { kind, file, ...summariseGrid(grid), warnings };
  }
  if (kind === "feeder") return { kind, file, ...summariseFeeder(file, ignore) };
  const study = await loadStudy(file);
  return { kind, file, ...summariseStudy(study), warnings: study.warnings ?? [] };
}

/** Its sections are those of a study with `"switches": "all"`. */
function summariseFeeder(file: string, ignore: string[]): CircuitSummary & { warnings: string[] } {
  let hasSwitches = false;
  const { circuit, warnings, ignored } = readCircuit(file, {
    ignore,
    onLine: ({ isSwitch }) => (hasSwitches ||= isSwitch),
  });
  const summary = { ...summariseCircuit(circuit, ignored), warnings };
  try {
    const switched = hasSwitches && readCircuit(file, { ignore, operable: ({ isSwitch }) => isSwitch }).circuit;
    return { ...summary, ...(switched ? summariseSections(switched) : {}) };
  } catch (error) {
    // A line that is out of service need not be sound, until it is a tie.
    if (!(error instanceof FirebreakError)) throw error;
    return { ...summary, warnings: [...warnings, `its switches are not counted: ${error.message}`] };
  }
}

function kindOf(file: string): Summary["kind"] {
  if (/\.jsonc?$/i.test(file)) return "study";
  if (/\.(m|raw)$/i.test(file)) return "case";
  if (/\.dss$/i.test(file)) return "feeder";
  const text = readText(file).trimStart();
  if (text.startsWith("{")) return "study";
  return /^\d/.test(text) || /\bbaseMVA[ \t]*=/.test(text) ? "case" : "feeder";
}

/** Without the rounding noise of a long sum. */
function total<T>(items: T[], value: (item: T) => number): number {
  return Number(sum(items, value).toPrecision(12));
}

const levels = (buses: { baseKv: number }[]) =>
  [...new Set(buses.map(({ baseKv }) => Number(baseKv.toPrecision(4))))].filter(Boolean).sort((a, b) => b - a);

function summariseGrid(grid: Grid) {
  const live = grid.buses.filter((bus) => bus.kind !== "isolated");
  const running = grid.generators.filter((unit) => unit.inService);
  const closed = grid.branches.filter((branch) => branch.inService);
  const parts = islands(grid).length;
  return {
    baseMva: grid.baseMva,
    buses: grid.buses.length,
    isolatedBuses: grid.buses.length - live.length,
    busesWithCoordinates: grid.buses.filter(hasPlace).length,
    branches: grid.branches.length,
    branchesInService: closed.length,
    branchesWithoutRating: closed.filter((branch) => branch.rateMva === Infinity).length,
    generators: grid.generators.length,
    generatorsInService: running.length,
    dcLines: grid.dcLines.length,
    parts,
    loops: closed.length - live.length + parts,
    levelsKv: levels(live),
    loadMw: total(live, (bus) => bus.pdMw),
    loadMvar: total(live, (bus) => bus.qdMvar),
    capacityMw: total(running, (unit) => unit.pMaxMw),
    hasBranchRisk: grid.branches.some((branch) => branch.risk),
  };
}

/** Ties are counted apart from the closed switches. Both are those that a plan can operate. */
function summariseSections(circuit: Circuit) {
  const formingBatteries = circuit.batteries.filter(({ forming }) => forming).length;
  if (!circuit.ties && !circuit.lines.some(({ operable }) => operable))
    return { switches: 0, ties: 0, sections: 1, formingBatteries };
  const { switches, count } = sectionsOf(circuit);
  const lines = (closed: boolean): number => sum(switches, (one) => (one.closed === closed ? one.lines.length : 0));
  return { switches: lines(true), ties: lines(false), sections: count, formingBatteries };
}

function summariseCircuit(circuit: Circuit, ignored: Record<string, number>) {
  const { buses, loads, generators, batteries, transformers } = circuit;
  return {
    circuit: circuit.name,
    frequencyHz: circuit.frequencyHz,
    buses: buses.length,
    busPhases: new NodeIndex(circuit).count,
    unfedBuses: buses.filter((bus) => bus.baseKv === 0).length,
    lines: circuit.lines.length,
    transformers: transformers.length,
    regulators: transformers.filter(({ windings }) => windings.some((winding) => winding.regulated)).length,
    shunts: circuit.shunts.length,
    loads: loads.length,
    generators: generators.length,
    batteries: batteries.length,
    levelsKv: levels(buses),
    loadMw: total(loads, (load) => load.kw / 1000),
    loadMvar: total(loads, (load) => load.kvar / 1000),
    generationMw: total(generators, (unit) => unit.kw / 1000),
    storageMw: total(batteries, (battery) => battery.kw / 1000),
    storageMwh: total(batteries, (battery) => battery.kwh / 1000),
    ...summariseSections(circuit),
    ignored,
  };
}

function summariseStudy(study: Study) {
  const { grid, feeders, periods, risk, warnings: _, ...settings } = study;
  const bulkMw = total(bulkLoads(study), (load) => Math.max(0, load.pMw));
  const demandMw = periods.map(({ load: scale }, period) => {
    const feederKw = ({ circuit }: { circuit: Circuit }) =>
      total(circuit.loads, (load) => Math.max(0, load.kw * loadScale(study, circuit, load, period)[0]));
    return bulkMw * scale + total(feeders, feederKw) / 1000;
  });
  const gridRisk = sum(risk ?? [], (row) => sum(row, (value, k) => (grid.branches[k].inService ? value : 0)));
  const feederRisk = total(
    feeders.flatMap(({ circuit }) => circuit.risks ?? []),
    (line) => sum(line.risk),
  );
  return {
    periods: periods.length,
    peakMw: demandMw.reduce((most, mw) => Math.max(most, mw), 0),
    energyMwh: total(demandMw, (mw) => mw * study.hoursPerPeriod),
    /** With every branch in service on, and the feeders' lines. */
    totalRisk: risk && total([gridRisk, feederRisk], Number),
    feederRisk,
    weightedLoads: [...grid.buses, ...feeders.flatMap(({ circuit }) => circuit.loads)].filter(
      ({ weight = 1 }) => weight !== 1,
    ).length,
    settings,
    transmission: summariseGrid(grid),
    feeders: feeders.map(({ name, bus, headRegulator, circuit, ignored = {} }) => ({
      name,
      bus,
      headRegulator,
      ...summariseCircuit(circuit, ignored),
    })),
  };
}
