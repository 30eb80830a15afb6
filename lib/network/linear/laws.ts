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
import { type Complex, magnitude, one, over } from "../../math/complex.js";
import type { NominalVoltages } from "../wiring/nominal.js";
import { boundary, type Feed, feedsOf, type Link, link, nowhere, shareSum } from "./links.js";
import { floatingMeters } from "./meters.js";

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

/** `refed` says which buses may be fed in another way than the tree feeds them. */
export function voltageLaws(layout: Layout, regulatorCount: number, nominal: NominalVoltages, refed?: boolean[]) {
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
  for (let c = tree.length - 1; c >= 0; c--) {
    const { feeds, to } = tree[c];
    if (laws.im[to] > 0) laws.needAngles(feeds, "im");
    else if (feeds.length > 1) laws.needAngles(feeds, "re");
  }
  // Any node may then come to be upstream of one that needs its angle.
  const everyAngle = refed !== undefined && nodes.some((node) => laws.im[node] > 0 && refed[nominal.nodes.bus[node]]);
  if (everyAngle) for (const node of nodes) laws.im[node] ||= laws.helper();

  for (let c = 0; c < tree.length; c++) {
    const each = tree[c];
    laws.add(each, "re", laws.re[each.to]);
    if (laws.im[each.to] === 0) continue;
    laws.term(laws.re[each.to], 2 * (each.induction?.radians ?? 0));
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
    if (!tie.open || !everyAngle) continue;
    laws.term(laws.im[tie.to], -1);
    laws.add(tie, "im", nowhere);
  }
  return { ...laws.arrays(), nodeAngle: new Int32Array([0].concat(nodes.map((node) => laws.im[node]))) };
}

class Laws {
  /** For each node of the circuit, the values that are the parts of its `u`. `im` is 0 where there is none. */
  readonly re: Int32Array;
  readonly im: Int32Array;
  readonly #nominal: NominalVoltages;
  readonly #base: Float64Array;
  readonly #firstStep: number;
  readonly #firstHelper: number;
  #helpers = 0;
  readonly #to: number[] = [];
  readonly #conductor: number[] = [];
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
    this.#base = new Float64Array(number.length);
    for (let node = 0; node < number.length; node++) this.#base[node] = nominal.baseVolts(node);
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
    const real = part === "re";
    const { feeds, induction, coupled, ohms } = link;
    const volts = this.#voltsOf(link);
    const base = link.to === nowhere ? magnitude(volts) : this.#base[link.to];
    for (let k = 0; k < feeds.length; k++) {
      const { node, share, gain } = feeds[k];
      const ratio = (node === boundary ? 1 : this.#base[node]) / base;
      const pu = gain * ratio * ratio;
      this.term(node === boundary ? 0 : this.re[node], pu * (real ? share.re : share.im));
      if (node !== boundary && this.im[node] > 0) this.term(this.im[node], pu * (real ? -share.im : share.re));
    }
    if (induction)
      for (const { regulator, share } of induction.steps) this.term(this.#firstStep + regulator, share[part]);
    const perUnit = (2 * mega) / (base * base);
    for (let m = 0; m < coupled.length; m++) {
      const other = coupled[m];
      const r = ohms[2 * m];
      const x = ohms[2 * m + 1];
      if (other.position < 0 || (r === 0 && x === 0)) continue;
      const gamma = other === link ? one : over(volts, this.#voltsOf(other));
      const scale = link.direction === other.direction ? perUnit : -perUnit;
      const re = scale * (r * gamma.re + x * gamma.im);
      const im = scale * (x * gamma.re - r * gamma.im);
      this.#dropConductor.push(other.position);
      this.#dropP.push(real ? re : im);
      this.#dropQ.push(real ? im : -re);
    }
    this.#to.push(to);
    this.#conductor.push(link.position);
    this.#termStart.push(this.#termValue.length);
    this.#dropStart.push(this.#dropConductor.length);
  }

  arrays() {
    return {
      helperCount: this.#helpers,
      lawTo: new Int32Array(this.#to),
      lawConductor: new Int32Array(this.#conductor),
      termStart: new Int32Array(this.#termStart),
      termValue: new Int32Array(this.#termValue),
      termGain: new Float64Array(this.#termGain),
      dropStart: new Int32Array(this.#dropStart),
      dropConductor: new Int32Array(this.#dropConductor),
      dropP: new Float64Array(this.#dropP),
      dropQ: new Float64Array(this.#dropQ),
    };
  }

  #voltsOf({ induction, to }: Link): Complex {
    return induction?.volts ?? this.#nominal.phasor(to);
  }
}
