/**
 * Builds a feeder's LinDistFlow model, the paper's (8), (9) and (11), on nominal phasors.
 * A leg between nodes `a` and `b` draws the share `V_a / (V_a - V_b)` of its power from `a`.
 */

import { sum } from "../../math/arrays.js";
import { type Complex, one, over, scaled, zero } from "../../math/complex.js";
import type { Circuit, Connection } from "../circuit.js";
import type { Regulator } from "../known.js";
import type { Feeder } from "../study.js";
import { Incidence } from "../wiring/nodes.js";
import { NominalVoltages } from "../wiring/nominal.js";
import { shuntDraws } from "../wiring/shunts.js";
import { feederRegulators } from "../wiring/windings.js";
import type { LinearFeeder, Spread } from "./feeder.js";
import { type Layout, voltageLaws } from "./laws.js";
import { boundary, type Link, lineLinks, nowhere, shareSum, sourceLinks } from "./links.js";
import { transformerLinks } from "./transformers.js";

const mega = 1e6;

/** Those that another thread made while the study was read: see lib/ahead. */
export const linearisedAhead = new WeakMap<Circuit, LinearFeeder>();

/** A circuit's ties are all in it, as if closed. `refed` is by bus: whether it can be fed in more than one way. */
export function linearise(feeder: Pick<Feeder, "circuit" | "headRegulator">, refed?: boolean[]): LinearFeeder {
  const { circuit } = feeder;
  const nominal = new NominalVoltages(circuit);
  const regulators = feederRegulators(feeder);
  const draws = circuit.shunts.flatMap((shunt) => ratedDraws(shunt, nominal));
  const links = [...sourceLinks(circuit, nominal, feeder.headRegulator)];
  const draw = (node: number, va: Complex) => draws.push({ node, va });
  addLines(links, circuit, nominal, draw);
  for (const tie of circuit.ties ?? [])
    for (const link of lineLinks(tie, nominal, () => {})) links.push(Object.assign(link, { open: true }));
  for (const link of transformerLinks(circuit, nominal, regulators)) links.push(link);
  const { conductors, tieCount, nodes, number } = sweepOrder(links, nominal.nodes.count);

  const fixedMw = new Float64Array(nodes.length + 1);
  const fixedMvar = new Float64Array(nodes.length + 1);
  for (const { node, va } of draws) {
    fixedMw[number[node]] -= va.re / mega;
    fixedMvar[number[node]] -= va.im / mega;
  }
  return {
    nodeCount: nodes.length + 1,
    nodeBus: new Int32Array([-1].concat(nodes.map((node) => nominal.nodes.bus[node]))),
    nodePhase: new Int32Array([0].concat(nodes.map((node) => nominal.nodes.phase[node]))),
    fixedMw,
    fixedMvar,
    conductorTo: new Int32Array(conductors.map(({ to }) => (to === nowhere ? nowhere : number[to]))),
    tieCount,
    conductorLimitMva: new Float64Array(conductors.map(({ limitVa }) => (limitVa > 0 ? limitVa / mega : Infinity))),
    conductorNames: conductors.map(({ name }) => name),
    ...feedArrays(conductors, number),
    ...voltageLaws({ conductors, tieCount, nodes, number }, regulators.length, nominal, refed),
    ...stepArrays(regulators, nominal),
    loads: spread(circuit.loads, number, nominal),
    generators: spread(circuit.generators, number, nominal),
    batteries: spread(circuit.batteries, number, nominal),
  };
}

/** Apart from `linearise`, so that V8 compiles this loop and not all of that. */
function addLines(
  links: Link[],
  { lines }: Circuit,
  nominal: NominalVoltages,
  draw: (node: number, va: Complex) => void,
) {
  for (let k = 0; k < lines.length; k++) {
    const own = lineLinks(lines[k], nominal, draw);
    for (let c = 0; c < own.length; c++) links.push(own[c]);
  }
}

/** A capacitor injects its rated kvar, unless some phase of it is dead. */
function ratedDraws(shunt: Circuit["shunts"][number], nominal: NominalVoltages): { node: number; va: Complex }[] {
  const draws = shuntDraws(shunt, nominal);
  const vars = draws.reduce((sum, { va }) => sum - va.im, 0);
  const whole = draws.length >= shunt.terminal.nodes.filter((phase) => phase >= 1 && phase <= 3).length;
  const scale = whole && vars * shunt.kvar > 0 ? (shunt.kvar * 1000) / vars : 1;
  return draws.map(({ node, va }) => ({ node, va: scaled(va, scale) }));
}

/**
 * Grows a tree from the source, turning lines to point away from it, and puts the links that close loops after it.
 * An open switch is crossed only when nothing else is left, so the tree is that of the files' own state.
 */
