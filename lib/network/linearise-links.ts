/**
 * The source, lines and transformers as links: single conductors, each of which delivers power to one node.
 *
 * A link's far end is at `V = sum_k a_k V_k - sum_m Z_m I_m`, with real ratios `a_k` from the nodes that feed it, and
 * mutual impedances to the links of the same element. At nominal phasors it draws the share `a_k V_k / V` of its power
 * from node `k`. Leaving out losses and changes of angle, `|V|^2` moves with each `|V_k|^2` by that share's real part.
 */
import type { Circuit, Line, Transformer } from "./circuit.js";
import { type Complex, complex, magnitude, minus, one, over, plus, scaled, squared, times, zero } from "./complex.js";
import { ground } from "./nodes.js";
import { type Coil, type Core, type NominalVoltages, sourcePhasors } from "./nominal.js";
import { coilRatingVa, leakagePu, type Regulator } from "./windings.js";

/** Stands for the ideal source among a link's feeds. */
export const boundary = -2;

export interface Link {
  name: string;
  to: number;
  /** `gain` is on squared volts; from the boundary, on its squared per-unit voltage. */
  feeds: { node: number; share: Complex; gain: number }[];
  /** A line's conductor, which may be turned round. It is -1 once it has been, and 0 for any other link. */
  direction: number;
  regulator: number;
  limitVa: number;
  /** The links that it is coupled to, itself included, and its impedance to each. */
  coupled: Link[];
  ohms: Complex[];
  /** Its place among the conductors; -1 until the source reaches it. */
  position: number;
}

function link(name: string, to: number, feeds: Link["feeds"], limitVa: number, regulator = -1, direction = 0): Link {
  return { name, to, feeds, direction, regulator, limitVa, coupled: [], ohms: [], position: -1 };
}

