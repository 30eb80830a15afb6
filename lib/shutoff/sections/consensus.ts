// ADMM on the active power at each boundary, between the grid and feeders with sections. With f the feeder's copy and g the
// grid's, it adds
//
//   y (f - g) + (rho / 2) (f - g)^2.
//
// The penalty is quadratic, since sections and thousands of batteries answer a price in jumps, and under an l1 penalty
// neither side would leave the other. To the feeder it is a supply curve, and to the grid a few tangents.
import { reals } from "../../math/arrays.js";
import type { Boundary, GridPeriod } from "../../native/protocol/grid.js";
import type { Proposed, SupplyCurve } from "../../native/protocol/sections.js";
import type { Residuals } from "../admm/consensus.js";
import { boundaryOf } from "../model/boundary.js";
import type { Problem } from "../model/problem.js";
import type { GridSolution } from "../model/solution.js";
import { sections as settings } from "../settings.js";
import { meanWeight } from "./outline.js";
import { unsheddableMw } from "./whole.js";

export class PowerConsensus {
  readonly #problem: Problem;
  /** By feeder, and the others then by slot. */
  readonly #rho: number[];
  readonly #y: Float64Array[];
  readonly #g: Float64Array[];

  /** It starts from agreement on the feeders' own proposals, at no price. */
  constructor(problem: Problem, proposals: Proposed[][]) {
    this.#problem = problem;
    this.#rho = problem.feeders.map(({ periods }, f) => {
      const span = Math.max(1e-3, ...periods.map(({ totals: { lower, upper } }) => upper.p - lower.p));
      return meanWeight(problem, f) / (settings.elasticShare * span);
    });
    this.#y = proposals.map((own) => new Float64Array(own.length));
    this.#g = proposals.map((own) => reals(own.map(({ p }) => p)));
  }

  /** By slot. */
  prices(feeder: number): Float64Array {
    return this.#y[feeder].slice();
  }

  /** By slot. */
  supply(feeder: number): SupplyCurve[] {
    return Array.from(this.#y[feeder], (y, slot) => {
      const price = Float64Array.of(0, 2 * (y + this.#problem.mostWeight));
      return { price, mw: price.map((offered) => this.#g[feeder][slot] + (offered - y) / this.#rho[feeder]) };
    });
  }

  gridPeriod(slot: number, proposals: Proposed[][]): GridPeriod {
    return { ...this.#problem.slot(slot), boundaries: proposals.map((own, f) => this.#boundary(f, slot, own[slot])) };
  }

  #boundary(feeder: number, slot: number, { p, q }: Proposed): Boundary {
    const { lower, upper } = this.#problem.boundary(feeder, slot);
    const rho = this.#rho[feeder];
    const weight = meanWeight(this.#problem, feeder);
    const slopes = settings.tangents.flatMap((share) => [-share * weight, share * weight]);
    const farthest = Math.max(upper.p - p, p - lower.p);
    const { feeders, periods, mostWeight } = this.#problem;
    const floor = Math.min(p, unsheddableMw(feeders[feeder].arrays, periods[slot]));
    const steep = floor > 0 ? settings.unsheddablePrice * mostWeight : 0;
    const tangents = slopes.flatMap((slope) => [-slope * p - slope ** 2 / (2 * rho), slope, 0, 0]);
    return {
      ...{ lower: boundaryOf(lower), upper: boundaryOf(upper), natural: Float64Array.of(p, q) },
      wholeCost: (rho * farthest ** 2) / 2 + steep * (floor - lower.p) + 1,
      cuts: reals(steep > 0 ? [...tangents, steep * floor, -steep, 0, 0] : tangents),
      price: boundaryOf({ p: -this.#y[feeder][slot], q: 0, w: 0 }),
      anchors: boundaryOf({ p, q, w: upper.w }),
      penalty: boundaryOf({ p: settings.leastPull * weight, q: settings.reactivePull * weight, w: 0 }),
    };
  }

  /** Takes both sides' copies, and moves the multipliers. */
  update(proposals: Proposed[][], slots: GridSolution[]): Residuals {
    const squares = { primal: 0, dual: 0 };
    for (const [f, own] of proposals.entries()) {
      for (const [slot, { p }] of own.entries()) {
        const g = slots[slot].grid.feederP[f];
        squares.primal += (p - g) ** 2;
        squares.dual += (g - this.#g[f][slot]) ** 2;
        this.#y[f][slot] = Math.max(this.#y[f][slot] + this.#rho[f] * (p - g), 0);
        this.#g[f][slot] = g;
      }
    }
    const baseMva = this.#problem.unitsPerMw * this.#problem.study.grid.baseMva;
    return { primal: Math.sqrt(squares.primal) / baseMva, dual: Math.sqrt(squares.dual) / baseMva };
  }
}
