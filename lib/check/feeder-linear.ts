import type { LinearFeeder } from "../network/linear-feeder.js";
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

/** With its ties' flows given, a feeder is a tree: one sweep inward gives the flows, and one outward the voltages. */
export function sweep(feeder: LinearFeeder, setting: LinearSetting): LinearState {
  const { nodeCount, conductorTo, feedStart, feedNode, feedRe, feedIm } = feeder;
  const conductors = conductorTo.length;
  const nodeP = feeder.fixedMw.map((mw) => -mw);
  const nodeQ = feeder.fixedMvar.map((mvar) => -mvar);
  const draw = (node: number, re: number, im: number, pMw: number, qMvar: number): void => {
    nodeP[node] += re * pMw - im * qMvar;
    nodeQ[node] += re * qMvar + im * pMw;
  };
  let device = 0;
  for (const { start, node, re, im } of [feeder.loads, feeder.generators, feeder.batteries]) {
    for (let d = 0; d + 1 < start.length; d++, device++) {
      for (let k = start[d]; k < start[d + 1]; k++)
        draw(node[k], re[k], im[k], setting.pMw[device], setting.qMvar[device]);
    }
  }

  const p = new Float64Array(conductors);
  const q = new Float64Array(conductors);
  for (let c = conductors - 1; c >= 0; c--) {
    const to = conductorTo[c];
    const tie = c >= nodeCount - 1 ? setting.ties[c - nodeCount + 1] : undefined;
    p[c] = tie ? tie.pMw : nodeP[to];
    q[c] = tie ? tie.qMvar : nodeQ[to];
    draw(to, -1, 0, p[c], q[c]);
    for (let k = feedStart[c]; k < feedStart[c + 1]; k++) draw(feedNode[k], feedRe[k], feedIm[k], p[c], q[c]);
  }

  const w = new Float64Array(nodeCount);
  const tieErrors: number[] = [];
  w[0] = setting.w;
  for (let c = 0; c < conductors; c++) {
    const regulator = feeder.conductorRegulator[c];
    let end = regulator < 0 ? 0 : feeder.stepSign[regulator] * (setting.taps[regulator] ** 2 - 1);
    for (let k = feedStart[c]; k < feedStart[c + 1]; k++) end += feeder.feedGain[k] * w[feedNode[k]];
    for (let m = feeder.dropStart[c]; m < feeder.dropStart[c + 1]; m++) {
      end -= feeder.dropP[m] * p[feeder.dropConductor[m]] + feeder.dropQ[m] * q[feeder.dropConductor[m]];
    }
    if (c < nodeCount - 1) w[conductorTo[c]] = end;
    else tieErrors.push(end - w[conductorTo[c]]);
  }
  return { pMw: nodeP[0], qMvar: nodeQ[0], w, p, q, tieErrors };
}
