// A study's linear models as outages need them: any load can be shed, every MW counts alike, and any part can go dark.
import { reals, sum } from "../math/arrays.js";
import type { Circuit } from "../network/circuit.js";
import { sourceFeed } from "../network/sections/feeds.js";
import { sectionsOf } from "../network/sections/sections.js";
import { type Study, switchesSections } from "../network/study.js";
import { islands } from "../network/topology.js";
import type { PlanPeriod } from "../plan/plan.js";
import { treesIn, treesUnder } from "../plan/sections.js";
import { packFeeder } from "../shutoff/model/feeder-data.js";
import { type GridData, packGrid } from "../shutoff/model/grid-data.js";
import { statesIn } from "../shutoff/model/past.js";
import { unitsPerMw } from "../shutoff/model/power-unit.js";
import { type Executor, openModel } from "../workers/executor.js";
import { type BatteryRoom, FeederCost, type FeederModel } from "./feeder-cost.js";
import type { Situation } from "./least-shed.js";
import type { GridModels } from "./outages.js";

export class OutageModels {
  readonly unitsPerMw: number;
  readonly grid: GridData;
  readonly #study: Study;
  readonly #executor: Executor;
  readonly #signal: AbortSignal | undefined;
  /** By feeder, as its files have it. */
  readonly #filed: FeederModel[];

  constructor(study: Study, executor: Executor, signal?: AbortSignal) {
    this.#study = study;
    this.#executor = executor;
    this.#signal = signal;
    this.unitsPerMw = unitsPerMw(study);
    this.#filed = study.feeders.map(({ circuit, headRegulator }, f) => {
      const sections = switchesSections(study) ? sectionsOf(circuit) : undefined;
      return this.#open(f, sections ? treesUnder(sections, headRegulator, sections.asFiled)[0].circuit : circuit);
    });
    const feederMva = sum(this.#filed, ({ data }) => Math.max(...data.periods.map(({ totals }) => totals.reachMva)));
    const model = { ...study.model, connectivity: "islands", bulkShedding: true } as const;
    const grid = packGrid({ ...study, model }, feederMva / this.unitsPerMw, this.unitsPerMw);
    this.grid = { ...grid, arrays: { ...grid.arrays, weight: grid.arrays.weight.map(() => 1) } };
  }

  #open(f: number, circuit: Circuit): FeederModel {
    const study = this.#study;
    const plain = { ...study, feeders: [] };
    const data = packFeeder(plain, { ...study.feeders[f], circuit }, this.unitsPerMw);
    const loadSets = data.arrays.loadSets.map((set) => ({ ...set, cost: set.mw }));
    return { data, model: openModel(this.#executor, "feeder", { ...data.arrays, loadSets }) };
  }

  openGrid(): GridModels {
    const { arrays } = this.grid;
    const [pMin, qMin] = [arrays.pMin, arrays.qMin].map((limits) => limits.map((limit) => Math.min(limit, 0)));
    const [pMax, qMax] = [arrays.pMax, arrays.qMax].map((limits) => limits.map((limit) => Math.max(limit, 0)));
    const open = (limits: Partial<GridData["arrays"]>) => openModel(this.#executor, "grid", { ...arrays, ...limits });
    return { strict: open({}), yielding: open({ pMin, pMax, qMin, qMax }) };
  }

  /** Gives `work` a period as the plan has it, and with all on but the study's `linesOff`. Its batteries start as the period `before` left them. */
  async inPeriod<T>(
    period: PlanPeriod,
    before: PlanPeriod | undefined,
    work: (planned: Situation, allOn: Situation) => Promise<T>,
  ): Promise<T> {
    const study = this.#study;
    const cost = (feeder: FeederModel, f: number): FeederCost =>
      new FeederCost(
        feeder,
        period.period - 1,
        this.#room(feeder.data.feeder.circuit, before?.feeders[f].storage),
        this.#signal,
      );
    const filed = this.#filed.map(cost);
    const opened: FeederModel[] = [];
    const planned = study.feeders.map((_, f) => {
      const circuit = treesIn(study, period, f).find(({ root }) => root === sourceFeed)?.circuit;
      if (!circuit || circuit === this.#filed[f].data.feeder.circuit) return circuit && filed[f];
      return cost(opened[opened.push(this.#open(f, circuit)) - 1], f);
    });
    const situation = (switched: Switching, feeders: Situation["feeders"]): Situation => ({
      ...{ grid: this.grid, load: study.periods[period.period - 1].load, signal: this.#signal },
      base: statesIn(study, this.grid, switched),
      feeders: feeders.map((feeder, f) => (switched.busesOff?.includes(study.feeders[f].bus) ? undefined : feeder)),
    });
    try {
      await Promise.all([...new Set([...filed, ...planned])].map((feeder) => feeder?.seed()));
      return await work(
        situation(supplied(study, period), planned),
        situation(supplied(study, { linesOff: study.linesOff ?? [] }), filed),
      );
    } finally {
      for (const { model } of opened) model.dispose();
    }
  }

  #room({ batteries }: Circuit, storage: PlanPeriod["feeders"][number]["storage"] | undefined): BatteryRoom {
    const perKwh = this.unitsPerMw / 1000 / this.#study.hoursPerPeriod;
    const held = batteries.map(({ name, kwh, soc }) => storage?.[name].kwh ?? soc * kwh);
    return {
      mostCharge: reals(batteries.map(({ kwh, efficiency }, b) => (perKwh * (kwh - held[b])) / efficiency)),
      mostDischarge: reals(batteries.map(({ efficiency }, b) => perKwh * held[b] * efficiency)),
    };
  }
}

type Switching = Pick<PlanPeriod, "linesOff" | "busesOff" | "generatorsOff">;

/** With all that no running generator reaches dead. */
function supplied({ grid }: Study, { linesOff, generatorsOff = [] }: Switching): Required<Switching> {
  const [off, stopped] = [new Set(linesOff), new Set(generatorsOff)];
  const sources = new Set(
    grid.generators.flatMap(({ inService, bus }, g) => (inService && !stopped.has(g + 1) ? bus : [])),
  );
  const busesOff = islands(grid, (k) => !off.has(k + 1)).flatMap((ids) =>
    ids.some((id) => sources.has(id)) ? [] : ids,
  );
  const dead = new Set(busesOff);
  return {
    busesOff,
    generatorsOff,
    linesOff: [...linesOff, ...grid.branches.flatMap(({ from }, k) => (dead.has(from) ? k + 1 : []))],
  };
}
