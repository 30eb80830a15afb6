/**
 * Each node's nominal phasor: its voltage with the source at 1 pu, no current anywhere and every tap at 1.
 *
 * It spreads from the source. A conductor copies it. A coil whose two ends are known fixes its core's volts per rated
 * volt, and the core then fixes the voltage across its other coils. When that stalls, a winding's neutral is taken to
 * be at ground, and failing that a winding with no known end floats: it is centred on ground. Ties come last, and
 * reach only buses that nothing else does.
 */
import { FirebreakError } from "../../errors.js";
import { type Complex, complex, magnitude, minus, plus, polar, scaled, squared, zero } from "../../math/complex.js";
import type { Circuit, Connection, Source } from "../circuit.js";
import { ground, Incidence, NodeIndex } from "./nodes.js";
import { coilEnd, coilVolts } from "./windings.js";

/** One phase of a transformer. */
export interface Core {
  transformer: number;
  phase: number;
  /** One for each winding. */
  coils: Coil[];
  /** The winding that feeds it; -1 if none does. */
  supply: number;
  perVolt: Complex;
}

export interface Coil {
  core: Core;
  start: number;
  end: number;
  volts: number;
  /** The end that is a neutral unless something else feeds it. */
  neutral: number | undefined;
}

/** The ideal source's phasors in volts, at 1 pu and 0 degrees. */
export function sourcePhasors({ terminal, baseKv, phaseDegrees }: Source): Complex[] {
  if (phaseDegrees) return phaseDegrees.map((degrees) => polar(baseKv * 1000, degrees));
  const phases = terminal.nodes.length;
  const volts = phases === 1 ? baseKv * 1000 : (baseKv * 1000) / (2 * Math.sin(Math.PI / phases));
  return terminal.nodes.map((_, phase) => polar(volts, (-360 * phase) / phases));
}

/** Below this, a nominal voltage is that of a neutral. */
const leastVolts = 1e-3;
/** A bus's base that is further than this from a node's nominal voltage is not meant for that node. */
const baseMisfit = 0.12;

export class NominalVoltages {
  readonly nodes: NodeIndex;
  readonly cores: Core[] = [];
  /** The nodes that the source reaches, nearest first, and each node's place in that list or -1. */
  readonly order: number[] = [];
  readonly rank: Int32Array;
  /** What first reached each node: a conductor from this node, or else a coil. */
  readonly parent: Int32Array;
  readonly parentCoil = new Map<number, Coil>();
  /** Each set of joined coils that has no path to ground, such as a delta, and 1 for each node that one feeds. */
  readonly floatingBanks: Coil[][] = [];
  readonly floats: Uint8Array;
  readonly #circuit: Circuit;
  readonly #re: Float64Array;
  readonly #im: Float64Array;

  constructor(circuit: Circuit) {
    this.#circuit = circuit;
    this.nodes = new NodeIndex(circuit);
    const { count } = this.nodes;
    this.rank = new Int32Array(count).fill(-1);
    this.parent = new Int32Array(count).fill(ground);
    this.floats = new Uint8Array(count);
    this.#re = new Float64Array(count);
    this.#im = new Float64Array(count);
    this.#listCores();
    const phasors = sourcePhasors(circuit.source);
    for (const [k, node] of this.nodes.of(circuit.source.terminal).entries()) this.#reach(node, phasors[k]);
    this.#spread();
  }

