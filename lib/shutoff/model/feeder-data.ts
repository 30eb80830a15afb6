import { ints, range, reals, sum } from "../../math/arrays.js";
import type { FeederArrays, Injections, LoadSet } from "../../native/protocol/feeder.js";
import { perUnit } from "../../native/protocol/grid.js";
import type { Load } from "../../network/circuit.js";
import { generatorScale, loadScale } from "../../network/demand.js";
import type { Bus } from "../../network/grid.js";
import type { LinearFeeder, Spread } from "../../network/linear/feeder.js";
import { linearise, linearisedAhead } from "../../network/linear/linearise.js";
import { type Sections, sectionsOf } from "../../network/sections/sections.js";
import { type Feeder, type Study, switchesSections } from "../../network/study.js";
import { mostVoltage } from "./open-limits.js";
import { lineariseWhole, packSections } from "./section-data.js";

type Pq = { p: number; q: number };

/** A period's demand, and the most that the feeder could draw or give. */
export interface FeederTotals {
  mw: number;
  weightedMw: number;
  /** Net P and Q with everything served and the batteries idle: with no local generation, and with all of it. */
  full: Pq;
  natural: Pq;
  /** Limits on P and Q, and a size that neither passes. */
  lower: Pq;
  upper: Pq;
  reachMva: number;
}

/** All that the decomposition knows of a feeder. */
export interface FeederSummary {
  unitsPerMw: number;
  hoursPerPeriod: number;
  /** Of its linear model. */
  nodeCount: number;
  helperCount: number;
  /** Its load columns and batteries. */
  deviceCount: number;
  /** By the study's period. Those with the same `loadSet` share a matrix. */
  periods: { loadSet: number; scale: number; totals: FeederTotals }[];
  batteryMw: Float64Array;
  /** The weight of its dearest load, or 1. */
  mostWeight: number;
  boundaryW: { low: number; high: number };
}

/** A feeder packed for native/linear/parts/feeder.h. */
export interface FeederData extends FeederSummary {
  /** Those fields alone. */
  summary: FeederSummary;
  feeder: Feeder;
  linear: LinearFeeder;
  sections: Sections | undefined;
  /** The circuit's bus for each load column. */
  loadBuses: number[];
  arrays: FeederArrays;
}

/** In a period of the study, from 0. */
export const loadsIn = ({ arrays, periods }: FeederData, period: number): LoadSet =>
  arrays.loadSets[periods[period].loadSet];

/** Each device's active and reactive power. */
type Powers = Record<"mw" | "mvar", Float64Array>;

const powersOf = <T>(devices: T[], mw: (device: T) => number, mvar: (device: T) => number): Powers => ({
  mw: reals(devices.map(mw)),
  mvar: reals(devices.map(mvar)),
});

/** Adds up devices' powers into columns of unit size. */
function gather(spread: Spread, columns: number[][], { mw, mvar }: Powers) {
  const start = new Int32Array(columns.length + 1);
  const size = new Float64Array(columns.length);
  const node = new Int32Array(spread.node.length);
  const p = new Float64Array(node.length);
  const q = new Float64Array(node.length);
  let end = 0;
  for (let column = 0; column < columns.length; column++) {
    const first = end;
    for (let member = 0; member < columns[column].length; member++) {
      const device = columns[column][member];
      size[column] += Math.abs(mw[device]) + Math.abs(mvar[device]);
      for (let k = spread.start[device]; k < spread.start[device + 1]; k++) {
        let entry = first;
        while (entry < end && node[entry] !== spread.node[k]) entry++;
        if (entry === end) node[end++] = spread.node[k];
        p[entry] += spread.re[k] * mw[device] - spread.im[k] * mvar[device];
        q[entry] += spread.re[k] * mvar[device] + spread.im[k] * mw[device];
      }
    }
    for (let entry = first; entry < end && size[column] > 0; entry++) {
      p[entry] /= size[column];
      q[entry] /= size[column];
    }
    start[column + 1] = end;
  }
  return { start, node: node.slice(0, end), p: p.slice(0, end), q: q.slice(0, end), size };
}

