/**
 * A feeder as stage 1 sees it: LinDistFlow on nodes (bus-phases), in MW, Mvar and squared per-unit voltage `w`.
 *
 * Conductor `c` delivers `s_c = p_c + j q_c` to node `conductorTo[c]`. For each of its feeds `k` it draws
 * `(feedRe[k] + j feedIm[k]) s_c` from node `feedNode[k]`; those shares add up to 1.
 *
 * Node 0 is the boundary: all three phases of the ideal source, which share one `w`. Conductor `n - 1` delivers to node
 * `n` and is fed from lower nodes only, so the first `nodeCount - 1` conductors are a spanning tree in sweep order. Then
 * come the ties, which close loops. Any further conductor is a current that circulates in a delta: it delivers to no
 * node (-1), and its shares add up to 0.
 *
 * The values `x` are each node's `w`, then each regulator's step, then helpers without limits, such as angles. Law `l` is
 *
 *   x[lawTo[l]] = sum_k termGain[k] x[termValue[k]] - sum_m (dropP[m] p[dropConductor[m]] + dropQ[m] q[dropConductor[m]])
 *
 * and uses only values that earlier laws give. The last laws have 0 on the left (`lawTo` is -1): two for each circulating
 * current, which fix it, and then one for each tie. An open switch among the ties has one for its angle too, if its ends
 * have angles. A list `yStart` gives where each item's entries begin, and one more.
 */
export interface LinearFeeder {
  nodeCount: number;
  /** Position in the circuit's `buses` (-1 for node 0), and the node's number there. */
  nodeBus: Int32Array;
  nodePhase: Int32Array;
  /** What capacitors inject at each node. */
  fixedMw: Float64Array;
  fixedMvar: Float64Array;

  conductorTo: Int32Array;
  tieCount: number;
  /** Limit on `|p|` and on `|q|`; infinite if there is none. */
  conductorLimitMva: Float64Array;
  /** The line or transformer that each conductor belongs to. */
  conductorNames: string[];
  feedStart: Int32Array;
  feedNode: Int32Array;
  feedRe: Float64Array;
  feedIm: Float64Array;

  helperCount: number;
  lawTo: Int32Array;
  /** The conductor that each law is of, or -1. */
  lawConductor: Int32Array;
  /** The helper that is each node's angle, or 0 if it has none. */
  nodeAngle: Int32Array;
  termStart: Int32Array;
  termValue: Int32Array;
  termGain: Float64Array;
  dropStart: Int32Array;
  dropConductor: Int32Array;
  dropP: Float64Array;
  dropQ: Float64Array;

  /** Keys of the plan's `taps`, the head regulator included. A tap `a` is the step `stepSign * (a ** 2 - 1)`. */
  regulatorNames: string[];
  /** 1, or -1 where the tap is on the winding that faces the source. */
  stepSign: Int32Array;
  stepMin: Float64Array;
  stepMax: Float64Array;

  /** One for each of the circuit's `loads`, `generators` and `batteries`, in their order. */
  loads: Spread;
  generators: Spread;
  batteries: Spread;
}

/** How devices' power `s` is split over nodes: entry `k` puts `(re[k] + j im[k]) s` at `node[k]`. */
export interface Spread {
  start: Int32Array;
  node: Int32Array;
  re: Float64Array;
  im: Float64Array;
}
