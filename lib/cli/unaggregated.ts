import type { UnaggregatedFlow } from "../check/index.js";
import { sum } from "../math/arrays.js";
import { countOverloads, describeOverload } from "../plan/overload-text.js";

const header = [
  "period",
  "plan MW",
  "full MW",
  "more",
  "lowest pu",
  "highest pu",
  "nodes low",
  "nodes high",
  "loads out",
  "overloads",
];
/** More are in the JSON. */
const mostOverloadsShown = 5;

/** What `check --unaggregated` prints: a row for each period, over all feeders, and then the worst places. */
export function describeUnaggregated(flows: UnaggregatedFlow[]): string[] {
  const unsolved = flows
    .filter(({ full }) => !full)
    .map(({ feeder, period }) => `no power flow: feeder ${feeder} in period ${period}, which the table leaves out`);
  const solved = flows.flatMap(({ full, ...flow }) => (full ? { ...flow, ...full } : []));
  if (solved.length === 0)
    return flows.length === 0 ? ["No feeder is live, so there is no full circuit to run."] : unsolved;
  const rows = [...new Set(solved.map(({ period }) => period))].map((period) => {
    const here = solved.filter((flow) => flow.period === period);
    const [plannedMw, fullMw] = [sum(here, ({ planned }) => planned.pMw), sum(here, ({ pMw }) => pMw)];
    return [
      period,
      plannedMw.toFixed(3),
      fullMw.toFixed(3),
      plannedMw === 0 ? "-" : `${Number(((100 * (fullMw - plannedMw)) / Math.abs(plannedMw)).toFixed(2)).toFixed(2)}%`,
      Math.min(...here.map(({ lowest }) => lowest.vPu)).toFixed(4),
      Math.max(...here.map(({ highest }) => highest.vPu)).toFixed(4),
      ...(["nodesBelow", "nodesAbove", "loadsOutside"] as const).map((count) => sum(here, (flow) => flow[count])),
      sum(here, ({ overloads }) => overloads.length),
    ].map(String);
  });
  const widths = header.map((name, c) => Math.max(name.length, ...rows.map((row) => row[c].length)));
  const table = [header, ...rows].map((row) => row.map((cell, c) => cell.padStart(widths[c])).join("  "));

  const extreme = (side: "lowest" | "highest", sign: number): string => {
    const { feeder, period, [side]: at } = solved.reduce((a, b) => (sign * (b[side].vPu - a[side].vPu) > 0 ? b : a));
    return `${side} voltage: ${at.vPu.toFixed(4)} pu at node ${at.node} of feeder ${feeder} in period ${period}`;
  };
  const mildestFirst = solved
    .flatMap(({ feeder, period, overloads }) => overloads.map((overload) => ({ feeder, period, ...overload })))
    .sort((a, b) => a.loading - b.loading);
  const worst = [...new Map(mildestFirst.map((one) => [`${one.feeder} ${one.element}`, one])).values()].sort(
    (a, b) => b.loading - a.loading,
  );
  const overloads = worst.slice(0, mostOverloadsShown).map((overload) => `  ${describeOverload(overload)}`);
  return [
    "On the full circuits:",
    ...table,
    ...unsolved,
    extreme("lowest", -1),
    extreme("highest", 1),
    ...(worst.length > 0 ? [`overloaded: ${countOverloads(worst)}`, ...overloads] : []),
  ];
}
