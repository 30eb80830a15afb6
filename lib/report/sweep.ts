import type { Plan } from "../plan/plan.js";
import { chartSvg, type Series } from "./chart.js";
import { csvRow } from "./csv.js";

/** One solve of a sweep, without its periods. */
export interface SweepPoint extends Omit<Plan, "periods"> {
  /** For a point of the threshold baseline. */
  threshold: number | undefined;
  shedMwh: number | null;
  /** Null when the AC stage did not run. */
  failedPeriods: number | null;
}

export function sweepPoint({ periods, ...figures }: Plan, hoursPerPeriod: number, threshold?: number): SweepPoint {
  return {
    ...figures,
    threshold,
    shedMwh: periods.length > 0 ? periods.reduce((mwh, { shedMw }) => mwh + hoursPerPeriod * shedMw, 0) : null,
    failedPeriods: periods.some(({ ac }) => ac) ? periods.filter(({ ac }) => ac?.status === "failed").length : null,
  };
}

export function sweepTable(points: SweepPoint[]): string {
  const figures = ["risk_fraction", "shed_fraction", "shed_mwh", "objective", "bound", "gap"];
  let table = csvRow("gamma", ...figures, "status", "ac_failed", "seconds", "method", "threshold");
  for (const point of points) {
    const { gamma, riskFraction, shedFraction, shedMwh, objective, linear, status, failedPeriods, method } = point;
    const values = [riskFraction, shedFraction, shedMwh, objective, linear.bound, linear.gap];
    table += csvRow(
      gamma,
      ...values,
      status,
      failedPeriods,
      Number(point.seconds.total.toFixed(3)),
      method,
      point.threshold,
    );
  }
  return table;
}

/** A point that did not meet the gap, or failed in AC, is drawn open. */
export function sweepChart(points: SweepPoint[], title: string): string {
  const curve = (name: string, baseline: boolean): Series => ({
    name,
    dashed: baseline,
    points: points.flatMap(({ riskFraction, shedFraction, threshold, gamma, status, failedPeriods }) => {
      if (riskFraction === null || shedFraction === null || baseline !== (threshold !== undefined)) return [];
      const label = baseline ? `above ${threshold}` : `γ = ${gamma}`;
      return {
        x: 100 * riskFraction,
        y: 100 * shedFraction,
        label,
        hollow: status !== "optimal" || Boolean(failedPeriods),
      };
    }),
  });
  return chartSvg({
    title: `${title}: risk against shed`,
    x: { label: "Risk left, % of that with every line on" },
    y: { label: "Energy shed, % of demand", include: [0] },
    series: [curve("Optimised", false), curve("Risk threshold", true)].filter((series) => series.points.length > 0),
  });
}
