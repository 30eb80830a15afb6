import type { Problem } from "../model/problem.js";
import { sections as settings } from "../settings.js";

/** The price of risk under a budget, by bisection. Without one it is 0. */
export class RiskPrice {
  value: number;
  readonly #budget: number;
  /** The highest price at which the budget was broken, and the lowest at which it was kept. */
  #low = 0;
  #high = Infinity;
  readonly #first: number;

  constructor({ riskBudget, wholeShed, wholeRisk }: Problem) {
    this.#budget = riskBudget ?? Infinity;
    this.#first = riskBudget === undefined || wholeRisk === 0 ? 0 : (wholeShed || 1) / wholeRisk;
    this.value = this.#first;
  }

  /** A price this far from the first is as good as none, or as an infinite one. */
  get settled(): boolean {
    const reach = settings.riskPriceGrowth ** settings.mostRiskPriceSteps;
    return (
      this.#high <= Math.max(settings.settledRiskPrice * this.#low, this.#first / reach) ||
      this.#low >= this.#first * reach
    );
  }

  /** Takes the risk that was chosen at the present price. */
  learn(risk: number): void {
    if (this.#first === 0) return;
    if (risk > this.#budget) {
      this.#low = this.value;
      // The other prices have moved since the budget was kept here.
      if (this.#high <= this.#low) this.#high = settings.settledRiskPrice * this.#low;
    } else this.#high = this.value;
    if (this.#high === Infinity) this.value *= settings.riskPriceGrowth;
    else if (this.#low === 0) this.value /= settings.riskPriceGrowth;
    else this.value = this.settled ? this.#high : Math.sqrt(this.#low * this.#high);
  }
}
