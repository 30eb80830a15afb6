// The paper's ADMM as printed, (26) to (29): explicit subproblems, a fixed penalty and a flat start. It proves no bound.

import { FirebreakError } from "../../errors.js";
import { range, reals, sum } from "../../math/arrays.js";
import { perUnit, type States } from "../../native/protocol/grid.js";
import { limitsSwitching } from "../../network/study.js";
import type { Executor } from "../../workers/executor.js";
import { openModel } from "../../workers/executor.js";
import { coordinate } from "../model/boundary.js";
import { Infeasible } from "../model/hints.js";
import { withSchedule } from "../model/schedule.js";
import type { Tracker } from "../tracker.js";
import { centralData } from "./central.js";

/** For each per unit of mismatch, with shedding at 1 for each MW. */
const penaltyPerPu = 1000;
/** The paper's tolerances: on the norm of the mismatches, and on each MILP. */
const agreement = 1e-4;
const subproblemGap = 0.01;
const mostIterations = 100;

/** The switch sets, by block, of the last iteration that was completed. */
export async function runPaperAdmm(executor: Executor, tracker: Tracker): Promise<States[] | undefined> {
  const { problem, limits } = tracker;
  const { blocks, feeders, periods, grid } = problem;
  const base = problem.unitsPerMw * problem.study.grid.baseMva;
  const penalty = problem.unitsPerMw * penaltyPerPu;
  // P, Q and w, and with islands the boundary's status.
  const units = [base, base, perUnit, ...(problem.islands ? [1] : [])];
  const copiesOf = (slots: number[], owners: number[]): number[] =>
    slots.flatMap((slot) =>
      owners.flatMap((feeder) => units.map((_, k) => (slot * feeders.length + feeder) * units.length + k)),
    );
  const all = range(feeders.length);
  // A risk budget and limits on switching join the periods, so they can only be solved together.
  const joined = problem.riskBudget !== undefined || limitsSwitching(problem.study);
  const gridParts = joined ? [blocks] : blocks.map((block) => [block]);
  const parts = [
    ...gridParts.map((own) => ({
      data: withSchedule(problem, centralData(problem, "paper", own, [])),
      copies: copiesOf(
        own.flatMap(({ slots }) => slots),
        all,
      ),
    })),
    ...all.map((feeder) => ({
      data: centralData(problem, "paper", [], [feeder]),
      copies: copiesOf(range(periods.length), [feeder]),
    })),
  ].map(({ data, copies }) => ({
    model: openModel(executor, "central", data),
    copies,
    prices: new Float64Array(copies.length),
  }));
  const unit = (index: number): number => units[index % units.length];
  // The flat start: no power, and w and the status at 1.
  let consensus = reals(
    range(periods.length * feeders.length * units.length).map((index) =>
      index % units.length < coordinate.w ? 0 : unit(index),
    ),
  );
  let states: States[] | undefined;
  try {
    while (tracker.iterations < mostIterations) {
      const replies = await Promise.all(
        parts.map(({ model, copies, prices }) => {
          const request = {
            target: reals(copies.map((index) => consensus[index])),
            price: prices,
            penalty: reals(copies.map((index) => penalty / unit(index))),
            gap: subproblemGap,
            seconds: Infinity,
          };
          return model.run("step", request, limits.signal);
        }),
      );
      limits.signal.throwIfAborted();
      if (replies.some((reply) => reply.outcome === "infeasible")) throw new Infeasible("");
      if (replies.some((reply) => reply.outcome !== "optimal"))
        throw new FirebreakError("solver", "HiGHS could not solve a subproblem");
      const sets = Int32Array.from(replies.flatMap((reply) => [...reply.states]));
      states = blocks.map((_, block) => grid.switches.ofBlock(sets, block));
      const before = consensus;
      consensus = new Float64Array(consensus.length);
      for (const [p, { copies }] of parts.entries())
        for (const [k, index] of copies.entries()) consensus[index] += replies[p].copies[k] / 2;
      let squares = 0;
      for (const [p, { copies, prices }] of parts.entries()) {
        for (const [k, index] of copies.entries()) {
          const mismatch = (replies[p].copies[k] - consensus[index]) / unit(index);
          prices[k] += (penalty * mismatch) / unit(index);
          squares += 2 * mismatch ** 2;
        }
      }
      const dual = Math.sqrt(sum(consensus, (value, index) => ((value - before[index]) / unit(index)) ** 2));
      tracker.admmIterated({ primal: Math.sqrt(squares), dual });
      if (Math.sqrt(squares) < agreement) break;
    }
  } catch (error) {
    if (!limits.signal.aborted) throw error;
  } finally {
    for (const { model } of parts) model.dispose();
  }
  return states;
}
