import { NativeModel } from "../../native/addon.js";
import type { FeederFlow } from "../../native/protocol/ac.js";
import { TypedModel } from "../../native/protocol/index.js";
import type { Circuit } from "../../network/circuit.js";
import { type FlowFeeder, type PackedFeeder, packFeeder } from "./pack.js";

export interface FeederSetting {
  /** The boundary's voltage, before the head regulator. */
  vPu: number;
  degrees: number;
  /** One for each of `regulators`. */
  taps: Float64Array;
  /** What each load, then each generator, then each battery draws at its rated voltage. */
  pMw: Float64Array;
  qMvar: Float64Array;
  /** Whether devices change model outside their voltage range, as they do in OpenDSS. */
  openDss?: boolean;
}

export interface NodeVoltage {
  bus: string;
  node: number;
  /** To ground. */
  volts: number;
  degrees: number;
}

/** A feeder that stays factorised in the addon. It takes one solve at a time. */
export class FeederPowerFlow {
  readonly packed: PackedFeeder;
  readonly #circuit: Circuit;
  readonly #model: TypedModel<"powerflow">;

  constructor(feeder: FlowFeeder) {
    this.#circuit = feeder.circuit;
    this.packed = packFeeder(feeder);
    this.#model = new TypedModel("powerflow", this.packed.data, (kind, data) => new NativeModel(kind, data));
  }

  /** Undefined if it does not converge. */
  async solve({ vPu, degrees, taps, pMw, qMvar, openDss = false }: FeederSetting): Promise<FeederFlow | undefined> {
    return (await this.#model.run("solve", { vPu, degrees, taps, pMw, qMvar, openDss })).flow;
  }

  /** Every node of the circuit, bus by bus. One that nothing feeds is at 0. */
  nodeVoltages({ voltageRe, voltageIm }: FeederFlow): NodeVoltage[] {
    const { nominal, position, baseVolts } = this.packed;
    return this.#circuit.buses.flatMap(({ name }, bus) =>
      nominal.nodes.onBus(bus).map((node) => {
        const k = position[node];
        const volts = k < 0 ? 0 : Math.hypot(voltageRe[k], voltageIm[k]) * baseVolts[k];
        const degrees = k < 0 ? 0 : (Math.atan2(voltageIm[k], voltageRe[k]) * 180) / Math.PI;
        return { bus: name, node: nominal.nodes.phase[node], volts, degrees };
      }),
    );
  }

  dispose(): void {
    this.#model.dispose();
  }
}
