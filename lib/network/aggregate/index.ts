/**
 * Moves everything behind a step-down transformer to its primary bus.
 *
 * Ideal transformers only scale and add phasors by real factors, so the voltage across a leg on the secondary is
 * parallel to the voltage across the primary conductors that carry its current. That finds the supplying phases for
 * every connection, however many transformers lie between. Behind a closed delta no current returns by ground, so a
 * leg in line with one phase draws from that phase and returns by the other two.
 */

import { type Complex, magnitude, scaled, squared } from "../../math/complex.js";
import type { Circuit, Connection, Line, Shunt, Terminal, Transformer } from "../circuit.js";
import { findBanks, isClosed } from "../wiring/banks.js";
import { neutralSiemens } from "../wiring/neutrals.js";
import { ground } from "../wiring/nodes.js";
import { type Coil, NominalVoltages } from "../wiring/nominal.js";
import { shuntBranches } from "../wiring/shunts.js";
import { shortCircuitPu } from "../wiring/windings.js";
import { batteryRule, generatorRule, loadRule, type Moved, mergeDevices } from "./merge.js";

type Pair = [number, number];

/** `belowKv` is line to line. A transformer that does not step down, such as a regulator, stays. */
export function aggregate(circuit: Circuit, belowKv: number, nominal = new NominalVoltages(circuit)): Circuit {
  const secondaries = new Secondaries(circuit, belowKv, nominal);
  const { removed } = secondaries;
  if (!removed.includes(1)) return circuit;
  const position = new Int32Array(removed.length);
  const buses = circuit.buses.filter((_, bus) => !removed[bus]);
  for (let bus = 0, next = 0; bus < removed.length; bus++) if (!removed[bus]) position[bus] = next++;
  const placed = ({ bus, nodes }: Terminal): Terminal => ({ bus: position[bus], nodes });
  const onTerminal = <T extends { terminal: Terminal }>(part: T): T => ({ ...part, terminal: placed(part.terminal) });

  const devices = <T extends Connection & { name: string }>(all: T[], rule: Parameters<typeof mergeDevices<T>>[1]) => {
    const kept: T[] = [];
    const moved: Moved<T>[] = [];
    for (const device of all) {
      if (removed[device.bus]) {
        const to = secondaries.moveDevice(device);
        to.bus = position[to.bus];
        moved.push({ device, to });
      } else kept.push({ ...device, bus: position[device.bus] });
    }
    return [...kept, ...mergeDevices(moved, rule, kept)];
  };
  const lines = (all: Line[]): Line[] =>
    all
      .filter(({ from, to }) => !removed[from.bus] && !removed[to.bus])
      .map((line) => ({ ...line, from: placed(line.from), to: placed(line.to) }));
  const { ties, risks } = circuit;
  return {
    ...circuit,
    ...(ties && { ties: lines(ties) }),
    ...(risks && { risks: risks.map((one) => ({ ...one, bus: position[secondaries.moveBus(one.bus)] })) }),
    buses,
    source: onTerminal(circuit.source),
    lines: lines(circuit.lines),
    transformers: circuit.transformers
      .flatMap((transformer) => withoutWindings(transformer, removed))
      .map((transformer) => ({ ...transformer, windings: transformer.windings.map(onTerminal) })),
    shunts: circuit.shunts
      .flatMap((shunt) => (removed[shunt.terminal.bus] ? secondaries.moveShunt(shunt) : shunt))
      .map(onTerminal),
    loads: devices(circuit.loads, loadRule),
    generators: devices(circuit.generators, generatorRule),
    batteries: devices(circuit.batteries, batteryRule(circuit.buses)),
  };
}

/** What is left of a transformer: nothing, unless two of its windings stay. */
function withoutWindings(transformer: Transformer, removed: Uint8Array): Transformer[] {
  const kept = [...transformer.windings.keys()].filter((w) => !removed[transformer.windings[w].terminal.bus]);
  if (kept.length < 2) return [];
  if (kept.length === transformer.windings.length) return [transformer];
  const rebase = transformer.windings[kept[0]].kva / transformer.windings[0].kva;
  const windings = kept.map((w) => ({ ...transformer.windings[w], rPu: transformer.windings[w].rPu * rebase }));
  const xPu = kept.flatMap((a, k) => kept.slice(k + 1).map((b) => shortCircuitPu(transformer, a, b).im * rebase));
  return [{ ...transformer, windings, xPu }];
}

/** The part of a circuit that aggregation removes, and the primary coil that supplies each node of it. */
class Secondaries {
  readonly removed: Uint8Array;
  readonly #circuit: Circuit;
  readonly #nominal: NominalVoltages;
  readonly #primary: (Coil | undefined)[];
  /** The primary coils whose secondaries are joined with this one's in a delta. */
  readonly #bank = new Map<Coil, Coil[]>();
  /** 1 for each node that is on a closed delta, or fed through one. */
  readonly #pastDelta: Uint8Array;
  #neutrals: Map<number, Complex> | undefined;

