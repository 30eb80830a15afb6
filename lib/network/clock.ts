// A study's periods in clock time. There are no time zones, so all of it is worked out as if in UTC.
const msPerHour = 3_600_000;

/** A number of hours counts from the epoch. It is NaN if this is no time. */
export function startMs(startTime: number | string): number {
  if (typeof startTime === "number") return new Date(startTime * msPerHour).getTime();
  const [, day, hours = 0, minutes = 0, seconds = 0] =
    /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d?):(\d\d)(?::(\d\d))?)?$/.exec(startTime) ?? [];
  return Date.parse(day) + 1000 * (3600 * Number(hours) + 60 * Number(minutes) + Number(seconds));
}

/** `day` is the date or, where the study has only hours, as in "day 2". */
export type Moment = Record<"day" | "time", string>;

/** When a period, from 1, starts. */
export function momentOf(startTime: number | string, hoursPerPeriod: number, period: number): Moment {
  const first = startMs(startTime);
  const ms = 60_000 * Math.round((first + (period - 1) * hoursPerPeriod * msPerHour) / 60_000);
  const [date, time] = new Date(ms).toISOString().split("T");
  const days = (at: number): number => Math.floor(at / (24 * msPerHour));
  return { day: typeof startTime === "string" ? date : `day ${days(ms) - days(first) + 1}`, time: time.slice(0, 5) };
}
