// Turns a proof of infeasibility into words that say where.
import type { Conflict } from "../../native/protocol/grid.js";
import type { Study } from "../../network/study.js";
import type { FeederData } from "./feeder-data.js";
import type { GridData } from "./grid-data.js";

/** Ends stage 1 with a proof that there is no plan. The message is the hint. */
export class Infeasible extends Error {}

/** Names the first few limits of each kind in the conflict. */
function describe(
  conflict: Conflict,
  kinds: [Conflict[number]["limit"], string, (index: number) => string | number][],
) {
  const most = 6;
  const phrases = kinds.flatMap(([kind, words, name]) => {
    const names = new Set(conflict.filter(({ limit }) => limit === kind).map(({ index }) => name(index)));
    const more = names.size > most ? ` and ${names.size - most} more` : "";
    return names.size === 0 ? [] : [`${words} ${[...names].slice(0, most).join(", ")}${more}`];
  });
  return phrases.join(", with ");
}

export function feederHint({ feeder, linear }: FeederData, period: number, conflict: Conflict): string {
  const node = (n: number): string => `${feeder.circuit.buses[linear.nodeBus[n]].name}.${linear.nodePhase[n]}`;
  const limits = describe(conflict, [
    ["nodeVoltage", "the voltage limits at node", node],
    ["feederFlow", "the rating of", (k) => linear.conductorNames[k]],
  ]);
  return `in period ${period + 1}, no shedding lets feeder "${feeder.name}" meet ${limits || "its limits"}`;
}

export function gridHint(study: Study, data: GridData, period: number, conflict: Conflict): string {
  const bus = (index: number): number => study.grid.buses[data.buses[index]].id;
  const branch = (index: number): number => data.branches[index] + 1;
  const limits = describe(conflict, [
    ["branchFlow", "the rating of branch", branch],
    ["branchAngle", "the angle limits of branch", branch],
    ["busVoltage", "the voltage limits at bus", bus],
    ["feeder", "the needs of feeder", (index) => `"${study.feeders[index].name}"`],
    ["generator", "the generators' limits at bus", bus],
    ["balance", "the balance of generation and load in the part of the grid that holds bus", bus],
  ]);
  const cause = limits ? `with every line on that may be, it cannot meet ${limits}` : "its limits cannot all be met";
  return `in period ${period + 1}, no switch set is feasible: ${cause}`;
}

/** That some switch sets cannot be served says nothing of the study. */
export function ignoreInfeasible(error: unknown): void {
  if (!(error instanceof Infeasible)) throw error;
}
