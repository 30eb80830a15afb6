import { range, sum } from "../math/arrays.js";
import { solveRows } from "../math/linear-system.js";
import type { LinearFeeder } from "../network/linear/feeder.js";
import type { Power } from "../plan/plan.js";

export interface LinearState extends Power {
  /** Squared voltage at each node. */
  w: Float64Array;
  /** What each conductor delivers. */
  p: Float64Array;
  q: Float64Array;
  /** For each tie, how far its voltage law is from the tree's. */
  tieErrors: number[];
}

export interface LinearSetting {
  w: number;
  /** One for each regulator. */
  taps: Float64Array;
  /** What the loads, generators and batteries draw. */
  pMw: Float64Array;
  qMvar: Float64Array;
  ties: Power[];
}

/** With its ties' flows given, a feeder is a tree but for the currents in its deltas, which follow by superposition. */
export function sweep(feeder: LinearFeeder, setting: LinearSetting): LinearState {
  const drawn = nodeDraws(feeder, setting);
  const steps = Array.from(feeder.stepSign, (sign, r) => sign * (setting.taps[r] ** 2 - 1));
  const ties = setting.ties.flatMap(({ pMw, qMvar }) => [pMw, qMvar]);
  const { errors, ...state } = sweepTree(feeder, drawn, setting.w, steps, ties);
  if (errors.length === feeder.tieCount) return { ...state, tieErrors: errors };
  const circulating = circulationResponse(feeder).map((row) => -sum(row, (entry, k) => entry * errors[k]));
  const { errors: left, ...settled } = sweepTree(feeder, drawn, setting.w, steps, [...ties, ...circulating]);
  return { ...settled, tieErrors: left.slice(circulating.length) };
}

type Draws = [p: Float64Array, q: Float64Array];

function nodeDraws(feeder: LinearFeeder, { pMw, qMvar }: LinearSetting): Draws {
  const p = new Float64Array(feeder.nodeCount);
  const q = new Float64Array(feeder.nodeCount);
  for (let node = 0; node < feeder.nodeCount; node++) {
    p[node] = -feeder.fixedMw[node];
    q[node] = -feeder.fixedMvar[node];
  }
  let device = 0;
  for (const { start, node, re, im } of [feeder.loads, feeder.generators, feeder.batteries]) {
    for (let d = 0; d + 1 < start.length; d++, device++) {
      for (let k = start[d]; k < start[d + 1]; k++) {
        p[node[k]] += re[k] * pMw[device] - im[k] * qMvar[device];
        q[node[k]] += re[k] * qMvar[device] + im[k] * pMw[device];
      }
    }
  }
  return [p, q];
}

/** One sweep inward gives the flows, and one outward the voltages. `loops` is P and Q in turn for conductors after the tree. */
function sweepTree(feeder: LinearFeeder, drawn: Draws, boundaryW: number, steps: number[], loops: number[]) {
  const { nodeCount, conductorTo, feedStart, feedNode, feedRe, feedIm } = feeder;
  const [nodeP, nodeQ] = [drawn[0].slice(), drawn[1].slice()];
  const p = new Float64Array(conductorTo.length);
  const q = new Float64Array(conductorTo.length);
  for (let c = conductorTo.length - 1; c >= 0; c--) {
    const to = conductorTo[c];
    const loop = c - nodeCount + 1;
    p[c] = loop < 0 ? nodeP[to] : (loops[2 * loop] ?? 0);
    q[c] = loop < 0 ? nodeQ[to] : (loops[2 * loop + 1] ?? 0);
    if (to >= 0) {
      nodeP[to] -= p[c];
      nodeQ[to] -= q[c];
    }
    for (let k = feedStart[c]; k < feedStart[c + 1]; k++) {
      nodeP[feedNode[k]] += feedRe[k] * p[c] - feedIm[k] * q[c];
      nodeQ[feedNode[k]] += feedRe[k] * q[c] + feedIm[k] * p[c];
    }
  }

  const { lawTo, termStart, termValue, termGain, dropStart, dropConductor, dropP, dropQ } = feeder;
  const x = new Float64Array(nodeCount + steps.length + feeder.helperCount);
  const errors: number[] = [];
  x[0] = boundaryW;
  x.set(steps, nodeCount);
  for (let law = 0; law < lawTo.length; law++) {
    let value = 0;
    for (let k = termStart[law]; k < termStart[law + 1]; k++) value += termGain[k] * x[termValue[k]];
    for (let m = dropStart[law]; m < dropStart[law + 1]; m++) {
      value -= dropP[m] * p[dropConductor[m]] + dropQ[m] * q[dropConductor[m]];
    }
    if (lawTo[law] >= 0) x[lawTo[law]] = value;
    else errors.push(value);
  }
  return { pMw: nodeP[0], qMvar: nodeQ[0], w: x.subarray(0, nodeCount), p, q, errors };
}

const responses = new WeakMap<LinearFeeder, number[][]>();

/** The inverse of the matrix that takes the circulating flows to their laws' errors. It is the same in every period. */
function circulationResponse(feeder: LinearFeeder): number[][] {
  const known = responses.get(feeder);
  if (known) return known;
  const { nodeCount, tieCount, conductorTo, stepSign } = feeder;
  const unknowns = range(2 * (conductorTo.length - tieCount - nodeCount + 1));
  const unit = (k: number): number[] => unknowns.map((other) => Number(other === k));
  const zeros = (size: number): number[] => new Array<number>(size).fill(0);
  const idle: Draws = [new Float64Array(nodeCount), new Float64Array(nodeCount)];
  const columns = unknowns.map(
    (k) => sweepTree(feeder, idle, 0, zeros(stepSign.length), [...zeros(2 * tieCount), ...unit(k)]).errors,
  );
  const response = solveRows(unknowns.map((law) => [...columns.map((errors) => errors[law]), ...unit(law)]));
  responses.set(feeder, response);
  return response;
}
