// A plan as the steps that a control room takes. Within a period, feeders open first and close last, so that they stay
// radial and no microgrid meets the grid. The grid closes before it opens, so that it stays connected.
import { sum } from "../../math/arrays.js";
import { bulkLoads } from "../../network/demand.js";
import { switchName } from "../../network/sections/switches.js";
import type { Study } from "../../network/study.js";
import { islands } from "../../network/topology.js";
import type { PlanPeriod } from "../../plan/plan.js";
import { initialLinesOff } from "../../plan/schedule.js";
import { type PeriodRisk, periodRisk } from "../../plan/score.js";
import { type Supply, WorkedFeeder } from "./feeder.js";

export interface Action {
  period: number;
  action: "open" | "close" | "start" | "stop";
  /** A `source` is a battery that holds a microgrid's voltage. */
  kind: "branch" | "generator" | "switch" | "source";
  feeder?: string;
  device: string | number;
  buses: (string | number)[];
  /** What it adds to what is energised, once those before it are done. */
  change: Supply;
}

const nothing: Supply = { risk: 0, mw: 0, customers: 0 };

function combined(parts: Supply[], less: Supply[] = []): Supply {
  const total = (key: keyof Supply): number => sum(parts, (part) => part[key]) - sum(less, (part) => part[key]);
  return { risk: total("risk"), mw: total("mw"), customers: total("customers") };
}

class ControlRoom {
  readonly actions: Action[] = [];
  readonly #study: Study;
  readonly #feeders: WorkedFeeder[];
  /** Rows from 1, and bus numbers. */
  readonly #off: Record<"branch" | "generator", Set<number>>;
  #dead: Set<number>;

  constructor(study: Study) {
    this.#study = study;
    this.#feeders = study.feeders.map((_, f) => new WorkedFeeder(study, f));
    this.#off = { branch: new Set(initialLinesOff(study)), generator: new Set() };
    this.#dead = this.#unsupplied();
  }

  enter(period: PlanPeriod): void {
    const risk = periodRisk(this.#study, period.period - 1);
    const wanted = { branch: new Set(period.linesOff), generator: new Set(period.generatorsOff) };
    const byRisk = (kind: "branch" | "generator", rows: Iterable<number>): number[] => {
      const risks = kind === "branch" ? risk.branches : risk.generators;
      return [...rows].sort((a, b) => risks[b - 1] - risks[a - 1] || a - b);
    };
    for (const f of this.#feeders.keys()) this.#workFeeder(period, f, false);
    for (const kind of ["generator", "branch"] as const)
      for (const row of byRisk(kind, this.#off[kind]).reverse())
        if (!wanted[kind].has(row)) this.#workGrid(period, risk, kind, row);
    for (const kind of ["branch", "generator"] as const)
      for (const row of byRisk(kind, wanted[kind]))
        if (!this.#off[kind].has(row)) this.#workGrid(period, risk, kind, row);
    for (const f of this.#feeders.keys()) this.#workFeeder(period, f, true);
  }

  #unsupplied(): Set<number> {
    const { grid } = this.#study;
    const { branch, generator } = this.#off;
    const sources = new Set(
      grid.generators.flatMap(({ inService, bus }, g) => (inService && !generator.has(g + 1) ? bus : [])),
    );
    return new Set(
      islands(grid, (k) => !branch.has(k + 1)).flatMap((ids) => (ids.some((id) => sources.has(id)) ? [] : ids)),
    );
  }

  #workGrid(period: PlanPeriod, risk: PeriodRisk, kind: "branch" | "generator", row: number): void {
    const { branches, generators } = this.#study.grid;
    const before = this.#dead;
    const on = this.#off[kind].delete(row);
    if (!on) this.#off[kind].add(row);
    // Each step has all that is on before the period, or all that is on in it.
    if (before.size > 0 || period.busesOff?.length) this.#dead = this.#unsupplied();
    const moved = [...(on ? before : this.#dead)].filter((id) => before.has(id) !== this.#dead.has(id));
    const own = { ...nothing, risk: (kind === "branch" ? risk.branches : risk.generators)[row - 1] };
    const parts = [own, ...this.#behind(period, risk, new Set(moved))];
    this.actions.push({
      ...{ period: period.period, kind, device: row, change: on ? combined(parts) : combined([], parts) },
      action: kind === "branch" ? (on ? "close" : "open") : on ? "start" : "stop",
      buses: kind === "branch" ? [branches[row - 1].from, branches[row - 1].to] : [generators[row - 1].bus],
    });
  }

  /** What is energised only while these buses are. */
  #behind(period: PlanPeriod, risk: PeriodRisk, ids: Set<number>): Supply[] {
    if (ids.size === 0) return [];
    const { grid, feeders, periods } = this.#study;
    const loads = bulkLoads(this.#study);
    const mw = (i: number): number => Math.max(loads[i].pMw, 0) * periods[period.period - 1].load;
    return [
      ...grid.buses.flatMap(({ id }, i) =>
        ids.has(id) ? { risk: risk.buses[i] + risk.loads[i], mw: mw(i), customers: 0 } : [],
      ),
      ...this.#feeders.flatMap((own, f) =>
        ids.has(feeders[f].bus) ? combined([own.supply(period, true)], [own.supply(period, false)]) : [],
      ),
    ];
  }

  #workFeeder(period: PlanPeriod, f: number, on: boolean): void {
    const worked = this.#feeders[f];
    if (!worked.sections) return;
    const { name: feeder, bus, circuit } = this.#study.feeders[f];
    let before: Supply | undefined;
    const changeBy = (step: () => unknown): Supply => {
      const was = before ?? worked.supply(period, !this.#dead.has(bus));
      step();
      before = worked.supply(period, !this.#dead.has(bus));
      return combined([before], [was]);
    };
    for (const k of worked.toTurn(period, on)) {
      const change = changeBy(() => worked.closed.splice(k, 1, on));
      // Switches side by side act as one, so the first has their effect.
      for (const [phase, line] of worked.sections.switches[k].lines.entries()) {
        this.actions.push({
          ...{ period: period.period, action: on ? "close" : "open", kind: "switch", feeder, device: switchName(line) },
          ...{
            buses: [line.from, line.to].map((end) => circuit.buses[end.bus].name),
            change: phase === 0 ? change : nothing,
          },
        });
      }
    }
    for (const b of worked.toRun(period, on)) {
      const { name: device, bus: at } = circuit.batteries[b];
      const change = changeBy(() => (on ? worked.sources.add(b) : worked.sources.delete(b)));
      this.actions.push({
        period: period.period,
        action: on ? "start" : "stop",
        kind: "source",
        feeder,
        device,
        buses: [circuit.buses[at].name],
        change,
      });
    }
  }
}

/** From the study's initial state. */
export function listActions(study: Study, periods: PlanPeriod[]): Action[] {
  const room = new ControlRoom(study);
  for (const period of periods) room.enter(period);
  return room.actions;
}
