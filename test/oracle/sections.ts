// The oracle's feeders with switches, ties and microgrids, written from docs/switching.md. Every line has flows of its
// own, and cycles are ruled out by each section's depth. A section's phases only thin out away from its first bus.
import type { Circuit, Feeder, Study } from "../../lib/index.js";
import { big, type Program, radians, type Terms, times } from "./program.js";

type Line = Circuit["lines"][number];
type Power = Record<"p" | "q", Terms>;

export interface Feeds {
  onGrid: string;
  /** By bus. */
  live: string[];
  /** For the lines that are switches. */
  closed: Map<Line, string>;
  /** For the batteries that can be a source. */
  sources: Map<Circuit["batteries"][number], string>;
}

export const hasSections = ({ feeders, model }: Study) =>
  model.feederShedding === "sections" ||
  feeders.some(
    ({ circuit: c }) => c.ties || c.risks || c.lines.some((l) => l.operable) || c.batteries.some((b) => b.forming),
  );

export function addFeeds(program: Program, { buses, lines, ties = [], batteries }: Circuit, onGrid: string): Feeds {
  /** Each bus's section, by its first bus. */
  const first = buses.map((_, bus) => bus);
  const phases = buses.map((_, bus) => new Set<number>(bus === 0 ? [1, 2, 3] : []));
  for (const { from, to, operable } of lines) {
    if (!operable) first[to.bus] = first[from.bus];
    for (const node of to.nodes) phases[to.bus].add(node);
  }
  const live = buses.map(() => program.binary());
  const depth = buses.map(() => program.column(0, buses.length));
  const into = buses.map((_, bus): Terms => (bus === 0 ? [[1, onGrid]] : []));

  const switches: Line[][] = [];
  const ends = ({ from, to }: Line) => [first[from.bus], first[to.bus]].sort();
  for (const line of [...lines.filter(({ operable }) => operable), ...ties]) {
    const beside = (other: Line) =>
      ends(other).join() === ends(line).join() &&
      ties.includes(other) === ties.includes(line) &&
      !other.to.nodes.some((node) => line.to.nodes.includes(node));
    const group = switches.find((others) => others.every(beside));
    if (group) group.push(line);
    else switches.push([line]);
  }
  const closed = new Map<Line, string>();
  for (const group of switches) {
    const [a, b] = ends(group[0]);
    const ways = [
      [a, b],
      [b, a],
    ].map(([from, to]): Terms[number] => {
      const feeds = program.binary(
        from !== to && group.flatMap((line) => line.to.nodes).length === phases[to].size && undefined,
      );
      program.atMost([1, feeds], [-1, live[from]]);
      program.while(
        feeds,
        [
          [1, depth[to]],
          [-1, depth[from]],
        ],
        1,
        Infinity,
        buses.length + 1,
      );
      into[to].push([1, feeds]);
      return [1, feeds];
    });
    const state = program.binary();
    program.zero([-1, state], ...ways);
    for (const line of group) closed.set(line, state);
  }
  const sources: Feeds["sources"] = new Map();
  for (const battery of batteries) {
    if (!battery.forming || battery.legs.length < phases[first[battery.bus]].size) continue;
    const source = program.binary();
    sources.set(battery, source);
    into[first[battery.bus]].push([1, source]);
  }
  for (const bus of new Set(first)) program.zero([-1, live[bus]], ...into[bus]);
  return { onGrid, live: first.map((bus) => live[bus]), closed, sources };
}

/** `drawn` is what each node's devices take, by bus and then by phase from 0. Returns what the feeder draws. */
export function addSwitchedNetwork(
  program: Program,
  { feederVoltage, model, grid }: Study,
  { circuit, headRegulator }: Feeder,
  { onGrid, live, closed, sources }: Feeds,
  drawn: Power[][],
  boundaryW: string,
): Power {
  const kv = circuit.source.baseKv / Math.sqrt(3);
  const [low, high] = feederVoltage?.map((v) => v ** 2) ?? [-big, big];
  const most = 5;
  const w = circuit.buses.map((_, bus) => [1, 2, 3].map(() => program.switched(low, high, live[bus])));
  const head: Terms = [[1, boundaryW]];
  if (headRegulator) head.push([1, program.switched(0.9 ** 2 - 1, 1.1 ** 2 - 1, onGrid)]);
  const source = { ...circuit.source, from: undefined, to: circuit.source.terminal, normalAmps: Infinity };
  const boundary: Power = { p: [], q: [] };

  for (const line of [source, ...circuit.lines, ...(circuit.ties ?? [])]) {
    const { from, to, rOhm, xOhm, normalAmps } = line;
    const status = from ? (closed.get(line as Line) ?? live[to.bus]) : onGrid;
    const rating = Math.min(model.feederLimits ? (normalAmps * kv) / 1000 / grid.baseMva : most, most);
    const flows = to.nodes.map(() => ({
      p: program.switched(-rating, rating, status),
      q: program.switched(-rating, rating, status),
    }));
    for (const [c, node] of to.nodes.entries()) {
      for (const part of ["p", "q"] as const) {
        drawn[to.bus][node - 1][part].push([-1, flows[c][part]]);
        (from ? drawn[from.bus][node - 1] : boundary)[part].push([1, flows[c][part]]);
      }
      const law: Terms = [...(from ? ([[1, w[from.bus][node - 1]]] as Terms) : head), [-1, w[to.bus][node - 1]]];
      for (const [m, other] of to.nodes.entries()) {
        const [r, x] = [rOhm, xOhm].map((ohms) => (ohms[c * to.nodes.length + m] * grid.baseMva) / kv ** 2);
        const turn = radians(120 * (other - node));
        law.push([-2 * (r * Math.cos(turn) + x * Math.sin(turn)), flows[m].p]);
        law.push([-2 * (x * Math.cos(turn) - r * Math.sin(turn)), flows[m].q]);
      }
      program.while(status, law, 0, 0, feederVoltage ? 3 : 20);
    }
  }
  for (const [{ bus, legs }, isSource] of sources) {
    const common = feederVoltage ? program.column(low, high) : "1";
    for (const [node] of legs)
      program.while(
        isSource,
        [
          [1, w[bus][node - 1]],
          [-1, common],
        ],
        0,
        0,
        20,
      );
    for (const part of ["p", "q"] as const) {
      const shifts = legs.map((): Terms => [[1, program.switched(-most, most, isSource)]]);
      program.zero(...shifts.flat());
      for (const [k, [node]] of legs.entries()) drawn[bus][node - 1][part].push(...times(-1, shifts[k]));
    }
  }
  for (const { p, q } of drawn.flat()) for (const terms of [p, q]) program.zero(...terms);
  return boundary;
}
