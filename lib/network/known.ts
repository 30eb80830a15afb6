// What is kept beside a feeder, so that nothing has to go through its circuit again.
import type { Battery, Circuit } from "./circuit.js";

export type Demand = Record<"mw" | "weightedMw", number>;

/** The keys that a plan's records may have: the buses with a load, and the generators. */
export type Names = Record<"served" | "generation", string[]>;

export interface Regulator {
  /** Its key in a plan's `taps`. */
  name: string;
  /** Positions in the circuit; both -1 for the head regulator. */
  transformer: number;
  winding: number;
  /** As the file sets it. */
  tap: number;
  minTap: number;
  maxTap: number;
  /** Equal steps from `minTap` to `maxTap`; 0 if the tap is continuous. */
  steps: number;
}

/** A feeder without its network. The functions of outline.ts say what each field is. */
export interface Outline {
  digest: string;
  circuitName: string;
  busCount: number;
  loadKw: number;
  customers: number;
  priorities: [number, number];
  switching: Record<"operable" | "forming", boolean>;
  /** These two are by period. */
  demand: Demand[];
  risks: Record<"live" | "unfed", number[]> | undefined;
  batteries: Battery[];
  regulators: Regulator[];
  names: Names;
}

/** Of the feeders that live elsewhere. */
export const outlines = new WeakMap<object, Outline>();

interface Derived {
  switching: Outline["switching"];
  names: Names;
  positions: Record<keyof Names, Map<string, number>>;
}

const derived = new WeakMap<Circuit, Partial<Derived>>();

export function derivedFrom<Key extends keyof Derived>(
  circuit: Circuit,
  key: Key,
  derive: (circuit: Circuit) => Derived[Key],
): Derived[Key] {
  const known = derived.get(circuit) ?? {};
  if (!known[key]) derived.set(circuit, Object.assign(known, { [key]: derive(circuit) }));
  return known[key] as Derived[Key];
}

export const forgetDerived = (circuit: Circuit): void => void derived.delete(circuit);
