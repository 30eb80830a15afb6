/**
 * Transformers as links. A node's voltage is a real combination of secondary coils' voltages, and so of the primary's.
 * The same combination takes the node's current to those coils, which gives the links' mutual impedances.
 */
import { sum } from "../math/arrays.js";
import { magnitude, one, over, plus, scaled, squared, zero } from "../math/complex.js";
import type { Circuit, Transformer } from "./circuit.js";
import { type Link, link } from "./linearise-links.js";
import { ground } from "./nodes.js";
import type { Coil, Core, NominalVoltages } from "./nominal.js";
import { coilRatingVa, leakagePu, type Regulator } from "./windings.js";

type Terms = [node: number, ratio: number][];

/** A node that a transformer feeds, at `sum ratio * V[node]` while no current flows. */
interface Outlet {
  to: number;
  terms: Terms;
  /** The node's volts for each per-unit volt of each coil that carries its current. It is named after the first. */
  turns: [Coil, number][];
  /** The share of that coil's rating that is its own. */
  rating: number;
  common?: number;
}

export function transformerLinks(circuit: Circuit, nominal: NominalVoltages, regulators: Regulator[]): Link[] {
  const outlets = new Outlets(circuit, nominal);
  // A transformer that has lost a phase is a set of one-phase units.
  const balanced = ({ transformer, phase, supply }: Core, position: number): boolean => {
    const { phases } = circuit.transformers[transformer];
    const cores = nominal.cores.slice(position - phase, position - phase + phases);
    return (
      phases >= 3 &&
      cores.every((core) => core.supply === supply && nominal.isLive(core.coils[supply]?.start ?? ground))
    );
  };
  const whole = new Set(nominal.cores.filter(balanced));
  const banks = nominal.floatingBanks.filter((bank) => !bank.some(({ core }) => whole.has(core)));
  const banked = new Set(banks.flat());
  const ofCores = nominal.cores.map(({ coils, supply }) =>
    coils.flatMap((coil, winding) => {
      if (supply < 0 || winding === supply || banked.has(coil)) return [];
      return whole.has(coil.core) ? outlets.ofPhase(coil) : outlets.ofCoil(coil);
    }),
  );
  return [...ofCores, ...banks.map((bank) => outlets.ofBank(bank))].flatMap((group) =>
    outlets.links(group, regulators),
  );
}

const windingOf = (coil: Coil): number => coil.core.coils.indexOf(coil);
const supplyOf = ({ core }: Coil): Coil => core.coils[core.supply];

class Outlets {
  constructor(
    readonly circuit: Circuit,
    readonly nominal: NominalVoltages,
  ) {}

  owner({ core }: Coil): Transformer {
    return this.circuit.transformers[core.transformer];
  }

