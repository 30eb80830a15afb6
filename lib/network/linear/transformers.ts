/**
 * Transformers as links. A node's voltage is a real combination of secondary coils' voltages, and so of the primary's.
 * The same combination takes the node's current to those coils, which gives the links' mutual impedances. A loop of
 * coils is such a combination too, whose voltage is 0.
 */

import { sum } from "../../math/arrays.js";
import { type Complex, magnitude, one, over, plus, reciprocal, scaled, squared, zero } from "../../math/complex.js";
import { UnionFind } from "../../math/union-find.js";
import type { Circuit, Transformer } from "../circuit.js";
import type { Regulator } from "../known.js";
import { type Bank, findBanks, isClosed, sideOf } from "../wiring/banks.js";
import { neutralSiemens } from "../wiring/neutrals.js";
import { ground } from "../wiring/nodes.js";
import type { Coil, NominalVoltages } from "../wiring/nominal.js";
import { coilRatingVa, leakagePu } from "../wiring/windings.js";
import { feedsOf, type Induction, type Link, link, nowhere } from "./links.js";

type Terms = [node: number, ratio: number][];
type Turns = [Coil, number][];

/** A node that a transformer feeds, or a loop, at `sum ratio * V[node]` while no current flows. */
interface Outlet {
  to: number;
  terms: Terms;
  /** Its volts for each per-unit volt of each coil that carries its current. It is named after the first. */
  turns: Turns;
  limitVa: number;
}

/** A sum that is this small beside its parts is 0 but for rounding. */
const cancelled = 1e-9;

export function transformerLinks(circuit: Circuit, nominal: NominalVoltages, regulators: Regulator[]): Link[] {
  const outlets = new Outlets(circuit, nominal, regulators);
  const banks = findBanks(circuit, nominal);
  const banked = new Set(banks.flatMap(({ coils }) => coils));
  const single = nominal.cores.flatMap(({ coils, supply }) =>
    coils.flatMap((coil, winding) =>
      supply < 0 || winding === supply || banked.has(coil) ? [] : outlets.ofCoil(coil),
    ),
  );
  const all = [...single, ...banks.flatMap((bank) => outlets.ofBank(bank))];
  return outlets.groups(all).flatMap((group) => outlets.links(group));
}

const windingOf = (coil: Coil): number => coil.core.coils.indexOf(coil);
const supplyOf = ({ core }: Coil): Coil => core.coils[core.supply];

class Outlets {
  readonly #neutrals: Map<number, Complex>;

  constructor(
    readonly circuit: Circuit,
    readonly nominal: NominalVoltages,
    readonly regulators: Regulator[],
  ) {
    this.#neutrals = neutralSiemens(circuit, nominal);
  }

