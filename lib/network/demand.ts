import type { Circuit, Load, LocalGenerator } from "./circuit.js";
import type { Study } from "./study.js";

/** What a feeder load's nominal `[kw, kvar]` are multiplied by in a period (from 0). */
export function loadScale(study: Study, circuit: Circuit, load: Load, period: number): [number, number] {
  const profile = study.periods[period].load;
  if (load.shape === undefined) return [profile, profile];
  const shape = circuit.shapes[load.shape];
  return [profile * shape.p[period], profile * shape.q[period]];
}

/** What each of a feeder's loads draws in a period when it is served. */
export function loadPowers(study: Study, circuit: Circuit, period: number): Record<"kw" | "kvar", Float64Array> {
  const { loads, shapes } = circuit;
  const profile = study.periods[period].load;
  const [kw, kvar] = [new Float64Array(loads.length), new Float64Array(loads.length)];
  for (let k = 0; k < loads.length; k++) {
    const load = loads[k];
    kw[k] = (load.shape === undefined ? profile : profile * shapes[load.shape].p[period]) * load.kw;
    kvar[k] = (load.shape === undefined ? profile : profile * shapes[load.shape].q[period]) * load.kvar;
  }
  return { kw, kvar };
}

/** `loadScale`'s first factor for a load without a shape, and then for each shape. */
export function activeScales(study: Pick<Study, "periods">, { shapes }: Circuit, period: number): number[] {
  const profile = study.periods[period].load;
  return [profile, ...shapes.map(({ p }) => profile * p[period])];
}

/** What a local generator's `kw` and `kvar` are multiplied by in a period, before curtailment. */
export function generatorScale(study: Study, circuit: Circuit, unit: LocalGenerator, period: number): number {
  const solar = unit.solar ? study.periods[period].solar : 1;
  const scale = unit.shape === undefined ? solar : circuit.shapes[unit.shape].p[period];
  return unit.kw > 0 ? Math.min(scale, unit.maxKw / unit.kw) : scale;
}

/** Each bus's bulk load at a profile of 1, in bus order: none where it is isolated or a feeder replaces it. */
export function bulkLoads(study: Study): { pMw: number; qMvar: number }[] {
  const replaced = new Set(study.boundaryLoad === "replace" ? study.feeders.map((feeder) => feeder.bus) : []);
  return study.grid.buses.map((bus) =>
    bus.kind === "isolated" || replaced.has(bus.id) ? { pMw: 0, qMvar: 0 } : { pMw: bus.pdMw, qMvar: bus.qdMvar },
  );
}
