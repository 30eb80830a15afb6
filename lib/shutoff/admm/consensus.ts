// ADMM's own variables. Each shared coordinate of each boundary has a consensus value z, a multiplier y and a penalty a.
// With f the feeder's copy and g the grid's, it adds to the l1 augmented Lagrangian (26)
//
//   y (f - z) + a |f - z|  -  y (g - z) + a |g - z|.
//
// The two copies' multipliers are always opposite, so one serves both. A side leaves z only if its own marginal value lies
// outside y - a to y + a. For P, that is the range of the price of power.
import { range } from "../../math/arrays.js";
import { perUnit } from "../../native/protocol/grid.js";
import { coordinate, sharedCount } from "../model/boundary.js";
import { admm as settings } from "../settings.js";

/** Both in per unit, as 2-norms over all boundaries. */
export interface Residuals {
  /** How far apart the two copies are. */
  primal: number;
  /** How far the consensus moved. */
  dual: number;
}

/**
 * How one coordinate's copies stand to its consensus.
 * - `settled`: both are on it.
 * - `agreed`: they have left it together.
 * - `following`: one has come with it to the last midpoint, and the other has held out.
 * - `disputed`: anything else.
 */
type Standing = "settled" | "agreed" | "following" | "disputed";

/** One feeder's boundary in one slot. Each vector has P, Q and w. */
export class SharedBoundary {
  readonly consensus: Float64Array;
  readonly multiplier = new Float64Array(sharedCount);
  readonly penalty: Float64Array;
  readonly copy: Record<"grid" | "feeder", Float64Array>;
  /** Whether the last update left it as it was, so that neither side has anything new to answer. */
  settled = false;
  /** The sign of each coordinate's mismatch if it was disputed in the last update, and otherwise 0. */
  readonly #lastDispute = new Float64Array(sharedCount);
  readonly #firstPenalty: Float64Array;
  #everDisputed = false;

  constructor(start: Float64Array, penalty: Float64Array) {
    this.consensus = start.slice(0, sharedCount);
    this.penalty = penalty;
    this.#firstPenalty = penalty.slice();
    this.copy = { grid: this.consensus.slice(), feeder: this.consensus.slice() };
  }

  /** (28), (29) and the next penalties. Differences up to `negligible` count as none. */
  update(negligible: number[]): void {
    const standings = negligible.map((least, k) => this.#standing(k, least));
    for (const [k, standing] of standings.entries()) {
      const [grid, feeder, before] = [this.copy.grid[k], this.copy.feeder[k], this.consensus[k]];
      this.#lastDispute[k] = standing === "disputed" ? Math.sign(feeder - grid) : 0;
      if (standing === "settled") continue;
      // Every point between the copies solves (28). The midpoint is taken, but a copy that follows it there would go on
      // by halves all the way to the other, so that is then taken at once.
      const holdout = Math.abs(grid - before) > Math.abs(feeder - before) ? grid : feeder;
      this.consensus[k] = standing === "following" ? holdout : (grid + feeder) / 2;
      if (standing !== "disputed") continue;
      // (29), with the mismatch in units of its own size, since that says nothing of how far the price is out.
      this.multiplier[k] += this.penalty[k] * this.#lastDispute[k];
      // A first dispute only moves the range. Later ones widen it, so that in the end both sides keep to the consensus.
      if (this.#everDisputed)
        this.penalty[k] = Math.min(
          settings.penaltyGrowth * this.penalty[k],
          settings.mostGrowth * this.#firstPenalty[k],
        );
    }
    this.#everDisputed ||= standings.includes("disputed");
    this.settled = standings.every((standing) => standing === "settled");
  }

  #standing(k: number, negligible: number): Standing {
    const [grid, feeder] = [this.copy.grid[k], this.copy.feeder[k]];
    const onConsensus = [grid, feeder].filter((copy) => Math.abs(copy - this.consensus[k]) <= negligible).length;
    if (onConsensus === 2) return "settled";
    if (Math.abs(feeder - grid) <= negligible) return "agreed";
    return onConsensus === 1 && Math.sign(feeder - grid) === this.#lastDispute[k] ? "following" : "disputed";
  }
}

/** Updates every boundary from its two copies. */
export function updateConsensus(boundaries: SharedBoundary[], baseMva: number): Residuals {
  const units = range(sharedCount).map((k) => (k === coordinate.w ? perUnit : baseMva));
  // Small enough that differences of this size everywhere would not keep the loop from ending.
  const negligible = units.map(
    (unit) => (unit * settings.tolerancePu) / 4 / Math.sqrt(sharedCount * boundaries.length),
  );
  const squares = { primal: 0, dual: 0 };
  for (const boundary of boundaries) {
    const before = boundary.consensus.slice();
    boundary.update(negligible);
    for (const [k, unit] of units.entries()) {
      squares.primal += ((boundary.copy.feeder[k] - boundary.copy.grid[k]) / unit) ** 2;
      squares.dual += ((boundary.consensus[k] - before[k]) / unit) ** 2;
    }
  }
  return { primal: Math.sqrt(squares.primal), dual: Math.sqrt(squares.dual) };
}
