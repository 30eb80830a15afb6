import { elementLoadings } from "../../check/loading.js";
import { reals } from "../../math/arrays.js";
import type { CircuitArrays } from "../../native/protocol/ac.js";
import type { Circuit } from "../../network/circuit.js";
import { NominalVoltages } from "../../network/wiring/nominal.js";
import { type FlowFeeder, type PackedFeeder, packFeeder } from "../powerflow/pack.js";

export type Packed = Pick<PackedFeeder, "data" | "circuitNode" | "rowNames" | "rowLimit">;

/** Those that another thread made while the study was read: see lib/ahead. */
export const packedAhead = new WeakMap<Circuit, Packed>();

type Limit = { node: string; bus: number; side: 0 | 1 } | { element: string };

/** The loads of each bus that has any. */
export type LoadBuses = { name: string; loads: number[] }[];

function loadBuses({ loads, buses }: Circuit): LoadBuses {
  const byBus = new Map<number, LoadBuses[number]>();
  for (const [load, { bus }] of loads.entries())
    byBus.get(bus)?.loads.push(load) ?? byBus.set(bus, { name: buses[bus].name, loads: [load] });
  return [...byBus.values()];
}

/** A feeder as the addon takes it, and the names for the numbers that come back. */
export class NamedFeeder {
  readonly data: CircuitArrays;
  readonly loadBuses: LoadBuses;
  readonly #circuit: Circuit;
  readonly #packed: Packed & { nominal?: NominalVoltages };

  constructor(feeder: FlowFeeder) {
    const { data, circuitNode, rowNames, rowLimit } = packedAhead.get(feeder.circuit) ?? packFeeder(feeder);
    this.#circuit = feeder.circuit;
    this.#packed = { data, circuitNode, rowNames, rowLimit };
    this.data = data;
    this.loadBuses = loadBuses(feeder.circuit);
  }

  /** As `FeederPoint` in the addon numbers them. */
  limit(number: number): Limit {
    const { circuitNode, rowNames } = this.#packed;
    const row = number - 2 * circuitNode.length;
    if (row >= 0) return { element: rowNames[row] };
    this.#packed.nominal ??= new NominalVoltages(this.#circuit);
    const [nominal, node] = [this.#packed.nominal, circuitNode[number >> 1]];
    return { node: nominal.name(node), bus: nominal.nodes.bus[node], side: number % 2 ? 1 : 0 };
  }

  /** Current over rating, for each element that has one of these rows above it. */
  loadings(rows: Int32Array, currents: Float64Array): Map<string, number> {
    const { rowLimit, rowNames } = this.#packed;
    const limits = reals(Array.from(rows, (row) => rowLimit[row]));
    return elementLoadings(
      currents,
      limits,
      Array.from(rows, (row) => rowNames[row]),
    );
  }
}
