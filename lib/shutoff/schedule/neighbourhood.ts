import { ints, reals, sum } from "../../math/arrays.js";
import type { States } from "../../native/protocol/grid.js";
import type { EvaluateRequest, MasterBlock, Moves } from "../../native/protocol/schedule.js";
import { difference, type Move, moved, packed } from "./moves.js";

/** A switch set's LP. Its cost leaves out any price on a budget's risk, and is infinite if there is no solution. */
export interface Value {
  cost: number;
  risk: number;
}

export type Evaluator = (request: Pick<EvaluateRequest, "base" | keyof Moves>) => Promise<Value[]>;

/** One block's switch set, and what is known of those near it, at one set of prices. */
export class Neighbourhood {
  readonly base: States;
  readonly #evaluate: Evaluator;
  readonly #known = new Map<string, Value & { move: Move }>();

  constructor(base: States, evaluate: Evaluator) {
    this.base = base;
    this.#evaluate = evaluate;
  }

  knows(move: Move): boolean {
    return this.#known.has(move.join());
  }

  /** Of a move that has been learnt; by default, of the base. */
  value(move: Move = []): Value {
    return this.#known.get(move.join()) ?? { cost: Infinity, risk: 0 };
  }

  /** What some moves would come to together, if their changes added up. */
  added(moves: Move[]): Value {
    const total = (key: keyof Value): number =>
      this.value()[key] + sum(moves, (move) => this.value(move)[key] - this.value()[key]);
    return { cost: total("cost"), risk: total("risk") };
  }

  async learn(moves: Move[]): Promise<void> {
    const fresh = [
      ...new Map([[], ...moves].filter((move) => !this.knows(move)).map((move) => [move.join(), move])).values(),
    ];
    if (fresh.length === 0) return;
    const values = await this.#evaluate({ base: this.base, ...packed(fresh) });
    for (const [m, move] of fresh.entries()) this.#known.set(move.join(), { ...values[m], move });
  }

  /** Those that have a solution. */
  get moves(): Move[] {
    return [...this.#known.values()]
      .filter(({ move, cost }) => move.length > 0 && cost < Infinity)
      .map(({ move }) => move);
  }

  /** The neighbourhood of where a move leads. It knows that switch set, and this base. */
  after(move: Move): Neighbourhood {
    if (move.length === 0) return this;
    const next = new Neighbourhood(moved(this.base, move), this.#evaluate);
    for (const kept of [move, []]) {
      const own = difference(next.base, moved(this.base, kept));
      next.#known.set(own.join(), { ...this.value(kept), move: own });
    }
    return next;
  }

  /** `conflicts` are sets of moves, by their keys. Those whose moves are not all here do not apply. */
  forMaster(conflicts: string[][]): MasterBlock {
    const [own, { moves }] = [this.value(), this];
    const positions = new Map(moves.map((move, m) => [move.join(), m]));
    return {
      states: this.base,
      ...packed(moves),
      cost: reals(moves.map((move) => this.value(move).cost - own.cost)),
      risk: reals(moves.map((move) => this.value(move).risk - own.risk)),
      conflicts: conflicts
        .filter((keys) => keys.every((key) => positions.has(key)))
        .map((keys) => ({ moves: ints(keys.map((key) => positions.get(key) as number)) })),
    };
  }
}
