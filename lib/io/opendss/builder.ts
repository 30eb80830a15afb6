import { sum } from "../../math/arrays.js";
import { type Complex, plus, scaled, zero } from "../../math/complex.js";
import type { Circuit, Connection, Line, Shape, Source, Terminal } from "../../network/circuit.js";
import type { Deck, Element } from "./deck.js";
import { imaginaryPart, type Matrix, matrixOf, realPart, submatrix } from "./matrices.js";
import { Problem, unsupported } from "./problem.js";
import { Wiring } from "./wiring.js";

/** The periods at which shapes are sampled. */
export interface ShapeTime {
  /** Hours from the start of the shapes to the start of the first period. */
  startHour: number;
  hoursPerPeriod: number;
  periods: number;
  /** Whether loads follow their shapes, as PV and generators always do. */
  loads: boolean;
}

/** An element that draws or injects power at one bus. */
export interface Device extends Element {
  phases: number;
  delta: boolean;
  kv: number;
}

/** What a study chooses its switches by. `name` is without the class. */
export interface LineState {
  name: string;
  isSwitch: boolean;
  isOpen: boolean;
}

/** An element that adds something to the circuit when it is enabled. */
export interface Emitter extends Element {
  emit(out: Builder): void;
}

export const emits = (element: Element): element is Emitter => "emit" in element;

/** Stands in for a zero impedance, which has no admittance. */
const leastOhm = 1e-6;

const isShorted = (leg: [number, number]) => leg[0] === leg[1];

/** Collects the circuit as each element emits itself. */
export class Builder {
  readonly parts: Omit<Circuit, "name" | "frequencyHz" | "source"> = {
    buses: [],
    lines: [],
    transformers: [],
    shunts: [],
    loads: [],
    generators: [],
    batteries: [],
    shapes: [],
  };
  source: Source | undefined;
  readonly busIndex = new Map<string, number>();
  readonly ignored: Record<string, number> = {};
  private readonly wiring = new Wiring();
  private readonly shapeIndex = new Map<string, number>();

  constructor(
    readonly deck: Deck,
    readonly hz: number,
    readonly time: ShapeTime | undefined,
    /** Whether a plan may operate a line. */
    readonly operable?: (line: LineState) => boolean,
  ) {}

  /** What the element's reactances are multiplied by at the circuit's frequency. */
  frequencyRatio(element: Element): number {
    return this.hz / (element.baseHz || element.defaultHz);
  }

  leaveOut(element: Element): void {
    this.ignored[element.kind.name] = (this.ignored[element.kind.name] ?? 0) + 1;
  }

  terminal(written: string, phases: number, conductors = phases): Terminal {
    const dot = written.indexOf(".");
    const name = dot < 0 ? written : written.slice(0, dot);
    if (name === "") throw new Problem("a terminal has no bus");
    let bus = this.busIndex.get(name);
    if (bus === undefined) {
      // Not 0, which V8 would store as an integer and then have to convert in every bus.
      bus = this.parts.buses.push({ name, baseKv: Number.NaN }) - 1;
      this.busIndex.set(name, bus);
    }
    return { bus, nodes: this.wiring.nodes(written, dot, phases, conductors) };
  }

  /** A device's closed legs, or undefined if it has none. They carry `legs.length / phases` of its power. */
  connect(device: Device): Connection | undefined {
    const { phases, delta, kv } = device;
    const { bus, nodes } = this.terminal(device.bus1, phases, delta && phases > 2 ? phases : phases + 1);
    let legs = this.wiring.legs(nodes, phases, delta);
    const open = device.open?.[0];
    if (legs.some(isShorted)) this.deck.warn("Phases with both ends on one node carry no power", device.label);
    else if (open === undefined) return { bus, legs, legKv: legKv(phases, delta, kv) };
    if (open && open.size < phases && delta) throw unsupported("opening part of a delta connection");
    legs = legs.filter((leg, k) => !isShorted(leg) && !open?.has(k));
    return legs.length === 0 ? undefined : { bus, legs, legKv: legKv(phases, delta, kv) };
  }

