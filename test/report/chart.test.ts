import { describe, expect, it } from "vitest";
import { type Chart, chartSvg } from "../../lib/report/chart.js";

const line = (points: [number, number][], log = false): Chart => ({
  x: { label: "x" },
  y: { label: "y", log },
  series: [{ name: "one", points: points.map(([x, y]) => ({ x, y })) }],
});

const heights = (svg: string): number[] => [...svg.matchAll(/<circle[^>]* cy="([^"]+)"/g)].map(([, y]) => Number(y));

describe("chartSvg", () => {
  it("spaces equal ratios equally on a log axis, upwards, and leaves out what it cannot show", () => {
    const values = [1, 10, 100, 0, Number.NaN];
    const [low, middle, high, ...rest] = heights(
      chartSvg(
        line(
          values.map((y, x) => [x, y]),
          true,
        ),
      ),
    );
    expect(rest).toEqual([]);
    expect(low).toBeGreaterThan(middle);
    expect(low - middle).toBeCloseTo(middle - high, 0);
  });

  it("draws no points, one point and a zero without a broken coordinate", () => {
    for (const chart of [line([]), line([], true), line([[3, 3]]), line([[3, 1]], true), line([[0, 0]])]) {
      expect(chartSvg(chart)).not.toMatch(/NaN|Infinity|undefined/);
    }
  });

  it("keeps markup in a title as text", () => {
    expect(chartSvg({ ...line([[1, 1]]), title: '"><script>' })).not.toContain("<script>");
  });
});