function sweepOrder(links: Link[], nodeCount: number): Layout {
  const number = new Int32Array(nodeCount);
  const nodes: number[] = [];
  const tree: Link[] = [];
  const ties: Link[] = [];
  const ends: number[] = [];
  const owners: Link[] = [];
  const take = (link: Link): void => {
    link.position = 0;
    if (number[link.to] > 0) ties.push(link);
    else {
      number[link.to] = nodes.push(link.to);
      tree.push(link);
    }
  };
  for (const link of links) {
    if (link.to === nowhere) continue;
    if (link.feeds[0].node === boundary) take(link);
    else for (const { node } of link.feeds) owners[ends.push(node) - 1] = link;
    if (link.direction !== 0) owners[ends.push(link.to) - 1] = link;
  }
  const linksAt = new Incidence(nodeCount, ends);
  const cross = (link: Link, node: number): void => {
    if (link.position >= 0) return;
    if (link.direction !== 0 && link.to === node) {
      link.to = link.feeds[0].node;
      link.feeds[0].node = node;
      link.direction = -1;
    }
    if (link.feeds.every((feed) => number[feed.node] > 0)) take(link);
  };
  const waiting: [Link, number][] = [];
  for (let visited = 0, crossed = 0; visited < nodes.length || crossed < waiting.length; ) {
    if (visited === nodes.length) {
      cross(...waiting[crossed++]);
      continue;
    }
    const node = nodes[visited++];
    for (let entry = linksAt.first[node]; entry >= 0; entry = linksAt.next[entry]) {
      if (owners[entry].open) waiting.push([owners[entry], node]);
      else cross(owners[entry], node);
    }
  }
  const circulations = links.filter(({ to, feeds }) => to === nowhere && feeds.every(({ node }) => number[node] > 0));
  const conductors = [...tree, ...ties, ...circulations];
  for (let position = 0; position < conductors.length; position++) conductors[position].position = position;
  return { conductors, tieCount: ties.length, nodes, number };
}

function feedArrays(conductors: Link[], number: Int32Array) {
  const size = sum(conductors, ({ feeds }) => feeds.length);
  const feedStart = new Int32Array(conductors.length + 1);
  const feedNode = new Int32Array(size);
  const [feedRe, feedIm] = [0, 1].map(() => new Float64Array(size));
  let k = 0;
  for (const { feeds, to, position } of conductors) {
    // What unequal taps would have a circulating current draw in all is a loss, which the model leaves out.
    const lost = to === nowhere ? shareSum(feeds) : zero;
    for (const { node, share } of feeds) {
      feedNode[k] = node === boundary ? 0 : number[node];
      feedRe[k] = share.re - lost.re / feeds.length;
      feedIm[k++] = share.im - lost.im / feeds.length;
    }
    feedStart[position + 1] = k;
  }
  return { feedStart, feedNode, feedRe, feedIm };
}

function stepArrays(regulators: Regulator[], nominal: NominalVoltages) {
  const stepSign = Int32Array.from(regulators, ({ transformer, winding }) =>
    nominal.cores.some((core) => core.transformer === transformer && core.supply === winding) ? -1 : 1,
  );
  const ends = regulators.map(({ minTap, maxTap }, r) => [minTap, maxTap].map((tap) => stepSign[r] * (tap ** 2 - 1)));
  return {
    regulatorNames: regulators.map(({ name }) => name),
    stepSign,
    stepMin: Float64Array.from(ends, (both) => Math.min(...both)),
    stepMax: Float64Array.from(ends, (both) => Math.max(...both)),
  };
}

/** Plain loops on typed arrays, as in the rest of packing: V8 took longer to compile closures here than to run them. */
function spread(devices: (Connection & { name: string })[], number: Int32Array, nominal: NominalVoltages): Spread {
  const start = new Int32Array(devices.length + 1);
  const most = 2 * sum(devices, ({ legs }) => legs.length);
  const all: Spread = { start, node: new Int32Array(most), re: new Float64Array(most), im: new Float64Array(most) };
  for (let d = 0; d < devices.length; d++) start[d + 1] = addDevice(all, start[d], devices[d], number, nominal);
  const size = start[devices.length];
  return { start, node: all.node.slice(0, size), re: all.re.slice(0, size), im: all.im.slice(0, size) };
}

/** Writes its entries from `first`, and gives where they end. */
function addDevice(
  { node: nodes, re, im }: Spread,
  first: number,
  device: Connection & { name: string },
  number: Int32Array,
  nominal: NominalVoltages,
): number {
  const { bus, legs } = device;
  nominal.assertFeeds(device);
  let end = first;
  for (let side = 0; side < 2 * legs.length; side++) {
    const node = nominal.nodes.at(bus, legs[side >> 1][side & 1]);
    if (!nominal.isLive(node)) continue;
    if (number[node] === 0) throw nominal.unfed(device);
    const other = nominal.nodes.at(bus, legs[side >> 1][1 - (side & 1)]);
    const share = nominal.isLive(other) ? over(nominal.phasor(node), nominal.across(node, other)) : one;
    let k = first;
    while (k < end && nodes[k] !== number[node]) k++;
    if (k === end) nodes[end++] = number[node];
    re[k] += share.re / legs.length;
    im[k] += share.im / legs.length;
  }
  return end;
}
