/**
 * Star points that nothing holds: ground, seen from behind a delta winding, or a device's own floating neutral.
 *
 * Balanced constant-power legs draw no more current in all when their star point moves a little, so nothing pulls it
 * back. It has two places, each about the square root of the unbalance from the centre, and neither is stable. A real
 * machine holds its star point at the centre, and so does a plan, with an admittance to zero-sequence voltage alone.
 */
import { sum } from "../../math/arrays.js";
import { type Complex, complex, magnitude, over, plus, squared, zero } from "../../math/complex.js";
import { UnionFind } from "../../math/union-find.js";
import type { Circuit, Connection, Load, Shunt } from "../circuit.js";
import { ground } from "./nodes.js";
import type { NominalVoltages } from "./nominal.js";

export interface LooseStar {
  devices: string[];
  /** What centres it. Unbalanced legs get none, since they would draw a real current through it. */
  centring: Shunt | undefined;
}

type Device = Connection & { name: string; kw: number; kvar: number } & Partial<Pick<Load, "pTerms" | "qTerms">>;

interface Star {
  /** The phases that it should be at the centre of, and its own node. */
  phases: number[];
  point: number;
  devices: Set<string>;
  /** The legs' admittances at nominal voltage, and all that does pull the star point back. */
  siemens: number;
  holdingSiemens: number;
  /** The legs' currents at nominal voltage: their sum, and that of their sizes. */
  amps: Complex;
  grossAmps: number;
}

/** With this much admittance beside the legs' own, the second solution is far away at any usual unbalance. */
const leastHolding = 0.5;
/** Legs whose currents cancel to this share are balanced. */
const mostUnbalance = 0.02;
/** The centring admittance over the legs' own. It leaves the star point a tenth of the unbalance off centre. */
const centringStrength = 10;

export function looseStars(circuit: Circuit, nominal: NominalVoltages): LooseStar[] {
  const { nodes, floats, rank } = nominal;
  if (nominal.floatingBanks.length === 0 && nominal.order.length === nodes.count) return [];
  const sections = floatingSections(circuit, nominal);
  /** By the star point's own node, or for ground by a node of the section. */
  const stars = new Map<number, Star>();
  const devices: Device[] = [...circuit.loads, ...circuit.generators, ...circuit.batteries];
  for (const device of devices) {
    for (const leg of device.legs) {
      const [a, b] = nodes.of({ bus: device.bus, nodes: leg });
      const [phase, point] = nominal.isLive(a) ? [a, b] : [b, a];
      if (!nominal.isLive(phase) || (point === ground ? !floats[phase] : rank[point] >= 0)) continue;
      const key = point === ground ? sections.find(phase) : point;
      const star = stars.get(key) ?? newStar(point);
      stars.set(key, star);
      addLeg(star, device, phase, nominal.phasor(phase));
    }
  }
  if (stars.size === 0) return [];

  const hold = (node: number, siemens: number): void => {
    const star = node === ground ? undefined : stars.get(sections.find(node));
    if (star) star.holdingSiemens += star.point === ground ? siemens : Infinity;
  };
  const toGround = (matrix: number[], size: number, row: number): number =>
    Math.abs(sum(matrix.slice(row * size, (row + 1) * size)));
  for (const { from, to, bSiemens } of circuit.lines) {
    const [starts, ends] = [nodes.of(from), nodes.of(to)];
    for (const [k, start] of starts.entries()) {
      const half = start === ground || ends[k] === ground ? Infinity : toGround(bSiemens, starts.length, k) / 2;
      hold(start, half);
      hold(ends[k], half);
    }
  }
  for (const { terminal, gSiemens, bSiemens } of circuit.shunts) {
    const size = terminal.nodes.length;
    for (const [k, node] of nodes.of(terminal).entries())
      hold(node, Math.hypot(toGround(gSiemens, size, k), toGround(bSiemens, size, k)));
  }
  for (const { start, end } of nominal.cores.flatMap(({ coils }) => coils)) {
    if (start === ground || end === ground) hold(Math.max(start, end), Infinity);
  }
  for (const bank of nominal.floatingBanks) {
    const star = stars.get(sections.find(bank[0].start));
    if (star) star.phases = [...new Set(bank.flatMap(({ start, end }) => [start, end]))];
  }
  return [...stars.values()]
    .filter(({ siemens, holdingSiemens }) => holdingSiemens < leastHolding * siemens)
    .map((star) => ({
      devices: [...star.devices],
      centring: magnitude(star.amps) <= mostUnbalance * star.grossAmps ? centring(star, nominal) : undefined,
    }));
}

/** The circuit as a plan has it. */
export function centreStars(circuit: Circuit, stars: LooseStar[]): Circuit {
  const added = stars.flatMap(({ centring }) => centring ?? []);
  return added.length === 0 ? circuit : { ...circuit, shunts: [...circuit.shunts, ...added] };
}

function floatingSections({ lines }: Circuit, { nodes, floats, cores }: NominalVoltages): UnionFind {
  const sections = new UnionFind(nodes.count);
  const join = (a: number, b: number) => floats[a] && floats[b] && sections.join(a, b);
  for (const { from, to } of lines) {
    for (let k = 0; k < from.nodes.length; k++) join(nodes.at(from.bus, from.nodes[k]), nodes.at(to.bus, to.nodes[k]));
  }
  for (const { coils } of cores) for (const { start, end } of coils) join(start, end);
  return sections;
}

function newStar(point: number): Star {
  return { phases: [], point, devices: new Set(), siemens: 0, holdingSiemens: 0, amps: zero, grossAmps: 0 };
}

function addLeg(star: Star, { name, kw, kvar, legs, pTerms = [], qTerms = [] }: Device, phase: number, volts: Complex) {
  const va = complex((1000 * kw) / legs.length, (1000 * kvar) / legs.length);
  // A power that goes as v ** n holds the star point with n / 2 of its admittance.
  const [p, q] = [pTerms, qTerms].map((terms) => sum(terms, ({ share, exponent }) => (share * exponent) / 2));
  star.devices.add(name);
  if (!star.phases.includes(phase)) star.phases.push(phase);
  star.siemens += magnitude(va) / squared(volts);
  star.holdingSiemens += Math.hypot(p * va.re, q * va.im) / squared(volts);
  star.amps = plus(star.amps, over(va, volts));
  star.grossAmps += magnitude(va) / magnitude(volts);
}

/** A reactance across the phases' mean voltage less the star point's, which is 0 at nominal voltages. */
function centring({ phases, point, siemens }: Star, { nodes }: NominalVoltages): Shunt {
  const ends = point === ground ? phases : [...phases, point];
  const weights = ends.map((node) => (node === point ? -1 : 1 / phases.length));
  const bSiemens = weights.flatMap((a) => weights.map((b) => -centringStrength * siemens * a * b));
  const terminal = { bus: nodes.bus[ends[0]], nodes: ends.map((node) => nodes.phase[node]) };
  return {
    name: `reactor.firebreak_star_${ends.at(-1)}`,
    terminal,
    gSiemens: bSiemens.map(() => 0),
    bSiemens,
    kvar: 0,
  };
}
