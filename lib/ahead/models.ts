// A feeder's linear and AC models, where another thread made them while the study was read. A library's caller may change
// a study between reading and solving it, so only the command has them made ahead.
import type { PackedFeeder } from "../ac/powerflow/pack.js";
import type { Circuit } from "../network/circuit.js";
import type { LinearFeeder } from "../network/linear-feeder.js";

export interface FeederModels {
  linear: LinearFeeder;
  packed: Pick<PackedFeeder, "data" | "circuitNode" | "rowNames" | "rowLimit">;
}

export const madeAhead = new WeakMap<Circuit, FeederModels>();
