import type { ErrorPlace } from "../../errors.js";
import { nonNegative, whole } from "../../network/expect.js";
import type { Grid } from "../../network/grid.js";
import { BranchRows, branchColumns } from "./branches.js";
import { readDates } from "./dates.js";
import type { Row } from "./layout.js";
import { type Clock, isNumbered, stampsOf, timeColumn, timelineOf } from "./periods.js";
import { chosenColumn, datedColumns, names, valueColumns, warnOfTimes } from "./risk-columns.js";
import { Table } from "./table.js";
import { hasTimeOfDay, isSameStart, startOf } from "./times.js";

export const timeColumns = {
  date: { text: true, synonyms: "dateofrisk riskdate", fallbacks: "day datetime timestamp" },
  date_of_forecast: { text: true, synonyms: "forecastdate" },
  period: { synonyms: "periodid", fallbacks: "hour" },
  time: timeColumn,
};
const columns = {
  ...branchColumns,
  ...timeColumns,
};
type RiskTable = Pick<Table<keyof typeof timeColumns>, keyof Table<string>>;

export interface RiskSource {
  file: string;
  column?: string | undefined;
  /** As `YYYY-MM-DD`. */
  date?: string | undefined;
  clock?: Clock | undefined;
}

/** The lines or branches that a table is about. */
interface Items {
  /** Each item's row among those of one period, which `when` names. */
  find(rows: Row[], when: string): (Row | undefined)[];
  nameOf(row: Row): string;
}

/** `risk[period][branch]` */
export function readRisk(
  source: RiskSource,
  grid: Grid,
  periods: number,
  warnings: string[],
  from?: ErrorPlace,
): number[][] {
  const table = new Table(source.file, "risk", columns, warnings, from);
  if (table.rows.length === 0) throw table.error("the risk table has no rows");
  return riskValues(table, source, periods, new BranchRows(table, "risk", grid));
}

/** By period and item, from a wide table (a column for each period) or a long one (a row for each date, period or time). */
export function riskValues(table: RiskTable, source: RiskSource, periods: number, items: Items): number[][] {
  const { date, column } = source;
  const dated = table.has("date") ? undefined : datedColumns(table, date, column);
  const { rows, groups } = rowsOfPeriods(table, source, periods, items);
  const values =
    dated ?? (column === undefined ? valueColumns(table, periods, groups !== undefined) : chosenColumn(table, column));
  const read = (found: (Row | undefined)[], position: number): number[] =>
    found.map((row) => (row ? table.number(row, position, nonNegative) : 0));
  if (groups) {
    if (values.length > 1) throw table.error(`choose one of ${names(table, values)} with the study's risk.column`);
    return groups.map((group, index) => read(items.find(group, ` in period ${index + 1}`), values[0]));
  }
  if (values.length !== 1 && values.length !== periods)
    throw table.error(`the risk table has ${values.length} period columns, but the study has ${periods} periods`);
  if (source.clock) warnOfTimes(table, values, source.clock);
  const found = items.find(rows, date && table.has("date") ? ` on ${date}` : "");
  const risk = values.map((position) => read(found, position));
  return risk.length === periods ? risk : Array.from({ length: periods }, () => [...risk[0]]);
}

/** The rows that count, and in a table with a row for each period, each period's. */
function rowsOfPeriods(
  table: RiskTable,
  source: RiskSource,
  periods: number,
  items: Items,
): { rows: Row[]; groups?: Row[][] } {
  const { date, clock = { hoursPerPeriod: 1 } } = source;
  const ofDay = (): Row[] => (table.has("date") ? rowsOfDay(table, date) : table.rows);
  if (isNumbered(table) && table.rows.some((row) => Number(table.text(row, "period").replace(",", ".")) <= 1)) {
    const rows = ofDay();
    return { rows, groups: rowsByPeriod(table, rows, periods) };
  }
  const rows = date === undefined ? table.rows : ofDay();
  // A time that only says when each row was made is not a period.
  const repeats = new Set(rows.map((row) => items.nameOf(row))).size < rows.length;
  const stamps = repeats ? [...new Set(stampsOf(table, rows))] : [];
  const timesOfDay = new Set(
    stamps.filter(hasTimeOfDay).map((stamp) => /\S*(?: ?[ap]m)?$/i.exec(stamp.replace(/^.*\dT/, ""))?.[0]),
  );
  const byDay = table.has("date") && clock.hoursPerPeriod === 24 && stamps.length > 1;
  const withMidnight = timesOfDay.size === 1 && !stamps.every(hasTimeOfDay);
  if (timesOfDay.size > 1 || withMidnight || byDay) return { rows, groups: rowsByTime(table, rows, periods, clock) };
  const own = ofDay();
  return isNumbered(table) ? { rows: own, groups: rowsByPeriod(table, own, periods) } : { rows: own };
}

/** A forecast may cover more than the study, if something says when that starts. */
function rowsByTime(table: RiskTable, rows: Row[], periods: number, clock: Clock): Row[][] {
  const timeline = timelineOf(table, rows, clock.hoursPerPeriod);
  const { times, periodOf } = timeline;
  const { start } = clock;
  const starts = times.map((time) => startOf({ ...timeline, times: [time] }));
  const first = start === undefined ? 0 : starts.findIndex((own) => isSameStart(own, start));
  const span = `${times.length} times from "${times[0].written}" to "${times[times.length - 1].written}"`;
  if (first < 0)
    throw table.error(
      `the study starts at ${typeof start === "number" ? `hour ${start % 24}` : start}, but the table has ${span}`,
    );
  if (times.length - first < periods || (start === undefined && times.length > periods))
    throw table.error(
      `the table has ${span}, but the study has ${periods} periods; set its periods, or give it a profile or a startTime`,
    );
  clock.start ??= starts[0];
  const groups = Array.from({ length: periods }, (): Row[] => []);
  for (const [index, row] of rows.entries()) groups[periodOf[index] - first]?.push(row);
  return groups;
}

function rowsOfDay(table: RiskTable, date: string | undefined): Row[] {
  const cells = table.rows.map((row) => table.text(row, "date"));
  const dates = readDates(cells, (index, reason) => table.error(reason, table.rows[index]));
  const days = [...new Set(dates)].sort();
  const span = days.length === 1 ? `only ${days[0]}` : `${days.length} days from ${days[0]} to ${days.at(-1)}`;
  if (date === undefined && days.length > 1)
    throw table.error(`the table has ${span}; choose one with the study's risk.date`);
  if (date !== undefined && !days.includes(date))
    throw table.error(`there are no rows for ${date}: the table has ${span}`);
  return table.rows.filter((_, index) => dates[index] === (date ?? days[0]));
}

function rowsByPeriod(table: RiskTable, rows: Row[], periods: number): Row[][] {
  const numbers = rows.map((row) => table.number(row, "period", whole(0)));
  const first = numbers.includes(0) ? 0 : 1;
  const groups = Array.from({ length: periods }, (): Row[] => []);
  for (const [index, row] of rows.entries()) {
    const group = groups[numbers[index] - first];
    if (!group) throw table.error(`period ${numbers[index]} is past the study's ${periods} periods`, row);
    group.push(row);
  }
  return groups;
}
