import { sum } from "../math/arrays.js";
import { BranchNames, branchLabel } from "../network/branch-names.js";
import type { Load } from "../network/circuit.js";
import { sectionsOf } from "../network/sections/sections.js";
import { type Feeder, type Study, switchesSections } from "../network/study.js";
import { busPositions } from "../network/topology.js";
import type { Outage } from "../plan/outage.js";
import type { Plan, PlanFeeder } from "../plan/plan.js";
import { initialLinesOff } from "../plan/schedule.js";
import { objectiveWeights, tallyPeriod } from "../plan/score.js";
import { collectSections, collectTopology } from "./collect-sections.js";
import { customersOut, listPriorityShed, type PriorityShed } from "./customers.js";
import type { ReportData, ReportFeeder, ReportFeederPeriod, ReportPeriod, ReportPriority, ReportShed } from "./data.js";
import { exposureIn } from "./exposure.js";
import { sectionStates } from "./sections.js";
import type { PeriodShed, ShedBus } from "./shed.js";

/** Only what is drawn is rounded, to keep the file small. Totals keep every digit. */
const round = (value: number, decimals: number): number => Math.round(value * 10 ** decimals) / 10 ** decimals;
const totalMw = (buses: ShedBus[]): number => sum(buses, ({ shedMw }) => shedMw);

export function collectReport(
  study: Study,
  plan: Plan,
  shed: PeriodShed[],
  title: string,
  outages?: Outage[],
): ReportData {
  const { periods, ...figures } = plan;
  const { grid } = study;
  const positions = busPositions(grid);
  const at = (id: number): number => positions.get(id) as number;
  const generating = new Set(grid.generators.filter((unit) => unit.inService).map((unit) => unit.bus));

  const sectioned = switchesSections(study);
  // Which lines' risk counts depends on where the loads are.
  const lumped = {
    ...study,
    feeders: study.feeders.map((feeder) => (sectioned || feeder.circuit.risks ? feeder : lumpLoads(feeder))),
  };

  const customers = customersOut(study, shed);
  const collectPeriod = (t: number): ReportPeriod => {
    const period = periods[t];
    const { whole } = objectiveWeights(lumped, [period.period]);
    const generationMw = grid.buses.map(() => 0);
    for (const [g, { bus }] of grid.generators.entries()) generationMw[at(bus)] += period.generators[g].pMw;
    return {
      period: period.period,
      linesOff: period.linesOff,
      deadBuses: (period.busesOff ?? []).map(at),
      shedMw: period.shedMw,
      bulkShedMw: totalMw(shed[t].bulk),
      demandMw: whole.shedMw,
      risk: tallyPeriod(lumped, period).risk,
      riskAllOn: whole.risk,
      branchRisk: grid.branches.map((_, k) => Number((study.risk?.[period.period - 1][k] ?? 0).toPrecision(4))),
      branchMw: period.branches.map(({ pMw }) => round(pMw, 2)),
      vPu: period.buses.map(({ vPu }) => round(vPu, 4)),
      generationMw: generationMw.map((mw) => round(mw, 2)),
      shed: drawnShed(shed[t].bulk),
      feeders: study.feeders.map((feeder, f) => ({
        ...collectFeederPeriod(feeder, period.feeders[f], shed[t].feeders[f]),
        customersOut: customers[f].out[t],
        ...(sectioned && { topology: collectTopology(sectionStates(study, period, f)) }),
      })),
      exposure: exposureIn(study, period, outages),
      ac: period.ac,
    };
  };

  const names = new BranchNames(grid).all;
  return {
    title,
    hoursPerPeriod: study.hoursPerPeriod,
    riskBudget: study.riskBudget ?? null,
    startTime: study.startTime,
    initialLinesOff: initialLinesOff(study),
    priorities: collectPriorities(listPriorityShed(study, plan, shed)),
    plan: figures,
    buses: grid.buses.map(({ id, name, baseKv, lat, lon }) => ({
      id,
      name,
      kv: baseKv,
      lat,
      lon,
      generates: generating.has(id),
    })),
    branches: grid.branches.map(({ from, to, inService, rateMva }, k) => ({
      label: branchLabel(names[k]),
      from: at(from),
      to: at(to),
      inService,
      rateMva: Number.isFinite(rateMva) ? rateMva : null,
    })),
    dcLines: grid.dcLines.filter((line) => line.inService).map(({ from, to }) => ({ from: at(from), to: at(to) })),
    feeders: study.feeders.map((feeder, f) => ({
      ...collectFeeder(feeder, at(feeder.bus), sectioned),
      customers: customers[f].all,
    })),
    periods: periods.map((_, t) => collectPeriod(t)),
  };
}

