// What a planner asks of the whole plan: which devices move, and who is without supply.
import { sum } from "../../math/arrays.js";
import { UnionFind } from "../../math/union-find.js";
import type { ReportData } from "../data.js";
import { largest } from "./format.js";

export interface Device {
  name: string;
  /** By period, whether it is out of its normal state: a line that is off, a switch that is open, or a tie that is closed. */
  moved: boolean[];
  /** How often it is worked, from the initial state on. */
  switchings: number;
}

export interface Branch extends Device {
  row: number;
  riskRemoved: number;
}

export interface FeederSwitch extends Device {
  feeder: number;
  tie: boolean;
}

const changes = (initial: boolean, moved: boolean[]): number =>
  moved.filter((now, t) => now !== (moved[t - 1] ?? initial)).length;

export const branchName = ({ branches }: ReportData, row: number): string =>
  `branch ${row} (${branches[row - 1].label})`;

/** Those that are ever off. Those that remove the most risk come first. */
export function branchesOff(data: ReportData): Branch[] {
  const { periods, initialLinesOff } = data;
  const off = periods.map(({ linesOff }) => new Set(linesOff));
  return [...new Set([...initialLinesOff, ...periods.flatMap(({ linesOff }) => linesOff)])]
    .map((row) => {
      const moved = off.map((rows) => rows.has(row));
      const riskRemoved = sum(periods, ({ branchRisk }, t) => (moved[t] ? branchRisk[row - 1] : 0));
      return {
        name: branchName(data, row),
        row,
        moved,
        riskRemoved,
        switchings: changes(initialLinesOff.includes(row), moved),
      };
    })
    .sort((a, b) => b.riskRemoved - a.riskRemoved || a.row - b.row);
}

export function loopsWithout({ buses, branches }: ReportData, linesOff: number[]): number {
  const [off, joined] = [new Set(linesOff), new UnionFind(buses.length)];
  return branches.filter(({ inService, from, to }, k) => inService && !off.has(k + 1) && !joined.join(from, to)).length;
}

export function switchesWorked({ feeders, periods }: ReportData): FeederSwitch[] {
  return feeders.flatMap(({ sections }, feeder) => {
    const open = periods.map((period) => new Set(period.feeders[feeder].topology?.open));
    return (sections?.switches ?? []).flatMap(({ name, tie }, k) => {
      const moved = open.map((own) => own.has(k) !== tie);
      return moved.includes(true) ? { name, feeder, tie, moved, switchings: changes(false, moved) } : [];
    });
  });
}

/** A feeder, or a transmission bus's own load, that is not fully served. */
export interface Loser {
  name: string;
  feeder?: number;
  /** By period. */
  mw: number[];
  short: boolean[];
  /** Only a feeder's are known. */
  customersOut?: number[];
}

/** Less is a solver's rounding. */
const leastMw = 5e-6;

/** Those that lose the most energy come first. */
export function losers({ feeders, buses, periods }: ReportData): Loser[] {
  const bulk = periods.map(({ shed }) => new Map(shed.map(([bus, kw]) => [bus, kw / 1000])));
  const all = [
    ...feeders.map(({ name }, feeder) => ({
      ...{ name: `feeder ${name}`, feeder, mw: periods.map((period) => period.feeders[feeder].shedMw) },
      customersOut: periods.map((period) => period.feeders[feeder].customersOut),
    })),
    ...[...new Set(bulk.flatMap((own) => [...own.keys()]))].map((bus) => ({
      name: `bus ${buses[bus].id}${buses[bus].name ? ` (${buses[bus].name})` : ""}`,
      mw: bulk.map((own) => own.get(bus) ?? 0),
    })),
  ];
  return all
    .filter(({ mw }) => largest(mw) > leastMw)
    .map((one) => ({ ...one, short: one.mw.map((mw) => mw > leastMw) }))
    .sort((a, b) => sum(b.mw) - sum(a.mw));
}

export const customersOutBy = ({ periods }: ReportData): number[] =>
  periods.map(({ feeders }) => sum(feeders, ({ customersOut }) => customersOut));

export const peakOf = (values: number[]): number => Math.max(values.indexOf(largest(values)), 0);

/** The period with the most shed. If nothing is shed, it is the riskiest. */
export function gravestPeriod({ periods }: ReportData): number {
  const shed = periods.map(({ shedMw }) => shedMw);
  return peakOf(largest(shed) > leastMw ? shed : periods.map(({ riskAllOn }) => riskAllOn));
}
