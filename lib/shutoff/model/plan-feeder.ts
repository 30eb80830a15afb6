// From a feeder's values in the models' terms to its part of a plan.
import type { FeederValues } from "../../native/protocol/feeder.js";
import { perUnit } from "../../native/protocol/grid.js";
import type { Battery } from "../../network/circuit.js";
import { batteriesOf } from "../../network/outline.js";
import { dead } from "../../network/sections/feeds.js";
import { innerLoops } from "../../network/sections/loops.js";
import type { Sections } from "../../network/sections/sections.js";
import { feederRegulators } from "../../network/wiring/windings.js";
import { packedStates, partView, stored } from "../../plan/part.js";
import type { PlanFeeder, Power } from "../../plan/plan.js";
import { stateTopology } from "../../plan/sections.js";
import { type FeederData, loadsIn } from "./feeder-data.js";

type IsDead = (bus: number) => boolean;

/** A share, with the solvers' rounding taken off its ends. A network under one unit in `size` would feel that in its voltages. */
export function share(part: number, whole: number, size = 1): number {
  const value = whole > 0 ? part / whole : 1;
  if (value > 0.999 && whole - part < 1e-6 * Math.min(size, 1)) return 1;
  return value < 1e-9 ? 0 : value;
}

/** Names come from users' files, and may be `__proto__`. */
export function record<T>(entries: [string | number, T][]): Record<string, T> {
  return Object.fromEntries(entries);
}

/** Moves `kwh` on by the period. */
function planStorage(batteries: Battery[], values: FeederValues, isDead: IsDead, hours: number, kwh: number[]) {
  // Without a prototype it takes any name, and starts as the hash table that thousands of names would make of it.
  const storage: PlanFeeder["storage"] = Object.create(null);
  for (let b = 0; b < batteries.length; b++) {
    const { name, bus, efficiency, kwh: capacity } = batteries[b];
    const net = 1000 * (values.discharge[b] - values.charge[b]);
    const chargeKw = Math.max(0, -net);
    const dischargeKw = Math.max(0, net);
    kwh[b] += hours * (efficiency * chargeKw - dischargeKw / efficiency);
    const kvar = isDead(bus) ? 0 : 1000 * values.batteryQ[b];
    storage[name] = { chargeKw, dischargeKw, kvar, kwh: Math.min(capacity, Math.max(0, kwh[b])) };
  }
  return Object.setPrototypeOf(storage, Object.prototype) as PlanFeeder["storage"];
}

/** Of a part that its site has packed. It moves `kwh` on by the period too. */
export function planPacked({ feeder, hoursPerPeriod }: FeederData, draw: Power, part: Float64Array, kwh: number[]) {
  const batteries = batteriesOf(feeder);
  const states = packedStates(part, batteries.length);
  const held = new Float64Array(batteries.length);
  for (let b = 0; b < batteries.length; b++) {
    const { efficiency, kwh: capacity } = batteries[b];
    const first = stored.size * b;
    kwh[b] += hoursPerPeriod * (efficiency * states[first] - states[first + stored.dischargeKw] / efficiency);
    held[b] = Math.min(capacity, Math.max(0, kwh[b]));
  }
  return partView(feeder, draw, part, held);
}

function planSections(sections: Sections, { topology = sections.asFiled, sourceW }: FeederValues) {
  const sources = [...topology].map((feed) => sections.feeds[feed]?.battery ?? -1).filter((battery) => battery >= 0);
  const voltages = sources.map((b): [string, number] => [
    sections.circuit.batteries[b].name,
    Math.sqrt((sourceW?.[b] ?? perUnit) / perUnit),
  ]);
  return { ...stateTopology(sections, topology), ...(sources.length > 0 && { sourceVoltages: record(voltages) }) };
}

/** `values` are in real units, `period` is the study's from 0, and `cutOff` says whether its bus is dead. */
export function planFeeder(data: FeederData, period: number, values: FeederValues, cutOff: boolean, kwh: number[]) {
  const { feeder, linear, sections, loadBuses, periods, unitsPerMw, hoursPerPeriod } = data;
  const { generation } = data.arrays;
  const { buses, batteries, generators, transformers } = feeder.circuit;
  const isDead: IsDead = (bus) => (sections ? values.topology?.[sections.ofBus[bus]] === dead : cutOff);
  const [loads, { scale, totals }] = [loadsIn(data, period), periods[period]];
  const shareOf = (mw: number, whole: number): number => share(unitsPerMw * mw, whole, totals.reachMva);
  const served: [string, number][] = [];
  for (let column = 0; column < loadBuses.length; column++) {
    const whole = scale * loads.size[column];
    const fraction = isDead(loadBuses[column]) && !(whole > 0) ? 0 : shareOf(values.served[column], whole);
    if (fraction < 1) served.push([buses[loadBuses[column]].name, fraction]);
  }
  const storage = planStorage(batteries, values, isDead, hoursPerPeriod, kwh);
  const output = (g: number): number =>
    isDead(generators[g].bus) ? 0 : shareOf(values.generation[g], generation[period * generators.length + g]);
  const idle = feederRegulators(feeder).map(({ transformer }) =>
    transformer < 0 ? cutOff : isDead(transformers[transformer].windings[0].terminal.bus),
  );
  const loops = sections ? innerLoops(sections, linear) : [...values.tieP.keys()];
  const step = (r: number): number =>
    idle[r] ? Math.min(linear.stepMax[r], Math.max(linear.stepMin[r], 0)) : values.step[r] / perUnit;
  return {
    served: record(served),
    storage,
    taps: record(linear.regulatorNames.map((name, r) => [name, Math.sqrt(1 + linear.stepSign[r] * step(r))])),
    generation: record(
      generators.map(({ name }, g): [string, number] => [name, output(g)]).filter(([, part]) => part < 1),
    ),
    ...(loops.length > 0 && { ties: loops.map((k) => ({ pMw: values.tieP[k], qMvar: values.tieQ[k] })) }),
    ...(sections && planSections(sections, values)),
  };
}
