import { BranchNames, branchLabel } from "../network/branch-names.js";
import type { Study } from "../network/study.js";
import { busPositions } from "../network/topology.js";
import type { Outage } from "../plan/outage.js";
import type { Plan } from "../plan/plan.js";
import { initialLinesOff } from "../plan/schedule.js";
import { objectiveWeights, tallyPeriod } from "../plan/score.js";
import type { FeederHead, PageData, ReportPriority } from "./data.js";
import { exposureIn } from "./exposure.js";
import { drawnShed, type PriorityShed, round, totalMw } from "./shed.js";
import type { PeriodResults } from "./tables.js";

/** Gathers what the report shows before any feeder is opened. */
export class ReportCollector {
  readonly #periods: PageData["periods"] = [];
  readonly #priorities: PriorityShed[][] = [];
  readonly #at: (id: number) => number;

  constructor(
    private readonly study: Study,
    private readonly plan: Plan,
    private readonly title: string,
    private readonly outages?: Outage[],
  ) {
    const positions = busPositions(study.grid);
    this.#at = (id) => positions.get(id) as number;
  }

  addPeriod({ period, bulk, feeders, priorities }: PeriodResults): void {
    const [study, { grid }, at] = [this.study, this.study, this.#at];
    const { whole } = objectiveWeights(study, [period.period]);
    this.#priorities.push(priorities);
    const generationMw = grid.buses.map(() => 0);
    for (const [g, { bus }] of grid.generators.entries()) generationMw[at(bus)] += period.generators[g].pMw;
    this.#periods.push({
      period: period.period,
      linesOff: period.linesOff,
      deadBuses: (period.busesOff ?? []).map(at),
      shedMw: period.shedMw,
      bulkShedMw: totalMw(bulk),
      demandMw: whole.shedMw,
      risk: tallyPeriod(study, period).risk,
      riskAllOn: whole.risk,
      branchRisk: grid.branches.map((_, k) => Number((study.risk?.[period.period - 1][k] ?? 0).toPrecision(4))),
      branchMw: period.branches.map(({ pMw }) => round(pMw, 2)),
      vPu: period.buses.map(({ vPu }) => round(vPu, 4)),
      generationMw: generationMw.map((mw) => round(mw, 2)),
      shed: drawnShed(bulk),
      feeders: feeders.map(({ head }) => head),
      exposure: exposureIn(study, period, this.outages),
      ac: period.ac,
    });
  }

  data(feeders: Omit<FeederHead, "bus">[]): PageData {
    const [study, title, { grid }, at] = [this.study, this.title, this.study, this.#at];
    const { periods: _, ...figures } = this.plan;
    const generating = new Set(grid.generators.filter((unit) => unit.inService).map((unit) => unit.bus));
    const names = new BranchNames(grid).all;
    return {
      title,
      hoursPerPeriod: study.hoursPerPeriod,
      riskBudget: study.riskBudget ?? null,
      startTime: study.startTime,
      initialLinesOff: initialLinesOff(study),
      priorities: collectPriorities(this.#priorities.flat()),
      plan: figures,
      buses: grid.buses.map(({ id, name, baseKv, lat, lon }) => ({
        id,
        name,
        kv: baseKv,
        lat,
        lon,
        generates: generating.has(id),
      })),
      branches: grid.branches.map(({ from, to, inService, rateMva }, k) => ({
        label: branchLabel(names[k]),
        from: at(from),
        to: at(to),
        inService,
        rateMva: Number.isFinite(rateMva) ? rateMva : null,
      })),
      dcLines: grid.dcLines.filter((line) => line.inService).map(({ from, to }) => ({ from: at(from), to: at(to) })),
      feeders: feeders.map((head, f) => ({ ...head, bus: at(study.feeders[f].bus) })),
      periods: this.#periods,
    };
  }
}

function collectPriorities(shed: PriorityShed[]): ReportPriority[] {
  const byName = new Map<string, ReportPriority>();
  for (const { period, feeder, bus, load, weight, served } of shed) {
    const name = feeder ? `${load} in ${feeder}` : `bus ${bus}`;
    const own = byName.get(name) ?? { name, weight, periods: [], served };
    own.periods.push(period);
    byName.set(name, { ...own, served: Math.min(own.served, served) });
  }
  return [...byName.values()].sort((a, b) => b.weight - a.weight || b.periods.length - a.periods.length);
}
