import { limitsSwitching } from "../../network/study.js";
import { countChanges, keepsSchedule, lineTimeline } from "../../plan/schedule.js";
import { current, type Horizon, type Slot } from "../repair/horizon.js";

/** The branches, from 1, that the limits on switching keep a block from changing, even alone. */
export function heldBranches({ study, slots }: Horizon, block: Slot[]): Set<number> {
  if (!limitsSwitching(study)) return new Set();
  const lines = lineTimeline(study, slots.map(current));
  const spare = (study.maxSwitchings ?? Infinity) - countChanges(lines);
  const everOff = new Set([...lines.initial, ...lines.off.flat()]);
  const isHeld = (row: number): boolean => {
    const only = (rows: number[]): number[] => (rows.includes(row) ? [row] : []);
    const own = { initial: only(lines.initial), off: lines.off.map(only) };
    const turned = own.off.map((rows, t) => (block.includes(slots[t]) ? (rows.length > 0 ? [] : [row]) : rows));
    const alone = { ...study, initialLinesOff: own.initial, maxSwitchings: spare + countChanges(own) };
    return !keepsSchedule(
      alone,
      turned.map((linesOff) => ({ linesOff, feeders: [] })),
    );
  };
  // Branches that are always on differ only in their effort.
  const byEffort = new Map<number, boolean>();
  const rows = study.grid.branches.flatMap(({ inService }, k) => (inService ? k + 1 : []));
  return new Set(
    rows.filter((row) => {
      if (everOff.has(row)) return isHeld(row);
      const effort = study.restoration?.effort?.[row - 1] ?? 1;
      return byEffort.get(effort) ?? byEffort.set(effort, isHeld(row)).get(effort);
    }),
  );
}
