// One LP over all periods, on given switches. It is slower than a period at a time, but it schedules the batteries
// exactly, and so finds a plan where a cap, a final charge or a load that cannot be shed leaves little room.
import type { States } from "../../native/protocol/grid.js";
import { type Topology, without } from "../../network/sections/sections.js";
import { shedsWholeSections } from "../../network/study.js";
import { reliefMargins } from "../../plan/relief.js";
import { type Executor, openModel } from "../../workers/executor.js";
import { centralData, dispatchCentrally, usedFeeds } from "../baselines/central.js";
import type { Problem } from "../model/problem.js";
import type { Solution } from "../model/solution.js";
import { free } from "../model/switch-index.js";
import type { Tracker } from "../tracker.js";
import { dimming, relieved } from "./whole.js";

/** By block, and the topologies then by feeder. */
export interface Switching {
  states: States[];
  topologies: Topology[][];
}

export function switchingOf({ blocks }: Problem, { slots }: Solution): Switching {
  const firsts = blocks.map((block) => slots[block.slots[0]]);
  return {
    states: firsts.map(({ states }) => states),
    topologies: firsts.map(({ feeders }) => feeders.map(({ topology }) => topology as Topology)),
  };
}

/** No shutoff at all: every switch that may be on is, and each feeder is as its files have it. */
export function everythingOn(problem: Problem): Switching {
  const states = problem.blocks.map(({ domain }) => domain.states.map((state) => (state === free ? 1 : state)));
  const topologies = problem.blocks.map(({ feeds }, block) =>
    problem.feeders.flatMap(({ sections }, f) => {
      if (!sections) return [];
      const barred = [...sections.asFiled.keys()].filter((section) => feeds[f][sections.asFiled[section]] === 0);
      return without(sections, sections.asFiled, problem.dead(states[block], f) ? [0] : barred);
    }),
  );
  return { states, topologies };
}

/** Offers the tracker the best dispatch. Where whole sections cannot all be served, some are opened. */
export async function dispatchAllPeriods(
  executor: Executor,
  tracker: Tracker,
  { states, topologies: given }: Switching,
): Promise<void> {
  const { problem, limits } = tracker;
  let topologies = given;
  for (const margin of reliefMargins) {
    const feeds = topologies.map((own) => own.map((topology, f) => usedFeeds(problem, f, topology)));
    const plan = await dispatchCentrally(executor, tracker, states, feeds);
    if (plan) return tracker.offer(plan);
    if (!shedsWholeSections(problem.study)) return;
    const blocks = problem.blocks.map((own, block) => ({
      ...own,
      domain: { states: states[block] },
      feeds: feeds[block],
    }));
    const model = openModel(executor, "central", dimming(centralData(problem, "sweeps", blocks)));
    const { plan: dimmed } = await model
      .run("solve", { gap: 0, seconds: limits.secondsLeft() }, limits.signal)
      .finally(() => model.dispose());
    limits.signal.throwIfAborted();
    if (!dimmed) return;
    const next = topologies.map((own, block) =>
      own.map((topology, feeder) =>
        problem.blocks[block].slots.reduce((kept, slot) => {
          const values = dimmed.feeders[feeder].periods[slot].live;
          return values ? relieved(problem, { feeder, slot, topology: kept, values }, margin) : kept;
        }, topology),
      ),
    );
    if (next.join() === topologies.join()) return;
    topologies = next;
  }
}