/** Each column's sum of its devices' values, for one unit of its size. */
function perSize(columns: number[][], size: Float64Array, values: Float64Array): Float64Array {
  const totals = new Float64Array(columns.length);
  for (let column = 0; column < columns.length; column++) {
    if (!(size[column] > 0)) continue;
    for (let member = 0; member < columns[column].length; member++) totals[column] += values[columns[column][member]];
    totals[column] /= size[column];
  }
  return totals;
}

function makeLoadSet({ circuit }: Feeder, spread: Spread, columns: number[][], powers: Powers) {
  const set = gather(spread, columns, powers);
  const drawn = powers.mw.map((mw) => Math.max(mw, 0));
  const weighted = drawn.map((mw, load) => mw * (circuit.loads[load].weight ?? 1));
  const loads: LoadSet = {
    ...set,
    mw: perSize(columns, set.size, drawn),
    cost: perSize(columns, set.size, weighted),
    netMw: perSize(columns, set.size, powers.mw),
  };
  const total = (values: Float64Array): number => sum(values.map((value, column) => value * set.size[column]));
  return {
    loads,
    mw: total(loads.mw),
    cost: total(loads.cost),
    p: extremes(set, "p", set.size),
    q: extremes(set, "q", set.size),
  };
}

/** The least and the most that columns from 0 to `most` add up to. */
function extremes(injections: Injections, power: "p" | "q", most: ArrayLike<number>): [number, number] {
  const sums: [number, number] = [0, 0];
  for (let column = 0; column < most.length; column++) {
    let value = 0;
    for (let k = injections.start[column]; k < injections.start[column + 1]; k++) value += injections[power][k];
    sums[value < 0 ? 0 : 1] += value * most[column];
  }
  return sums;
}

function loadsByBus(loads: Load[]): Map<number, number[]> {
  const byBus = new Map<number, number[]>();
  for (let index = 0; index < loads.length; index++)
    byBus.get(loads[index].bus)?.push(index) ?? byBus.set(loads[index].bus, [index]);
  return byBus;
}

