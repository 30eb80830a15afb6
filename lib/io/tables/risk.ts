import type { ErrorPlace } from "../../errors.js";
import { listSome, nonNegative, whole } from "../../network/expect.js";
import type { Grid } from "../../network/grid.js";
import { simplify, suggestion } from "../nearest.js";
import { branchColumns, rowsByBranch } from "./branches.js";
import { dateReadings, readDates } from "./dates.js";
import type { Row } from "./layout.js";
import { isNumeric } from "./numbers.js";
import { Table } from "./table.js";

export const timeColumns = {
  date: { text: true, synonyms: "dateofrisk riskdate", fallbacks: "day datetime timestamp" },
  date_of_forecast: { text: true, synonyms: "forecastdate" },
  period: { synonyms: "periodid", fallbacks: "hour" },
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
}

/** Finds each item's row among those of one period, which `when` names. */
type RowFinder = (rows: Row[], when: string) => (Row | undefined)[];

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
  return riskValues(table, source, periods, (rows, when) => rowsByBranch(table, "risk", rows, grid, when));
}

/** By period and item, from a wide table (a column for each period) or a long one (a row for each date or period). */
export function riskValues(table: RiskTable, source: RiskSource, periods: number, find: RowFinder): number[][] {
  const dated = table.has("date") ? undefined : datedColumn(table, source);
  const rows = table.has("date") ? rowsOfDay(table, source.date) : table.rows;
  const values = dated === undefined ? valueColumns(table, source.column, periods) : [dated];
  if (table.has("period")) {
    if (values.length > 1) throw table.error(`choose one of ${names(table, values)} with the study's risk.column`);
    return rowsByPeriod(table, rows, periods).map((group, index) =>
      find(group, ` in period ${index + 1}`).map((row) => (row ? table.number(row, values[0], nonNegative) : 0)),
    );
  }
  const found = find(rows, source.date && table.has("date") ? ` on ${source.date}` : "");
  const risk = values.map((column) => found.map((row) => (row ? table.number(row, column, nonNegative) : 0)));
  return risk.length === periods ? risk : Array.from({ length: periods }, () => [...risk[0]]);
}

function names(table: RiskTable, positions: number[]): string {
  return listSome(positions.map((position) => `"${table.header[position]}"`));
}

/** In a wide table whose columns are days, `date` picks a column. */
function datedColumn(table: RiskTable, { date, column }: RiskSource): number | undefined {
  if (date === undefined) return undefined;
  const dated = table.others.filter((position) => Object.values(dateReadings(table.header[position])).some(Boolean));
  if (dated.length === 0 || column !== undefined)
    throw table.error(`the study asks for ${date}, but the table has no date column`);
  const days = readDates(
    dated.map((position) => table.header[position]),
    (_, reason) => table.error(reason),
  );
  if (!days.includes(date)) throw table.error(`there is no column for ${date}, only ${names(table, dated)}`);
  if (days.indexOf(date) !== days.lastIndexOf(date)) throw table.error(`more than one column is for ${date}`);
  return dated[days.indexOf(date)];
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

/** One column for all periods, or one for each, in their order. */
function valueColumns(table: RiskTable, chosen: string | undefined, periods: number): number[] {
  const { others, header, warnings } = table;
  if (chosen !== undefined) {
    const found = others.filter((position) => simplify(header[position]) === simplify(chosen));
    if (found.length === 1) return found;
    if (found.length > 1) throw table.error(`more than one column is named "${chosen}"`);
    const hint = suggestion(
      chosen,
      others.map((position) => header[position]),
    );
    throw table.error(`there is no column "${chosen}" among ${names(table, others)}${hint}`);
  }
  const numberOf = (position: number) => Number(/^\D{0,20}(\d+)(?:[.,:]00?)?$/.exec(header[position])?.[1] ?? NaN);
  const numbered = others.filter((position) => numberOf(position) >= 0).sort((a, b) => numberOf(a) - numberOf(b));
  const numeric = others.filter((position) => table.rows.some((row) => isNumeric(table.text(row, position))));
  const called = numeric.filter((position) => /^(?:power|wildfire|fire)?risk$/.test(simplify(header[position])));
  const subHourly = header.some((name) => /:(?!00)\d\d$/.test(name));
  const inSequence = !subHourly && numbered.length > 0 && numberOf(numbered[0]) <= 1;
  const values = inSequence ? numbered : called.length === 1 ? called : numeric;
  if (values.length === 0) throw table.error("the table has no column of risk values");
  if (inSequence) {
    const first = numberOf(values[0]);
    const wrong = values.findIndex((position, index) => numberOf(position) !== first + index);
    if (wrong >= 0) throw table.error(`column "${header[values[wrong]]}" is where period ${first + wrong} should be`);
  } else if (values.length > 1 && (table.has("date") || values.length !== periods)) {
    throw table.error(`${names(table, values)} could each be the risk; choose one with the study's risk.column`);
  } else if (values.length > 1) {
    warnings.push(
      `${table.file}: the columns ${names(table, values)} are taken as periods 1 to ${periods}, in that order`,
    );
  }
  if (values.length !== 1 && values.length !== periods) {
    throw table.error(`the risk table has ${values.length} period columns, but the study has ${periods} periods`);
  }
  const used = new Set(values);
  table.warnOfUnread(others.filter((position) => !used.has(position)));
  return values;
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
