/**
 * The voltage laws of the linear feeder, exact to first order in the currents.
 *
 * Let `u = |V|^2 (1 + 2j a)`, where `a` is a node's angle from its nominal phasor, so that `w` is the real part of `u`.
 * A link's `u` is `sum_k share_k gain_k u_k` over its feeds. Link `m` carries `I_m = conj(s_m / V_m)`, so through a
 * mutual impedance `Z` it lowers link `c`'s `u` by `2 Z conj(G s_m)`, where `G = V_c / V_m` is the paper's Gamma.
 *
 * While every share is real, the real part of this is LinDistFlow and needs no angle. A coil between two phases has
 * complex shares: that is how it is blind to a voltage common to both. Only the nodes upstream of one get an angle.
 */
import { type Complex, conjugate, magnitude, one, over, scaled, times } from "../math/complex.js";
import { boundary, type Feed, feedsOf, type Link, link, nowhere, shareSum } from "./linearise-links.js";
import { floatingMeters } from "./meters.js";
import type { NominalVoltages } from "./nominal.js";

export interface Layout {
  /** The tree, then the ties, then the circulating currents. */
  conductors: Link[];
  tieCount: number;
  /** Takes a node of the circuit to its node in the model, and `nodes` goes back from 1. */
  number: Int32Array;
  nodes: number[];
}

type Part = keyof Complex;

const mega = 1e6;
/** A coefficient this near to 0 or 1 differs only by rounding. */
const rounding = 1e-12;

export function voltageLaws(layout: Layout, regulatorCount: number, nominal: NominalVoltages) {
  const { conductors, tieCount, nodes, number } = layout;
  const tree = conductors.slice(0, nodes.length);
  const ties = conductors.slice(nodes.length, nodes.length + tieCount);
  const circulations = conductors.slice(nodes.length + tieCount);
  const meters = floatingMeters(nominal)
    .filter(({ terms }) => terms.every(([node]) => number[node] > 0))
    .map(({ node, terms, nominal: volts }) => link("", node, feedsOf(terms, volts, nominal), Infinity));

  const laws = new Laws(layout, regulatorCount, nominal);
  // A metered node's limits are on its meter, so its voltage to ground is a helper.
  for (const { to } of meters) laws.re[to] = laws.helper();
  for (const { feeds } of circulations) laws.needAngles(feeds, "im");
  for (const { feeds } of [...meters, ...ties]) laws.needAngles(feeds, "re");
  for (const { feeds, to } of tree.toReversed()) laws.needAngles(feeds, laws.im[to] > 0 ? "im" : "re");

  for (const each of tree) {
    laws.add(each, "re", laws.re[each.to]);
    if (laws.im[each.to] === 0) continue;
    laws.term(laws.re[each.to], 2 * each.radians);
    laws.add(each, "im", laws.im[each.to]);
  }
  for (const meter of meters) laws.add(meter, "re", number[meter.to]);
  for (const each of circulations) {
    for (const part of ["re", "im"] as const) {
      // `u` holds twice a change of `V`, so what unequal taps leave round the loop counts twice too.
      laws.term(0, shareSum(each.feeds)[part]);
      laws.add(each, part, nowhere);
    }
  }
  for (const tie of ties) {
    laws.term(laws.re[tie.to], -1);
    laws.add(tie, "re", nowhere);
  }
  return laws.arrays();
}

class Laws {
  /** For each node of the circuit, the values that are the parts of its `u`. `im` is 0 where there is none. */
  readonly re: Int32Array;
  readonly im: Int32Array;
  readonly #nominal: NominalVoltages;
  readonly #firstStep: number;
  readonly #firstHelper: number;
  #helpers = 0;
  readonly #to: number[] = [];
  readonly #termStart = [0];
  readonly #termValue: number[] = [];
  readonly #termGain: number[] = [];
  readonly #dropStart = [0];
  readonly #dropConductor: number[] = [];
  readonly #dropP: number[] = [];
  readonly #dropQ: number[] = [];

  constructor({ number, nodes }: Layout, regulatorCount: number, nominal: NominalVoltages) {
    this.re = number.slice();
    this.im = new Int32Array(number.length);
    this.#nominal = nominal;
    this.#firstStep = nodes.length + 1;
    this.#firstHelper = this.#firstStep + regulatorCount;
  }

  helper(): number {
    return this.#firstHelper + this.#helpers++;
  }

  /** Gives an angle to each of the feeds that one part of a law depends on. The boundary's is 0. */
  needAngles(feeds: Feed[], part: Part): void {
    for (const { node, share } of feeds) {
      if (node !== boundary && (part === "im" || Math.abs(share.im) > rounding)) this.im[node] ||= this.helper();
    }
  }

  /** Adds to the law in hand. */
  term(value: number, gain: number): void {
    if (Math.abs(gain) < rounding) return;
    this.#termValue.push(value);
    this.#termGain.push(Math.abs(gain - 1) < rounding ? 1 : gain);
  }

  /** Ends the law in hand with one part of a link's `u`. */
  add(link: Link, part: Part, to: number): void {
    const nominal = this.#nominal;
    const volts = this.#voltsOf(link);
    const base = link.to === nowhere ? magnitude(volts) : nominal.baseVolts(link.to);
    const real = part === "re";
    for (const { node, share, gain } of link.feeds) {
      const pu = gain * ((node === boundary ? 1 : nominal.baseVolts(node)) / base) ** 2;
      this.term(node === boundary ? 0 : this.re[node], pu * (real ? share.re : share.im));
      if (node !== boundary && this.im[node] > 0) this.term(this.im[node], pu * (real ? -share.im : share.re));
    }
    for (const { regulator, share } of link.steps) this.term(this.#firstStep + regulator, share[part]);
    const perUnit = (2 * mega) / base ** 2;
    for (let m = 0; m < link.coupled.length; m++) {
      const other = link.coupled[m];
      const ohms = link.ohms[m];
      if (other.position < 0 || (ohms.re === 0 && ohms.im === 0)) continue;
      const gamma = other === link ? one : over(volts, this.#voltsOf(other));
      const drop = scaled(times(ohms, conjugate(gamma)), link.direction === other.direction ? perUnit : -perUnit);
      this.#dropConductor.push(other.position);
      this.#dropP.push(real ? drop.re : drop.im);
      this.#dropQ.push(real ? drop.im : -drop.re);
    }
    this.#to.push(to);
    this.#termStart.push(this.#termValue.length);
    this.#dropStart.push(this.#dropConductor.length);
  }

  arrays() {
    return {
      helperCount: this.#helpers,
      lawTo: new Int32Array(this.#to),
      termStart: new Int32Array(this.#termStart),
      termValue: new Int32Array(this.#termValue),
      termGain: new Float64Array(this.#termGain),
      dropStart: new Int32Array(this.#dropStart),
      dropConductor: new Int32Array(this.#dropConductor),
      dropP: new Float64Array(this.#dropP),
      dropQ: new Float64Array(this.#dropQ),
    };
  }

  #voltsOf({ volts, to }: Link): Complex {
    return volts ?? this.#nominal.phasor(to);
  }
}
