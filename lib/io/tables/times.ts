// Rows and columns that are keyed by time. A moment is in minutes from the epoch or, without a date, from a midnight.
import { startMs } from "../../network/clock.js";
import { readDates } from "./dates.js";

const minutesInDay = 1440;
const clock = /(?:^|t|,? )(\d{1,2}):(\d\d)(?::\d\d(?:[.,]\d+)?)? ?([ap]m)? ?(?:z|utc|gmt|([+-]\d\d)(?::?(\d\d))?)?$/;
const wholeHour = /(?:^|,? )(\d{1,2})() ?([ap]m)$/;

interface Stamp {
  day: string;
  minutes: number | undefined;
  /** Ahead of UTC. */
  offset: number;
}

function split(cell: string): Stamp {
  const text = cell.slice(0, 80).trim().toLowerCase().replace(/\s+/g, " ");
  // A spreadsheet's count of days, which a cell shows once it loses its format.
  const [, days, share] = /^([3-6]\d{4}|0)[.,](\d+)$/.exec(text) ?? [];
  if (days)
    return { day: days === "0" ? "" : days, minutes: Math.round(Number(`0.${share}`) * minutesInDay), offset: 0 };
  const found = clock.exec(text) ?? wholeHour.exec(text);
  if (!found || Number(found[1]) > 24 || Number(found[2]) > 59) return { day: text, minutes: undefined, offset: 0 };
  const [, hours, minutes, half, zoneHours = "0", zoneMinutes = "0"] = found;
  const hour = half ? (Number(hours) % 12) + (half === "pm" ? 12 : 0) : Number(hours);
  const offset = 60 * Number(zoneHours) + (zoneHours[0] === "-" ? -1 : 1) * Number(zoneMinutes);
  return { day: text.slice(0, found.index), minutes: 60 * hour + Number(minutes), offset };
}

export const hasTimeOfDay = (cell: string): boolean => split(cell).minutes !== undefined;

/** The distinct times among some cells, in order. */
export interface Timeline {
  /** By cell, its time's position. */
  periodOf: number[];
  /** By time: as it is first written, by the local clock, and the minutes since the time before. */
  times: { written: string; moment: number; step: number | undefined }[];
  dated: boolean;
}

/** `fail` gets the position of a cell and the reason. */
export function readTimeline(cells: string[], fail: (index: number, reason: string) => Error): Timeline {
  const distinct = [...new Set(cells)];
  const stamps = distinct.map(split);
  const refuse = (k: number, reason: string): Error => fail(cells.indexOf(distinct[k]), reason);
  const dated = stamps.some(({ day }) => day !== "");
  const blank = stamps.findIndex(({ day, minutes }) => day === "" && (dated || minutes === undefined));
  if (blank >= 0)
    throw refuse(blank, `"${distinct[blank]}" is not a time like the others; write it as YYYY-MM-DD HH:MM`);
  const days = dated ? readDays(stamps, refuse) : [];
  const local = stamps.map(({ minutes = 0 }, k) => (dated ? Date.parse(days[k]) / 60_000 : 0) + minutes);
  const universal = local.map((moment, k) => moment - stamps[k].offset);
  const moments = dated ? universal : pastMidnight(universal);
  const order = [...new Set(moments)].sort((a, b) => a - b);
  const positions = new Map(order.map((moment, t) => [moment, t]));
  const firsts = new Map([...moments.entries()].reverse().map(([k, moment]) => [moment, k]));
  const periods = new Map(distinct.map((cell, k) => [cell, positions.get(moments[k]) as number]));
  return {
    periodOf: cells.map((cell) => periods.get(cell) as number),
    times: order.map((moment, t) => {
      const k = firsts.get(moment) as number;
      return { written: distinct[k], moment: local[k], step: t > 0 ? moment - order[t - 1] : undefined };
    }),
    dated,
  };
}

/** Where the day could be first or second, the reading whose days follow one another is the one. */
function readDays(stamps: Stamp[], fail: (index: number, reason: string) => Error): string[] {
  const isRun = (days: string[]): boolean => {
    const sorted = [...new Set(days)].sort().map(Date.parse);
    return sorted.length > 1 && sorted[sorted.length - 1] - sorted[0] === (sorted.length - 1) * minutesInDay * 60_000;
  };
  return readDates(
    stamps.map(({ day }) => day),
    fail,
    isRun,
  );
}

/** Times of day start after their longest gap, or with the first if they go all round the clock. */
function pastMidnight(moments: number[]): number[] {
  const sorted = moments.toSorted((a, b) => a - b);
  const gaps = sorted.map((moment, k) => moment - (sorted[k - 1] ?? sorted[sorted.length - 1] - minutesInDay));
  const longest = Math.max(...gaps);
  const [first, second = first] = moments;
  const inOrder = (second - first + minutesInDay) % minutesInDay === longest;
  const start =
    gaps.every((gap) => gap === longest) && inOrder
      ? first
      : gaps[0] >= longest || gaps[0] === 0
        ? sorted[0]
        : sorted[gaps.indexOf(longest)];
  return moments.map((moment) => (moment < start ? moment + minutesInDay : moment));
}

/** Why these times cannot be a study's periods, and the first time at fault. */
export function spacingFault({ times }: Timeline, hoursPerPeriod: number): { at: number; reason: string } | undefined {
  const at = times.findIndex(({ step }) => step !== undefined && Math.abs(step - 60 * hoursPerPeriod) >= 1);
  if (at < 0) return undefined;
  const hours = Number(((times[at].step as number) / 60).toPrecision(6));
  const even = times.every(({ step = times[at].step }) => step === times[at].step);
  const advice = even ? `set the study's hoursPerPeriod to ${hours}` : "is a time missing?";
  return {
    at,
    reason: `"${times[at].written}" is ${hours} h after "${times[at - 1].written}", but a period is ${hoursPerPeriod} h; ${advice}`,
  };
}

/** When a timeline starts, as a study's `startTime` has it. */
export function startOf({ times: [{ moment }], dated }: Timeline): string | number {
  return dated ? new Date(moment * 60_000).toISOString().slice(0, 16).replace("T", " ") : moment / 60;
}

/** Whether two start times could be the same. One without a date says only the time of day. */
export function isSameStart(a: string | number, b: string | number): boolean {
  const [first, second] = [a, b].map((start) => Math.round(startMs(start) / 60_000));
  return typeof a === "string" && typeof b === "string" ? first === second : (first - second) % minutesInDay === 0;
}