/** Couples the links on an element's conductors. Each neutral is held at ground, and so eliminated (Kron's reduction). */
function couple(links: (Link | "neutral" | undefined)[], rOhm: number[], xOhm: number[]): Link[] {
  const n = links.length;
  let z = rOhm.map((r, k) => complex(r, xOhm[k]));
  const rows: number[] = [];
  const coupled: Link[] = [];
  for (const [k, each] of links.entries()) {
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
  for (const [k, each] of coupled.entries()) {
    each.coupled = coupled;
    each.ohms = rows.map((column) => z[rows[k] * n + column]);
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

/** A link through one winding. `turns` is the volts at its far end for each per-unit volt of the core. */
interface Outlet {
  winding: number;
  to: number;
  feeds: Link["feeds"];
  turns: number;
  /** The share of the winding's rating that is its own. */
  rating: number;
}

export function coreLinks(circuit: Circuit, core: Core, nominal: NominalVoltages, regulators: Regulator[]): Link[] {
  if (core.supply < 0) return [];
  const transformer = circuit.transformers[core.transformer];
  const { windings, phases, name } = transformer;
  const outlets = windings.flatMap((_, winding) => {
    if (winding === core.supply) return [];
    return (phases > 1 ? phaseOutlets : coilOutlets)(transformer, core, winding, nominal);
  });
  const regulatorOf = (winding: number): number =>
    windings[winding].regulated
      ? regulators.findIndex((r) => r.transformer === core.transformer && r.winding === winding)
      : -1;
  const links = outlets.map(({ winding, to, feeds, rating }) => {
    const limitVa = rating * coilRatingVa(transformer, winding);
    const regulator = regulatorOf(windings[winding].regulated ? winding : core.supply);
    return link(`transformer.${name}`, to, feeds, limitVa, regulator);
  });
  const coreVa = (windings[0].kva * 1000) / phases;
  for (const [k, { winding, turns }] of outlets.entries()) {
    links[k].coupled = links;
    links[k].ohms = outlets.map((other) =>
      scaled(leakagePu(transformer, core.supply, winding, other.winding), (turns * other.turns) / coreVa),
    );
  }
  return links;
}

/** A regulator's own tap is the step that stage 1 chooses. */
function fixedTap({ windings }: Transformer, winding: number): number {
  return windings[winding].regulated ? 1 : windings[winding].tap;
}

/** Feeds for a far end at `sum ratio * V[node]`. */
function feedsOf(terms: [node: number, ratio: number][], nominal: NominalVoltages): Link["feeds"] {
  const live = terms.filter(([node]) => nominal.isLive(node));
  const volts = live.reduce((sum, [node, ratio]) => plus(sum, scaled(nominal.phasor(node), ratio)), zero);
  if (live.length === 1) return [{ node: live[0][0], share: one, gain: live[0][1] ** 2 }];
  return live.map(([node, ratio]) => {
    const share = over(scaled(nominal.phasor(node), ratio), volts);
    return { node, share, gain: (share.re * squared(volts)) / squared(nominal.phasor(node)) };
  });
}

/** Feeds that hold a node at its nominal ratio to a supply, apart from fixed taps. */
function inRatio(ends: [number, number], to: number, tap: number, nominal: NominalVoltages): Link["feeds"] {
  const ratio = (tap * magnitude(nominal.phasor(to))) / magnitude(nominal.across(...ends));
  return feedsOf(
    [
      [ends[0], ratio],
      [ends[1], -ratio],
    ],
    nominal,
  );
}

/** A polyphase transformer joins each phase to the same phase, whatever its connections. */
function phaseOutlets(transformer: Transformer, core: Core, winding: number, nominal: NominalVoltages): Outlet[] {
  const supply = core.coils[core.supply];
  const coil = core.coils[winding];
  const tap = fixedTap(transformer, winding);
  const from: [number, number] = nominal.isLive(supply.start) ? [supply.start, ground] : [supply.start, supply.end];
  const turns = (transformer.windings[winding].kv * 1000 * tap) / Math.sqrt(3);
  // An open delta has one more corner than it has cores.
  const { connection, terminal } = transformer.windings[winding];
  const open = transformer.phases === 2 && connection === "delta" && coil.end === nominal.nodes.of(terminal)[2];
  return (open ? [coil.start, coil.end] : [coil.start])
    .filter((to) => nominal.isLive(to))
    .map((to) => {
      const feeds = inRatio(from, to, tap / fixedTap(transformer, core.supply), nominal);
      return { winding, to, feeds, turns, rating: 1 };
    });
}

/** A one-phase coil adds its voltage to the end that the source reaches first. */
function coilOutlets(transformer: Transformer, core: Core, winding: number, nominal: NominalVoltages): Outlet[] {
  const supply = core.coils[core.supply];
  const coil = core.coils[winding];
  const volts = coil.volts * fixedTap(transformer, winding);
  const ratio = volts / (supply.volts * fixedTap(transformer, core.supply));
  if (coil.floats) return floatingOutlets(coil, winding, (ratio * supply.volts) / coil.volts, nominal);
  const rank = (node: number): number => (nominal.isLive(node) ? nominal.rank[node] : -1);
  const sign = rank(coil.start) > rank(coil.end) ? 1 : -1;
  const [to, foot] = sign > 0 ? [coil.start, coil.end] : [coil.end, coil.start];
  if (!nominal.isLive(to)) return [];
  const feeds = feedsOf(
    [
      [supply.start, sign * ratio],
      [supply.end, -sign * ratio],
      [foot, 1],
    ],
    nominal,
  );
  return [{ winding, to, feeds, turns: sign * volts, rating: nominal.baseVolts(to) / coil.volts }];
}

/** In a bank with no path to ground, each corner is fed by the coil that placed it. */
function floatingOutlets(coil: Coil, winding: number, tap: number, nominal: NominalVoltages): Outlet[] {
  const { start, end } = coil.core.coils[coil.core.supply];
  const corners = [coil.start, coil.end].filter((to) => nominal.isLive(to) && nominal.parentCoil.get(to) === coil);
  return corners.map((to) => {
    const turns = (to === coil.start ? tap : -tap) * magnitude(nominal.phasor(to));
    return { winding, to, feeds: inRatio([start, end], to, tap, nominal), turns, rating: 1 };
  });
}
