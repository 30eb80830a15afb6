import { sum } from "../math/arrays.js";

/** The six line-risk metrics of Piansky and others, by the names that their tables use. */
export const metricNames = ["max_wfpi", "mean_wfpi", "cum_wfpi", "hr_max_wfpi", "hr_mean_wfpi", "hr_cum_wfpi"] as const;
export type Metric = (typeof metricNames)[number];

/** Higher values are codes for water, farmland, snow and other ground that has no index. */
export const isIndex = (value: number) => value <= 247;

/** Of those codes, these say nothing of the ground: 249 is beyond the United States, and 255 is no data. */
export const isOutside = (value: number) => value === 249 || value === 255;

const largest = (values: number[]) => values.reduce((most, value) => Math.max(most, value), 0);

/**
 * The high-risk (`hr_`) metrics count only cells above `threshold`, but their mean is still over all cells.
 * With `lengths`, a sum counts each cell by those.
 */
export function lineMetrics(cells: number[], threshold: number, lengths?: number[]): Record<Metric, number> {
  const values = cells.filter(isIndex);
  const high = values.filter((value) => value > threshold);
  const count = Math.max(1, values.length);
  const sumAbove = (least: number): number =>
    sum(cells, (value, k) => (isIndex(value) && value > least ? value * (lengths?.[k] ?? 1) : 0));
  return {
    max_wfpi: largest(values),
    mean_wfpi: sum(values) / count,
    cum_wfpi: sumAbove(0),
    hr_max_wfpi: largest(high),
    hr_mean_wfpi: sum(high) / count,
    hr_cum_wfpi: sumAbove(threshold),
  };
}

/** The floor of mean plus standard deviation, over cells that are added a line at a time. */
export class Threshold {
  private count = 0;
  private sum = 0;
  private squares = 0;

  add(cells: number[]): void {
    for (const value of cells.filter(isIndex)) {
      this.count++;
      this.sum += value;
      this.squares += value * value;
    }
  }

  get value(): number | undefined {
    if (this.count === 0) return undefined;
    const mean = this.sum / this.count;
    return Math.floor(mean + Math.sqrt(Math.max(0, this.squares / this.count - mean * mean)));
  }
}
