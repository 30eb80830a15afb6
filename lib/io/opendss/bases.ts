// CalcVoltageBases solves the circuit without load and gives each bus the nearest listed base. The same follows
// without a solve by carrying the source's rating along lines and through turns ratios. Taps and the source's `pu`
// are left out, so that a raised set point cannot tip a bus into the next base up.

import type { Circuit, Shunt, Transformer, Winding } from "../../network/circuit.js";
import type { Deck } from "./deck.js";

/** A listed base further than this from a bus's voltage is meant for some other level. */
const tolerance = 0.15;

const isPhase = (node: number) => node >= 1 && node <= 3;

export function setBaseVoltages(circuit: Circuit, deck: Deck): void {
  const asFiled = nominalVoltages(circuit);
  const tied = circuit.ties && nominalVoltages({ ...circuit, lines: [...circuit.lines, ...circuit.ties] });
  const nominalKv = tied ? asFiled.map((kv, bus) => kv || tied[bus]) : asFiled;
  const chosen = new Map<number, number | undefined>();
  circuit.buses.forEach((bus, index) => {
    const kv = nominalKv[index];
    bus.baseKv = 0;
    if (!(kv > 0 && Number.isFinite(kv))) return;
    if (!chosen.has(kv)) chosen.set(kv, nearestBase(kv, deck.voltageBasesKv));
    const listed = (deck.busBasesKv.size > 0 ? deck.busBasesKv.get(bus.name) : undefined) ?? chosen.get(kv);
    bus.baseKv = listed ?? Number(kv.toPrecision(10));
    if (listed === undefined && deck.voltageBasesKv.length > 0) {
      deck.warn("No listed voltage base fits some buses, so they take their transformer's rating", bus.name);
    }
  });
  for (const shunt of circuit.shunts) {
    if (Number.isNaN(shunt.kvar)) shunt.kvar = balancedKvar(shunt, circuit.buses[shunt.terminal.bus].baseKv);
  }
}

function nearestBase(kv: number, bases: number[]): number | undefined {
  const miss = (base: number) => Math.abs(1 - kv / base);
  return bases.filter((base) => miss(base) <= tolerance).sort((a, b) => miss(a) - miss(b))[0];
}

/** Each bus's voltage to ground times the root of 3, or 0 where nothing feeds it. */
function nominalVoltages({ buses, lines, transformers, source }: Circuit): Float64Array {
  const kv = new Float64Array(buses.length);
  /** Whether the bus's two phases are in opposition, as behind a centre tap. */
  const split = new Uint8Array(buses.length);
  const phaseBits = new Uint8Array(buses.length);
  const mark = (bus: number, nodes: number[]) => {
    for (const node of nodes) if (isPhase(node)) phaseBits[bus] |= 1 << (node - 1);
  };

  // Linked lists of the lines (2 k and 2 k + 1 for the ends of line k) and transformers at each bus.
  const first = new Int32Array(buses.length).fill(-1);
  const next = new Int32Array(transformers.reduce((ends, { windings }) => ends + windings.length, 2 * lines.length));
  let linked = 0;
  const link = (bus: number) => {
    next[linked] = first[bus];
    first[bus] = linked++;
  };
  for (const { from, to } of lines) {
    link(from.bus);
    link(to.bus);
  }
  const windings: [Transformer, Winding][] = [];
  for (const transformer of transformers) {
    for (const winding of transformer.windings) {
      link(winding.terminal.bus);
      mark(winding.terminal.bus, winding.terminal.nodes);
      windings.push([transformer, winding]);
    }
  }

  const reached: number[] = [];
  const reach = (bus: number, busKv: number, isSplit: boolean) => {
    if (kv[bus] !== 0 || !(busKv > 0)) return;
    kv[bus] = busKv;
    split[bus] = Number(isSplit);
    reached.push(bus);
  };
  const cross = ([transformer, fed]: [Transformer, Winding]) => {
    const { phases, windings: all } = transformer;
    const perUnit = kv[fed.terminal.bus] / ratedKv(phases, fed, split[fed.terminal.bus] === 1);
    for (const winding of all) {
      const { bus, nodes } = winding.terminal;
      if (kv[bus] !== 0) continue;
      // A lone winding between two nodes floats evenly about ground, unless it only regulates.
      const lone = nodes.every(isPhase) && phaseBits[bus] !== 7 && winding.kv !== fed.kv;
      const isSplit = phases === 1 && (lone || all.some((other) => other !== winding && other.terminal.bus === bus));
      reach(bus, perUnit * ratedKv(phases, winding, isSplit), isSplit);
    }
  };

  // Phase conductors go first, then transformers, and last the neutrals, which may join two voltage levels.
  const crossings: number[] = [];
  const neutrals: [number, number][] = [];
  reach(source.terminal.bus, source.baseKv * (source.terminal.nodes.length === 1 ? Math.sqrt(3) : 1), false);
  for (let crossed = 0; ; ) {
    for (let bus = reached.pop(); bus !== undefined; bus = reached.pop()) {
      for (let end = first[bus]; end >= 0; end = next[end]) {
        if (end >= 2 * lines.length) {
          crossings.push(end - 2 * lines.length);
          continue;
        }
        const { from, to } = lines[end >> 1];
        const other = end & 1 ? from.bus : to.bus;
        if (kv[other] !== 0) continue;
        if (from.nodes.some(isPhase) && to.nodes.some(isPhase)) reach(other, kv[bus], split[bus] === 1);
        else neutrals.push([bus, other]);
      }
    }
    if (crossed < crossings.length) cross(windings[crossings[crossed++]]);
    else {
      const neutral = neutrals.pop();
      if (neutral === undefined) return kv;
      reach(neutral[1], kv[neutral[0]], false);
    }
  }
}

/** The bus voltage, to ground times the root of 3, that puts the winding at its rating. */
function ratedKv(phases: number, { kv, terminal }: Winding, split: boolean): number {
  if (phases > 1) return kv;
  if (!terminal.nodes.every(isPhase)) return kv * Math.sqrt(3);
  return split ? (kv * Math.sqrt(3)) / 2 : kv;
}

/** What a shunt injects under balanced voltages, with neutrals at ground. */
function balancedKvar({ terminal: { nodes }, bSiemens }: Shunt, baseKv: number): number {
  let total = 0;
  nodes.forEach((a, i) => {
    nodes.forEach((b, j) => {
      if (isPhase(a) && isPhase(b)) total += bSiemens[i * nodes.length + j] * (a === b ? 1 : -0.5);
    });
  });
  return (total * baseKv * baseKv * 1000) / 3;
}
