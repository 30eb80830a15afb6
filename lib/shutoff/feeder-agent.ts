import type { Executor, Model } from "../workers/executor.js";
import type { FeederData } from "./feeder-data.js";
import { firstGroups } from "./groups.js";
import { feederHint, Infeasible } from "./hints.js";
import { ask, type FeederQuery, type FeederReply, outcome, range, reals, shared, sum } from "./protocol.js";

/** Cuts, one after another, each a constant and then a slope for every coordinate. */
export class Cuts {
  readonly #values: number[];
  #packed: Float64Array | undefined;

  constructor(values: Iterable<number> = []) {
    this.#values = [...values];
  }

  get packed(): Float64Array {
    this.#packed ??= reals(this.#values);
    return this.#packed;
  }

  /** Keeps the cut only if it lifts the estimate at `point`. */
  offer(cut: ArrayLike<number>, point: Float64Array): void {
    const height = (values: ArrayLike<number>, first: number): number => {
      let total = values[first];
      for (let k = 0; k < point.length; k++) total += values[first + 1 + k] * point[k];
      return total;
    };
    const wanted = height(cut, 0) - 1e-7;
    if (!(wanted > 0)) return;
    for (let first = 0; first < this.#values.length; first += cut.length) {
      if (height(this.#values, first) >= wanted) return;
    }
    this.#values.push(...Array.from(cut));
    this.#packed = undefined;
  }
}

/** A feeder's subproblem, and all that the grid has learnt of it. None of that depends on risk or gamma. */
export class FeederAgent {
  readonly data: FeederData;
  readonly withShed: boolean;
  groups: number[][];
  /** By the study's period. */
  cuts: { live: Cuts; dead: Cuts }[];
  /** What it costs the feeder to stray by one MW, in weighted MW shed. */
  stiffness: number;
  readonly #model: Model;
  readonly #peakMva: number;
  readonly #seeded = new Set<number>();

  constructor(executor: Executor, data: FeederData, withShed: boolean) {
    this.data = data;
    this.withShed = withShed;
    this.groups = firstGroups(data.feeder.circuit.batteries);
    this.cuts = data.periods.map(() => ({ live: new Cuts(), dead: new Cuts() }));
    this.stiffness = 30 * data.feeder.circuit.loads.reduce((most, { weight = 1 }) => Math.max(most, weight), 1);
    this.#model = executor.open("feeder", data.payload);
    this.#peakMva = Math.max(1e-3, ...data.periods.map(({ totals }) => totals.reachMva));
  }

  get size(): number {
    return shared + this.groups.length + Number(this.withShed);
  }

  /** How many MW one unit of each coordinate is worth. A percent of w can cost a tenth of the load. */
  get scales(): Float64Array {
    return reals(range(this.size).map((k) => (k === 2 ? 0.1 * this.#peakMva : 1)));
  }

  async respond(queries: FeederQuery[], signal: AbortSignal): Promise<FeederReply[]> {
    if (queries.length === 0) return [];
    const groupOf = new Int32Array(this.data.batteryLoad.length);
    for (const [group, members] of this.groups.entries()) for (const b of members) groupOf[b] = group;
    const least = this.data.feeder.circuit.batteries.reduce((low, { efficiency }) => Math.min(low, efficiency), 1);
    const request = {
      groups: this.groups.length,
      groupOf,
      withShed: Number(this.withShed),
      penalty: this.scales.map((scale) => scale * this.stiffness),
      reach: reals(range(this.size).map((k) => (k === 2 ? this.data.boundaryW[1] : (3 * this.#peakMva) / least))),
      queries,
    };
    const { replies } = await ask<{ replies: FeederReply[] }>(this.#model, "respond", request, signal);
    signal.throwIfAborted();
    return replies;
  }

  /** Solves at each target with the batteries free, and keeps the cuts. */
  async learn(queries: FeederQuery[], signal: AbortSignal, deadAllowed: boolean): Promise<FeederReply[]> {
    const replies = await this.respond(queries, signal);
    for (const [index, { period, dead, target }] of queries.entries()) {
      const reply = replies[index];
      const cuts = this.cuts[period][dead ? "dead" : "live"];
      if (reply.outcome === outcome.optimal) {
        cuts.offer(reply.cut, target);
      } else if (reply.outcome !== outcome.infeasible) {
        // An LP that failed teaches nothing, and a cut fewer falsifies nothing.
        reply.value = 0;
      } else if (deadAllowed) {
        // No live feeder can cost this much, so only the dead one is left.
        reply.value = 2 * this.data.periods[period].totals.weightedMw + 1;
        cuts.offer([reply.value, ...target.map(() => 0)], target);
      } else {
        throw new Infeasible(feederHint(this.data, period, reply.conflict));
      }
    }
    return replies;
  }

  /** Outlines the feeder's cost before the grid first asks, so that the first search is not misled. */
  async seed(periods: number[], signal: AbortSignal, deadAllowed: boolean): Promise<void> {
    const fresh = periods.filter((period) => !this.#seeded.has(period));
    // A cut carries over between periods that share a matrix, so only the extremes of those are solved.
    const families = new Map<unknown, number[]>();
    for (const period of fresh) {
      const { loads } = this.data.periods[period];
      families.get(loads)?.push(period) ?? families.set(loads, [period]);
    }
    for (const family of families.values()) {
      const byLoad = family.toSorted((a, b) => this.data.periods[a].scale - this.data.periods[b].scale);
      const probes = [...new Set([byLoad[byLoad.length - 1], byLoad[0]])].flatMap((period, index) =>
        this.#outline(period).flatMap((query, kind) => (index === 0 || kind < 2 ? [{ query, kind }] : [])),
      );
      const queries = probes.map(({ query }) => query);
      const replies = await this.learn(queries, signal, deadAllowed);
      for (const period of family) {
        const targets = this.#outline(period);
        for (const [index, { cut, constants }] of replies.entries()) {
          if (constants)
            this.cuts[period].live.offer([constants[period], ...cut.subarray(1)], targets[probes[index].kind].target);
        }
      }
    }
    if (deadAllowed) await this.learn(this.#deadOutline(fresh), signal, true);
    for (const period of fresh) this.#seeded.add(period);
  }

  /** Queries round the edge of what the feeder can do. Most leave Q and w free, which is quick and gives broad cuts. */
  #outline(period: number): FeederQuery[] {
    const { mw, full, natural, reachMva } = this.data.periods[period].totals;
    const [low, high] = this.data.boundaryW;
    const at = (p: number, { q, w, shed = mw }: { q?: number; w?: number; shed?: number } = {}): FeederQuery => {
      const target = new Float64Array(this.size);
      const leeway = new Float64Array(this.size);
      target.set([p, q ?? full[1], w ?? (low + high) / 2]);
      leeway.set([0, q === undefined ? reachMva : 0, w === undefined ? (high - low) / 2 : 0]);
      if (this.withShed) target[this.size - 1] = shed;
      return { period, target, leeway, share: 1 };
    };
    const some = natural[0] - 0.05 * mw;
    const nudge = 0.03 * reachMva;
    return [
      at(natural[0], { w: low }),
      at(natural[0], { w: high }),
      at(full[0] + nudge),
      at(some),
      at(natural[0] - 0.6 * mw),
      at(natural[0] - mw - nudge),
      at(some, { q: natural[1] + nudge }),
      at(some, { q: natural[1] - nudge }),
      ...(this.withShed ? [at(some, { shed: 0 })] : []),
    ];
  }

  #deadOutline(periods: number[]): FeederQuery[] {
    const { batteries } = this.data.feeder.circuit;
    const ratings = this.groups.map((members) => sum(members.map((b) => batteries[b].kw / 1000)));
    return periods.flatMap((period) =>
      [0.01, 1].flatMap((share) =>
        (this.withShed ? [0, this.data.periods[period].totals.mw] : [undefined]).map((shed) => ({
          period,
          dead: 1,
          target: reals([0, 0, 0, ...ratings.map((mw) => share * mw), ...(shed === undefined ? [] : [shed])]),
        })),
      ),
    );
  }

  /** Each new group lies within an old one. Old cuts still hold, with its slope on each of its parts. */
  regroup(parts: number[][][]): void {
    const before = this.size;
    const parents = parts.flatMap((groups, parent) => groups.map(() => shared + parent));
    const sources = [-1, 0, 1, 2, ...parents, ...(this.withShed ? [before - 1] : [])];
    const widen = ({ packed }: Cuts): Cuts =>
      new Cuts(
        range(packed.length / (before + 1)).flatMap((cut) => sources.map((k) => packed[cut * (before + 1) + 1 + k])),
      );
    this.cuts = this.cuts.map(({ live, dead }) => ({ live: widen(live), dead: widen(dead) }));
    this.groups = parts.flat();
  }
}
