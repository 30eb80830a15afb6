// A plan on the feeders' full circuits, which shows what aggregation hid: service transformers and their secondaries.
import type { FeederPowerFlow } from "../ac/powerflow/solver.js";
import { readFullFeeder } from "../io/study/full-feeder.js";
import type { FeederFlow } from "../native/protocol/ac.js";
import type { Circuit } from "../network/circuit.js";
import type { Study } from "../network/study.js";
import { supplyOf } from "../plan/feeder-setting.js";
import type { PlanPeriod, Power } from "../plan/plan.js";
import { FeederModels } from "./feeder-models.js";
import { tolerance } from "./findings.js";
import { elementLoadings } from "./loading.js";

/** One live feeder in one period, or one of its microgrids. */
export interface UnaggregatedFlow {
  period: number;
  feeder: string;
  /** A microgrid's battery. */
  source?: string;
  /** What the plan has it draw. */
  planned: Power;
  /** Null if the full circuit has no power flow at the plan's set points. */
  full: FullFlow | null;
}

interface FullFlow extends Power {
  lowest: { node: string; vPu: number };
  highest: { node: string; vPu: number };
  /** How many nodes are outside `feederVoltage`, and how many served loads are on one of them. */
  nodesBelow: number;
  nodesAbove: number;
  loadsOutside: number;
  /** Lines and transformers above their rating, worst first. 1 is the rating. */
  overloads: { element: string; loading: number }[];
}

export async function runUnaggregated(study: Study, periods: PlanPeriod[]): Promise<UnaggregatedFlow[]> {
  const flows: UnaggregatedFlow[] = [];
  for (const [index, { name }] of study.feeders.entries()) {
    const full = readFullFeeder(study, index);
    const models = new FeederModels();
    try {
      for (const period of periods) {
        for (const point of full.at(period).filter(({ vPu }) => vPu !== 0)) {
          const { battery, circuit, taps } = point;
          const solver = models.flow(point);
          const flow = taps.every((tap) => tap > 0) ? await solver.solve(point) : undefined;
          flows.push({
            period: period.period,
            feeder: name,
            ...(battery && { source: battery.name }),
            planned: supplyOf(period.feeders[index], battery),
            full: flow ? describe(flow, solver, circuit, point.pMw, study.feederVoltage) : null,
          });
        }
      }
    } finally {
      models.dispose();
    }
  }
  return flows.sort((a, b) => a.period - b.period);
}

function describe(
  { pMw, qMvar, voltageRe, voltageIm, current }: FeederFlow,
  { packed }: FeederPowerFlow,
  { loads }: Circuit,
  drawnMw: Float64Array,
  limits: Study["feederVoltage"],
): FullFlow {
  const { nominal, circuitNode, held, rowLimit, rowNames } = packed;
  const [low, high] = limits ?? [-Infinity, Infinity];
  const vPu = voltageRe.map((re, k) => Math.sqrt(re ** 2 + voltageIm[k] ** 2));
  const [below, above] = [new Set<number>(), new Set<number>()];
  let lowest = held.indexOf(1);
  let highest = lowest;
  for (let k = lowest; k < held.length; k++) {
    if (!held[k]) continue;
    if (vPu[k] < vPu[lowest]) lowest = k;
    if (vPu[k] > vPu[highest]) highest = k;
    if (vPu[k] < low - tolerance) below.add(circuitNode[k]);
    if (vPu[k] > high + tolerance) above.add(circuitNode[k]);
  }
  const at = (k: number) => ({ node: nominal.name(circuitNode[k]), vPu: vPu[k] });
  const outside = (node: number): boolean => below.has(node) || above.has(node);
  const affected = loads.filter(
    ({ bus, legs }, d) => drawnMw[d] > 0 && legs.some((nodes) => nominal.nodes.of({ bus, nodes }).some(outside)),
  );
  const overloads = Array.from(elementLoadings(current, rowLimit, rowNames), ([element, loading]) => ({
    element,
    loading,
  }));
  return {
    ...{ pMw, qMvar, lowest: at(lowest), highest: at(highest) },
    ...{ nodesBelow: below.size, nodesAbove: above.size, loadsOutside: affected.length },
    overloads: overloads.sort((a, b) => b.loading - a.loading),
  };
}
