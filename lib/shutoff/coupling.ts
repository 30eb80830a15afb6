// What ties the periods together: batteries' energy, caps on a feeder's shed, and the risk budget. Pricing these lets each
// block of periods be solved alone, and the blocks' bounds then add up to one for the whole.
import type { Payload } from "../native/payload.js";
import type { FeederAgent } from "./feeder-agent.js";
import type { GroupLimits } from "./fleet.js";
import type { Problem } from "./problem.js";
import { type GridValues, reals, shared, sum } from "./protocol.js";

/** One coordinate of one feeder, whose running sum over the slots has limits. */
export interface Link extends GroupLimits {
  feeder: number;
  coordinate: number;
  /** Whether it is a battery group's energy, and not the shed. */
  stored: boolean;
}

export interface Prices {
  /** By link, then by slot. */
  links: Float64Array;
  risk: number;
}

/** Holds while the feeders' groups stay as they are. */
export class Coupling {
  readonly problem: Problem;
  readonly agents: FeederAgent[];
  readonly links: Link[];
  /** Where each feeder's coordinates start in a period's row of them, and where its links do. */
  readonly starts: number[] = [0];
  readonly #firstLink: number[] = [0];
  /** Each feeder's groups as they were then. */
  readonly #groups: number[][][];

  constructor(problem: Problem, agents: FeederAgent[]) {
    this.problem = problem;
    this.agents = agents;
    this.#groups = agents.map(({ groups }) => groups);
    this.links = agents.flatMap((agent, feeder) => {
      const limits = agent.groups.map((members) => problem.fleets[feeder].limits(members));
      const cap = problem.mostShed(feeder);
      if (cap !== undefined) {
        const most = reals(problem.periods.map((t) => Math.min(cap, agent.data.periods[t].totals.mw)));
        limits.push({ least: most.map(() => 0), most, leastSoFar: most.map(() => 0), mostSoFar: most.map(() => cap) });
      }
      this.starts.push(this.starts[feeder] + agent.size);
      this.#firstLink.push(this.#firstLink[feeder] + limits.length);
      return limits.map((limit, k) => ({ ...limit, feeder, coordinate: shared + k, stored: k < agent.groups.length }));
    });
  }

  /** In a single period, each link's own limits say it all. */
  get priced(): Link[] {
    return this.problem.periods.length > 1 ? this.links : [];
  }

  /** Stored energy is first taken to be worth half of the load that it could serve. */
  firstPrices(): Prices {
    const { periods, riskBudget, wholeShed, wholeRisk } = this.problem;
    return {
      links: reals(this.priced.flatMap((link) => periods.map(() => (link.stored ? 0.5 : 0)))),
      risk: riskBudget === undefined || wholeRisk === 0 ? 0 : wholeShed / wholeRisk,
    };
  }

  /** Prices from before some groups were split: each part takes its parent's. */
  inherit(earlier: Coupling, prices: Prices): Prices {
    const links = this.priced.flatMap(({ feeder, coordinate }) => {
      const members = this.#groups[feeder][coordinate - shared];
      const groups = earlier.#groups[feeder];
      const parent = members ? groups.findIndex((group) => group.includes(members[0])) : groups.length;
      return this.problem.periods.map((_, slot) => this.#price(prices, earlier.#firstLink[feeder] + parent, slot));
    });
    return { links: reals(links), risk: prices.risk };
  }

  #price(prices: Prices | undefined, link: number, slot: number): number {
    return prices?.links[link * this.problem.periods.length + slot] ?? 0;
  }

  /** One feeder's coordinates. */
  coordinates({ coordinates }: GridValues, feeder: number): Float64Array {
    return coordinates.slice(this.starts[feeder], this.starts[feeder + 1]);
  }

  boundary(feeder: number, slot: number, prices?: Prices) {
    const { lower, upper, wholeCost } = this.problem.boundary(feeder, slot);
    const first = this.#firstLink[feeder];
    const links = this.links.slice(first, this.#firstLink[feeder + 1]);
    const cuts = this.agents[feeder].cuts[this.problem.periods[slot]];
    const { islands } = this.problem;
    return {
      lower: reals([...lower, ...links.map(({ least }) => least[slot])]),
      upper: reals([...upper, ...links.map(({ most }) => most[slot])]),
      price: prices && reals([0, 0, 0, ...links.map((_, k) => this.#price(prices, first + k, slot))]),
      natural: reals(this.agents[feeder].data.periods[this.problem.periods[slot]].totals.natural),
      wholeCost,
      cuts: cuts.live.packed,
      deadCuts: islands ? cuts.dead.packed : undefined,
      deadUpper: islands ? reals([0, 0, 0, ...links.map(({ most }) => Math.max(most[slot], 0))]) : undefined,
    };
  }

  slot(slot: number, prices?: Prices): Payload {
    return {
      ...this.problem.slot(slot),
      boundaries: this.agents.map((_, feeder) => this.boundary(feeder, slot, prices)),
    };
  }

  /** What the relaxed limits add to the blocks' bounds. It is a bound for any prices. */
  constant(prices: Prices): number {
    const last = this.problem.periods.length - 1;
    const terms = this.priced.map(({ leastSoFar, mostSoFar }, link) =>
      sum(
        leastSoFar.map((least, slot) => {
          const rise = (slot < last ? this.#price(prices, link, slot + 1) : 0) - this.#price(prices, link, slot);
          return rise * (rise > 0 ? least : mostSoFar[slot]);
        }),
      ),
    );
    return sum(terms) - prices.risk * (this.problem.riskBudget ?? 0);
  }

  /** The least that any plan of a block changes in cost, when prices go from `before` to `after`. */
  leastChange(block: number, before: Prices, after: Prices): number {
    const changes = this.problem.blocks[block].slots.map((slot) => {
      const terms = this.priced.map(({ least, most }, link) => {
        const rise = this.#price(after, link, slot) - this.#price(before, link, slot);
        return Math.min(rise * least[slot], rise * most[slot], this.problem.islands ? 0 : Infinity);
      });
      return sum(terms) + Math.min(0, (after.risk - before.risk) * this.problem.slotRisk[slot]);
    });
    return sum(changes);
  }
}
