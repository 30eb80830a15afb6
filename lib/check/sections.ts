/** Whether a feeder's switches, dead sections and sources agree, and make a forest with one source in each tree. */
import { listSome } from "../network/expect.js";
import type { LinearFeeder } from "../network/linear/feeder.js";
import { linearise } from "../network/linear/linearise.js";
import { innerLoops, loopNames } from "../network/sections/loops.js";
import { type Sections, sectionsOf } from "../network/sections/sections.js";
import type { Feeder, Study } from "../network/study.js";
import type { PlanPeriod, Power } from "../plan/plan.js";
import { stateTopology, topologyIn } from "../plan/sections.js";
import type { Findings } from "./findings.js";

/** For each list, what is wrong with a name that it has but should not, and with one that it lacks. */
const faults = {
  dead: [
    "these sections are listed as dead, but a source reaches them",
    "no source reaches these sections, but they are not listed as dead",
  ],
  sources: ["these batteries cannot be a source, or share a tree with another", ""],
  open: [
    "these switches are open, but lie between two dead sections and are closed in the files",
    "these switches are closed, but would make a loop, join two sources, feed only some phases of a section, or lie between two dead sections and are open in the files",
  ],
} as const;

export function checkTopology(study: Study, period: PlanPeriod, f: number, found: Findings): void {
  const stated = period.feeders[f];
  const derived = stateTopology(sectionsOf(study.feeders[f].circuit), topologyIn(study, period, f));
  for (const list of ["dead", "sources", "open"] as const) {
    const [has, wanted] = [new Set(stated[list]), new Set(derived[list])];
    const wrong = [[...has].filter((name) => !wanted.has(name)), [...wanted].filter((name) => !has.has(name))];
    for (const [k, names] of wrong.entries())
      if (names.length > 0) found.fail(`feeder ${stated.name}: ${faults[list][k]}: ${listSome(names, 5)}`);
  }
}

const listed = new WeakMap<Sections, string[]>();

/** A tree's share of the flows that a plan lists for the loops of its whole feeder. It has none if some are missing. */
export function tiesOfTree(feeder: Feeder, tree: LinearFeeder, ties: Power[]): Power[] {
  if (tree.tieCount === 0) return [];
  const sections = sectionsOf(feeder.circuit);
  let names = listed.get(sections);
  if (!names) {
    const whole = linearise({ ...feeder, circuit: sections.circuit });
    const all = loopNames(whole);
    names = innerLoops(sections, whole).map((k) => all[k]);
    listed.set(sections, names);
  }
  return ties.length === names.length ? loopNames(tree).flatMap((name) => ties[names.indexOf(name)] ?? []) : [];
}
