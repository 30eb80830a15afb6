import { sum } from "../../math/arrays.js";
import { customerCountOf } from "../../network/outline.js";
import { type Sections, sectionsOf } from "../../network/sections/sections.js";
import { switchName } from "../../network/sections/switches.js";
import { type Study, switchesSections } from "../../network/study.js";
import { feederLoad } from "../../plan/feeder-load.js";
import type { PlanPeriod } from "../../plan/plan.js";
import { customersByBus } from "../customers.js";
import { sectionStates } from "../sections.js";

/** What is energised, or a change in that. */
export type Supply = Record<"risk" | "mw" | "customers", number>;

/** A feeder's switches and sources as they are worked, one at a time. Without sections it is one section. */
export class WorkedFeeder {
  readonly sections: Sections | undefined;
  /** By switch, and the batteries that are sources. */
  readonly closed: boolean[];
  readonly sources = new Set<number>();
  readonly #study: Study;
  readonly #index: number;
  readonly #customers: number[];
  readonly #switchesAt: number[][];
  /** By section, in the present period. */
  #own: Record<"risk" | "mw", ArrayLike<number>> = { risk: [0], mw: [0] };
  #period: PlanPeriod | undefined;

  constructor(study: Study, index: number) {
    const feeder = study.feeders[index];
    const sections = switchesSections(study) ? sectionsOf(feeder.circuit) : undefined;
    this.sections = sections;
    this.closed = sections?.switches.map(({ closed }) => closed) ?? [];
    this.#study = study;
    this.#index = index;
    this.#customers = sections ? new Array(sections.count).fill(0) : [customerCountOf(feeder)];
    if (sections) {
      for (const [bus, count] of customersByBus(feeder.circuit).entries())
        if (sections.ofBus[bus] >= 0) this.#customers[sections.ofBus[bus]] += count;
    }
    this.#switchesAt = this.#customers.map(() => []);
    for (const [k, { ends }] of sections?.switches.entries() ?? [])
      for (const end of ends) this.#switchesAt[end].push(k);
  }

  /** The switches that a period wants turned to this state. */
  toTurn({ feeders }: PlanPeriod, closed: boolean): number[] {
    const open = feeders[this.#index].open && new Set(feeders[this.#index].open);
    const wanted =
      this.sections?.switches.map((one) => (open ? !open.has(switchName(one.lines[0])) : one.closed)) ?? [];
    return [...wanted.keys()].filter((k) => wanted[k] === closed && this.closed[k] !== closed);
  }

  /** The batteries that a period wants to start as sources, or to stop. */
  toRun({ feeders }: PlanPeriod, running: boolean): number[] {
    const { sources = [] } = feeders[this.#index];
    const batteries = sources.length + this.sources.size > 0 ? this.#study.feeders[this.#index].circuit.batteries : [];
    return [...batteries.keys()].filter(
      (b) => sources.includes(batteries[b].name) === running && this.sources.has(b) !== running,
    );
  }

  /** At a period's loads and risk. Without sections, the risk is counted with its bus. */
  supply(period: PlanPeriod, onGrid: boolean): Supply {
    const { sections } = this;
    if (period !== this.#period) this.#enter(period);
    const roots = [...this.sources].map((b) => sections?.ofBus[sections.circuit.batteries[b].bus] ?? 0);
    const live = new Set(onGrid ? [0, ...roots] : roots);
    for (const section of live)
      for (const k of this.#switchesAt[section])
        if (this.closed[k]) for (const end of sections?.switches[k].ends ?? []) live.add(end);
    const total = (values: ArrayLike<number>): number => sum(live, (section) => values[section]);
    return { risk: total(this.#own.risk), mw: total(this.#own.mw), customers: total(this.#customers) };
  }

  #enter(period: PlanPeriod): void {
    const states = this.sections && sectionStates(this.#study, period, this.#index);
    this.#period = period;
    this.#own = states
      ? { risk: states.risk, mw: states.demandKw.map((kw) => kw / 1000) }
      : { risk: [0], mw: [feederLoad(this.#study, this.#index, period).demandMw] };
  }
}
