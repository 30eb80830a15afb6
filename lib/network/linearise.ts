/**
 * Builds a feeder's LinDistFlow model, the paper's (8), (9) and (11), on nominal phasors.
 *
 * Link `m` carries `I_m = conj(s_m / V_m)`, so through a mutual impedance `r + jx` it lowers link `c`'s `|V_c|^2` by
 * `2 Re((r - jx) G s_m)`, where `G = V_c / V_m` is the paper's Gamma. That is `2 (r Re G + x Im G) p_m` and
 * `2 (x Re G - r Im G) q_m`. A leg between nodes `a` and `b` draws the share `V_a / (V_a - V_b)` of its power from `a`.
 */
import { sum } from "../math/arrays.js";
import { type Complex, over, scaled } from "../math/complex.js";
import type { Circuit, Connection } from "./circuit.js";
import type { LinearFeeder, Spread } from "./linear-feeder.js";
import { boundary, type Link, lineLinks, sourceLinks } from "./linearise-links.js";
import { transformerLinks } from "./linearise-transformers.js";
import { ground, Incidence } from "./nodes.js";
import { NominalVoltages } from "./nominal.js";
import { shuntDraws } from "./shunts.js";
import type { Feeder } from "./study.js";
import { feederRegulators, type Regulator } from "./windings.js";

const mega = 1e6;

export function linearise(feeder: Feeder): LinearFeeder {
  const { circuit } = feeder;
  const nominal = new NominalVoltages(circuit);
  const regulators = feederRegulators(feeder);
  const draws = circuit.shunts.flatMap((shunt) => ratedDraws(shunt, nominal));
  const links = [...sourceLinks(circuit, nominal, feeder.headRegulator ? 0 : -1)];
  const draw = (node: number, va: Complex) => draws.push({ node, va });
  for (const line of circuit.lines) links.push(...lineLinks(line, nominal, draw));
  for (const link of transformerLinks(circuit, nominal, regulators)) links.push(link);
  const { conductors, nodes, number } = sweepOrder(links, nominal.nodes.count);
  for (const { common, regulator } of conductors) {
    const jumper = common === undefined ? undefined : conductors[number[common] - 1];
    if (jumper && jumper.direction !== 0) jumper.regulator = regulator;
  }

  const fixedMw = new Float64Array(nodes.length + 1);
  const fixedMvar = new Float64Array(nodes.length + 1);
  for (const { node, va } of draws) {
    fixedMw[number[node]] -= va.re / mega;
    fixedMvar[number[node]] -= va.im / mega;
  }
  return {
    nodeCount: nodes.length + 1,
    nodeBus: new Int32Array([-1, ...nodes.map((node) => nominal.nodes.bus[node])]),
    nodePhase: new Int32Array([0, ...nodes.map((node) => nominal.nodes.phase[node])]),
    fixedMw,
    fixedMvar,
    conductorTo: new Int32Array(conductors.map(({ to }) => number[to])),
    conductorRegulator: new Int32Array(conductors.map(({ regulator }) => regulator)),
    conductorLimitMva: new Float64Array(conductors.map(({ limitVa }) => (limitVa > 0 ? limitVa / mega : Infinity))),
    conductorNames: conductors.map(({ name }) => name),
    ...feedArrays(conductors, number, nominal),
    ...dropArrays(conductors, nominal),
    ...stepArrays(regulators, nominal),
    loads: spread(circuit.loads, number, nominal),
    generators: spread(circuit.generators, number, nominal),
    batteries: spread(circuit.batteries, number, nominal),
  };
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
 * `number` takes a node of the circuit to its node in the model, and `nodes` goes back from 1.
 */
function sweepOrder(links: Link[], nodeCount: number): { conductors: Link[]; nodes: number[]; number: Int32Array } {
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
    if (link.feeds[0].node === boundary) take(link);
    else for (const { node } of link.feeds) owners[ends.push(node) - 1] = link;
    if (link.direction !== 0) owners[ends.push(link.to) - 1] = link;
  }
  const linksAt = new Incidence(nodeCount, ends);
  for (const node of nodes) {
    for (let entry = linksAt.first[node]; entry >= 0; entry = linksAt.next[entry]) {
      const link = owners[entry];
      if (link.position >= 0) continue;
      if (link.direction !== 0 && link.to === node) {
        link.to = link.feeds[0].node;
        link.feeds[0].node = node;
        link.direction = -1;
      }
      if (link.feeds.every((feed) => number[feed.node] > 0)) take(link);
    }
  }
  const conductors = [...tree, ...ties];
  for (let position = 0; position < conductors.length; position++) conductors[position].position = position;
  return { conductors, nodes, number };
}

