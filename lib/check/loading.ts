import { tolerance } from "./findings.js";

/** The worst flow over rating among its conductors, for each element in which that is above 1. */
export function elementLoadings(flows: Float64Array, limits: Float64Array, names: string[]): Map<string, number> {
  const loadings = new Map<string, number>();
  for (let k = 0; k < flows.length; k++) {
    if (!(flows[k] - limits[k] > tolerance)) continue;
    loadings.set(names[k], Math.max(loadings.get(names[k]) ?? 0, flows[k] / limits[k]));
  }
  return loadings;
}
