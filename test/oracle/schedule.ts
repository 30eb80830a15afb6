// The oracle's limits on switching, written from docs/schedules.md, and random studies that have them. A time off is held by
// one row for each pair of periods, and not as the product does it.
import type { Study } from "../../lib/index.js";
import type { Program, Terms } from "./program.js";
import { Draw, randomStudy } from "./studies.js";
import { switchedStudy } from "./switched-studies.js";

/** `status` is by period. */
export function addSchedule(program: Program, study: Study, status: Record<"branches" | "sections", string[]>[]): void {
  const { grid, initialLinesOff = [], minOffPeriods = 1, maxSwitchings, restoration } = study;
  const holdOff = (on: string[]) => {
    for (let t = 1; t < on.length; t++)
      for (const later of on.slice(t + 1, t + Math.max(minOffPeriods, 1)))
        program.atMost([1, on[t - 1]], [-1, on[t]], [1, later], [-1, "1"]);
  };
  for (const s of status[0].sections.keys()) holdOff(["1", ...status.map(({ sections }) => sections[s])]);
  const changes: Terms = [];
  const efforts = status.map((): Terms => []);
  for (const [k, { inService }] of grid.branches.entries()) {
    if (!inService) continue;
    const on = [program.binary(!initialLinesOff.includes(k + 1)), ...status.map(({ branches }) => branches[k])];
    holdOff(on);
    for (const t of status.keys()) {
      const [closes, opens] = [program.column(0, 1), program.column(0, 1)];
      program.atMost([1, on[t + 1]], [-1, on[t]], [-1, closes]);
      program.atMost([1, on[t]], [-1, on[t + 1]], [-1, opens]);
      changes.push([1, closes], [1, opens]);
      efforts[t].push([restoration?.effort?.[k] ?? 1, closes]);
    }
  }
  if (maxSwitchings !== undefined) program.atMost(...changes, [-maxSwitchings, "1"]);
  if (restoration) for (const effort of efforts) program.atMost(...effort, [-restoration.budget, "1"]);
}

/** Every fourth seed has sections. */
export function limitedStudy(seed: number): Study {
  const sectioned = seed % 4 === 0;
  const draw = new Draw(seed, "limits");
  const study = (sectioned ? switchedStudy : randomStudy)(seed, {
    periods: 2 + draw.below(sectioned ? 3 : 4),
    loops: 1 + draw.below(4),
  });
  const rows = study.grid.branches.map((_, k) => k + 1);
  const keys = 1 + draw.below(7);
  return {
    ...study,
    initialLinesOff: rows.filter(() => draw.chance(0.15)),
    minOffPeriods: keys & 1 ? 2 + draw.below(3) : undefined,
    maxSwitchings: keys & 2 ? draw.below(7) : undefined,
    restoration:
      keys & 4
        ? {
            budget: draw.one(0, 1, 2, 3.5),
            effort: draw.one(
              undefined,
              rows.map(() => draw.maybe(0.9, 0, 3)),
            ),
          }
        : undefined,
  };
}
