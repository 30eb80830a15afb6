// A feeder's part of one period, packed into one array, which is how it travels and how the main process holds it:
//
//   totals, how many shares and ties | each battery's charge, discharge and kvar | taps | ties | served | generation
//
// A share is the position of its name, and its value. `partView` makes a PlanFeeder of it, whose records are built only if
// they are read. The other functions take any PlanFeeder, and spare a view that work. Checkpoints store these arrays.

import { sum } from "../math/arrays.js";
import { type Demand, derivedFrom } from "../network/known.js";
import { batteriesOf, namesOf, regulatorsOf, unserved } from "../network/outline.js";
import type { Feeder, Study } from "../network/study.js";
import { nearestTap } from "../network/wiring/windings.js";
import { type LoadTotals, loadTotals, shareOf } from "./feeder-setting.js";
import type { PlanFeeder, Power } from "./plan.js";

const totals: (keyof LoadTotals)[] = [
  ...(["drawnMw", "drawnMvar", "servedMw", "servedMvar", "servedWeightedMw"] as const),
  ...(["shedMw", "shedMvar", "shedWeightedMw"] as const),
];
const at = { shedMw: 0, weightedShedMw: 1, totals: 2, served: 10, generation: 11, ties: 12, storage: 13 };
/** Where each is among a battery's values. */
export const stored = { chargeKw: 0, dischargeKw: 1, kvar: 2, size: 3 };

export type BatteryPowers = Record<"chargeKw" | "dischargeKw" | "kvar", number>;

type Records = Pick<PlanFeeder, "served" | "storage" | "taps" | "generation">;

/** What lies behind a view. */
class Packed {
  #served: Records["served"] | undefined;
  #storage: Records["storage"] | undefined;

  constructor(
    readonly feeder: Feeder,
    readonly values: Float64Array,
    readonly kwh: Float64Array,
  ) {}

  get states(): Float64Array {
    return this.values.subarray(at.storage, at.storage + stored.size * this.kwh.length);
  }

