/**
 * The source, lines and transformers as links: single conductors, each of which delivers power to one node.
 *
 * A link's far end is at `V = sum_k a_k V_k - sum_m Z_m I_m`, with real ratios `a_k` from the nodes that feed it, and
 * mutual impedances to the links of the same element. At nominal phasors it draws the share `a_k V_k / V` of its power
 * from node `k`. Leaving out losses and changes of angle, `|V|^2` moves with each `|V_k|^2` by that share's real part.
 */

import { type Complex, complex, minus, one, over, scaled, squared, times } from "../math/complex.js";
import type { Circuit, Line } from "./circuit.js";
import { ground } from "./nodes.js";
import { type NominalVoltages, sourcePhasors } from "./nominal.js";

/** Stands for the ideal source among a link's feeds. */
export const boundary = -2;

export interface Link {
  name: string;
  to: number;
  /** `gain` is on squared volts; from the boundary, on its squared per-unit voltage. */
  feeds: { node: number; share: Complex; gain: number }[];
  /** A line's conductor, which may be turned round. 1 as written, -1 once turned, and 0 for any other link. */
  direction: number;
  regulator: number;
  /** The phase that an open-delta regulator shares with its partner, which moves with their taps. */
  common?: number | undefined;
  limitVa: number;
  /** The links that it is coupled to, itself included, and its impedance to each. */
  coupled: Link[];
  ohms: Complex[];
  /** Its place among the conductors; -1 until the source reaches it. */
  position: number;
}

export function link(
  name: string,
  to: number,
  feeds: Link["feeds"],
  limitVa: number,
  regulator = -1,
  direction = 0,
): Link {
  return { name, to, feeds, direction, regulator, limitVa, coupled: [], ohms: [], position: -1 };
}

/** Couples the links on an element's conductors. Each neutral is held at ground, and so eliminated (Kron's reduction). */
function couple(links: (Link | "neutral" | undefined)[], rOhm: number[], xOhm: number[]): Link[] {
  const n = links.length;
  let z = rOhm.map((r, k) => complex(r, xOhm[k]));
  const rows: number[] = [];
  const coupled: Link[] = [];
  for (let k = 0; k < n; k++) {
    const each = links[k];
    if (typeof each === "object") {
      rows.push(k);
      coupled.push(each);
    } else if (each === "neutral" && squared(z[k * n + k]) > 0) {
      z = z.map((entry, at, old) => {
        const through = times(old[at - (at % n) + k], old[k * n + (at % n)]);
        return minus(entry, over(through, old[k * n + k]));
      });
    }
  }
  for (let k = 0; k < coupled.length; k++) {
    coupled[k].coupled = coupled;
    coupled[k].ohms = rows.map((column) => z[rows[k] * n + column]);
  }
  return coupled;
}

export function sourceLinks({ source }: Circuit, nominal: NominalVoltages, regulator: number): Link[] {
  const gain = squared(sourcePhasors(source)[0]);
  const links = nominal.nodes.of(source.terminal).map((to) => {
    const feeds = [{ node: boundary, share: one, gain }];
    return to === ground ? undefined : link("vsource.source", to, feeds, Infinity, regulator);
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
      return link(name, end, [{ node: start, share: one, gain: 1 }], line.normalAmps * nominal.baseVolts(end), -1, 1);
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
