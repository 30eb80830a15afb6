/**
 * The source, lines and transformers as links: single conductors, each of which delivers power to one node.
 *
 * A link's far end is at `V = sum_k a_k V_k - sum_m Z_m I_m`, with real ratios `a_k` from the nodes that feed it, and
 * mutual impedances to the links of the same element. At nominal phasors it draws the share `a_k V_k / V` of its power
 * from node `k`. Leaving out losses, its relative change `dV / V` is the same shares of theirs.
 */

import { type Complex, complex, minus, one, over, plus, scaled, squared, times, zero } from "../../math/complex.js";
import type { Circuit, Line } from "../circuit.js";
import { ground } from "../wiring/nodes.js";
import { type NominalVoltages, sourcePhasors } from "../wiring/nominal.js";

/** Stands for the ideal source among a link's feeds. */
export const boundary = -2;

/** Stands for the far end of a current that circulates in a delta, and so delivers nothing. */
export const nowhere = -1;

export interface Feed {
  node: number;
  share: Complex;
  /** The far end's squared volts over this node's; from the boundary, over its squared per-unit voltage. */
  gain: number;
}

export interface Induction {
  /** Each regulator that moves the link, with the share of its voltage that is on the regulated coils. */
  steps: { regulator: number; share: Complex }[];
  /** How far unequal fixed taps turn it from its nominal phasor. */
  radians: number;
  /** For a circulating current, the voltage that its power is counted at. */
  volts?: Complex;
}

export interface Link {
  name: string;
  to: number;
  feeds: Feed[];
  /** A line's conductor, which may be turned round. 1 as written, -1 once turned, and 0 for any other link. */
  direction: number;
  /** Only a transformer or a regulated source has one. */
  induction: Induction | undefined;
  limitVa: number;
  /** The links that it is coupled to, itself included, and its impedance to each: r and x in turn. */
  coupled: Link[];
  ohms: number[];
  /** Its place among the conductors; -1 until the source reaches it. */
  position: number;
  /** Whether it is part of a switch that the files leave open. */
  open: boolean;
}

const none: never[] = [];

export function link(
  name: string,
  to: number,
  feeds: Feed[],
  limitVa: number,
  direction = 0,
  induction?: Induction,
): Link {
  return {
    name,
    to,
    feeds,
    direction,
    induction,
    limitVa,
    coupled: none,
    ohms: none,
    position: -1,
    open: false,
  };
}

/** The feeds of `sum ratio * V[node]`, whose power is counted at `volts`. */
export function feedsOf(terms: [node: number, ratio: number][], volts: Complex, nominal: NominalVoltages): Feed[] {
  return terms.map(([node, ratio]) => {
    const phasor = nominal.phasor(node);
    return { node, share: over(scaled(phasor, ratio), volts), gain: squared(volts) / squared(phasor) };
  });
}

export const shareSum = (feeds: Feed[]): Complex => feeds.reduce((total, { share }) => plus(total, share), zero);

/** The impedance matrix with conductor `k` held at ground, and so eliminated (Kron's reduction). */
function grounded(r: number[], x: number[], n: number, k: number): [number[], number[]] {
  const z = r.map((re, at) => complex(re, x[at]));
  if (squared(z[k * n + k]) === 0) return [r, x];
  const reduced = z.map((entry, at) =>
    minus(entry, over(times(z[at - (at % n) + k], z[k * n + (at % n)]), z[k * n + k])),
  );
  return [reduced.map(({ re }) => re), reduced.map(({ im }) => im)];
}

/** Couples the links on an element's conductors. */
function couple(links: (Link | "neutral" | undefined)[], rOhm: number[], xOhm: number[]): Link[] {
  const n = links.length;
  let r = rOhm;
  let x = xOhm;
  for (let k = 0; k < n; k++) if (links[k] === "neutral") [r, x] = grounded(r, x, n, k);
  const coupled = links.filter((each) => typeof each === "object");
  for (let row = 0; row < n; row++) {
    const each = links[row];
    if (typeof each !== "object") continue;
    each.coupled = coupled;
    each.ohms = new Array(2 * coupled.length);
    for (let column = 0, at = 0; column < n; column++) {
      if (typeof links[column] !== "object") continue;
      each.ohms[at++] = r[row * n + column];
      each.ohms[at++] = x[row * n + column];
    }
  }
  return coupled;
}

export function sourceLinks({ source }: Circuit, nominal: NominalVoltages, headRegulator: boolean): Link[] {
  const gain = squared(sourcePhasors(source)[0]);
  const induction = headRegulator ? { steps: [{ regulator: 0, share: one }], radians: 0 } : undefined;
  const links = nominal.nodes.of(source.terminal).map((to) => {
    const feeds = [{ node: boundary, share: one, gain }];
    return to === ground ? undefined : link("vsource.source", to, feeds, Infinity, 0, induction);
  });
  return couple(links, source.rOhm, source.xOhm);
}

/** A conductor from a phase to ground is no link: `draw` is told what it takes. */
export function lineLinks(line: Line, nominal: NominalVoltages, draw: (node: number, va: Complex) => void): Link[] {
  const { from, to, name } = line;
  const links = from.nodes.map((phase, k) => {
    const start = nominal.nodes.at(from.bus, phase);
    const end = nominal.nodes.at(to.bus, to.nodes[k]);
    const live = nominal.isLive(start);
    if (live && nominal.isLive(end)) {
      if (start === end) return undefined;
      return link(name, end, [{ node: start, share: one, gain: 1 }], line.normalAmps * nominal.baseVolts(end), 1);
    }
    if (live || nominal.isLive(end)) {
      const diagonal = k * (from.nodes.length + 1);
      const ohms = complex(line.rOhm[diagonal], line.xOhm[diagonal]);
      draw(live ? start : end, scaled(ohms, squared(nominal.across(start, end)) / squared(ohms)));
      return undefined;
    }
    // A phase that nothing feeds carries no current, whereas a neutral does.
    return phase === 0 || phase > 3 || (start !== ground && nominal.rank[start] >= 0) ? "neutral" : undefined;
  });
  return couple(links, line.rOhm, line.xOhm);
}
