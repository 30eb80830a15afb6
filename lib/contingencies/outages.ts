// The extra shed of every single outage, from one switch set in one period.
import { range, sum } from "../math/arrays.js";
import { type Split, splitsOf } from "../math/splits.js";
import type { TypedModel } from "../native/protocol/index.js";
import type { Move } from "../shutoff/schedule/moves.js";
import { LeastShed, type Situation } from "./least-shed.js";

/** The grid as it is, and with generators that can go down to nothing. */
export type GridModels = Record<"strict" | "yielding", TypedModel<"grid">>;

/** How many outages were settled in each way. */
export type Effort = Record<"screened" | "solved" | "unproven", number>;

/** One way to come through an outage. */
interface Response {
  dark: number[];
  yielding: boolean;
}

export class Outages {
  readonly effort: Effort = { screened: 0, solved: 0, unproven: 0 };
  readonly #situation: Situation;
  readonly #solvers: Record<keyof GridModels, LeastShed>;
  /** The branches that are on, and what the loss of each does. */
  readonly #branches: number[];
  readonly #order: number[];
  readonly #splits: Split[];
  /** By bus: whether a generator runs there, and what is shed if it goes dark. */
  readonly #supplied: boolean[];
  readonly #darkShed: number[];

  constructor(situation: Situation, { strict, yielding }: GridModels) {
    const { grid, base, load, feeders } = situation;
    const { from, to, pd, unitBus } = grid.arrays;
    this.#situation = situation;
    this.#solvers = { strict: new LeastShed(situation, strict), yielding: new LeastShed(situation, yielding) };
    this.#branches = range(from.length).filter((k) => base[grid.switches.branch(k)]);
    ({ order: this.#order, splits: this.#splits } = splitsOf(
      pd.length,
      this.#branches.map((k) => [from[k], to[k]]),
    ));
    this.#supplied = grid.buses.map(() => false);
    for (const [u, bus] of unitBus.entries()) this.#supplied[bus] ||= base[grid.switches.unit(u)] === 1;
    this.#darkShed = Array.from(pd, (mw) => load * Math.max(mw, 0));
    for (const [f, bus] of grid.feederBus.entries()) this.#darkShed[bus] += feeders[f]?.deadCost ?? 0;
  }

  /** By the model's branch, for those of `wanted` that are on. There are none if the switch set itself has no solution. */
  async run(wanted: (branch: number) => boolean): Promise<Map<number, number> | undefined> {
    const { strict, yielding } = this.#solvers;
    let [[before], solver] = [await strict.after([[]]), strict];
    if (before === Infinity) [[before], solver] = [await yielding.after([[]]), yielding];
    if (before === Infinity) return undefined;
    const safe = this.#splits.some(({ side }) => !side) ? await solver.safeToLose() : new Set<number>();
    const outages = this.#branches.flatMap((branch, k) => {
      if (!wanted(branch)) return [];
      const responses = safe.has(branch) ? [] : this.#responses(this.#splits[k], solver === yielding);
      this.effort[safe.has(branch) ? "screened" : "solved"]++;
      return { branch, responses, shed: safe.has(branch) ? before : Infinity };
    });
    for (let turn = 0; outages.some(({ responses }) => turn < responses.length); turn++) {
      for (const own of [strict, yielding]) {
        const open = outages.filter(({ responses: { [turn]: response }, shed }) => {
          if (response?.yielding !== (own === yielding)) return false;
          // Minimum outputs give way only where nothing else keeps the main part live.
          return response.yielding && solver === strict
            ? shed === Infinity
            : this.#shedOf(response.dark) < shed - own.tolerance;
        });
        const found = await own.after(open.map(({ branch, responses }) => this.#move(branch, responses[turn].dark)));
        for (const [k, outage] of open.entries()) outage.shed = Math.min(outage.shed, found[k]);
      }
    }
    this.effort.unproven = strict.unproven + yielding.unproven;
    // With no solution at all, as where a DC line ties what is left to what is dark, everything is lost.
    const most = sum(this.#darkShed);
    const extra = (shed: number): number =>
      shed - before > 2 * strict.tolerance ? (shed < Infinity ? shed : most) - before : 0;
    return new Map(outages.map(({ branch, shed }) => [branch, extra(shed)]));
  }

  #shedOf(buses: number[]): number {
    return sum(buses, (bus) => this.#darkShed[bus]);
  }

  /** In the order in which they are tried. A part without a generator is always dark, and the main one has the most load. */
  #responses({ part, side = [part[0], part[0]] }: Split, yielding: boolean): Response[] {
    const order = this.#order;
    const [minor, main] = [
      order.slice(...side),
      [...order.slice(part[0], side[0]), ...order.slice(side[1], part[1])],
    ].sort((a, b) => Number(this.#isSupplied(a)) - Number(this.#isSupplied(b)) || this.#shedOf(a) - this.#shedOf(b));
    const minors = this.#isSupplied(minor) ? [[], minor] : [minor];
    return [
      ...minors.map((dark) => ({ dark, yielding })),
      ...(yielding ? [] : minors.map((dark) => ({ dark, yielding: true }))),
      ...minors.map((dark) => ({ dark: [...dark, ...main], yielding })),
    ];
  }

  #isSupplied(buses: number[]): boolean {
    return buses.some((bus) => this.#supplied[bus]);
  }

  #move(branch: number, buses: number[]): Move {
    const { grid, base } = this.#situation;
    const { switches, arrays } = grid;
    const dark = new Set(buses);
    if (dark.size === 0) return [switches.branch(branch)];
    return [
      ...this.#branches.filter((k) => k === branch || dark.has(arrays.from[k])).map((k) => switches.branch(k)),
      ...buses.map((bus) => switches.bus(bus)),
      ...range(arrays.unitBus.length).flatMap((u) =>
        dark.has(arrays.unitBus[u]) && base[switches.unit(u)] ? switches.unit(u) : [],
      ),
    ];
  }
}
