// Which of the lines that a study names can really be operated, and the sections that they cut a feeder into.
import { range } from "../../math/arrays.js";
import { magnitude, minus, one, over } from "../../math/complex.js";
import { onCycles } from "../../math/cycles.js";
import { UnionFind } from "../../math/union-find.js";
import type { Circuit, Line, Terminal } from "../circuit.js";
import { NominalVoltages } from "../wiring/nominal.js";

/** One line, or one-phase lines side by side, which act as one. */
export interface Switch {
  lines: Line[];
  /** The two sections. */
  ends: [number, number];
  /** As the files have it. */
  closed: boolean;
}

export interface Partition {
  /** With only the ties that can be used, each cut down to the phases that both its ends have. */
  circuit: Circuit;
  /** Each bus's section, or -1 if nothing can feed it. The source's is 0. */
  ofBus: Int32Array;
  count: number;
  switches: Switch[];
  /** Closed switches on a loop, which stay closed. */
  looped: Line[];
  /** Ties that lead nowhere, and those whose two ends have other voltages or another order of phases. */
  idle: Line[];
  mismatched: Line[];
}

/** A tie's two ends may differ by this share of their voltage. Further apart, they are of different levels. */
const mostMismatch = 0.12;

/** The switch as a plan names it. */
export const switchName = ({ name }: Pick<Line, "name">): string => name.replace(/^line\./, "");

function liveConductors({ from, to }: Line, nominal: NominalVoltages): number[] {
  const live = ({ bus, nodes }: Terminal, k: number): boolean => nominal.isLive(nominal.nodes.at(bus, nodes[k]));
  return range(from.nodes.length).filter((k) => live(from, k) && live(to, k));
}

function trimmed(tie: Line, nominal: NominalVoltages): Line {
  const { from, to } = tie;
  const live = liveConductors(tie, nominal);
  const order = from.nodes.length;
  const isNeutral = (k: number): boolean =>
    [from, to].every(
      ({ bus, nodes }) => (nodes[k] === 0 || nodes[k] > 3) && !nominal.isLive(nominal.nodes.at(bus, nodes[k])),
    );
  const kept = range(order).filter((k) => live.includes(k) || isNeutral(k));
  if (kept.length === order) return tie;
  const end = ({ bus, nodes }: Terminal): Terminal => ({ bus, nodes: kept.map((k) => nodes[k]) });
  const [rOhm, xOhm, bSiemens] = [tie.rOhm, tie.xOhm, tie.bSiemens].map((matrix) =>
    kept.flatMap((row) => kept.map((column) => matrix[row * order + column])),
  );
  return { ...tie, from: end(from), to: end(to), rOhm, xOhm, bSiemens };
}

/** The two ends never meet live, so all phases may turn together. */
function matches(tie: Line, nominal: NominalVoltages): boolean {
  const [from, to] = [tie.from, tie.to].map((end) => nominal.nodes.of(end));
  const ratios = liveConductors(tie, nominal).map((k) => over(nominal.phasor(from[k]), nominal.phasor(to[k])));
  return ratios.every(
    (ratio) => Math.abs(magnitude(ratio) - 1) < mostMismatch && magnitude(minus(over(ratio, ratios[0]), one)) < 1e-6,
  );
}

/** Lines between the same two sets of buses are one switch if no two of them are on the same phase. */
function group(lines: Line[], sets: UnionFind, closed: boolean): Switch[] {
  const byEnds = new Map<string, (Switch & { phases: number[] })[]>();
  for (const line of lines) {
    const ends: [number, number] = [sets.find(line.from.bus), sets.find(line.to.bus)];
    const phases = (ends[0] < ends[1] ? line.from : line.to).nodes.filter((phase) => phase >= 1 && phase <= 3);
    const key = ends.toSorted((a, b) => a - b).join();
    const groups = byEnds.get(key) ?? [];
    const beside = groups.find((other) => !other.phases.some((phase) => phases.includes(phase)));
    beside?.lines.push(line);
    beside?.phases.push(...phases);
    if (!beside) byEnds.set(key, [...groups, { lines: [line], ends, closed, phases }]);
  }
  return [...byEnds.values()].flat().map(({ phases: _, ...one }) => one);
}

