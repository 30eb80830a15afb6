// Repair closes lines in the blocks that need them, one block at a time. This keeps the limits on switching afterwards, by
// closing those lines in as few other periods as it takes. A line that stays on throughout uses up no limit at all.
import { range, sum } from "../../math/arrays.js";
import { limitsSwitching, scheduleKeys } from "../../network/study.js";
import type { AcChange, PlanPeriod } from "../../plan/plan.js";
import { keepsSchedule } from "../../plan/schedule.js";
import { periodRisk } from "../../plan/score.js";
import { spareShedMw } from "./caps.js";
import { current, type Horizon, mapInFlight, type Slot } from "./horizon.js";

/** Whether the limits leave any way to have a line, from 1, on in a block. */
export type MayClose = (block: Slot[], row: number) => boolean;

/** Runs of consecutive numbers. */
function runsOf(numbers: number[]): number[][] {
  const runs: number[][] = [];
  for (const [k, number] of numbers.entries()) {
    if (numbers[k - 1] === number - 1) runs[runs.length - 1].push(number);
    else runs.push([number]);
  }
  return runs;
}

export class ScheduleKeeper {
  readonly #horizon: Horizon;
  /** The slots as they were when they last kept the limits. */
  #sound: Slot[];

  constructor(horizon: Horizon) {
    this.#horizon = horizon;
    this.#sound = horizon.slots.map((slot) => ({ ...slot }));
  }

  readonly mayClose: MayClose = (block, row) => {
    const { study, slots } = this.#horizon;
    if (!limitsSwitching(study)) return true;
    const linesOff = this.#sound.map(({ base }) => base.linesOff);
    return this.#withClosed(linesOff, row, new Set(block.map((slot) => slots.indexOf(slot)))) !== undefined;
  };

  /** Takes the slots as they stand to keep the limits. */
  mark(): void {
    this.#sound = this.#horizon.slots.map((slot) => ({ ...slot }));
  }

  /** Gives up the closings that no others make up for. */
  async restore(): Promise<void> {
    const horizon = this.#horizon;
    if (horizon.allows()) return;
    const linesOff = this.#spread();
    const stale = horizon.slots.filter((slot, t) => {
      const closed = slot.base.linesOff.filter((row) => !linesOff[t].includes(row));
      const notes = closed.map(
        (row): AcChange => ({
          kind: "close",
          what: `branch ${row} is closed again`,
          why: `another period needs it, and this keeps to ${scheduleKeys(horizon.study).join(" and ")}`,
        }),
      );
      if (closed.length > 0)
        Object.assign(slot, {
          base: { ...slot.base, linesOff: linesOff[t] },
          result: undefined,
          notes: [...slot.notes, ...notes],
        });
      return closed.length > 0;
    });
    const capsMw = spareShedMw(horizon)?.map((mw) => Math.max(mw, 0) / stale.length);
    await mapInFlight(stale, async (slot) => {
      slot.result = await horizon.solve(slot.base, { ...slot.freedom, capsMw }, slot.borrowable);
    });
  }

  /** By slot, the lines that stay off. */
  #spread(): number[][] {
    const { slots } = this.#horizon;
    const before = this.#sound.map(({ base }) => base.linesOff);
    const closedIn = (row: number): Set<number> =>
      new Set([...slots.keys()].filter((t) => before[t].includes(row) && !slots[t].base.linesOff.includes(row)));
    let linesOff = before;
    for (const row of new Set(before.flat())) {
      const next = this.#withClosed(linesOff, row, closedIn(row));
      if (next) {
        linesOff = next;
        continue;
      }
      for (const t of closedIn(row))
        Object.assign(slots[t], this.#sound[t], { result: this.#sound[t].result, fellBack: true });
      return this.#spread();
    }
    return linesOff;
  }

  /** The schedule with a line on in the slots that `need` it, and off for as much of its risk as the limits allow. */
  #withClosed(given: number[][], row: number, need: Set<number>): number[][] | undefined {
    const { study, slots, blocks } = this.#horizon;
    const { from, to } = study.grid.branches[row - 1];
    const mayChange = (t: number): boolean =>
      !this.#horizon.blockOf(slots[t])[0].kept && !slots[t].base.busesOff?.some((bus) => bus === from || bus === to);
    const risk = (some: number[]): number =>
      sum(some, (t) => periodRisk(study, slots[t].came.period - 1).branches[row - 1]);
    let linesOff = given;
    for (const run of runsOf([...slots.keys()].filter((t) => given[t].includes(row)))) {
      if (!run.some((t) => need.has(t))) continue;
      const pieces = runsOf(run.filter((t) => !need.has(t)));
      const long = pieces.filter(
        (piece) => piece.length >= (study.minOffPeriods ?? 1) || piece[0] === 0 || piece.at(-1) === slots.length - 1,
      );
      const starts = pieces.flatMap((piece) =>
        range(Math.ceil(piece.length / blocks[0].length)).map((k) => piece.slice(0, (k + 1) * blocks[0].length)),
      );
      const risks = new Map(run.map((t) => [t, risk([t])]));
      const saved = (off: number[]): number => sum(off, (t) => risks.get(t) ?? 0);
      const spareRisk = this.#horizon.spareRisk() - this.#addedRisk(linesOff);
      const next = [pieces.flat(), long.flat(), ...starts, []]
        .sort((a, b) => saved(b) - saved(a))
        .filter(
          (off) =>
            run.every((t) => off.includes(t) || need.has(t) || mayChange(t)) &&
            saved(pieces.flat()) - saved(off) <= spareRisk,
        )
        .map((off) =>
          linesOff.map((rows, t) =>
            run.includes(t) && !off.includes(t) ? rows.filter((other) => other !== row) : rows,
          ),
        )
        .find((trial) =>
          keepsSchedule(
            study,
            trial.map((rows) => ({ linesOff: rows, feeders: [] })),
          ),
        );
      if (!next) return undefined;
      linesOff = next;
    }
    return linesOff;
  }

  /** Of the lines that this schedule has on and the slots have off. It matters only under a budget. */
  #addedRisk(linesOff: number[][]): number {
    const { study, slots } = this.#horizon;
    if (study.riskBudget === undefined) return 0;
    return sum(slots, ({ base }, t) => {
      const { branches } = periodRisk(study, base.period - 1);
      return sum(base.linesOff, (row) => (linesOff[t].includes(row) ? 0 : branches[row - 1]));
    });
  }
}

/** The fewest blocks around one, in which a change keeps the limits. There are none if no run of blocks does. */
export function spanOf(horizon: Horizon, block: Slot[], change: (period: PlanPeriod) => PlanPeriod): Slot[] {
  const open = horizon.blocks.filter(([first]) => !first.kept);
  const at = open.indexOf(block);
  if (at < 0) return [];
  const changed = new Map<Slot, PlanPeriod>();
  const after = (slot: Slot): PlanPeriod =>
    changed.get(slot) ?? (changed.set(slot, change(current(slot))).get(slot) as PlanPeriod);
  const spans = [...range(open.length - at).map((more) => open.slice(at, at + more + 1)), open].map((some) =>
    some.flat(),
  );
  return spans.find((span) => horizon.allows(new Map(span.map((slot) => [slot, after(slot)])))) ?? [];
}