  /** A coil adds its voltage to the end that the source reaches first. */
  ofCoil(coil: Coil): Outlet[] {
    const { nominal } = this;
    const rank = (node: number): number => (nominal.isLive(node) ? nominal.rank[node] : -1);
    const sign = rank(coil.start) > rank(coil.end) ? 1 : -1;
    const [to, foot] = sign > 0 ? [coil.start, coil.end] : [coil.end, coil.start];
    if (!nominal.isLive(to)) return [];
    const turns: Turns = [[coil, sign * coil.volts * this.#tap(coil)]];
    const rating = this.#owner(coil).phases >= 3 && !nominal.isLive(foot) ? 1 : nominal.baseVolts(to) / coil.volts;
    return [{ to, terms: this.#terms(turns, foot), turns, limitVa: rating * this.#ratingVa(coil) }];
  }

  ofBank({ coils, foot, corners, loops }: Bank): Outlet[] {
    const turnsOf = (weights: number[], first: (coil: Coil) => number): Turns =>
      coils
        .map((coil, c): Turns[number] => [coil, weights[c] * coil.volts * this.#tap(coil)])
        .sort(([a], [b]) => first(b) - first(a));
    const lineOverCoil = isClosed(coils) ? Math.sqrt(3) : 1;
    const fed = corners.map(({ node, weights }) => {
      const turns = turnsOf(
        weights,
        (coil) => sideOf(coil, node) * (weights[coils.indexOf(coil)] > cancelled ? 2 : -1),
      );
      const [[coil]] = turns;
      const parallel = coils.filter((other) => sideOf(other, coil.start) * sideOf(other, coil.end) !== 0);
      const amps = sum(parallel, (one) => this.#ratingVa(one) / one.volts) * lineOverCoil;
      return { to: node, terms: this.#terms(turns, foot), turns, limitVa: amps * this.nominal.baseVolts(node) };
    });
    if (coils.some((coil) => this.#blocksCirculation(supplyOf(coil)))) return fed;
    const round = loops.map(({ coil: own, weights }) => {
      const turns = turnsOf(weights, (coil) => Number(coil === own));
      return { to: nowhere, terms: this.#terms(turns), turns, limitVa: this.#ratingVa(own) };
    });
    return [...fed, ...round];
  }

  /** Outlets are coupled when they share a core, or a neutral's impedance. */
  groups(outlets: Outlet[]): Outlet[][] {
    const sets = new UnionFind(outlets.length);
    const users = new Map<Coil["core"] | number, number>();
    for (const [k, { turns, terms }] of outlets.entries()) {
      const neutrals = terms.map(([node]) => node).filter((node) => this.#neutrals.has(node));
      for (const shared of [...turns.map(([{ core }]) => core), ...neutrals]) {
        sets.join(k, users.get(shared) ?? k);
        users.set(shared, k);
      }
    }
    const groups = new Map<number, Outlet[]>();
    for (const [k, outlet] of outlets.entries())
      groups.get(sets.find(k))?.push(outlet) ?? groups.set(sets.find(k), [outlet]);
    return [...groups.values()];
  }

  links(group: Outlet[]): Link[] {
    const links = group.map((outlet) => this.#link(outlet));
    for (const [k, outlet] of group.entries()) {
      const ohms = group.map((other) => this.#mutualOhms(outlet, other));
      links[k].coupled = links;
      links[k].ohms = ohms.flatMap((z) => (magnitude(z) > cancelled * magnitude(ohms[k]) ? [z.re, z.im] : [0, 0]));
    }
    // Nothing drives a current round equal units between two deltas.
    const driven = ({ feeds, induction, ohms }: Link): boolean =>
      feeds.length > 0 ||
      induction?.steps.length !== 0 ||
      ohms.some((part, k) => part !== 0 && links[k >> 1].to !== nowhere);
    return links.some((one) => one.to === nowhere && driven(one)) ? links : links.filter(({ to }) => to !== nowhere);
  }

  #link({ to, terms, turns, limitVa }: Outlet): Link {
    const { nominal } = this;
    const [[coil]] = turns;
    const transformer = this.#owner(coil);
    const live = terms.filter(([node]) => nominal.isLive(node));
    const volts = this.#voltsOf(to === nowhere ? this.#terms([turns[0]]) : live);
    const feeds =
      live.length === 1 && to !== nowhere
        ? [{ node: live[0][0], share: one, gain: live[0][1] ** 2 }]
        : feedsOf(live, volts, nominal);
    const steps = this.#steps(turns, volts);
    const turned = live.length > 1 && to !== nowhere ? over(volts, nominal.phasor(to)) : one;
    const induction = { steps, radians: Math.atan2(turned.im, turned.re), ...(to === nowhere && { volts }) };
    return link(`transformer.${transformer.name}`, to, feeds, limitVa, 0, induction);
  }

  #steps(turns: Turns, volts: Complex): Induction["steps"] {
    const shares = new Map<number, Complex>();
    for (const turn of turns) {
      const { core } = turn[0];
      for (const w of [windingOf(turn[0]), core.supply]) {
        if (!this.#owner(turn[0]).windings[w].regulated) continue;
        const regulator = this.regulators.findIndex((r) => r.transformer === core.transformer && r.winding === w);
        shares.set(regulator, plus(shares.get(regulator) ?? zero, over(this.#voltsOf(this.#terms([turn])), volts)));
      }
    }
    return [...shares].flatMap(([regulator, share]) => (magnitude(share) > cancelled ? { regulator, share } : []));
  }

  #mutualOhms(outlet: Outlet, other: Outlet): Complex {
    let ohms = zero;
    for (const [a, turnsA] of outlet.turns) {
      for (const [b, turnsB] of other.turns) {
        if (a.core !== b.core) continue;
        const transformer = this.#owner(a);
        const coreVa = (transformer.windings[0].kva * 1000) / transformer.phases;
        const leakage = leakagePu(transformer, a.core.supply, windingOf(a), windingOf(b));
        ohms = plus(ohms, scaled(leakage, (turnsA * turnsB) / coreVa));
      }
    }
    for (const [node, ratio] of outlet.terms) {
      const siemens = this.#neutrals.get(node);
      const shared = siemens && squared(siemens) > 0 && other.terms.find(([same]) => same === node);
      if (shared) ohms = plus(ohms, scaled(reciprocal(siemens), ratio * shared[1]));
    }
    return ohms;
  }

  /** A wye primary carries no zero-sequence current if its star point floats, or its supply does. */
  #blocksCirculation({ start, end }: Coil): boolean {
    const [phase, star] = this.nominal.isLive(start) ? [start, end] : [end, start];
    if (this.nominal.isLive(star)) return false;
    return this.nominal.floats[phase] === 1 || squared(this.#neutrals.get(star) ?? one) === 0;
  }

  #owner({ core }: Coil): Transformer {
    return this.circuit.transformers[core.transformer];
  }

  #ratingVa(coil: Coil): number {
    return coilRatingVa(this.#owner(coil), windingOf(coil));
  }

  /** A regulator's own tap is the step that stage 1 chooses. */
  #tap(coil: Coil): number {
    const { regulated, tap } = this.#owner(coil).windings[windingOf(coil)];
    return regulated ? 1 : tap;
  }

  /** The primary's nodes and the foot, each once, and without those that cancel. */
  #terms(turns: Turns, foot = ground): Terms {
    const ratios = new Map<number, number>();
    let largest = 0;
    for (const [coil, volts] of turns) {
      const supply = supplyOf(coil);
      const ratio = volts / (supply.volts * this.#tap(supply));
      ratios.set(supply.start, (ratios.get(supply.start) ?? 0) + ratio);
      ratios.set(supply.end, (ratios.get(supply.end) ?? 0) - ratio);
      largest = Math.max(largest, Math.abs(ratio));
    }
    ratios.set(foot, (ratios.get(foot) ?? 0) + 1);
    return [...ratios].filter(([node, ratio]) => node !== ground && Math.abs(ratio) > cancelled * largest);
  }

  #voltsOf(terms: Terms): Complex {
    return terms.reduce((total, [node, ratio]) => plus(total, scaled(this.nominal.phasor(node), ratio)), zero);
  }
}