  /** In volts; 0 for ground, a neutral, or a node that nothing feeds. */
  phasor(node: number): Complex {
    return node === ground ? zero : complex(this.#re[node], this.#im[node]);
  }

  across(from: number, to: number): Complex {
    return minus(this.phasor(from), this.phasor(to));
  }

  /** Whether it is a phase that the source feeds. Voltage limits hold at exactly these nodes. */
  isLive(node: number): boolean {
    return node !== ground && this.#re[node] ** 2 + this.#im[node] ** 2 > leastVolts ** 2;
  }

  /** Volts to ground at 1 pu: the bus's base, or the node's own nominal voltage where that misfits, as on a high leg. */
  baseVolts(node: number): number {
    const base = (this.#circuit.buses[this.nodes.bus[node]].baseKv * 1000) / Math.sqrt(3);
    if (!this.isLive(node)) return base;
    const nominal = Math.sqrt(this.#re[node] ** 2 + this.#im[node] ** 2);
    return Math.abs(nominal - base) <= baseMisfit * base ? base : nominal;
  }

  /** Whether every leg of a device has a voltage across it. */
  feeds(device: Connection): boolean {
    for (const leg of device.legs) {
      const toGround = leg[1] === 0 && this.isLive(this.nodes.at(device.bus, leg[0]));
      if (!toGround && !this.feedsLeg(device, leg)) return false;
    }
    return true;
  }

  assertFeeds(device: Connection & { name: string }): void {
    if (!this.feeds(device)) throw this.unfed(device);
  }

  unfed({ name, bus }: Connection & { name: string }): FirebreakError {
    const place = `bus "${this.#circuit.buses[bus].name}" of circuit "${this.#circuit.name}"`;
    return new FirebreakError("invalid-input", `nothing feeds "${name}" on all its phases at ${place}`);
  }

  feedsLeg({ bus, legs }: Connection, leg: [number, number]): boolean {
    const from = this.nodes.at(bus, leg[0]);
    const to = this.nodes.at(bus, leg[1]);
    if (squared(this.across(from, to)) <= leastVolts ** 2) return false;
    const isStar = (phase: number): boolean => phase > 3 || (legs.length > 1 && legs.every((l) => l[1] === phase));
    return (this.#known(from) || isStar(leg[0])) && (this.#known(to) || isStar(leg[1]));
  }

  /** As in `632.1`. */
  name(node: number): string {
    return `${this.#circuit.buses[this.nodes.bus[node]].name}.${this.nodes.phase[node]}`;
  }

  #known(node: number): boolean {
    return node === ground || this.rank[node] >= 0;
  }

  /** `from` is the node that it is wired to, directly or through the coil. */
  #reach(node: number, volts: Complex, from = ground, coil?: Coil): void {
    if (this.#known(node)) return;
    if (from !== ground) this.floats[node] = this.floats[from];
    this.rank[node] = this.order.push(node) - 1;
    this.#re[node] = volts.re;
    this.#im[node] = volts.im;
    if (coil) this.parentCoil.set(node, coil);
    else this.parent[node] = from;
  }

  #listCores(): void {
    for (const [t, transformer] of this.#circuit.transformers.entries()) {
      for (let phase = 0; phase < transformer.phases; phase++) {
        const core: Core = { transformer: t, phase, coils: [], supply: -1, perVolt: zero };
        for (const winding of transformer.windings) {
          const { bus, nodes } = winding.terminal;
          const last = nodes[coilEnd(transformer, winding, phase)];
          const start = this.nodes.at(bus, nodes[phase]);
          const end = this.nodes.at(bus, last);
          const star = winding.connection === "wye" && (transformer.phases > 1 || winding.neutralOhm !== undefined);
          const neutral = star || last > 3 ? end : nodes[phase] > 3 ? start : undefined;
          core.coils.push({ core, start, end, volts: coilVolts(transformer, winding), neutral });
        }
        this.cores.push(core);
      }
    }
  }

  #spread(): void {
    const { nodes, order, rank } = this;
    const ends: number[] = [];
    for (const { from, to } of this.#circuit.lines) {
      for (let k = 0; k < from.nodes.length; k++) {
        ends.push(nodes.at(from.bus, from.nodes[k]), nodes.at(to.bus, to.nodes[k]));
      }
    }
    const coils: Coil[] = [];
    const coilEnds: number[] = [];
    for (const core of this.cores) {
      for (const coil of core.coils) {
        coils.push(coil);
        coilEnds.push(coil.start, coil.end);
      }
    }
    const conductorsAt = new Incidence(nodes.count, ends);
    const coilsAt = new Incidence(nodes.count, coilEnds);
    const stalled: Coil[] = [];
    const floating: Coil[] = [];
    // Conductors go before coils, so that a voltage level is never entered by way of another one that it feeds.
    for (let copied = 0, induced = 0, grounded = 0, centred = 0; ; ) {
      if (copied < order.length) {
        const node = order[copied++];
        for (let entry = conductorsAt.first[node]; entry >= 0; entry = conductorsAt.next[entry]) {
          const other = ends[entry ^ 1];
          if (other === ground || rank[other] >= 0) continue;
          this.#reach(other, this.phasor(node), node);
        }
      } else if (induced < order.length) {
        for (let entry = coilsAt.first[order[induced++]]; entry >= 0; entry = coilsAt.next[entry]) {
          this.#induce(coils[entry >> 1], stalled);
        }
      } else if (grounded < stalled.length) {
        const coil = stalled[grounded++];
        if (coil.neutral !== undefined) this.#reach(coil.neutral, zero);
        else if (coil.core.supply >= 0) floating.push(coil);
      } else if (centred < floating.length) {
        this.#centre(floating[centred++], (node) => {
          const found: Coil[] = [];
          for (let entry = coilsAt.first[node]; entry >= 0; entry = coilsAt.next[entry]) found.push(coils[entry >> 1]);
          return found;
        });
      } else if (!this.#crossTies()) return;
    }
  }

