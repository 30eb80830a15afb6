import { ground } from "../../network/wiring/nodes.js";

/** The power of one per unit on one conductor. */
export const baseVa = 1e6;

/** Collects the rows and elements of native/ac/feeder_network.h. */
export class Rows {
  readonly termStart = [0];
  readonly termNode: number[] = [];
  readonly termRegulator: number[] = [];
  readonly termGain: number[] = [];
  readonly rowLimit: number[] = [];
  readonly rowNames: string[] = [];
  readonly elementStart = [0];
  readonly elementSeries: number[] = [];
  readonly matrixRe: number[] = [];
  readonly matrixIm: number[] = [];

  /** `position` takes a node of the circuit to its node here, or to -1 if that is dead. */
  constructor(
    readonly position: Int32Array,
    readonly baseVolts: Float64Array,
  ) {}

  /** The node here for a node of the circuit: `ground` if it is ground or dead. */
  node(circuitNode: number): number {
    return circuitNode === ground ? ground : this.position[circuitNode];
  }

  /** Adds the voltage from `from` to `to`, per unit of `volts`, to the row in hand. */
  across(from: number, to: number, volts: number, regulator = -1): this {
    this.#term(from, volts, regulator);
    this.#term(to, -volts, regulator);
    return this;
  }

  endLeg(): void {
    this.termStart.push(this.termNode.length);
  }

  endRow(name: string, limitPu = Infinity): void {
    this.endLeg();
    this.rowNames.push(name);
    this.rowLimit.push(limitPu > 0 ? limitPu : Infinity);
  }

  /** Couples the rows since the last element by an impedance or an admittance matrix, each entry times `scale`. */
  endElement(kind: "impedance" | "admittance", re: number[] | undefined, im: number[], scale: number): void {
    this.elementStart.push(this.rowLimit.length);
    this.elementSeries.push(kind === "impedance" ? 1 : 0);
    for (let k = 0; k < im.length; k++) {
      this.matrixRe.push(re ? re[k] * scale : 0);
      this.matrixIm.push(im[k] * scale);
    }
  }

  /** An admittance matrix among nodes and ground, in siemens. */
  shunt(name: string, nodes: number[], g: number[] | undefined, b: number[], share = 1): void {
    const volts = this.largestBase(nodes);
    if (volts === 0) return;
    for (const node of nodes) this.across(node, ground, volts).endRow(name);
    this.endElement("admittance", g, b, (share * volts ** 2) / baseVa);
  }

  /** 0 if none of them is energised. */
  largestBase(nodes: number[]): number {
    let volts = 0;
    for (const node of nodes) if (node !== ground) volts = Math.max(volts, this.baseVolts[node]);
    return volts;
  }

  #term(node: number, volts: number, regulator: number): void {
    if (node === ground) return;
    this.termNode.push(node);
    this.termRegulator.push(regulator);
    this.termGain.push(this.baseVolts[node] / volts);
  }
}
