// The words for overloads, which the warnings, the summary and the report share.
import type { Overload } from "./plan.js";

export const overloadRemedy = "set model.feederLimits to enforce their ratings";

/** As in "3 feeder lines and 1 transformer". */
export function countOverloads(overloads: { element: string }[]): string {
  const transformers = overloads.filter(({ element }) => element.startsWith("transformer.")).length;
  const counts: [number, string][] = [
    [overloads.length - transformers, "line"],
    [transformers, "transformer"],
  ];
  return counts
    .filter(([count]) => count > 0)
    .map(([count, kind], k) => `${count} ${k === 0 ? "feeder " : ""}${kind}${count === 1 ? "" : "s"}`)
    .join(" and ");
}

/** Rounded up, so that an overload never reads as 100%. */
export const loadingPercent = (loading: number): string => `${Math.ceil(1000 * loading) / 10}%`;

export function describeOverload({ feeder, element, period, loading }: Overload): string {
  return `${element} of feeder ${feeder} at ${loadingPercent(loading)} of its rating in period ${period}`;
}