/** One load for each shape has the same demand, which is much quicker to add up in every period. */
function lumpLoads(feeder: Feeder): Feeder {
  const byShape = new Map<number | undefined, Load>();
  for (const load of feeder.circuit.loads) {
    const lump = byShape.get(load.shape);
    if (lump) lump.kw += Math.max(load.kw, 0);
    else if (load.kw > 0) byShape.set(load.shape, { ...load });
  }
  return { ...feeder, circuit: { ...feeder.circuit, loads: [...byShape.values()] } };
}

function collectPriorities(shed: PriorityShed[]): ReportPriority[] {
  const byName = new Map<string, ReportPriority>();
  for (const { period, feeder, bus, load, weight, served } of shed) {
    const name = feeder ? `${load} in ${feeder}` : `bus ${bus}`;
    const own = byName.get(name) ?? { name, weight, periods: [], served };
    own.periods.push(period);
    byName.set(name, { ...own, served: Math.min(own.served, served) });
  }
  return [...byName.values()].sort((a, b) => b.weight - a.weight || b.periods.length - a.periods.length);
}

function drawnShed(buses: ShedBus[]): ReportShed[] {
  return buses
    .map(({ bus, shedMw, served }): ReportShed => [bus, round(shedMw * 1000, 2), round(served, 3)])
    .filter(([, kw]) => kw > 0);
}

function collectFeeder({ name, circuit }: Feeder, bus: number, sectioned: boolean): Omit<ReportFeeder, "customers"> {
  const lines = [...circuit.lines, ...((sectioned && sectionsOf(circuit).circuit.ties) || [])];
  const links = lines.map(({ from, to }): [number, number, number] => [from.bus, to.bus, from.nodes.length]);
  for (const { windings, phases } of circuit.transformers) {
    const [first, ...others] = new Set(windings.map(({ terminal }) => terminal.bus));
    for (const other of others) links.push([first, other, phases]);
  }
  return {
    name,
    bus,
    source: circuit.source.terminal.bus,
    names: circuit.buses.map((one) => one.name),
    x: circuit.buses.map(({ x }) => (x === undefined ? null : round(x, 6))),
    y: circuit.buses.map(({ y }) => (y === undefined ? null : round(y, 6))),
    links,
    batteries: circuit.batteries.map((battery) => ({
      bus: battery.bus,
      kwh: round(battery.kwh, 3),
      ...(battery.forming && { name: battery.name }),
    })),
    ...(sectioned && { sections: collectSections(circuit, lines) }),
  };
}

function collectFeederPeriod(
  { circuit }: Feeder,
  planned: PlanFeeder,
  shed: ShedBus[],
): Omit<ReportFeederPeriod, "customersOut"> {
  const stored = circuit.batteries.map(({ name }) => planned.storage[name].kwh);
  return {
    pMw: planned.pMw,
    shedMw: totalMw(shed),
    storedKwh: sum(stored),
    shed: drawnShed(shed),
    charge: circuit.batteries.map(({ kwh }, b) => (kwh > 0 ? Math.round((100 * stored[b]) / kwh) : 0)),
    taps: planned.taps,
  };
}
