/** Says what the AC stage made of a period, by comparing it with the period as it came. */
import { range } from "../../math/arrays.js";
import { batteriesOf, regulatorsOf } from "../../network/outline.js";
import type { Study } from "../../network/study.js";
import { shareOf } from "../../plan/feeder-setting.js";
import { type BatteryPowers, sameShares, sharesOf, stateAt, statesOf } from "../../plan/part.js";
import type { AcChange, AcOutcome, PlanFeeder, PlanPeriod } from "../../plan/plan.js";
import { dispatchCost } from "../dispatch/costs.js";
import type { OperatingPoint } from "../dispatch/operating-point.js";
import { figure, someOf } from "../dispatch/reasons.js";
import type { Slot } from "./horizon.js";

/** Smaller changes are the solver's rounding, and are not listed. */
const leastKw = 1e-4;
const leastShare = 1e-7;

export function solvedOutcome(study: Study, { came, notes }: Slot, point: OperatingPoint): AcOutcome {
  const { period, causes, maxViolation } = point;
  const extraShedMw = period.shedMw - came.shedMw;
  const why = causes.length > 0 ? `in AC, ${causes.join("; ")}` : "AC's losses and voltages are not the linear model's";
  const whyShed = extraShedMw < 0 ? "AC can serve load that stage 1 shed" : why;
  const repairs = [
    ...describe(
      "reactive",
      why,
      batteryChanges(study, came, period, "kvar", ({ kvar }) => kvar),
    ),
    ...describe(
      "storage",
      why,
      batteryChanges(study, came, period, "kW", (state) => state.dischargeKw - state.chargeKw),
    ),
    ...describe("curtail", why, curtailmentChanges(came, period)),
    ...describe("shed", whyShed, shedChanges(came, period, extraShedMw)),
    ...describe("blackout", why, sectionChanges(came, period, "shut off")),
    ...describe("close", why, sectionChanges(period, came, "live again")),
    ...describe("close", why, rejoinings(came, period)),
    ...notes,
  ];
  const repaired = repairs.length > 0 || came.ac?.status === "repaired";
  const taps = describe(
    "taps",
    "these steps suit the AC voltages",
    repairs.length > 0 ? tapChanges(study, came, period) : [],
  );
  return {
    status: repaired ? "repaired" : "feasible",
    extraShedMw: repaired ? extraShedMw + (came.ac?.extraShedMw ?? 0) : 0,
    cost: dispatchCost(study.grid, period),
    maxViolation,
    changes: [...(came.ac?.changes.filter(({ kind }) => kind !== "failure") ?? []), ...taps, ...repairs],
  };
}

export function failedOutcome(reason: string): AcOutcome {
  const change: AcChange = { kind: "failure", what: "the period keeps its stage-1 values", why: reason };
  return { status: "failed", extraShedMw: 0, cost: null, maxViolation: null, changes: [change] };
}

function describe(kind: AcChange["kind"], why: string, changes: string[]): AcChange[] {
  return changes.map((what) => ({ kind, what, why }));
}

function tapChanges(study: Study, came: PlanPeriod, period: PlanPeriod): string[] {
  const moved = study.feeders.flatMap((feeder, f) =>
    regulatorsOf(feeder).flatMap(({ name, minTap, maxTap, steps }) => {
      const [from, to] = [came, period].map(({ feeders }) => feeders[f].taps[name]);
      const beyondRounding = Math.abs(to - from) > (steps > 0 ? (maxTap - minTap) / steps / 2 : 0) + 1e-6;
      return beyondRounding ? [`${feeder.name} ${name} from ${from.toFixed(5)} to ${to.toFixed(5)}`] : [];
    }),
  );
  return moved.length > 0 ? [`taps moved: ${someOf(moved)}`] : [];
}

function batteryChanges(
  study: Study,
  came: PlanPeriod,
  period: PlanPeriod,
  unit: string,
  of: (state: BatteryPowers) => number,
): string[] {
  return study.feeders.flatMap((feeder, f) => {
    const [before, after] = [came, period].map(({ feeders }) => statesOf(feeder, feeders[f]));
    const batteries = batteriesOf(feeder);
    const change = (b: number): number => of(stateAt(after, b)) - of(stateAt(before, b));
    const moved = range(batteries.length).filter((b) => Math.abs(change(b)) >= leastKw);
    const text = (b: number): string => `${batteries[b].name} ${change(b) > 0 ? "+" : ""}${figure(change(b))} ${unit}`;
    return moved.length > 0 ? [`feeder ${feeder.name}, injection of batteries: ${someOf(moved, text)}`] : [];
  });
}

/** The sections that are dead `after` and were not `before`. */
function sectionChanges(before: PlanPeriod, after: PlanPeriod, done: string): string[] {
  return after.feeders.flatMap(({ name, dead = [] }, f) => {
    const already = new Set(before.feeders[f].dead);
    const lost = dead.filter((section) => !already.has(section));
    return lost.length > 0 ? [`feeder ${name}, sections ${done}: ${someOf(lost)}`] : [];
  });
}

/** The microgrids that have gone back to the grid. */
function rejoinings(came: PlanPeriod, period: PlanPeriod): string[] {
  return period.feeders.flatMap(({ name, open = [], sources = [] }, f) => {
    const { open: wasOpen = [], sources: were = [] } = came.feeders[f];
    const [closed, ended] = [
      wasOpen.filter((one) => !open.includes(one)),
      were.filter((one) => !sources.includes(one)),
    ];
    return closed.length > 0 && ended.length > 0
      ? [`feeder ${name}, switches closed: ${someOf(closed)}; no longer a source: ${someOf(ended)}`]
      : [];
  });
}

interface ShareChange {
  name: string;
  from: number;
  to: number;
}

function shareChanges(before: Record<string, number>, after: Record<string, number>, label: string): ShareChange[] {
  return [...new Set([...Object.keys(before), ...Object.keys(after)])]
    .map((key) => ({ name: label + key, from: shareOf(before, key), to: shareOf(after, key) }))
    .filter(({ from, to }) => Math.abs(to - from) >= leastShare);
}

function partChanges(before: PlanFeeder, after: PlanFeeder, key: "served" | "generation", label = ""): ShareChange[] {
  return sameShares(before, after, key) ? [] : shareChanges(sharesOf(before, key), sharesOf(after, key), label);
}

/** With as many digits as tell the two shares apart. */
function inWords({ name, from, to }: ShareChange): string {
  const digits = Math.max(4, 1 - Math.floor(Math.log10(Math.abs(to - from))));
  const percent = (share: number): string => `${Number((100 * share).toPrecision(digits))}%`;
  return `${name} from ${percent(from)} to ${percent(to)}`;
}

function curtailmentChanges(came: PlanPeriod, period: PlanPeriod): string[] {
  return period.feeders.flatMap((part, f) => {
    const moved = partChanges(came.feeders[f], part, "generation");
    return moved.length > 0 ? [`feeder ${part.name}, output: ${someOf(moved, inWords)}`] : [];
  });
}

function shedChanges(came: PlanPeriod, period: PlanPeriod, extraShedMw: number): string[] {
  const moved = [
    ...shareChanges(came.served, period.served, "bus "),
    ...period.feeders.flatMap((part, f) => partChanges(came.feeders[f], part, "served", `${part.name} bus `)),
  ];
  const amount = `${figure(Math.abs(extraShedMw))} MW ${extraShedMw < 0 ? "less" : "more"} is shed`;
  return moved.length > 0 ? [`${amount}; served: ${someOf(moved, inWords)}`] : [];
}
