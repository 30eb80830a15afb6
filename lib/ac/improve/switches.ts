import { ints, reals, sum } from "../../math/arrays.js";
import type { Layout } from "../../native/protocol/ac-search.js";
import { bulkLoads } from "../../network/demand.js";
import { canIdle, type Study, switchesGenerators } from "../../network/study.js";
import type { PlanPeriod } from "../../plan/plan.js";
import { periodRisk } from "../../plan/score.js";
import { LiveGrid, type Switching } from "../dispatch/live-grid.js";

const free = -1;

/** The switches of all that is in service, as native/switching/layout.h numbers them. Each generator is a unit. */
export class Switches {
  readonly whole: LiveGrid;
  readonly #study: Study;
  readonly #unclosable: Map<number, string>;

  constructor(study: Study, unclosable: Map<number, string>) {
    this.whole = new LiveGrid(study.grid, { linesOff: [] });
    this.#study = study;
    this.#unclosable = unclosable;
  }

  /** These take positions in `whole`. */
  bus(bus: number): number {
    return this.whole.branches.length + bus;
  }

  unit(unit: number): number {
    return this.bus(this.whole.buses.length) + unit;
  }

  statesOf(switching: Switching): Int32Array {
    const live = new LiveGrid(this.#study.grid, switching);
    const list = (part: "branches" | "buses" | "generators"): number[] => {
      const on = new Set(live[part]);
      return this.whole[part].map((position) => Number(on.has(position)));
    };
    return ints([...list("branches"), ...list("buses"), ...list("generators")]);
  }

  switchingOf(states: Int32Array): Switching {
    const { grid, model } = this.#study;
    const { branches, buses, generators } = this.whole;
    return {
      linesOff: branches.flatMap((k, index) => (states[index] ? [] : k + 1)),
      ...(model.connectivity === "islands" && {
        busesOff: buses.flatMap((i, index) => (states[this.bus(index)] ? [] : grid.buses[i].id)),
      }),
      ...(switchesGenerators(model) && {
        generatorsOff: generators.flatMap((g, index) => (states[this.unit(index)] ? [] : g + 1)),
      }),
    };
  }

  /** For the periods of one block. A feeder stays live or dead as they have it, since its batteries count on that. So do the `held` branches. */
  layout(periods: PlanPeriod[], perRisk: number, held: Set<number>): Layout {
    const study = this.#study;
    const { grid, model, feeders } = study;
    const { whole } = this;
    const risks = periods.map(({ period }) => periodRisk(study, period - 1));
    const cost = (part: "branches" | "buses" | "generators"): number[] =>
      whole[part].map((position) => perRisk * sum(risks, (risk) => risk[part][position]));
    const [on, off, dead] = [study.linesOn, study.linesOff, periods[0].busesOff].map((list) => new Set(list));
    const fed = new Set(feeders.map(({ bus }) => bus));
    const units = whole.generators.map((g) => grid.generators[g]);
    const links = whole.dcLines.flatMap((d) => [grid.dcLines[d].from, grid.dcLines[d].to]);
    const used = new Set([...fed, ...units.map(({ bus }) => bus), ...links]);
    const loads = bulkLoads(study);
    const branchDomain = (row: number): number =>
      on.has(row)
        ? 1
        : off.has(row) || this.#unclosable.has(row)
          ? 0
          : held.has(row)
            ? Number(!periods[0].linesOff.includes(row))
            : free;
    const busDomain = (i: number): number => {
      const { id } = grid.buses[i];
      if (fed.has(id)) return Number(!dead.has(id));
      return model.connectivity === "islands" && (model.bulkShedding || loads[i].pMw <= 0) ? free : 1;
    };
    const switched = whole.generators.map(
      (g) => switchesGenerators(model) && (risks[0].generators[g] > 0 || !canIdle(grid.generators[g])),
    );
    const unitDomain = switched.map((own) => (own || model.connectivity === "islands" ? free : 1));
    return {
      islands: model.connectivity === "islands",
      from: ints(whole.branches.map((k) => whole.indexOf(grid.branches[k].from))),
      to: ints(whole.branches.map((k) => whole.indexOf(grid.branches[k].to))),
      needed: ints(whole.buses.map((i) => Number(loads[i].pMw !== 0 || used.has(grid.buses[i].id)))),
      unitBus: ints(units.map(({ bus }) => whole.indexOf(bus))),
      unitSwitched: ints(switched.map(Number)),
      domain: ints([...whole.branches.map((k) => branchDomain(k + 1)), ...whole.buses.map(busDomain), ...unitDomain]),
      cost: reals([...cost("branches"), ...cost("buses"), ...cost("generators")]),
    };
  }
}