  get #firstTap(): number {
    return at.storage + stored.size * this.kwh.length;
  }

  get taps(): Records["taps"] {
    return Object.fromEntries(regulatorsOf(this.feeder).map(({ name }, r) => [name, this.values[this.#firstTap + r]]));
  }

  get ties(): Power[] {
    const { values } = this;
    const first = values.length - 2 * (values[at.ties] + values[at.served] + values[at.generation]);
    return Array.from({ length: values[at.ties] }, (_, k) => ({
      pMw: values[first + 2 * k],
      qMvar: values[first + 2 * k + 1],
    }));
  }

  /** Positions and values in turn. */
  pairs(key: "served" | "generation"): Float64Array {
    const { values } = this;
    const end = values.length - (key === "served" ? 2 * values[at.generation] : 0);
    return values.subarray(end - 2 * values[at[key]], end);
  }

  shares(key: "served" | "generation"): Record<string, number> {
    const pairs = this.pairs(key);
    const names = pairs.length > 0 ? namesOf(this.feeder)[key] : [];
    const entries: [string, number][] = [];
    for (let k = 0; k < pairs.length; k += 2) entries.push([names[pairs[k]], pairs[k + 1]]);
    return Object.fromEntries(entries);
  }

  storage(): Records["storage"] {
    const { states, kwh } = this;
    return storageRecord(this.feeder, states, kwh);
  }

  /** Callers look up one name after another. */
  get keptServed(): Records["served"] {
    this.#served ??= this.shares("served");
    return this.#served;
  }

  get keptStorage(): Records["storage"] {
    this.#storage ??= this.storage();
    return this.#storage;
  }
}

function storageRecord(feeder: Feeder, states: Float64Array, kwh: Float64Array): Records["storage"] {
  // Without a prototype it takes any name, and starts as the hash table that thousands of names would make of it.
  const storage: Records["storage"] = Object.create(null);
  for (const [b, { name }] of batteriesOf(feeder).entries()) {
    const first = stored.size * b;
    storage[name] = { chargeKw: states[first], dischargeKw: states[first + 1], kvar: states[first + 2], kwh: kwh[b] };
  }
  return Object.setPrototypeOf(storage, Object.prototype) as Records["storage"];
}

const behind = new WeakMap<object, Packed>();
const lazily = (read: (packed: Packed) => unknown): PropertyDescriptor => ({
  enumerable: true,
  get(this: object) {
    return read(behind.get(this) as Packed);
  },
});
const viewProperties: PropertyDescriptorMap = {
  served: lazily((packed) => packed.keptServed),
  storage: lazily((packed) => packed.keptStorage),
  taps: lazily((packed) => packed.taps),
  generation: lazily((packed) => packed.shares("generation")),
  toJSON: {
    value(this: PlanFeeder) {
      return plainPart(this);
    },
  },
};

/** `kwh` is what each battery holds at the end of the period. A copy of a view, by `...`, is a plain part. */
export function partView(feeder: Feeder, { pMw, qMvar }: Power, values: Float64Array, kwh: Float64Array): PlanFeeder {
  const view = Object.defineProperties({ name: feeder.name, pMw, qMvar }, viewProperties) as PlanFeeder;
  const packed = new Packed(feeder, values, kwh);
  behind.set(view, packed);
  if (values[at.ties] > 0) view.ties = packed.ties;
  return view;
}

/** With records of its own, which the view does not keep. */
export function plainPart(part: PlanFeeder): PlanFeeder {
  const packed = behind.get(part);
  if (!packed) return part;
  const { name, pMw, qMvar, ties } = part;
  const [served, generation] = [packed.shares("served"), packed.shares("generation")];
  return { name, pMw, qMvar, served, storage: packed.storage(), taps: packed.taps, generation, ...(ties && { ties }) };
}

/** Of a part without sections, in a period from 0. */
export function packPart(study: Study, f: number, period: number, part: PlanFeeder): Float64Array {
  const known = behind.get(part);
  if (known) return known.values;
  const feeder = study.feeders[f];
  const [served, generation] = (["served", "generation"] as const).map((key) => {
    const entries = Object.entries(part[key]);
    const positions = entries.length > 0 ? positionsOf(feeder)[key] : undefined;
    return entries.flatMap(([name, share]) => [positions?.get(name) ?? -1, share]);
  });
  const { ties = [] } = part;
  const shed = shedOf(study, f, period, part);
  const own = loadTotalsOf(study, f, period, part);
  const head = [shed.mw, shed.weightedMw, ...totals.map((key) => own[key])];
  const counts = [served.length / 2, generation.length / 2, ties.length];
  const tail = regulatorsOf(feeder)
    .map(({ name }) => part.taps[name])
    .concat(
      ties.flatMap(({ pMw, qMvar }) => [pMw, qMvar]),
      served,
      generation,
    );
  const states = statesOf(feeder, part);
  const values = new Float64Array(at.storage + states.length + tail.length);
  values.set([...head, ...counts]);
  values.set(states, at.storage);
  values.set(tail, at.storage + states.length);
  return values;
}

function positionsOf(feeder: Feeder) {
  const byName = (names: string[]) => new Map(names.map((name, k) => [name, k]));
  const { served, generation } = namesOf(feeder);
  return derivedFrom(feeder.circuit, "positions", () => ({ served: byName(served), generation: byName(generation) }));
}

/** Each battery's values in turn, as `stored` orders them. */
export function statesOf(feeder: Feeder, part: PlanFeeder): Float64Array {
  const known = behind.get(part);
  if (known) return known.states;
  const batteries = batteriesOf(feeder);
  const states = new Float64Array(stored.size * batteries.length);
  for (let b = 0; b < batteries.length; b++) {
    const { chargeKw, dischargeKw, kvar } = part.storage[batteries[b].name];
    states[stored.size * b] = chargeKw;
    states[stored.size * b + stored.dischargeKw] = dischargeKw;
    states[stored.size * b + stored.kvar] = kvar;
  }
  return states;
}

export const stateAt = (states: Float64Array, battery: number): BatteryPowers => ({
  chargeKw: states[stored.size * battery + stored.chargeKw],
  dischargeKw: states[stored.size * battery + stored.dischargeKw],
  kvar: states[stored.size * battery + stored.kvar],
});

export const packedStates = (values: Float64Array, batteries: number): Float64Array =>
  values.subarray(at.storage, at.storage + stored.size * batteries);

export const packedShedMw = (values: Float64Array): number => values[at.shedMw];

export function kwhOf(feeder: Feeder, part: PlanFeeder): Float64Array {
  return behind.get(part)?.kwh ?? Float64Array.from(batteriesOf(feeder), ({ name }) => part.storage[name].kwh);
}

/** The part with its batteries in other states, or holding other energy. */
export function withStorage(
  feeder: Feeder,
  part: PlanFeeder,
  states: Float64Array | undefined,
  kwh = kwhOf(feeder, part),
): PlanFeeder {
  const known = behind.get(part);
  if (!known) return { ...part, storage: storageRecord(feeder, states ?? statesOf(feeder, part), kwh) };
  const values = states ? known.values.slice() : known.values;
  if (states) values.set(states, at.storage);
  return partView(feeder, part, values, kwh);
}

/** The part as AC has it before anything is solved: with its taps on real steps, and no flows on ties. */
export function onSteps(feeder: Feeder, part: PlanFeeder): PlanFeeder {
  const given = part.taps;
  const taps = regulatorsOf(feeder).map((one): [string, number] => [one.name, nearestTap(one, given[one.name])]);
  const known = behind.get(part);
  if (!known) {
    const { ties: _, ...rest } = part;
    return { ...rest, taps: Object.fromEntries(taps) };
  }
  const { values, kwh } = known;
  const firstTap = at.storage + stored.size * kwh.length;
  const shares = values.subarray(firstTap + taps.length + 2 * values[at.ties]);
  const own = new Float64Array(firstTap + taps.length + shares.length);
  own.set(values.subarray(0, firstTap));
  own.set(
    taps.map(([, tap]) => tap),
    firstTap,
  );
  own.set(shares, firstTap + taps.length);
  own[at.ties] = 0;
  return partView(feeder, part, own, kwh);
}

/** For one look, so a view does not keep it. */
export const sharesOf = (part: PlanFeeder, key: "served" | "generation"): Record<string, number> =>
  behind.get(part)?.shares(key) ?? part[key];

/** Whether two parts are sure to list the same shares. */
export function sameShares(a: PlanFeeder, b: PlanFeeder, key: "served" | "generation"): boolean {
  const [first, second] = [a, b].map((part) => behind.get(part)?.pairs(key));
  return first !== undefined && first.length === second?.length && first.every((value, k) => value === second[k]);
}

export function shedOf(study: Study, f: number, period: number, part: Pick<PlanFeeder, "served">): Demand {
  const known = behind.get(part)?.values;
  if (known) return { mw: known[at.shedMw], weightedMw: known[at.weightedShedMw] };
  const { served } = part;
  if (Object.keys(served).length === 0) return { mw: 0, weightedMw: 0 };
  const { circuit } = study.feeders[f];
  return unserved(study, circuit, period, (bus) => 1 - shareOf(served, circuit.buses[bus].name));
}

export function loadTotalsOf(study: Study, f: number, period: number, part: PlanFeeder): LoadTotals {
  const known = behind.get(part)?.values;
  if (!known) return loadTotals(study, study.feeders[f].circuit, period, part);
  return Object.fromEntries(totals.map((key, k) => [key, known[at.totals + k]])) as LoadTotals;
}

/** What all the batteries inject. */
export function injectionOf(feeder: Feeder, part: PlanFeeder): Power {
  const states = statesOf(feeder, part);
  const total = (key: number): number => sum(batteriesOf(feeder), (_, b) => states[stored.size * b + key]) / 1000;
  return { pMw: total(stored.dischargeKw) - total(stored.chargeKw), qMvar: total(stored.kvar) };
}
