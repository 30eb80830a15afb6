// Which columns of a risk table hold the risk.
import { listSome } from "../../network/expect.js";
import { simplify, suggestion } from "../nearest.js";
import { dateReadings, readDates } from "./dates.js";
import { isNumeric } from "./numbers.js";
import type { Clock } from "./periods.js";
import type { Table } from "./table.js";
import { hasTimeOfDay, isSameStart, readTimeline, spacingFault, startOf } from "./times.js";

type RiskTable = Pick<Table<"date">, keyof Table<string>>;

const riskName = /^(?:power|wildfire|fire|line|branch)?risk(?:score|value|index)?$/;
/** As `3`, `h3` or `03:00`, and not as `RATE1`. */
const periodName = /^(?:|[hptx]|h[erb]|hour|hourending|period|step|time|day|risk[hpt]?|riskhour|riskperiod)\d+$/;

export function names(table: RiskTable, positions: number[]): string {
  return listSome(positions.map((position) => `"${table.header[position]}"`));
}

/** In a wide table whose columns are days, `date` picks its own. */
export function datedColumns(
  table: RiskTable,
  date: string | undefined,
  column: string | undefined,
): number[] | undefined {
  if (date === undefined) return undefined;
  const dated = table.others.filter((position) => Object.values(dateReadings(table.header[position])).some(Boolean));
  if (dated.length === 0 || column !== undefined)
    throw table.error(`the study asks for ${date}, but the table has no date column`);
  const days = readDates(
    dated.map((position) => table.header[position]),
    (_, reason) => table.error(reason),
  );
  if (!days.includes(date)) throw table.error(`there is no column for ${date}, only ${names(table, dated)}`);
  const own = dated.filter((_, k) => days[k] === date);
  if (own.length > 1 && !areTimes(table, own)) throw table.error(`more than one column is for ${date}`);
  return own.length > 1 ? inTimeOrder(table, own) : own;
}

/** A workbook gives midnight as the date alone. */
const isTime = (name: string): boolean => (hasTimeOfDay(name) && /[:m]/i.test(name)) || /^\d{4}-\d\d-\d\d$/.test(name);
const areTimes = ({ header }: RiskTable, positions: number[]): boolean =>
  positions.every((position) => isTime(header[position])) &&
  positions.some((position) => hasTimeOfDay(header[position]));

function inTimeOrder(table: RiskTable, positions: number[]): number[] {
  const { periodOf, times } = readTimeline(
    positions.map((position) => table.header[position]),
    (_, reason) => table.error(reason),
  );
  if (times.length < positions.length) throw table.error(`two of ${names(table, positions)} are for the same time`);
  return times.map((_, t) => positions[periodOf.indexOf(t)]);
}

export function chosenColumn(table: RiskTable, chosen: string): number[] {
  const { others, header } = table;
  const found = others.filter((position) => simplify(header[position]) === simplify(chosen));
  if (found.length === 1) return found;
  if (found.length > 1) throw table.error(`more than one column is named "${chosen}"`);
  const hint = suggestion(
    chosen,
    others.map((position) => header[position]),
  );
  throw table.error(`there is no column "${chosen}" among ${names(table, others)}${hint}`);
}

/** The columns that are numbered from 0 or from 1, in order, if there are any. */
function numbered(table: RiskTable, among: number[]): number[] | undefined {
  const numberOf = (position: number) =>
    Number(/^\D{0,20}(\d+)(?:[.,:]00?){0,2}$/.exec(table.header[position])?.[1] ?? NaN);
  const found = among.filter((position) => numberOf(position) >= 0).sort((a, b) => numberOf(a) - numberOf(b));
  if (found.length === 0 || numberOf(found[0]) > 1) return undefined;
  const first = numberOf(found[0]);
  const wrong = found.findIndex((position, index) => numberOf(position) !== first + index);
  if (wrong >= 0)
    throw table.error(`column "${table.header[found[wrong]]}" is where period ${first + wrong} should be`);
  return found;
}

/** One column for all periods, or one for each, in their order. In a long table there can only be one. */
export function valueColumns(table: RiskTable, periods: number, isLong: boolean): number[] {
  table.refuseUnnamed();
  const { others, header } = table;
  const matching = (name: RegExp): number[] => others.filter((position) => name.test(simplify(header[position])));
  const timed = others.filter((position) => isTime(header[position]));
  const byTime = timed.length > 1 && areTimes(table, timed) ? inTimeOrder(table, timed) : undefined;
  const called = matching(riskName);
  const byPeriod =
    called.length === 1 && (isLong || periods === 1) ? undefined : (byTime ?? numbered(table, matching(periodName)));
  const values = byPeriod ?? (called.length === 1 ? called : guessed(table, periods, isLong));
  const used = new Set(values);
  table.warnOfUnread(
    others.filter((position) => !used.has(position)),
    false,
  );
  return values;
}

/** No name says that these are the risk, so a warning does. */
function guessed(table: RiskTable, periods: number, isLong: boolean): number[] {
  const numeric = table.others.filter((position) => table.rows.some((row) => isNumeric(table.text(row, position))));
  const sequence = isLong ? undefined : numbered(table, numeric);
  const values = sequence?.length === periods && periods > 1 ? sequence : numeric;
  if (values.length === 0) throw table.error("the table has no column of risk values");
  if (values.length > 1 && (isLong || values.length !== periods || (table.has("date") && values !== sequence)))
    throw table.error(`${names(table, values)} could each be the risk; choose one with the study's risk.column`);
  table.warnings.push(
    values.length > 1
      ? `${table.file}: the columns ${names(table, values)} are taken as periods 1 to ${periods}, in that order`
      : `${table.file}: the column ${names(table, values)} is taken as the risk; if it is, name it "risk" or give it as the study's risk.column`,
  );
  return values;
}

/** Columns named by time are taken in turn, whatever the times are. This warns where those are not the study's. */
export function warnOfTimes(table: RiskTable, positions: number[], { hoursPerPeriod, start }: Clock): void {
  if (positions.length < 2 || !areTimes(table, positions)) return;
  const timeline = readTimeline(
    positions.map((position) => table.header[position]),
    (_, reason) => table.error(reason),
  );
  const fault = spacingFault(timeline, hoursPerPeriod);
  if (fault) table.warnings.push(`${table.file}: ${fault.reason}`);
  if (start !== undefined && !isSameStart(start, startOf(timeline)))
    table.warnings.push(
      `${table.file}: "${timeline.times[0].written}" is taken as period 1, though the study starts at another time`,
    );
}
