// A feeder's batteries over the periods solved. Energy is counted in MW for one period, so that a period's draw from
// store and its power differ only by the efficiency.
import { range, sum } from "../../math/arrays.js";
import type { Battery } from "../../network/circuit.js";

export type GroupLimits = {
  /** On each period's draw from store. */
  least: Float64Array;
  most: Float64Array;
  /** On the draw summed up to each period. */
  leastSoFar: Float64Array;
  mostSoFar: Float64Array;
}

/** Where a falling, piecewise-linear function is nearest to 0. Secant steps end it at once on a straight piece. */
function findZero(value: (at: number) => number, from: number, to: number): number {
  const tolerance = 1e-12;
  let [low, high, above, below] = [from, to, value(from), value(to)];
  if (below >= -tolerance) return high;
  if (above <= tolerance) return low;
  for (let step = 0; step < 120; step++) {
    const middle = low + (high - low) * (step % 2 === 0 ? 0.5 : above / (above - below));
    const here = value(middle);
    if (Math.abs(here) <= tolerance) return middle;
    if (here > 0) [low, above] = [middle, here];
    else [high, below] = [middle, here];
  }
  return high;
}

export class Fleet {
  readonly size: number;
  readonly capacity: Float64Array;
  readonly initial: Float64Array;
  /** The least that each must end with. */
  readonly last: Float64Array;
  readonly efficiency: Float64Array;
  readonly #mostOut: Float64Array;
  readonly #mostIn: Float64Array;
  readonly #periods: number;

  constructor(batteries: Battery[], periods: number, hours: number, finalSoc = 0) {
    const each = (value: (battery: Battery) => number): Float64Array => Float64Array.from(batteries, value);
    this.size = batteries.length;
    this.capacity = each(({ kwh }) => kwh / 1000 / hours);
    this.initial = each(({ kwh, soc }) => (soc * kwh) / 1000 / hours);
    this.last = this.capacity.map((capacity) => finalSoc * capacity);
    this.efficiency = each(({ efficiency }) => efficiency);
    this.#mostOut = each(({ kw, efficiency }) => kw / 1000 / efficiency);
    this.#mostIn = each(({ kw, efficiency }) => (kw / 1000) * efficiency);
    this.#periods = periods;
  }

  /** A battery that cannot charge to its final level in time, or -1. */
  stranded(): number {
    return this.initial.findIndex((initial, b) => initial < this.#floor(b, -1) - 1e-12);
  }

  /** The least that a battery can hold after a period and still end as it must. */
  #floor(b: number, period: number): number {
    return Math.max(0, this.last[b] - (this.#periods - 1 - period) * this.#mostIn[b]);
  }

  /** Sums of the members' own limits. They relax the batteries, so a bound that rests on them holds for each on its own. */
  limits(members: number[]): GroupLimits {
    const [least, most, leastSoFar, mostSoFar] = range(4).map(() => new Float64Array(this.#periods));
    for (const b of members) {
      let low = this.initial[b];
      let high = low;
      for (let t = 0; t < this.#periods; t++) {
        const nextLow = Math.max(this.#floor(b, t), low - this.#mostOut[b]);
        const nextHigh = Math.max(nextLow, Math.min(this.capacity[b], high + this.#mostIn[b]));
        least[t] += Math.max(-this.#mostIn[b], low - nextHigh);
        most[t] += Math.max(-this.#mostIn[b], Math.min(this.#mostOut[b], high - nextLow));
        low = nextLow;
        high = nextHigh;
        leastSoFar[t] += this.initial[b] - high;
        mostSoFar[t] += this.initial[b] - low;
      }
    }
    return { least: least.map((value, t) => Math.min(value, most[t])), most, leastSoFar, mostSoFar };
  }

  /**
   * Shares a group's draw among its members, as nearly as their limits allow, and takes it from `energy`. Discharging
   * levels the time that each could go on for, and charging the time that each needs to fill, which keeps the most power
   * in hand for later. In a dead feeder, `outlets` is the most that each can draw.
   */
  share(members: number[], period: number, wanted: number, energy: Float64Array, outlets?: Float64Array): number[] {
    const most = members.map((b) =>
      Math.min(this.#mostOut[b], energy[b] - this.#floor(b, period), outlets ? outlets[b] : Infinity),
    );
    const least = members.map((b) => (outlets ? 0 : Math.max(-this.#mostIn[b], energy[b] - this.capacity[b])));
    const out = wanted >= sum(most.map((limit) => Math.min(limit, 0)));
    const rate = members.map((b) => (out ? this.#mostOut[b] : this.#mostIn[b]));
    const ahead = members.map((b) => (out ? energy[b] : energy[b] - this.capacity[b]));
    const drawAt = (level: number, k: number): number => {
      const draw = ahead[k] - level * rate[k];
      return Math.min(most[k], Math.max(least[k], out ? Math.max(draw, 0) : Math.min(draw, 0)));
    };
    const excessAt = (level: number): number => {
      let total = -wanted;
      for (let k = 0; k < members.length; k++) total += drawAt(level, k);
      return total;
    };
    const longest = members.reduce((most, b, k) => Math.max(most, rate[k] > 0 ? this.capacity[b] / rate[k] : 0), 0);
    const level = findZero(excessAt, -1 - longest, 1 + longest);
    const draws = members.map((_, k) => drawAt(level, k));
    for (const [k, b] of members.entries()) energy[b] -= draws[k];
    return draws;
  }

  /** What a battery injects when it draws this from store. */
  power(b: number, draw: number): number {
    return draw > 0 ? draw * this.efficiency[b] : draw / this.efficiency[b];
  }
}
