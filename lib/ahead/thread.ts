// The program of a thread that linearises and packs feeders.
import { parentPort } from "node:worker_threads";
import type { Packed } from "../ac/dispatch/named-feeder.js";
import { type FlowFeeder, packFeeder } from "../ac/powerflow/pack.js";
import type { LinearFeeder } from "../network/linear/feeder.js";
import { linearise } from "../network/linear/linearise.js";

export interface FeederModels {
  linear: LinearFeeder;
  packed: Packed;
}

parentPort?.on("message", (feeder: FlowFeeder) => {
  let models: FeederModels | undefined;
  try {
    const { data, circuitNode, rowNames, rowLimit } = packFeeder(feeder);
    models = { linear: linearise(feeder), packed: { data, circuitNode, rowNames, rowLimit } };
  } catch {
    // The solve makes them again, and throws the error in its turn.
  }
  parentPort?.postMessage(models);
});
