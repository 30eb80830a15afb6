// The problem cut at the boundaries. A part is a block of the grid, or a feeder over all periods.
import { ints, range, reals } from "../../math/arrays.js";
import type { CentralData } from "../../native/protocol/central.js";
import { centralData, usedFeeds } from "../baselines/central.js";
import { coordinate, sharedCount } from "../model/boundary.js";
import type { FeederSubproblem } from "../model/feeder-subproblem.js";
import type { Problem } from "../model/problem.js";
import type { Solution } from "../model/solution.js";
import { boundaryBranching as settings } from "../settings.js";

export interface Part {
  /** The linking row of each of its copies, and their sign there. */
  rows: Int32Array;
  sign: number;
  /** 1, 0 or `free` for each of its switches. */
  domain: Int32Array;
  /** Its model, on all of its domain or with its switches held. */
  data(held?: Int32Array): CentralData;
  statesIn(solution: Solution): Int32Array;
}

/** With islands, the two sides also agree on whether the bus is live. */
const copiesOf = ({ islands }: Problem): number => sharedCount + Number(islands);

/** One feeder's switches, block by block. */
export function byBlock({ blocks }: Problem, states: Int32Array): Int32Array[] {
  const size = states.length / blocks.length;
  return blocks.map((_, block) => states.slice(block * size, (block + 1) * size));
}

/** The blocks, and then the feeders. */
export function partsOf(problem: Problem): Part[] {
  const { blocks, periods } = problem;
  const feeders = range(problem.feeders.length);
  const copies = copiesOf(problem);
  const rowsOf = (slots: number[], some: number[]): Int32Array =>
    ints(
      slots.flatMap((slot) => some.flatMap((f) => range(copies).map((k) => (slot * feeders.length + f) * copies + k))),
    );
  const joined = (lists: Int32Array[]): Int32Array => ints(lists.flatMap((list) => [...list]));
  const ofGrid = blocks.map(
    (block): Part => ({
      ...{ rows: rowsOf(block.slots, feeders), sign: -1, domain: block.domain.states },
      data(held) {
        const { grid, ...rest } = centralData(
          problem,
          "explicit",
          [held ? { ...block, domain: { states: held } } : block],
          [],
        );
        return { ...rest, grid: grid && { ...grid, riskBudget: undefined } };
      },
      statesIn: ({ slots }) => slots[block.slots[0]].states,
    }),
  );
  const ofFeeders = feeders.map(
    (f): Part => ({
      ...{ rows: rowsOf(range(periods.length), [f]), sign: 1, domain: joined(blocks.map(({ feeds }) => feeds[f])) },
      data(held) {
        const data = centralData(problem, held ? "explicit" : "sweeps", [], [f]);
        const domains = held && byBlock(problem, held).map((states) => ({ states }));
        return domains ? { ...data, feeders: [{ ...data.feeders[0], domains }] } : data;
      },
      statesIn: ({ slots }) =>
        joined(blocks.map((block) => usedFeeds(problem, f, slots[block.slots[0]].feeders[f].topology))),
    }),
  );
  return [...ofGrid, ...ofFeeders];
}

/** For each linking row, how far its price may first go either way. */
export function firstBox(problem: Problem, feeders: FeederSubproblem[]): Float64Array {
  const { power, voltage } = settings.firstBox;
  const own = feeders.flatMap(({ scales, peakMva }) =>
    range(copiesOf(problem)).map((k) =>
      k === coordinate.w ? voltage * scales[k] : k < sharedCount ? power : power * peakMva,
    ),
  );
  return reals(problem.periods.flatMap(() => own.map((share) => share * problem.mostWeight)));
}
