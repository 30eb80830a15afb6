// The period of each row, in a table that gives times in place of numbers.
import type { Row } from "./layout.js";
import type { Table } from "./table.js";
import { hasTimeOfDay, readTimeline, spacingFault, type Timeline } from "./times.js";

export const timeColumn = {
  text: true,
  synonyms: "timeofday clocktime",
  fallbacks: "starttime start hourbeginning hourending",
};

/** What a table's times have to fit. `start` is set by the first table that has any. */
export interface Clock {
  hoursPerPeriod: number;
  start?: string | number | undefined;
}

type TimedTable = Pick<Table<"period" | "date" | "time">, keyof Table<string>>;

/** Each row's date and time of day, from one column or from two. */
export function stampsOf(table: TimedTable, rows: Row[]): string[] {
  return rows.map((row) => {
    const [date, time] = [table.text(row, "date"), table.text(row, "time") || table.text(row, "period")];
    if (time === "") return date;
    // Beside a date, a bare number is the hour.
    return `${date.replace(/[T ]00:00(?::00)?$/, "")} ${/^\d\d?$/.test(time) && date ? `${time}:00` : time}`.trim();
  });
}

/** Whether the periods are given as plain numbers. */
export const isNumbered = (table: TimedTable, key: "period" | "time" = "period"): boolean =>
  table.has(key) && !table.rows.some((row) => hasTimeOfDay(table.text(row, key)) && /[:m]/i.test(table.text(row, key)));

export function timelineOf(table: TimedTable, rows: Row[], hoursPerPeriod: number): Timeline {
  const timeline = readTimeline(stampsOf(table, rows), (index, reason) => table.error(reason, rows[index]));
  const fault = spacingFault(timeline, hoursPerPeriod);
  if (fault) throw table.error(fault.reason, rows[timeline.periodOf.indexOf(fault.at)]);
  return timeline;
}
