import type { Circuit, Connection, Terminal } from "../circuit.js";

/** The index of ground, which is no node. */
export const ground = -1;

/** Numbers every bus-phase and neutral that a circuit's elements touch, from 0. */
export class NodeIndex {
  /** Each node's position in `buses`, and its number on that bus. */
  readonly bus: number[] = [];
  readonly phase: number[] = [];
  readonly #first: Int32Array;
  readonly #next: number[] = [];

  constructor(circuit: Circuit) {
    this.#first = new Int32Array(circuit.buses.length).fill(ground);
    this.#addTerminal(circuit.source.terminal);
    for (const line of circuit.lines) {
      this.#addTerminal(line.from);
      this.#addTerminal(line.to);
    }
    for (const tie of circuit.ties ?? []) {
      this.#addTerminal(tie.from);
      this.#addTerminal(tie.to);
    }
    for (const { windings } of circuit.transformers) for (const { terminal } of windings) this.#addTerminal(terminal);
    for (const { terminal } of circuit.shunts) this.#addTerminal(terminal);
    for (const devices of [circuit.loads, circuit.generators, circuit.batteries]) this.#addDevices(devices);
  }

  get count(): number {
    return this.bus.length;
  }

  /** `ground` for node 0. */
  at(bus: number, phase: number): number {
    let node = this.#first[bus];
    while (node !== ground && this.phase[node] !== phase) node = this.#next[node];
    return node;
  }

  of({ bus, nodes }: Terminal): number[] {
    return nodes.map((phase) => this.at(bus, phase));
  }

  /** In the order of their numbers. */
  onBus(bus: number): number[] {
    const nodes: number[] = [];
    for (let node = this.#first[bus]; node !== ground; node = this.#next[node]) nodes.push(node);
    return nodes.sort((a, b) => this.phase[a] - this.phase[b]);
  }

  #add(bus: number, phase: number): void {
    if (phase === 0 || this.at(bus, phase) !== ground) return;
    this.#next.push(this.#first[bus]);
    this.#first[bus] = this.bus.length;
    this.bus.push(bus);
    this.phase.push(phase);
  }

  #addTerminal({ bus, nodes }: Terminal): void {
    for (const phase of nodes) this.#add(bus, phase);
  }

  #addDevices(devices: Connection[]): void {
    for (const { bus, legs } of devices) {
      for (const leg of legs) {
        this.#add(bus, leg[0]);
        this.#add(bus, leg[1]);
      }
    }
  }
}

/** For each node, the entries of `ends` that name it. */
export class Incidence {
  readonly first: Int32Array;
  /** The next entry that names the same node, or -1. */
  readonly next: Int32Array;

  constructor(nodeCount: number, ends: number[]) {
    this.first = new Int32Array(nodeCount).fill(-1);
    this.next = new Int32Array(ends.length);
    for (let entry = ends.length - 1; entry >= 0; entry--) {
      if (ends[entry] === ground) continue;
      this.next[entry] = this.first[ends[entry]];
      this.first[ends[entry]] = entry;
    }
  }
}
