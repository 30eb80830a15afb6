import { bulkLoads, loadScale } from "../../network/demand.js";
import type { Study } from "../../network/study.js";
import type { PlanFeeder, PlanPeriod } from "../../plan/plan.js";
import { tallyPeriod } from "../../plan/score.js";
import { LiveGrid } from "../dispatch/live-grid.js";

/** The buses of the islands that hold any of `buses`, leaving out each island that the study forbids to go dark. */
export function islandsToDarken(study: Study, period: PlanPeriod, buses: number[]): number[] {
  const { grid, model } = study;
  if (model.connectivity !== "islands") return [];
  const live = new LiveGrid(grid, period);
  const loads = bulkLoads(study);
  const needed = new Set(study.linesOn?.map((row) => live.islandOf(grid.branches[row - 1].from)));
  return [...new Set(buses.map((id) => live.islandOf(id)))]
    .filter((island) => !needed.has(island))
    .map((island) => live.islands[island])
    .filter((island) => model.bulkShedding || island.every((i) => loads[i].pMw <= 0))
    .flatMap((island) => island.map((i) => grid.buses[i].id));
}

/** The period with these buses dead, and all that is attached to them off. */
export function darkened(study: Study, period: PlanPeriod, buses: number[]): PlanPeriod {
  const { grid } = study;
  const dead = new Set(buses);
  const loads = bulkLoads(study);
  const merged = (list: number[] | undefined, more: number[]) =>
    [...new Set([...(list ?? []), ...more])].sort((a, b) => a - b);
  const lines = grid.branches.flatMap((b, k) => (b.inService && (dead.has(b.from) || dead.has(b.to)) ? [k + 1] : []));
  const generators = grid.generators.flatMap((g, k) => (g.inService && dead.has(g.bus) ? [k + 1] : []));
  const unserved = grid.buses.flatMap(({ id }, i) => (dead.has(id) && loads[i].pMw > 0 ? [[id, 0]] : []));
  const dark: PlanPeriod = {
    ...period,
    linesOff: merged(period.linesOff, lines),
    busesOff: merged(period.busesOff, buses),
    generatorsOff: merged(period.generatorsOff, generators),
    served: { ...period.served, ...Object.fromEntries(unserved) },
    feeders: period.feeders.map((one, f) =>
      dead.has(study.feeders[f].bus) ? cutOff(study, f, period.period, one) : one,
    ),
  };
  return { ...dark, shedMw: tallyPeriod(study, dark).shedMw };
}

/** A feeder without supply: each bus gets what its own batteries discharge, and nothing else flows. */
export function cutOff(study: Study, f: number, period: number, feeder: PlanFeeder): PlanFeeder {
  const { circuit } = study.feeders[f];
  const demandKw = new Float64Array(circuit.buses.length);
  const givenKw = new Float64Array(circuit.buses.length);
  for (const load of circuit.loads) demandKw[load.bus] += load.kw * loadScale(study, circuit, load, period - 1)[0];
  for (const { bus, name } of circuit.batteries) givenKw[bus] += feeder.storage[name].dischargeKw;
  const usedKw = givenKw.map((kw, bus) => Math.max(Math.min(kw, demandKw[bus]), 0));
  const share = (top: number, bottom: number): number => (top > 0 ? top / bottom : 0);
  const served = circuit.loads.map(({ bus }) => [circuit.buses[bus].name, share(usedKw[bus], demandKw[bus])] as const);
  const storage = circuit.batteries.map(({ bus, name }) => {
    const { dischargeKw, kwh } = feeder.storage[name];
    return [name, { chargeKw: 0, dischargeKw: dischargeKw * share(usedKw[bus], givenKw[bus]), kvar: 0, kwh }];
  });
  return {
    ...feeder,
    pMw: 0,
    qMvar: 0,
    served: Object.fromEntries(served.filter(([, fraction]) => fraction < 1)),
    storage: Object.fromEntries(storage),
    generation: Object.fromEntries(circuit.generators.map(({ name }) => [name, 0])),
  };
}