  /** Adds a series element without its open conductors. Those still draw their charging from a closed end. */
  addLine(element: Element, line: Line): void {
    const order = line.from.nodes.length;
    this.makeUsable(element, line);
    if (element.open === undefined) {
      this.parts.lines.push(line);
      return;
    }
    const [near, far] = element.open;
    const all = [...Array(order).keys()];
    const pick = ({ bus, nodes }: Terminal, kept: number[]) => ({ bus, nodes: kept.map((k) => nodes[k]) });
    for (const [end, own, other] of [[line.from, near, far] as const, [line.to, far, near] as const]) {
      const stubs = all.filter((k) => other?.has(k) && !own?.has(k));
      const bSiemens = submatrix(line.bSiemens, order, stubs);
      // A switch's nominal picofarad is not worth an element.
      if (!bSiemens.some((b) => b > 1e-8)) continue;
      const gSiemens = bSiemens.map(() => 0);
      this.parts.shunts.push({ name: line.name, terminal: pick(end, stubs), gSiemens, bSiemens, kvar: 0 });
    }
    const closed = all.filter((k) => !near?.has(k) && !far?.has(k));
    if (closed.length === 0) return;
    const [rOhm, xOhm, bSiemens] = [line.rOhm, line.xOhm, line.bSiemens].map((m) => submatrix(m, order, closed));
    this.parts.lines.push({ ...line, from: pick(line.from, closed), to: pick(line.to, closed), rOhm, xOhm, bSiemens });
  }

  makeUsable(element: Element, line: Line): void {
    this.avoidShort(element, line, line.from.nodes.length);
    requireFinite(sum(line.rOhm) + sum(line.xOhm) + sum(line.bSiemens));
  }

  avoidShort(element: Element, { rOhm, xOhm }: { rOhm: number[]; xOhm: number[] }, order: number): void {
    for (let k = 0; k < order * order; k += order + 1) {
      if (rOhm[k] !== 0 || xOhm[k] !== 0) continue;
      rOhm[k] = leastOhm;
      this.deck.warn("Zero impedances are taken as one micro-ohm", element.label);
    }
  }

  /** Adds admittances `y` among `legs` of one bus. A `kvar` of NaN is worked out once the bus has its base voltage. */
  addShunt(name: string, bus: number, legs: [number, number][], y: Matrix, kvar: number): void {
    const nodes = [...new Set(legs.flat())].filter((node) => node !== 0);
    if (nodes.length === 0) return;
    const incidence = nodes.map((node) => legs.map(([a, b]) => Number(a === node) - Number(b === node)));
    const combine = (weights: number[], entry: (k: number) => Complex) =>
      weights.reduce<Complex>((total, w, k) => (w === 0 ? total : plus(total, scaled(entry(k), w))), zero);
    const nodal = matrixOf(nodes.length, (i, j) => combine(incidence[i], (a) => combine(incidence[j], (b) => y[a][b])));
    const [gSiemens, bSiemens] = [realPart(nodal), imaginaryPart(nodal)];
    requireFinite(sum(gSiemens) + sum(bSiemens));
    this.parts.shunts.push({ name, terminal: { bus, nodes }, gSiemens, bSiemens, kvar });
  }

  /** The position of the shape with this `key`, made on first use, if shapes are being sampled. */
  shape(key: string, make: (time: ShapeTime) => Shape): number | undefined {
    if (this.time === undefined) return undefined;
    let index = this.shapeIndex.get(key);
    if (index === undefined) {
      const shape = make(this.time);
      requireFinite(sum(shape.p) + sum(shape.q));
      index = this.parts.shapes.push(shape) - 1;
      this.shapeIndex.set(key, index);
    }
    return index;
  }
}

/** `kv` is line to line for a two- or three-phase wye, and otherwise across each leg. */
export const legKv = (phases: number, delta: boolean, kv: number): number =>
  !delta && (phases === 2 || phases === 3) ? kv / Math.sqrt(3) : kv;

/** Reactive over active power. A negative power factor gives them opposite signs. */
export const kvarPerKw = (pf: number): number => Math.sign(pf) * Math.sqrt(1 / (pf * pf) - 1);

export function requireFinite(total: number): void {
  if (!Number.isFinite(total)) throw new Problem("its values give a result that is not a finite number");
}
