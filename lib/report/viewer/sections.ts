// One feeder's sections and switches in one period.
import { sum } from "../../math/arrays.js";
import {
  fromNothing,
  type ReportArea,
  type ReportFeeder,
  type ReportFeederPeriod,
  type ReportSections,
} from "../data.js";
import { amount, count, power } from "./format.js";

export const deadColour = "#e8702a";
export const tieColour = "#0a0f14";
/** None is near the grid's grey or the orange of what is dead. */
const microgridColours = ["#0072b2", "#009e73", "#a0309b", "#56b4e9", "#7a9a01", "#5b3fd1", "#e377c2", "#00a3a3"];

export type Switch = ReportSections["switches"][number] & { open: boolean; ends: [number, number] };

/** A battery keeps its colour through all periods. */
export function microgridColour({ batteries }: ReportFeeder, battery: number): string {
  const rank = batteries.slice(0, battery).filter(({ name }) => name !== undefined).length;
  return microgridColours[rank] ?? `hsl(${80 + ((137.5 * rank) % 250)} 65% 40%)`;
}

export const isDead = (area: ReportArea | undefined): boolean => area?.supply === fromNothing;

export class SectionView {
  readonly switches: Switch[];
  /** Those with the most load come first. */
  readonly microgrids: ReportArea[];
  readonly outages: ReportArea[];
  readonly #feeder: ReportFeeder;
  readonly #areaOf = new Map<number, ReportArea>();

  constructor(feeder: ReportFeeder, { topology }: ReportFeederPeriod) {
    const open = new Set(topology?.open);
    const areas = topology?.areas.toSorted((a, b) => b.demandKw - a.demandKw) ?? [];
    this.#feeder = feeder;
    this.microgrids = areas.filter((area) => !isDead(area));
    this.outages = areas.filter(isDead);
    for (const area of areas) for (const section of area.sections) this.#areaOf.set(section, area);
    this.switches = (feeder.sections?.switches ?? []).map((one, k) => {
      const [from, to] = feeder.links[one.link];
      return { ...one, open: open.has(k), ends: [from, to] };
    });
  }

  /** Those that are not as the feeder's files have them. */
  get opened(): Switch[] {
    return this.switches.filter(({ open, tie }) => open && !tie);
  }

  get closedTies(): Switch[] {
    return this.switches.filter(({ open, tie }) => !open && tie);
  }

  get deadSections(): number {
    return sum(this.outages, ({ sections }) => sections.length);
  }

  /** There is none where the grid feeds the bus. */
  areaAt(bus: number): ReportArea | undefined {
    return this.#areaOf.get(this.#feeder.sections?.ofBus[bus] ?? -1);
  }

  busesIn(area: ReportArea): number[] {
    return [...this.#feeder.names.keys()].filter((bus) => this.areaAt(bus) === area);
  }

  colourOf(area: ReportArea): string {
    return isDead(area) ? deadColour : microgridColour(this.#feeder, area.supply);
  }

  describe(bus: number): string[] {
    const area = this.areaAt(bus);
    if (!area) return [];
    const size = `${count(area.sections.length, "section")} with ${power(area.demandKw)} of load`;
    return isDead(area)
      ? [`Dead: ${size}`, `Risk removed: ${amount(area.risk)}`]
      : [`Microgrid of battery ${this.#feeder.batteries[area.supply].name}: ${size}`];
  }
}