  constructor(circuit: Circuit, belowKv: number, nominal: NominalVoltages) {
    this.#circuit = circuit;
    this.#nominal = nominal;
    this.#primary = new Array(nominal.nodes.count).fill(undefined);
    this.removed = new Uint8Array(circuit.buses.length);
    for (const bank of nominal.floatingBanks) {
      const supplies = bank.map(({ core }) => core.coils[core.supply]);
      for (const coil of supplies) this.#bank.set(coil, supplies);
    }
    this.#pastDelta = new Uint8Array(nominal.nodes.count);
    const deltas = new Set(findBanks(circuit, nominal).flatMap(({ coils }) => (isClosed(coils) ? coils : [])));
    const kv = (coil: Coil): number => {
      const node = nominal.isLive(coil.start) ? coil.start : coil.end;
      return (nominal.baseVolts(node) * Math.sqrt(3)) / 1000;
    };
    for (const node of nominal.order) {
      if (!nominal.isLive(node)) continue;
      const parent = nominal.parent[node];
      const coil = parent === ground ? nominal.parentCoil.get(node) : undefined;
      if (parent !== ground) this.#primary[node] = this.#primary[parent];
      else if (coil) {
        const supply = coil.core.coils[coil.core.supply];
        // The margin keeps a level that is exactly `belowKv`, which rounding could put either side.
        const stepsDown = kv(coil) < belowKv * (1 - 1e-9) && kv(coil) < 0.85 * kv(supply);
        this.#primary[node] =
          this.#behind(supply.start) ?? this.#behind(supply.end) ?? (stepsDown ? supply : undefined);
      }
      if (!this.#primary[node]) continue;
      this.removed[nominal.nodes.bus[node]] = 1;
      const supply = coil?.core.coils[coil.core.supply];
      const past = supply
        ? deltas.has(coil) || this.#pastDelta[supply.start] || this.#pastDelta[supply.end]
        : this.#pastDelta[parent];
      if (past) this.#pastDelta[node] = 1;
    }
    for (const node of nominal.order) {
      if (nominal.isLive(node) && !this.#primary[node]) this.removed[nominal.nodes.bus[node]] = 0;
    }
  }

  moveBus(bus: number): number {
    if (!this.removed[bus]) return bus;
    const homes = this.#nominal.nodes.onBus(bus).flatMap((node) => this.#behind(node) ?? []);
    return this.#busOf(homes[0]);
  }

  moveDevice(device: Connection & { name: string }): Connection {
    const { bus, legs, legKv } = device;
    const nominal = this.#nominal;
    nominal.assertFeeds(device);
    const { nodes } = nominal;
    const ends = legs.map((leg): Pair => [nodes.at(bus, leg[0]), nodes.at(bus, leg[1])]);
    const home = this.#behind(ends[0][0]) ?? this.#behind(ends[0][1]);
    const pairs = evenly(this.#carrying(ends, home as Coil));
    const ratio =
      magnitude(nominal.across(pairs[0][0], pairs[0][1])) / magnitude(nominal.across(ends[0][0], ends[0][1]));
    return { bus: this.#busOf(home as Coil), legs: pairs.map((pair) => this.#numbers(pair)), legKv: legKv * ratio };
  }

  /** The admittance on the primary that draws the same power at nominal voltage. */
  moveShunt(shunt: Shunt): Shunt[] {
    const nominal = this.#nominal;
    const { bus } = shunt.terminal;
    const home = nominal.nodes
      .of(shunt.terminal)
      .map((node) => this.#behind(node))
      .find(Boolean);
    if (!home) return [];
    const branches = shuntBranches(shunt)
      .map(({ from, to, siemens }) => ({
        ends: [nominal.nodes.at(bus, from), nominal.nodes.at(bus, to)] as Pair,
        siemens,
      }))
      .filter(({ ends }) => ends.some((node) => this.#behind(node)));
    const carrying = this.#carrying(
      branches.map(({ ends }) => ends),
      home,
    );
    const legs = branches.flatMap(({ ends, siemens }, k) => {
      return carrying[k].map((pair, _, all) => ({
        ends: this.#numbers(pair),
        siemens: scaled(siemens, squared(nominal.across(...ends)) / squared(nominal.across(...pair)) / all.length),
      }));
    });
    if (legs.length === 0) return [];
    const nodes = [...new Set(legs.flatMap(({ ends }) => ends))].filter((phase) => phase !== 0);
    const sign = ([from, to]: Pair, phase: number): number => Number(from === phase) - Number(to === phase);
    const matrix = (part: "re" | "im"): number[] =>
      nodes.flatMap((row) =>
        nodes.map((column) =>
          legs.reduce((y, leg) => y + sign(leg.ends, row) * sign(leg.ends, column) * leg.siemens[part], 0),
        ),
      );
    return [{ ...shunt, terminal: { bus: this.#busOf(home), nodes }, gSiemens: matrix("re"), bSiemens: matrix("im") }];
  }

  #behind(node: number): Coil | undefined {
    return node === ground ? undefined : this.#primary[node];
  }

  #busOf({ start, end }: Coil): number {
    return this.#nominal.nodes.bus[start === ground ? end : start];
  }

  #numbers(pair: Pair): Pair {
    const { phase } = this.#nominal.nodes;
    const a = pair[0] === ground ? 0 : phase[pair[0]];
    const b = pair[1] === ground ? 0 : phase[pair[1]];
    return a === 0 || (b !== 0 && b < a) ? [b, a] : [a, b];
  }

  /** For each leg, the pairs of primary nodes, all on `home`'s bus, that carry its power in equal parts. */
  #carrying(legs: Pair[], home: Coil): Pair[][] {
    const nominal = this.#nominal;
    const direct = legs.map((leg) => this.#supplying(leg, home));
    const star = direct.flat(2).find((node) => node !== ground && !nominal.isLive(node));
    if (star !== undefined) this.#neutrals ??= neutralSiemens(this.#circuit, nominal);
    const earthing = star === undefined ? undefined : this.#neutrals?.get(star);
    const floats = earthing !== undefined && squared(earthing) === 0;
    if (floats || legs.some((leg) => this.#pastDelta[leg[0]] || this.#pastDelta[leg[1]])) {
      // One leg to ground on each phase returns nothing either.
      const grounded = direct.flat().filter((pair) => pair.includes(ground));
      if (legs.length === 3 && grounded.length === 3 && new Set(direct.flat(2)).size === 4) return direct;
      const returns = (pairs: Pair[]): boolean => pairs.flat().some((node) => !nominal.isLive(node));
      return direct.map((pairs, k) => (returns(pairs) && this.#betweenPhases(legs[k], home)) || pairs);
    }
    // A winding's own grounding impedance goes with its transformer.
    const { neutralOhm } = this.#circuit.transformers[home.core.transformer].windings[home.core.supply];
    if (!earthing || !neutralOhm) return direct;
    return direct.map((pairs) => pairs.map((pair) => pair.map((node) => (node === star ? ground : node)) as Pair));
  }

  #betweenPhases([from, to]: Pair, home: Coil): Pair[] | undefined {
    const nominal = this.#nominal;
    const phases = nominal.nodes.onBus(this.#busOf(home)).filter((node) => nominal.isLive(node) && !this.#behind(node));
    if (phases.length !== 3) return undefined;
    const volts = nominal.across(from, to);
    for (const phase of phases) {
      const [a, b] = phases.filter((other) => other !== phase);
      if (parallel(volts, nominal.across(a, b))) return [[a, b]];
      if (parallel(volts, nominal.phasor(phase))) return [a, b].map((other) => [phase, other]);
    }
    return undefined;
  }

  /** The primary conductors whose voltage is in line with a leg's. */
  #supplying([from, to]: Pair, home: Coil): Pair[] {
    const nominal = this.#nominal;
    const volts = nominal.across(from, to);
    const first = this.#behind(from) ?? this.#behind(to) ?? home;
    const bus = this.#busOf(home);
    if (this.#busOf(first) === bus && parallel(volts, nominal.across(first.start, first.end))) {
      return [[first.start, first.end]];
    }
    const own = [this.#behind(from), this.#behind(to)].filter(
      (coil): coil is Coil => !!coil && this.#busOf(coil) === bus,
    );
    const coils = own.length > 0 ? own : [home];
    const banked = coils.flatMap((coil) => this.#bank.get(coil) ?? coil).filter((coil) => this.#busOf(coil) === bus);
    const conductors = banked.flatMap(({ core }) => {
      const { phases, windings } = this.#circuit.transformers[core.transformer];
      const { terminal, connection } = windings[core.supply];
      const ends = nominal.nodes.of(terminal).slice(0, connection === "delta" && phases > 2 ? phases : undefined);
      // A primary phase that is only fed back from the secondary supplies nothing.
      return ends.filter((node) => !this.#behind(node));
    });
    for (const a of conductors)
      for (const b of conductors) if (nominal.isLive(a) && parallel(volts, nominal.across(a, b))) return [[a, b]];
    return [...new Set(coils)].map(({ start, end }) => [start, end]);
  }
}

function parallel(a: Complex, b: Complex): boolean {
  return Math.abs(a.im * b.re - a.re * b.im) < 1e-6 * Math.abs(a.re * b.re + a.im * b.im);
}

/** The shortest list of equal legs that shares power as these do: equally among lists of one or two, then within each. */
function evenly(lists: Pair[][]): Pair[] {
  if (lists.length === 1 && lists[0].length === 1) return lists[0];
  const counted: { pair: Pair; halves: number }[] = [];
  for (const list of lists) {
    for (const pair of list) {
      const same = counted.find((other) => other.pair.includes(pair[0]) && other.pair.includes(pair[1]));
      if (same) same.halves += 2 / list.length;
      else counted.push({ pair, halves: 2 / list.length });
    }
  }
  const divisor = (a: number, b: number): number => (b === 0 ? a : divisor(b, a % b));
  const unit = counted.reduce((common, { halves }) => divisor(common, halves), 0);
  counted.sort((a, b) => a.pair[0] - b.pair[0] || a.pair[1] - b.pair[1]);
  return counted.flatMap(({ pair, halves }) => new Array<Pair>(halves / unit).fill(pair));
}
