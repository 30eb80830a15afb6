// What a period's AC solve does beyond the grid and the trees that it feeds, when feeders have sections.
import { sum } from "../../math/arrays.js";
import { loadPowers } from "../../network/demand.js";
import { type Study, shedsWholeSections } from "../../network/study.js";
import { shareOf } from "../../plan/feeder-setting.js";
import type { PlanPeriod } from "../../plan/plan.js";
import type { Relief } from "../../plan/relief.js";
import { treesIn } from "../../plan/sections.js";
import type { Freedom } from "./freedom.js";
import { Microgrid } from "./microgrid.js";
import type { OperatingPoint } from "./operating-point.js";
import { figure } from "./reasons.js";

/** What a point that needs a section opened is taken to miss, in MW, where no amount is known. */
const unknownShortfallMw = 1;

/** Less is the solver's rounding, and far inside what a check allows a power flow. */
const leastDimmedMw = 1e-9;

/** Solves the microgrids. Where sections are whole, a point that dims a bus is no solution. */
export async function withSections(study: Study, given: OperatingPoint, freedom: Freedom): Promise<OperatingPoint> {
  const point = { ...given, causes: [...given.causes], reliefs: [...given.reliefs], feeders: [...given.feeders] };
  const reasons = given.reason ? [given.reason] : [];
  const needs = (relief: Relief, reason: string): void => {
    point.reliefs.push(relief);
    point.shortfallMw += relief.mw ?? unknownShortfallMw;
    reasons.push(reason);
  };
  for (const [f, { name }] of study.feeders.entries()) {
    for (const tree of treesIn(study, point.period, f)) {
      const { battery, circuit } = tree;
      const solved = battery && (await new Microgrid(study, point.period, f, tree, battery, freedom).solve());
      if (battery && typeof solved === "string") needs({ feeder: f, buses: [battery.bus] }, solved);
      if (typeof solved === "object") {
        const { loadings, voltage } = point.feeders[f] ?? {};
        point.period = { ...point.period, feeders: point.period.feeders.with(f, solved.feeder) };
        point.feeders[f] = { voltage, loadings: () => new Map([...(loadings?.() ?? []), ...solved.loadings]) };
        if (solved.cause) point.causes.push(solved.cause);
      }
      const dimmed = shedsWholeSections(study) && dimmedIn(study, point.period, f, circuit);
      if (!dimmed) continue;
      if (dimmed.mw < leastDimmedMw) {
        const served = { ...point.period.feeders[f].served };
        for (const bus of dimmed.buses) delete served[circuit.buses[bus].name];
        point.period = {
          ...point.period,
          feeders: point.period.feeders.with(f, { ...point.period.feeders[f], served }),
        };
        continue;
      }
      const cause = point.causes.length > 0 ? `, since ${point.causes.join("; ")}` : "";
      needs(dimmed, `feeder ${name} cannot serve ${figure(dimmed.mw)} MW of its live sections${cause}`);
    }
  }
  return reasons.length > 0 ? { ...point, status: "infeasible", reason: reasons.join("; ") } : point;
}

function dimmedIn(study: Study, period: PlanPeriod, feeder: number, circuit: Study["feeders"][number]["circuit"]) {
  const { kw } = loadPowers(study, circuit, period.period - 1);
  const lost = circuit.loads.map(({ bus }) => 1 - shareOf(period.feeders[feeder].served, circuit.buses[bus].name));
  const buses = circuit.loads.flatMap(({ bus }, k) => (lost[k] > 0 ? bus : []));
  return buses.length > 0 && { feeder, buses, mw: sum(lost, (share, k) => share * Math.max(kw[k], 0)) / 1000 };
}