  /** A three-phase transformer joins each phase to the same phase, whatever its connections. */
  ofPhase(coil: Coil): Outlet[] {
    const { nominal } = this;
    const to = coil.start;
    if (!nominal.isLive(to)) return [];
    const supply = supplyOf(coil);
    const { kv } = this.owner(coil).windings[windingOf(coil)];
    const rated = magnitude(nominal.phasor(to)) / magnitude(nominal.phasor(supply.start));
    const terms: Terms = [[supply.start, (rated * this.#tap(coil)) / this.#tap(supply)]];
    return [{ to, terms, turns: [[coil, (kv * 1000 * this.#tap(coil)) / Math.sqrt(3)]], rating: 1 }];
  }

  /** A one-phase coil adds its voltage to the end that the source reaches first. */
  ofCoil(coil: Coil): Outlet[] {
    const { nominal } = this;
    const rank = (node: number): number => (nominal.isLive(node) ? nominal.rank[node] : -1);
    const sign = rank(coil.start) > rank(coil.end) ? 1 : -1;
    const [to, foot] = sign > 0 ? [coil.start, coil.end] : [coil.end, coil.start];
    if (!nominal.isLive(to)) return [];
    const turns: Outlet["turns"] = [[coil, sign * coil.volts * this.#tap(coil)]];
    const rating = nominal.baseVolts(to) / coil.volts;
    const { start, end } = supplyOf(coil);
    const jumpered = nominal.parent[foot];
    // Seen from the centre of a floating section, an open delta's common phase is regulated along with the others.
    if (nominal.isLive(foot) && nominal.floats[foot] && (jumpered === start || jumpered === end)) {
      return [{ to, terms: [...this.#terms(turns), [jumpered, 1]], turns, rating, common: foot }];
    }
    return [{ to, terms: [...this.#terms(turns), [foot, 1]], turns, rating }];
  }

  /** One-phase units with no path to ground. Their corners' voltages are centred, and fit the coils' best. */
  ofBank(bank: Coil[]): Outlet[] {
    const corners = [...new Set(bank.flatMap(({ start, end }) => [start, end]))];
    const sign = ({ start, end }: Coil, node: number): number => Number(start === node) - Number(end === node);
    const laplacian = (a: number, b: number): number => sum(bank, (coil) => sign(coil, a) * sign(coil, b));
    const weights = eliminate(
      corners.map((a) => [...corners.map((b) => laplacian(a, b) + 1), ...bank.map((coil) => sign(coil, a))]),
    );
    return corners.flatMap((to, row) => {
      if (!this.nominal.isLive(to)) return [];
      const turns = bank
        .map((coil, c): [Coil, number] => [coil, weights[row][c] * coil.volts * this.#tap(coil)])
        .sort(([a], [b]) => sign(b, to) - sign(a, to));
      const rating = bank.length >= corners.length ? 1 : this.nominal.baseVolts(to) / turns[0][0].volts;
      return { to, terms: this.#terms(turns), turns, rating };
    });
  }

  links(group: Outlet[], regulators: Regulator[]): Link[] {
    const links = group.map(({ to, terms, turns: [[coil]], rating, common }) => {
      const transformer = this.owner(coil);
      const moving = [windingOf(coil), coil.core.supply].find((w) => transformer.windings[w].regulated);
      const regulator =
        moving === undefined
          ? -1
          : regulators.findIndex((r) => r.transformer === coil.core.transformer && r.winding === moving);
      const limitVa = rating * coilRatingVa(transformer, windingOf(coil));
      const made = link(`transformer.${transformer.name}`, to, this.#feeds(terms), limitVa, regulator);
      if (regulator >= 0) made.common = common;
      return made;
    });
    for (const [k, outlet] of group.entries()) {
      links[k].coupled = links;
      links[k].ohms = group.map((other) => {
        let ohms = zero;
        for (const [a, turnsA] of outlet.turns) {
          for (const [b, turnsB] of other.turns) {
            if (a.core !== b.core) continue;
            const transformer = this.owner(a);
            const coreVa = (transformer.windings[0].kva * 1000) / transformer.phases;
            const leakage = leakagePu(transformer, a.core.supply, windingOf(a), windingOf(b));
            ohms = plus(ohms, scaled(leakage, (turnsA * turnsB) / coreVa));
          }
        }
        return ohms;
      });
    }
    return links;
  }

  /** A regulator's own tap is the step that stage 1 chooses. */
  #tap(coil: Coil): number {
    const { regulated, tap } = this.owner(coil).windings[windingOf(coil)];
    return regulated ? 1 : tap;
  }

  #terms(turns: Outlet["turns"]): Terms {
    return turns.flatMap(([coil, volts]): Terms => {
      const supply = supplyOf(coil);
      const ratio = volts / (supply.volts * this.#tap(supply));
      return [
        [supply.start, ratio],
        [supply.end, -ratio],
      ];
    });
  }

  #feeds(terms: Terms): Link["feeds"] {
    const { nominal } = this;
    const ratios = new Map<number, number>();
    for (const [node, ratio] of terms) if (nominal.isLive(node)) ratios.set(node, (ratios.get(node) ?? 0) + ratio);
    const live = [...ratios].filter(([, ratio]) => Math.abs(ratio) > 1e-12);
    if (live.length === 1) return [{ node: live[0][0], share: one, gain: live[0][1] ** 2 }];
    const volts = live.reduce((sum, [node, ratio]) => plus(sum, scaled(nominal.phasor(node), ratio)), zero);
    return live.map(([node, ratio]) => {
      const share = over(scaled(nominal.phasor(node), ratio), volts);
      return { node, share, gain: (share.re * squared(volts)) / squared(nominal.phasor(node)) };
    });
  }
}

/** Takes the rows of `[A B]`, with `A` positive definite, to those of `A^-1 B`. */
function eliminate(rows: number[][]): number[][] {
  return rows
    .reduce((now, _, k) => {
      const pivot = now[k].map((entry) => entry / now[k][k]);
      return now.map((row, r) => (r === k ? pivot : row.map((entry, c) => entry - row[k] * pivot[c])));
    }, rows)
    .map((row) => row.slice(rows.length));
}
