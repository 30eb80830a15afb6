// ADMM's own variables. Each shared coordinate of each boundary has a consensus value z, a multiplier y and a penalty a.
// With f the feeder's copy and g the grid's, it adds to the l1 augmented Lagrangian (26)
//
//   y (f - z) + a |f - z|  -  y (g - z) + a |g - z|.
//
// The two copies' multipliers are opposite from the first update on, so one serves both. For P, y is the price of power: the
// feeder takes more only if that saves it y + a, and the grid gives less only if that saves it as much.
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

type Side = "grid" | "feeder";

/** One feeder's boundary in one slot. Each vector has P, Q and w. */
export class SharedBoundary {
  readonly consensus: Float64Array;
  readonly multiplier: Float64Array;
  readonly penalty: Float64Array;
  readonly copy: Record<Side, Float64Array>;
  /** Whether the last update left it as it was, so that neither side has anything new to answer. */
  settled = false;
  /** For each coordinate, the last difference of the feeder's copy from the grid's. */
  readonly #mismatch = new Float64Array(sharedCount);
  readonly #firstPenalty: Float64Array;

  constructor(start: Float64Array, multiplier: Float64Array, penalty: Float64Array) {
    this.consensus = start.slice(0, sharedCount);
    this.multiplier = multiplier;
    this.penalty = penalty;
    this.#firstPenalty = penalty.slice();
    this.copy = { grid: this.consensus.slice(), feeder: this.consensus.slice() };
  }

  /** (28) and (29) for one coordinate, and its next penalty. Differences up to `negligible` count as none. */
  update(k: number, negligible: number): { mismatch: number; move: number } {
    const [grid, feeder, before] = [this.copy.grid[k], this.copy.feeder[k], this.consensus[k]];
    const mismatch = feeder - grid;
    const stayed = (copy: number): boolean => Math.abs(copy - before) <= negligible;
    const last = this.#mismatch[k];
    this.#mismatch[k] = 0;
    if (stayed(grid) && stayed(feeder)) return { mismatch, move: 0 };
    this.settled = false;
    this.#mismatch[k] = mismatch;

    // Every point between the copies solves (28). The midpoint is taken, but once a copy has followed the consensus
    // there, it would go on following by halves all the way to the other, so that is then taken at once.
    const follows = (stayed(grid) || stayed(feeder)) && mismatch * last > 0;
    const other = stayed(grid) ? feeder : grid;
    this.consensus[k] = follows ? other : (grid + feeder) / 2;

    if (!follows && Math.abs(mismatch) > negligible) {
      this.multiplier[k] += settings.multiplierStep * this.penalty[k] * Math.sign(mismatch);
      if (last !== 0) this.penalty[k] = Math.min(settings.penaltyGrowth * this.penalty[k], settings.mostGrowth * this.#firstPenalty[k]);
    }
    return { mismatch, move: this.consensus[k] - before };
  }
}

/** Updates every boundary from its two copies. */
export function updateConsensus(boundaries: SharedBoundary[], baseMva: number): Residuals {
  // Small enough that differences of this size everywhere would not keep the loop from ending.
  const negligiblePu = settings.tolerancePu / 4 / Math.sqrt(sharedCount * boundaries.length);
  const units = range(sharedCount).map((k) => (k === coordinate.w ? perUnit : baseMva));
  const squares = { primal: 0, dual: 0 };
  for (const boundary of boundaries) {
    boundary.settled = true;
    for (const [k, unit] of units.entries()) {
      const { mismatch, move } = boundary.update(k, negligiblePu * unit);
      squares.primal += (mismatch / unit) ** 2;
      squares.dual += (move / unit) ** 2;
    }
  }
  return { primal: Math.sqrt(squares.primal), dual: Math.sqrt(squares.dual) };
}