/** Without those to a part that has no device and no other way out, such as a cable between a tie and a dead end. */
function leadingSomewhere(ties: Switch[], circuit: Circuit, parts: UnionFind): Switch[] {
  const { source, loads, generators, batteries } = circuit;
  const wanted = new Set([source.terminal, ...loads, ...generators, ...batteries].map(({ bus }) => parts.find(bus)));
  for (let left = ties; ; ) {
    const degree = new Map<number, number>();
    for (const part of left.flatMap(({ ends }) => ends.map((end) => parts.find(end))))
      degree.set(part, (degree.get(part) ?? 0) + 1);
    const goesOn = (end: number): boolean => wanted.has(parts.find(end)) || (degree.get(parts.find(end)) ?? 0) > 1;
    const kept = left.filter(({ ends }) => ends.every(goesOn));
    if (kept.length === left.length) return kept;
    left = kept;
  }
}

export function partition(given: Circuit): Partition {
  const nominal = new NominalVoltages(given);
  const size = given.buses.length;
  const fed = new Uint8Array(size);
  for (const node of nominal.order) if (nominal.isLive(node)) fed[nominal.nodes.bus[node]] = 1;
  const sets = new UnionFind(size);
  const operable: Line[] = [];
  for (const line of given.lines) {
    const { from, to } = line;
    const carries = liveConductors(line, nominal).length > 0;
    if (carries && line.operable) operable.push(line);
    else if (carries || !fed[from.bus] || !fed[to.bus]) sets.join(from.bus, to.bus);
  }
  for (const { windings } of given.transformers)
    for (const { terminal } of windings) sets.join(windings[0].terminal.bus, terminal.bus);

  const candidates = group(operable, sets, true);
  const cyclic = onCycles(
    size,
    candidates.map(({ ends }) => ends),
  );
  const looped = candidates.filter((_, k) => cyclic[k]);
  for (const { ends } of looped) sets.join(...ends);
  const closed = candidates.filter((_, k) => !cyclic[k]);

  const parts = new UnionFind(size);
  for (let bus = 0; bus < size; bus++) parts.join(bus, sets.find(bus));
  for (const { ends } of closed) parts.join(...ends);
  const all = (given.ties ?? []).map((tie) => trimmed(tie, nominal));
  const mismatched = all.filter((tie) => !matches(tie, nominal));
  const joining = all.filter(
    (tie) =>
      liveConductors(tie, nominal).length > 0 &&
      sets.find(tie.from.bus) !== sets.find(tie.to.bus) &&
      !mismatched.includes(tie),
  );
  const open = leadingSomewhere(group(joining, sets, false), given, parts);
  const usable = new Set(open.flatMap(({ lines }) => lines));

  for (const { ends } of open) parts.join(...ends);
  const source = given.source.terminal.bus;
  const numbers = new Map([[sets.find(source), 0]]);
  for (let bus = 0; bus < size; bus++) {
    const reached = fed[bus] && parts.find(bus) === parts.find(source);
    if (reached && !numbers.has(sets.find(bus))) numbers.set(sets.find(bus), numbers.size);
  }
  const ofBus = Int32Array.from(given.buses, (_, bus) => numbers.get(sets.find(bus)) ?? -1);
  return {
    circuit: given.ties ? { ...given, ties: all.filter((tie) => usable.has(tie)) } : given,
    ofBus,
    count: numbers.size,
    switches: [...closed, ...open]
      .filter(({ ends }) => ofBus[ends[0]] >= 0)
      .map((one) => ({ ...one, ends: [ofBus[one.ends[0]], ofBus[one.ends[1]]] })),
    looped: looped.flatMap(({ lines }) => lines),
    idle: all.filter((tie) => !usable.has(tie) && !mismatched.includes(tie)),
    mismatched,
  };
}