  /** Says whether that reached any node. */
  #crossTies(): boolean {
    const { nodes, order } = this;
    const { ties } = this.#circuit;
    if (!ties) return false;
    const fed = new Set(order.filter((node) => this.isLive(node)).map((node) => nodes.bus[node]));
    const before = order.length;
    for (const { from, to } of ties) {
      if (fed.has(from.bus) === fed.has(to.bus)) continue;
      const [near, far] = (fed.has(from.bus) ? [from, to] : [to, from]).map((end) => nodes.of(end));
      for (const [k, node] of near.entries()) if (this.isLive(node)) this.#reach(far[k], this.phasor(node), node);
    }
    return order.length > before;
  }

  /** Carries what is known at a coil's ends to its core, and from there to the core's other coils. */
  #induce(coil: Coil, stalled: Coil[]): void {
    const { core } = coil;
    if (core.supply < 0) {
      const volts = this.across(coil.start, coil.end);
      if (magnitude(volts) <= leastVolts) return;
      if (!this.#known(coil.start) || !this.#known(coil.end)) {
        stalled.push(coil);
        return;
      }
      core.supply = core.coils.indexOf(coil);
      core.perVolt = scaled(volts, 1 / coil.volts);
    }
    for (const other of core.coils) {
      const volts = scaled(core.perVolt, other.volts);
      const { start, end } = other;
      if (this.#known(end)) this.#reach(start, plus(this.phasor(end), volts), end, other);
      else if (this.#known(start)) this.#reach(end, minus(this.phasor(start), volts), start, other);
      else stalled.push(other);
    }
  }

  /** Places the coils that are joined to this one, none of which has a known end, with their mean at ground. */
  #centre(seed: Coil, coilsAt: (node: number) => Coil[]): void {
    if (this.#known(seed.start) || this.#known(seed.end)) return;
    const bank = new Set<Coil>();
    const placed = new Map([[seed.start, { volts: zero, coil: seed }]]);
    for (const [node, { volts }] of placed) {
      for (const coil of coilsAt(node)) {
        if (coil.core.supply < 0) continue;
        bank.add(coil);
        const rise = scaled(coil.core.perVolt, coil.start === node ? -coil.volts : coil.volts);
        const other = coil.start === node ? coil.end : coil.start;
        if (!placed.has(other)) placed.set(other, { volts: plus(volts, rise), coil });
      }
    }
    const sum = [...placed.values()].reduce((total, { volts }) => plus(total, volts), zero);
    for (const [node, { volts, coil }] of placed) {
      this.#reach(node, minus(volts, scaled(sum, 1 / placed.size)), ground, coil);
      if (node !== ground) this.floats[node] = 1;
    }
    this.floatingBanks.push([...bank]);
  }
}
