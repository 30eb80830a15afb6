import type { FlowFeeder } from "../ac/powerflow/pack.js";
import { FeederPowerFlow } from "../ac/powerflow/solver.js";
import type { Circuit } from "../network/circuit.js";
import type { LinearFeeder } from "../network/linear/feeder.js";
import { linearise } from "../network/linear/linearise.js";

/** The models of the circuit that was last asked for, which without sections is the same in every period. */
export class FeederModels {
  #circuit: Circuit | undefined;
  #linear: LinearFeeder | undefined;
  #flow: FeederPowerFlow | undefined;

  linear(feeder: FlowFeeder): LinearFeeder {
    this.#turnTo(feeder);
    this.#linear ??= linearise(feeder);
    return this.#linear;
  }

  flow(feeder: FlowFeeder): FeederPowerFlow {
    this.#turnTo(feeder);
    this.#flow ??= new FeederPowerFlow(feeder);
    return this.#flow;
  }

  dispose(): void {
    this.#flow?.dispose();
    this.#circuit = this.#linear = this.#flow = undefined;
  }

  #turnTo({ circuit }: FlowFeeder): void {
    if (circuit !== this.#circuit) this.dispose();
    this.#circuit = circuit;
  }
}
