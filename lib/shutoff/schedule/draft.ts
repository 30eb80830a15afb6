import { sum } from "../../math/arrays.js";
import type { States } from "../../native/protocol/grid.js";
import type { ScheduleProgram } from "../../native/protocol/schedule.js";
import type { Problem } from "../model/problem.js";
import { branchSchedule, withinSchedule } from "../model/schedule.js";
import { schedule as settings } from "../settings.js";
import { joined, type Move, moved } from "./moves.js";
import type { Neighbourhood, Value } from "./neighbourhood.js";

/** By block, the moves that it takes together. */
export type Taken = Move[][];

/** A switch set for each block, with what is known of the moves from it. Its merit is its cost, with penalties for what it breaks. */
export class Draft {
  constructor(
    readonly problem: Problem,
    readonly blocks: Neighbourhood[],
    /** In how many branches and blocks it is off the limits on switching. It is infinite if that is not known. */
    readonly distance: number,
    /** Infinite unless it is the draft's to keep. */
    readonly riskBudget: number,
  ) {}

  with(blocks: Neighbourhood[], distance = this.distance): Draft {
    return new Draft(this.problem, blocks, distance, this.riskBudget);
  }

  /** Of moves that have been judged. */
  after(taken: Taken, distance: number): Draft {
    return this.with(
      this.blocks.map((own, block) => own.after(joined(taken[block]))),
      distance,
    );
  }

  get penalty(): number {
    return this.problem.worstCost + 1;
  }

  get #riskPenalty(): number {
    return (settings.riskPenalty * this.penalty) / (this.problem.wholeRisk || 1);
  }

  #merit(values: Value[], distance: number): number {
    const excess = Math.max(sum(values, ({ risk }) => risk) - this.riskBudget, 0);
    return sum(values, ({ cost }) => cost) + this.penalty * distance + this.#riskPenalty * excess;
  }

  /** The merit after these moves; by default, after none. */
  async judge(taken: Taken = [], distance = this.distance): Promise<number> {
    const moves = this.blocks.map((_, block) => joined(taken[block] ?? []));
    await Promise.all(this.blocks.map((own, block) => own.learn([moves[block]])));
    return this.#merit(
      this.blocks.map((own, block) => own.value(moves[block])),
      distance,
    );
  }

  /** What that would be if the moves' costs added up. */
  promise(taken: Taken, distance: number): number {
    return this.#merit(
      this.blocks.map((own, block) => own.added(taken[block])),
      distance,
    );
  }

  keepsLimits(taken: Taken): boolean {
    const sets: States[] = this.blocks.map(({ base }, block) => moved(base, joined(taken[block])));
    return withinSchedule(
      this.problem,
      this.problem.blockOf.map((block) => ({ states: sets[block] })),
    );
  }

  /** The master over all the moves that are known. */
  program(conflicts: string[][], seconds: number): Omit<ScheduleProgram, "mostMoves" | "penalty"> {
    const spareRisk = this.riskBudget - sum(this.blocks, (own) => own.value().risk);
    return {
      schedule: branchSchedule(this.problem),
      blocks: this.blocks.map((own) => own.forMaster(conflicts)),
      budget: spareRisk < Infinity ? { spareRisk, penalty: this.#riskPenalty } : undefined,
      seconds,
    };
  }
}