export function packFeeder(study: Study, feeder: Feeder, unitsPerMw: number): FeederData {
  const { circuit } = feeder;
  const sections = switchesSections(study) ? sectionsOf(circuit) : undefined;
  const linear = sections ? lineariseWhole(feeder, sections) : (linearisedAhead.get(circuit) ?? linearise(feeder));
  const kwPerUnit = 1000 / unitsPerMw;
  const times = (factor: number, values: Float64Array) =>
    factor === 1 ? values : values.map((value) => factor * value);
  const [fixedMw, fixedMvar] = [linear.fixedMw, linear.fixedMvar].map((mw) => times(unitsPerMw, mw));
  const [dropP, dropQ] = [linear.dropP, linear.dropQ].map((perMw) => times(1 / unitsPerMw, perMw));
  const byBus = loadsByBus(circuit.loads);
  const loadBuses = [...byBus.keys()];
  const columnOf = new Map(loadBuses.map((bus, column) => [bus, column]));

  // Without shapes, one matrix serves every period.
  const shaped = circuit.loads.some(({ shape }) => shape !== undefined);
  const sets = range(shaped ? study.periods.length : 1).map((period) => {
    const scale = (load: Load, part: 0 | 1): number => (shaped ? loadScale(study, circuit, load, period)[part] : 1);
    const powers = powersOf(
      circuit.loads,
      (load) => (scale(load, 0) * load.kw) / kwPerUnit,
      (load) => (scale(load, 1) * load.kvar) / kwPerUnit,
    );
    return makeLoadSet(feeder, linear.loads, [...byBus.values()], powers);
  });
  const alone = (size: number): number[][] => range(size).map((index) => [index]);
  const units = circuit.generators;
  const rated = powersOf(
    units,
    ({ kw }) => kw / kwPerUnit,
    ({ kvar }) => kvar / kwPerUnit,
  );
  const { size: outputs, ...generators } = gather(linear.generators, alone(units.length), rated);
  const generation = study.periods.map((_, period) =>
    units.map((unit, g) => Math.max(0, outputs[g] * generatorScale(study, circuit, unit, period))),
  );
  const { batteries } = circuit;
  const fixed = { p: sum(fixedMw), q: sum(fixedMvar) };
  const ends = (values: Float64Array) => [Math.max, Math.min].map((pick) => sum(values, (value) => pick(value, 0)));
  const switchedFixed = { p: sections ? ends(fixedMw) : [], q: sections ? ends(fixedMvar) : [] };
  const stored = {
    p: sum(batteries.map(({ kw }) => kw)) / kwPerUnit,
    q: sum(batteries.map(({ kvar }) => kvar)) / kwPerUnit,
  };
  const periods = study.periods.map(({ load }, period) => {
    const set = sets[shaped ? period : 0];
    const scale = shaped ? 1 : load;
    const [p, q] = (["p", "q"] as const).map((power) => {
      const [least, most] = set[power].map((value) => scale * value);
      const [absorbed, given] = extremes(generators, power, generation[period]);
      // A section that is dead takes its capacitors with it.
      const [gives, takes] = sections ? switchedFixed[power] : [fixed[power], fixed[power]];
      const lower = least - given - stored[power] - gives;
      const full = least + most - fixed[power];
      return { lower, upper: most - absorbed + stored[power] - takes, full, natural: full - absorbed - given };
    });
    const totals: FeederTotals = {
      mw: scale * set.mw,
      weightedMw: scale * set.cost,
      full: { p: p.full, q: q.full },
      natural: { p: p.natural, q: q.natural },
      lower: { p: p.lower, q: q.lower },
      upper: { p: p.upper, q: q.upper },
      reachMva: p.upper - p.lower + q.upper - q.lower + Math.abs(fixed.p) + Math.abs(fixed.q),
    };
    return { loadSet: shaped ? period : 0, scale, totals };
  });

  const bus = study.grid.buses.find(({ id }) => id === feeder.bus) as Bus;
  const boundaryW = { low: perUnit * bus.vMinPu ** 2, high: perUnit * mostVoltage(bus.vMaxPu) ** 2 };
  const tieLimit = 4 * Math.max(...periods.map(({ totals }) => totals.reachMva)) + 1;
  const batteryLoad = ints(batteries.map((battery) => columnOf.get(battery.bus) ?? -1));
  const { conductorTo, tieCount, stepMin, stepMax, feedStart, feedNode, feedRe, feedIm } = linear;
  const { helperCount, lawTo, termStart, termValue, termGain, dropStart, dropConductor } = linear;
  const arrays: FeederArrays = {
    ...{ fixedMw, fixedMvar, conductorTo, tieCount, stepMin, stepMax, feedStart, feedNode, feedRe, feedIm },
    ...{ helperCount, lawTo, termStart, termValue, termGain, dropStart, dropConductor, dropP, dropQ },
    wMin: study.feederVoltage ? perUnit * study.feederVoltage[0] ** 2 : -Infinity,
    wMax: study.feederVoltage ? perUnit * study.feederVoltage[1] ** 2 : Infinity,
    boundaryWMin: boundaryW.low,
    boundaryWMax: boundaryW.high,
    conductorLimit: linear.conductorLimitMva.map((limit, k) =>
      Math.min(
        study.model.feederLimits ? unitsPerMw * limit : Infinity,
        k >= linear.nodeCount - 1 && conductorTo[k] >= 0 ? tieLimit : Infinity,
      ),
    ),
    loadSets: sets.map(({ loads }) => loads),
    loadScale: reals(periods.map(({ scale }) => scale)),
    loadSet: ints(periods.map(({ loadSet }) => loadSet)),
    generators,
    generation: reals(generation.flat()),
    batteries: {
      start: linear.batteries.start,
      node: linear.batteries.node,
      p: linear.batteries.re,
      q: linear.batteries.im,
    },
    batteryMw: reals(batteries.map(({ kw }) => kw / kwPerUnit)),
    batteryMvar: reals(batteries.map(({ kvar }) => kvar / kwPerUnit)),
    efficiency: reals(batteries.map(({ efficiency }) => efficiency)),
    batteryLoad,
    ...(sections && { sections: packSections(study, sections, linear) }),
  };
  const mostWeight = circuit.loads.reduce((most, { weight = 1 }) => Math.max(most, weight), 1);
  const summary: FeederSummary = {
    ...{ unitsPerMw, periods, mostWeight, boundaryW, helperCount },
    hoursPerPeriod: study.hoursPerPeriod,
    nodeCount: linear.nodeCount,
    deviceCount: loadBuses.length + batteries.length,
    batteryMw: arrays.batteryMw,
  };
  return { ...summary, summary, feeder, linear, sections, loadBuses, arrays };
}
