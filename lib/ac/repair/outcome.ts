/** Says what the AC stage made of a period, by comparing it with the period as it came. */
import type { Study } from "../../network/study.js";
import { feederRegulators } from "../../network/wiring/windings.js";
import { shareOf } from "../../plan/feeder-setting.js";
import type { AcChange, AcOutcome, PlanPeriod } from "../../plan/plan.js";
import type { BatteryState } from "../dispatch/battery.js";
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
    ...describe("reactive", why, reactiveChanges(came, period)),
    ...describe("storage", why, storageChanges(came, period)),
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
    feederRegulators(feeder).flatMap(({ name, minTap, maxTap, steps }) => {
      const [from, to] = [came, period].map(({ feeders }) => feeders[f].taps[name]);
      const beyondRounding = Math.abs(to - from) > (steps > 0 ? (maxTap - minTap) / steps / 2 : 0) + 1e-6;
      return beyondRounding ? [`${feeder.name} ${name} from ${from.toFixed(5)} to ${to.toFixed(5)}`] : [];
    }),
  );
  return moved.length > 0 ? [`taps moved: ${someOf(moved)}`] : [];
}

function batteryChanges(
  came: PlanPeriod,
  period: PlanPeriod,
  unit: string,
  of: (state: BatteryState) => number,
): string[] {
  return period.feeders.flatMap(({ name, storage }, f) => {
    if (storage === came.feeders[f].storage) return [];
    const moved = Object.keys(storage).flatMap((battery) => {
      const change = of(storage[battery]) - of(came.feeders[f].storage[battery]);
      return Math.abs(change) < leastKw ? [] : [`${battery} ${change > 0 ? "+" : ""}${figure(change)} ${unit}`];
    });
    return moved.length > 0 ? [`feeder ${name}, injection of batteries: ${someOf(moved)}`] : [];
  });
}

function reactiveChanges(came: PlanPeriod, period: PlanPeriod): string[] {
  return batteryChanges(came, period, "kvar", ({ kvar }) => kvar);
}

function storageChanges(came: PlanPeriod, period: PlanPeriod): string[] {
  return batteryChanges(came, period, "kW", ({ chargeKw, dischargeKw }) => dischargeKw - chargeKw);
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

/** The keys whose share changed, each with the two shares. */
function shareChanges(before: Record<string, number>, after: Record<string, number>, label: string): string[] {
  return [...new Set([...Object.keys(before), ...Object.keys(after)])].flatMap((key) => {
    const [from, to] = [shareOf(before, key), shareOf(after, key)];
    if (Math.abs(to - from) < leastShare) return [];
    // With as many digits as tell the two apart.
    const digits = Math.max(4, 1 - Math.floor(Math.log10(Math.abs(to - from))));
    const percent = (share: number): string => `${Number((100 * share).toPrecision(digits))}%`;
    return [`${label}${key} from ${percent(from)} to ${percent(to)}`];
  });
}

function curtailmentChanges(came: PlanPeriod, period: PlanPeriod): string[] {
  return period.feeders.flatMap(({ name, generation }, f) => {
    const moved = shareChanges(came.feeders[f].generation, generation, "");
    return moved.length > 0 ? [`feeder ${name}, output: ${someOf(moved)}`] : [];
  });
}

function shedChanges(came: PlanPeriod, period: PlanPeriod, extraShedMw: number): string[] {
  const moved = [
    ...shareChanges(came.served, period.served, "bus "),
    ...period.feeders.flatMap(({ name, served }, f) => shareChanges(came.feeders[f].served, served, `${name} bus `)),
  ];
  const amount = `${figure(Math.abs(extraShedMw))} MW ${extraShedMw < 0 ? "less" : "more"} is shed`;
  return moved.length > 0 ? [`${amount}; served: ${someOf(moved)}`] : [];
}