function feedArrays(conductors: Link[], number: Int32Array, nominal: NominalVoltages) {
  const size = sum(conductors, ({ feeds }) => feeds.length);
  const feedStart = new Int32Array(conductors.length + 1);
  const feedNode = new Int32Array(size);
  const [feedRe, feedIm, feedGain] = [0, 1, 2].map(() => new Float64Array(size));
  let k = 0;
  for (const { feeds, to, position } of conductors) {
    for (const { node, share, gain } of feeds) {
      feedNode[k] = node === boundary ? 0 : number[node];
      feedRe[k] = share.re;
      feedIm[k] = share.im;
      const pu = gain * ((node === boundary ? 1 : nominal.baseVolts(node)) / nominal.baseVolts(to)) ** 2;
      feedGain[k++] = Math.abs(pu - 1) < 1e-12 ? 1 : pu;
    }
    feedStart[position + 1] = k;
  }
  return { feedStart, feedNode, feedRe, feedIm, feedGain };
}

function dropArrays(conductors: Link[], nominal: NominalVoltages) {
  const dropStart = new Int32Array(conductors.length + 1);
  const others: number[] = [];
  const onP: number[] = [];
  const onQ: number[] = [];
  for (const link of conductors) {
    const perUnit = (2 * mega) / nominal.baseVolts(link.to) ** 2;
    for (let m = 0; m < link.coupled.length; m++) {
      const other = link.coupled[m];
      const { re: r, im: x } = link.ohms[m];
      if (other.position < 0 || (r === 0 && x === 0)) continue;
      const gamma = over(nominal.phasor(link.to), nominal.phasor(other.to));
      const scale = link.direction === other.direction ? perUnit : -perUnit;
      others.push(other.position);
      onP.push(scale * (r * gamma.re + x * gamma.im));
      onQ.push(scale * (x * gamma.re - r * gamma.im));
    }
    dropStart[link.position + 1] = others.length;
  }
  return {
    dropStart,
    dropConductor: new Int32Array(others),
    dropP: new Float64Array(onP),
    dropQ: new Float64Array(onQ),
  };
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

function spread(devices: (Connection & { name: string })[], number: Int32Array, nominal: NominalVoltages): Spread {
  const start = new Int32Array(devices.length + 1);
  const nodes: number[] = [];
  const re: number[] = [];
  const im: number[] = [];
  for (const [d, device] of devices.entries()) {
    nominal.assertFeeds(device);
    const add = (node: number, other: number): void => {
      if (node === ground || !nominal.isLive(node)) return;
      if (number[node] === 0) throw nominal.unfed(device);
      const share = nominal.isLive(other) ? over(nominal.phasor(node), nominal.across(node, other)) : { re: 1, im: 0 };
      let k = nodes.indexOf(number[node], start[d]);
      if (k < 0) k = nodes.push(number[node]) - 1;
      re[k] = (re[k] ?? 0) + share.re / device.legs.length;
      im[k] = (im[k] ?? 0) + share.im / device.legs.length;
    };
    for (const leg of device.legs) {
      const from = nominal.nodes.at(device.bus, leg[0]);
      const to = nominal.nodes.at(device.bus, leg[1]);
      add(from, to);
      add(to, from);
    }
    start[d + 1] = nodes.length;
  }
  return { start, node: new Int32Array(nodes), re: new Float64Array(re), im: new Float64Array(im) };
}
