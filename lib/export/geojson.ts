import { BranchNames } from "../network/branch-names.js";
import type { Study } from "../network/study.js";
import { feederLoad } from "../plan/feeder-load.js";
import type { PlanPeriod } from "../plan/plan.js";
import { bulkShed } from "../report/shed.js";

/** The grid in one period: a line for each branch and a point for each bus. A part without coordinates has no geometry. */
export function periodGeoJson(study: Study, period: PlanPeriod): string {
  const { grid } = study;
  const places = new Map(
    grid.buses.map(({ id, lat, lon }) => [id, lat === undefined || lon === undefined ? null : [lon, lat]]),
  );
  const between = (from: number, to: number): object | null => {
    const coordinates = [places.get(from), places.get(to)];
    return coordinates.every(Boolean) ? { type: "LineString", coordinates } : null;
  };
  const off = new Set(period.linesOff);
  const names = new BranchNames(grid).all;
  const branches = grid.branches.map(({ from, to, inService }, k) => ({
    geometry: between(from, to),
    properties: {
      kind: "branch",
      branch: k + 1,
      from_bus: from,
      to_bus: to,
      circuit: names[k].circuit,
      status: inService ? (off.has(k + 1) ? "off" : "on") : "out-of-service",
      risk: study.risk?.[period.period - 1][k] ?? null,
      p_mw: period.branches[k].pMw,
      q_mvar: period.branches[k].qMvar,
    },
  }));
  const dcLines = grid.dcLines.map(({ from, to }, d) => ({
    geometry: between(from, to),
    properties: { kind: "dc-line", from_bus: from, to_bus: to, p_mw: period.dcLines[d].pMw },
  }));

  const point = (id: number): object | null => (places.get(id) ? { type: "Point", coordinates: places.get(id) } : null);
  const shedAt = new Map(bulkShed(study, period).map(({ bus, shedMw }) => [bus, shedMw]));
  const buses = grid.buses.map(({ id, name, baseKv }, i) => ({
    geometry: point(id),
    properties: {
      kind: "bus",
      bus: id,
      name: name ?? null,
      kv: baseKv,
      status: period.buses[i].vPu > 0 ? "on" : "off",
      v_pu: period.buses[i].vPu,
      shed_mw: shedAt.get(i) ?? 0,
    },
  }));
  const feeders = study.feeders.map(({ name, bus }, f) => ({
    geometry: point(bus),
    properties: {
      kind: "feeder",
      name,
      bus,
      p_mw: period.feeders[f].pMw,
      q_mvar: period.feeders[f].qMvar,
      shed_mw: feederLoad(study, f, period).shedMw,
    },
  }));

  const features = [...branches, ...dcLines, ...buses, ...feeders].map(({ geometry, properties }) =>
    JSON.stringify({ type: "Feature", geometry, properties: { period: period.period, ...properties } }),
  );
  return `{"type":"FeatureCollection","features":[\n${features.join(",\n")}\n]}\n`;
}
