// Turns a proof of infeasibility into words that say where.
import type { Study } from "../network/study.js";
import type { FeederData } from "./feeder-data.js";
import type { GridData } from "./grid-data.js";

/** Ends stage 1 with a proof that there is no plan. The message is the hint. */
export class Infeasible extends Error {}

/** As `Limit` in native/linear/lp/lp.h. */
const limit = {
  busVoltage: 1,
  branchFlow: 2,
  branchAngle: 3,
  generator: 4,
  balance: 5,
  nodeVoltage: 6,
  feederFlow: 7,
  feeder: 8,
};

/** Names the first few limits of each kind in the conflict. */
function describe(conflict: Int32Array | undefined, kinds: [number, string, (index: number) => string | number][]) {
  const most = 6;
  const phrases = kinds.flatMap(([kind, words, name]) => {
    const names = new Set<string | number>();
    for (let k = 0; conflict && k < conflict.length; k += 2) if (conflict[k] === kind) names.add(name(conflict[k + 1]));
    const more = names.size > most ? ` and ${names.size - most} more` : "";
    return names.size === 0 ? [] : [`${words} ${[...names].slice(0, most).join(", ")}${more}`];
  });
  return phrases.join(", with ");
}

export function feederHint({ feeder, linear }: FeederData, period: number, conflict?: Int32Array): string {
  const node = (n: number): string => `${feeder.circuit.buses[linear.nodeBus[n]].name}.${linear.nodePhase[n]}`;
  const limits = describe(conflict, [
    [limit.nodeVoltage, "the voltage limits at node", node],
    [limit.feederFlow, "the rating of", (k) => linear.conductorNames[k]],
  ]);
  return `in period ${period + 1}, no shedding lets feeder "${feeder.name}" meet ${limits || "its limits"}`;
}

export function gridHint(study: Study, data: GridData, period: number, conflict?: Int32Array): string {
  const bus = (index: number): number => study.grid.buses[data.buses[index]].id;
  const branch = (index: number): number => data.branches[index] + 1;
  const limits = describe(conflict, [
    [limit.branchFlow, "the rating of branch", branch],
    [limit.branchAngle, "the angle limits of branch", branch],
    [limit.busVoltage, "the voltage limits at bus", bus],
    [limit.feeder, "the needs of feeder", (index) => `"${study.feeders[index].name}"`],
    [limit.generator, "the generators' limits at bus", bus],
    [limit.balance, "the balance of generation and load in the part of the grid that holds bus", bus],
  ]);
  const cause = limits ? `with every line on that may be, it cannot meet ${limits}` : "its limits cannot all be met";
  return `in period ${period + 1}, no switch set is feasible: ${cause}`;
}
