import { ints, range, reals, sum } from "../../math/arrays.js";
import type { FeederArrays, Injections, LoadSet } from "../../native/protocol/feeder.js";
import { perUnit } from "../../native/protocol/grid.js";
import { generatorScale, loadScale } from "../../network/demand.js";
import type { Bus } from "../../network/grid.js";
import type { LinearFeeder, Spread } from "../../network/linear-feeder.js";
import { linearise } from "../../network/linearise.js";
import type { Feeder, Study } from "../../network/study.js";
import { mostVoltage } from "./open-limits.js";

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

/** A feeder packed for native/linear/parts/feeder.h. */
export interface FeederData {
  feeder: Feeder;
  linear: LinearFeeder;
  /** The circuit's bus for each load column. */
  loadBuses: number[];
  /** By the study's period. */
  periods: { loads: LoadSet; scale: number; totals: FeederTotals }[];
  /** The load column at each battery's bus, or -1. */
  batteryLoad: Int32Array;
  /** Size of each generator's column at full output, by period and then by generator. */
  generation: Float64Array;
  /** The weight of its dearest load, or 1. */
  mostWeight: number;
  boundaryW: { low: number; high: number };
  arrays: FeederArrays;
}

/** Adds up devices' powers, in MW and Mvar, into columns of unit size. */
function gather(spread: Spread, columns: number[][], power: (device: number) => [number, number]) {
  const start = new Int32Array(columns.length + 1);
  const size = new Float64Array(columns.length);
  const node: number[] = [];
  const p: number[] = [];
  const q: number[] = [];
  for (const [column, devices] of columns.entries()) {
    const first = node.length;
    for (const device of devices) {
      const [mw, mvar] = power(device);
      size[column] += Math.abs(mw) + Math.abs(mvar);
      for (let k = spread.start[device]; k < spread.start[device + 1]; k++) {
        let entry = node.indexOf(spread.node[k], first);
        if (entry < 0) {
          entry = node.push(spread.node[k]) - 1;
          p.push(0);
          q.push(0);
        }
        p[entry] += spread.re[k] * mw - spread.im[k] * mvar;
        q[entry] += spread.re[k] * mvar + spread.im[k] * mw;
      }
    }
    for (let entry = first; entry < node.length && size[column] > 0; entry++) {
      p[entry] /= size[column];
      q[entry] /= size[column];
    }
    start[column + 1] = node.length;
  }
  return { start, node: ints(node), p: reals(p), q: reals(q), size };
}

function makeLoadSet(feeder: Feeder, spread: Spread, columns: number[][], power: (load: number) => [number, number]) {
  const set = gather(spread, columns, power);
  const perSize = (value: (load: number) => number): Float64Array =>
    set.size.map((size, column) => (size > 0 ? sum(columns[column].map(value)) / size : 0));
  const mw = (load: number): number => Math.max(power(load)[0], 0);
  const loads: LoadSet = {
    ...set,
    mw: perSize(mw),
    cost: perSize((load) => mw(load) * (feeder.circuit.loads[load].weight ?? 1)),
    netMw: perSize((load) => power(load)[0]),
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

export function packFeeder(study: Study, feeder: Feeder, unitsPerMw: number): FeederData {
  const { circuit } = feeder;
  const linear = linearise(feeder);
  const kwPerUnit = 1000 / unitsPerMw;
  const times = (factor: number, values: Float64Array) =>
    factor === 1 ? values : values.map((value) => factor * value);
  const [fixedMw, fixedMvar] = [linear.fixedMw, linear.fixedMvar].map((mw) => times(unitsPerMw, mw));
  const [dropP, dropQ] = [linear.dropP, linear.dropQ].map((perMw) => times(1 / unitsPerMw, perMw));
  const byBus = new Map<number, number[]>();
  for (const [index, { bus }] of circuit.loads.entries()) byBus.get(bus)?.push(index) ?? byBus.set(bus, [index]);
  const loadBuses = [...byBus.keys()];
  const columnOf = new Map(loadBuses.map((bus, column) => [bus, column]));

  // Without shapes, one matrix serves every period.
  const shaped = circuit.loads.some(({ shape }) => shape !== undefined);
  const sets = range(shaped ? study.periods.length : 1).map((period) =>
    makeLoadSet(feeder, linear.loads, [...byBus.values()], (index) => {
      const load = circuit.loads[index];
      const [p, q] = shaped ? loadScale(study, circuit, load, period) : [1, 1];
      return [(p * load.kw) / kwPerUnit, (q * load.kvar) / kwPerUnit];
    }),
  );
  const alone = (size: number): number[][] => range(size).map((index) => [index]);
  const units = circuit.generators;
  const { size: outputs, ...generators } = gather(linear.generators, alone(units.length), (g) => [
    units[g].kw / kwPerUnit,
    units[g].kvar / kwPerUnit,
  ]);
  const generation = study.periods.map((_, period) =>
    units.map((unit, g) => Math.max(0, outputs[g] * generatorScale(study, circuit, unit, period))),
  );
  const { batteries } = circuit;
  const fixed = { p: sum(fixedMw), q: sum(fixedMvar) };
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
      const lower = least - given - stored[power] - fixed[power];
      const full = least + most - fixed[power];
      return { lower, upper: most - absorbed + stored[power] - fixed[power], full, natural: full - absorbed - given };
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
    return { loads: set.loads, scale, totals };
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
    loadSet: ints(periods.map((_, period) => (shaped ? period : 0))),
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
  };
  const mostWeight = circuit.loads.reduce((most, { weight = 1 }) => Math.max(most, weight), 1);
  return {
    feeder,
    mostWeight,
    linear,
    loadBuses,
    periods,
    batteryLoad,
    generation: arrays.generation,
    boundaryW,
    arrays,
  };
}
