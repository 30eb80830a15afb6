import { maxConductors } from "./limits.js";
import { Problem, quote } from "./problem.js";

const ZERO = 48;
const DOT = 46;

type Legs = [number, number][];

/** Lists of nodes and legs. A circuit has only a few different ones, so each is made once and shared. */
export class Wiring {
  private readonly scratch = new Array<number>(maxConductors + 1).fill(0);
  private readonly lists = new Map<number, number[]>();
  private readonly wyes = new Map<number[], Legs>();
  private readonly deltas = new Map<number[], Legs>();

  /** The nodes after the `dot` in `bus.1.2`. A conductor with none takes its own number if it is a phase, or ground. */
  nodes(written: string, dot: number, phases: number, conductors: number): number[] {
    const { scratch } = this;
    let at = dot < 0 ? written.length : dot + 1;
    let key = 1;
    for (let k = 0; k < conductors; k++, at++) {
      let node = at >= written.length && k < phases ? k + 1 : 0;
      for (const start = at; at < written.length; at++) {
        const code = written.charCodeAt(at);
        if (code === DOT && at > start) break;
        if (code < ZERO || code > ZERO + 9 || node > 99) {
          throw new Problem(`bus ${quote(written)} has a node that is not a number from 0 to 999`, "syntax");
        }
        node = node * 10 + code - ZERO;
      }
      scratch[k] = node;
      key = key > 0 && k < 5 && node < 32 ? key * 32 + node : 0;
    }
    let nodes = this.lists.get(key);
    if (nodes === undefined) {
      nodes = scratch.slice(0, conductors);
      if (key > 0) this.lists.set(key, nodes);
    }
    return nodes;
  }

  /** A wye's legs end on its last conductor, and a delta's each on the next. */
  legs(nodes: number[], phases: number, delta: boolean): Legs {
    // An open delta and a closed one can have the same nodes, so only the closed one is kept.
    const made = !delta || phases === 1 ? this.wyes : phases > 2 ? this.deltas : undefined;
    let legs = made?.get(nodes);
    if (legs === undefined) {
      legs = Array.from({ length: phases }, (_, k) => [nodes[k], nodes[delta ? (k + 1) % nodes.length : phases]]);
      made?.set(nodes, legs);
    }
    return legs;
  }
}
