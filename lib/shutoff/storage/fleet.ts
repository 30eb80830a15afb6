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
};

/** A member's draw at a level is `ahead - level * rate`, kept from `low` to `high`. */
type Ramps = Record<"ahead" | "rate" | "low" | "high", Float64Array>;

/** The draws at the level where they add up to `wanted`, or come nearest to it. No level beyond `reach` changes them. */
function level({ ahead, rate, low, high }: Ramps, wanted: number, reach: number): Float64Array {
  const tolerance = 1e-12;
  if (wanted <= sum(low) + tolerance) return low;
  if (wanted >= sum(high) - tolerance) return high;
  const draws = new Float64Array(ahead.length);
  // The total is piecewise linear, so Newton's step ends on the right piece. Bisection keeps it within a bracket.
  let [below, above, at] = [-reach, reach, 0];
  for (let step = 0; step < 120; step++) {
    let excess = -wanted;
    let slope = 0;
    for (let k = 0; k < draws.length; k++) {
      const draw = ahead[k] - at * rate[k];
      if (draw > low[k] && draw < high[k]) slope += rate[k];
      draws[k] = Math.min(high[k], Math.max(low[k], draw));
      excess += draws[k];
    }
    if (Math.abs(excess) <= tolerance) break;
    if (excess > 0) below = at;
    else above = at;
    const newton = at + excess / slope;
    at = newton > below && newton < above ? newton : (below + above) / 2;
  }
  return draws;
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

  constructor(batteries: Battery[], periods: number, hours: number, unitsPerMw: number, finalSoc = 0) {
    const kwPerUnit = 1000 / unitsPerMw;
    const each = (value: (battery: Battery) => number): Float64Array => Float64Array.from(batteries, value);
    this.size = batteries.length;
    this.capacity = each(({ kwh }) => kwh / kwPerUnit / hours);
    this.initial = each(({ kwh, soc }) => (soc * kwh) / kwPerUnit / hours);
    this.last = this.capacity.map((capacity) => finalSoc * capacity);
    this.efficiency = each(({ efficiency }) => efficiency);
    this.#mostOut = each(({ kw, efficiency }) => kw / kwPerUnit / efficiency);
    this.#mostIn = each(({ kw, efficiency }) => (kw / kwPerUnit) * efficiency);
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
  share(members: number[], period: number, wanted: number, energy: Float64Array, outlets?: Float64Array): Float64Array {
    const [ahead, rate, low, high] = range(4).map(() => new Float64Array(members.length));
    let forced = 0;
    for (let k = 0; k < members.length; k++) {
      const b = members[k];
      high[k] = Math.min(this.#mostOut[b], energy[b] - this.#floor(b, period), outlets ? outlets[b] : Infinity);
      low[k] = Math.min(high[k], outlets ? 0 : Math.max(-this.#mostIn[b], energy[b] - this.capacity[b]));
      forced += Math.min(high[k], 0);
    }
    // No member charges while another discharges, unless it must to end as full as it should.
    const discharging = wanted >= forced;
    let longest = 0;
    for (let k = 0; k < members.length; k++) {
      const b = members[k];
      (discharging ? low : high)[k] = Math.min(high[k], Math.max(low[k], 0));
      rate[k] = discharging ? this.#mostOut[b] : this.#mostIn[b];
      ahead[k] = discharging ? energy[b] : energy[b] - this.capacity[b];
      if (rate[k] > 0) longest = Math.max(longest, this.capacity[b] / rate[k]);
    }
    const draws = level({ ahead, rate, low, high }, wanted, 1 + longest);
    for (let k = 0; k < members.length; k++) energy[members[k]] -= draws[k];
    return draws;
  }

  /** What a battery injects when it draws this from store. */
  power(b: number, draw: number): number {
    return draw > 0 ? draw * this.efficiency[b] : draw / this.efficiency[b];
  }
}
