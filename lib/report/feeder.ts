// One feeder's share of the results: its part of plan.json, its rows of the tables, and what the report shows of it. They
// are made as text where the feeder lives, so the main process has only to put them in order.
import { sum } from "../math/arrays.js";
import type { Load } from "../network/circuit.js";
import { prioritiesOf } from "../network/customers.js";
import { loadScale } from "../network/demand.js";
import type { Frame, LocalStudies } from "../network/frame.js";
import { type Feeder, type Study, switchesSections } from "../network/study.js";
import { type OwnPeriod, periodAtSite } from "../plan/own-period.js";
import { plainPart } from "../plan/part.js";
import type { PlanFeeder, PlanPeriod } from "../plan/plan.js";
import { collectSections, collectTopology, drawnLines } from "./collect-sections.js";
import { csvCell, csvRow } from "./csv.js";
import { customersByBus } from "./customers.js";
import type { FeederDetail, FeederHead, PeriodDetail, PeriodHead } from "./data.js";
import { sectionStates } from "./sections.js";
import { drawnShed, type PriorityShed, round, type ShedBus, shedBus, shedRow, totalMw } from "./shed.js";

export interface FeederPeriodResults {
  json: string;
  storageRows: string;
  shedRows: string;
  priorities: PriorityShed[];
  head: PeriodHead;
  /** A `PeriodDetail`, as JSON. */
  detail: string;
}

export class FeederResults {
  readonly #study: Study;
  readonly #index: number;
  readonly #feeder: Feeder;
  readonly #sectioned: boolean;
  readonly #loadsAt = new Map<string, Load[]>();
  readonly #ranked: Load[];
  readonly #customers: Float64Array;
  /** The storage table is by far the longest, so what repeats in it is formatted once. */
  readonly #batteryCells: string[];

  constructor(study: Study, index: number) {
    this.#study = study;
    this.#index = index;
    this.#feeder = study.feeders[index];
    this.#sectioned = switchesSections(study);
    const { circuit, name: feeder } = this.#feeder;
    for (const load of circuit.loads) {
      const { name } = circuit.buses[load.bus];
      if (!this.#loadsAt.get(name)?.push(load)) this.#loadsAt.set(name, [load]);
    }
    this.#ranked = circuit.loads.filter((load) => prioritiesOf(load).length > 0);
    this.#customers = customersByBus(circuit);
    this.#batteryCells = circuit.batteries.map(({ name, bus, kwh }) =>
      csvRow(feeder, name, circuit.buses[bus].name, kwh).trimEnd(),
    );
  }

  /** What holds in every period. `detail` is a `FeederDetail`, as JSON. */
  whole(): { head: Omit<FeederHead, "bus">; detail: string } {
    const { name, circuit } = this.#feeder;
    const lines = drawnLines(circuit, this.#sectioned);
    const links = lines.map(({ from, to }): [number, number, number] => [from.bus, to.bus, from.nodes.length]);
    for (const { windings, phases } of circuit.transformers) {
      const [first, ...others] = new Set(windings.map(({ terminal }) => terminal.bus));
      for (const other of others) links.push([first, other, phases]);
    }
    const detail: FeederDetail = {
      names: circuit.buses.map((one) => one.name),
      x: circuit.buses.map(({ x }) => (x === undefined ? null : round(x, 6))),
      y: circuit.buses.map(({ y }) => (y === undefined ? null : round(y, 6))),
      links,
      batteries: circuit.batteries.map((battery) => ({
        bus: battery.bus,
        kwh: round(battery.kwh, 3),
        ...(battery.forming && { name: battery.name }),
      })),
    };
    const head = {
      name,
      source: circuit.source.terminal.bus,
      customers: sum(this.#customers),
      capacityKwh: sum(detail.batteries, ({ kwh }) => kwh),
      ...(this.#sectioned && { sections: collectSections(circuit, lines) }),
    };
    return { head, detail: JSON.stringify(detail) };
  }

  period(whole: PlanPeriod): FeederPeriodResults {
    const { period } = whole;
    const { name, circuit } = this.#feeder;
    const part = plainPart(whole.feeders[this.#index]);
    const shed = this.#shed(period, part);
    const states = circuit.batteries.map((battery) => part.storage[battery.name]);
    const cell = (value: number): string | number => csvCell(value, 1e6);
    const storageRows = states.map(
      ({ chargeKw, dischargeKw, kvar, kwh }, b) =>
        `${period},${this.#batteryCells[b]},${cell(chargeKw)},${cell(dischargeKw)},${cell(kvar)},${cell(kwh)}\n`,
    );
    const detail: PeriodDetail = {
      shed: drawnShed(shed),
      charge: circuit.batteries.map(({ kwh }, b) => (kwh > 0 ? Math.round((100 * states[b].kwh) / kwh) : 0)),
    };
    return {
      json: JSON.stringify(part),
      storageRows: storageRows.join(""),
      shedRows: shed.map((own) => shedRow(period, name, circuit.buses[own.bus].name, own)).join(""),
      priorities: this.#priorities(period, shed),
      head: {
        pMw: part.pMw,
        shedMw: totalMw(shed),
        sheds: detail.shed.length > 0,
        customersOut: sum(shed, ({ bus, served }) => this.#customers[bus] * (1 - served)),
        storedKwh: sum(states, ({ kwh }) => kwh),
        taps: part.taps,
        ...(this.#sectioned && { topology: collectTopology(sectionStates(this.#study, whole, this.#index)) }),
      },
      detail: JSON.stringify(detail),
    };
  }

  #scale(load: Load, period: number): number {
    return loadScale(this.#study, this.#feeder.circuit, load, period - 1)[0];
  }

  #shed(period: number, { served }: PlanFeeder): ShedBus[] {
    return Object.entries(served).flatMap(([name, share]) => {
      const loads = this.#loadsAt.get(name);
      if (loads === undefined) return [];
      return shedBus(
        loads[0].bus,
        sum(loads, (load) => Math.max(load.kw * this.#scale(load, period), 0)) / 1000,
        share,
      );
    });
  }

  #priorities(period: number, shed: ShedBus[]): PriorityShed[] {
    const { name: feeder, circuit } = this.#feeder;
    const shares = new Map(this.#ranked.length > 0 ? shed.map(({ bus, served }) => [bus, served]) : []);
    return this.#ranked.flatMap((load) => {
      const served = shares.get(load.bus) ?? 1;
      return (served < 1 ? prioritiesOf(load) : []).map(({ name, kw, weight }) => ({
        ...{ period, feeder, bus: circuit.buses[load.bus].name, load: name, weight, served },
        shedMw: (Math.max(kw * this.#scale(load, period), 0) * (1 - served)) / 1000,
      }));
    });
  }
}

export function resultService(studies: LocalStudies) {
  const feeders = new Map<number, FeederResults>();
  const open = (frame: Frame): FeederResults => {
    const own = feeders.get(frame.index) ?? new FeederResults(studies(frame), 0);
    feeders.set(frame.index, own);
    return own;
  };
  return {
    periodResults: ({ frame, period }: { frame: Frame; period: OwnPeriod }): FeederPeriodResults =>
      open(frame).period(periodAtSite(studies(frame), period)),
    wholeResults: ({ frame }: { frame: Frame }) => open(frame).whole(),
  };
}

export type ResultService = ReturnType<typeof resultService>;
