import type { ErrorPlace } from "../../errors.js";
import { nonNegative, whole } from "../../network/expect.js";
import type { Period } from "../../network/study.js";
import { limits, refuseAbove } from "../limits.js";
import type { Row } from "./layout.js";
import { type Clock, isNumbered, timeColumn, timelineOf } from "./periods.js";
import { Table } from "./table.js";
import { startOf } from "./times.js";

const columns = {
  period: {
    required: true,
    synonyms: "periodid periodnumber",
    fallbacks: "hour step timestep interval t",
    instead: ["time", "date"],
    or: '"time"',
  },
  date: { text: true, synonyms: "datetime timestamp", fallbacks: "day" },
  time: timeColumn,
  load: {
    required: true,
    synonyms: "loadscale loadfactor loadmultiplier loadmult",
    fallbacks: "demand multiplier",
    instead: ["megawatts"],
  },
  megawatts: { synonyms: "mw loadmw demandmw kw loadkw demandkw" },
  solar: { synonyms: "solarscale solarfactor solarmultiplier", fallbacks: "pv irradiance" },
};
type Profile = Table<keyof typeof columns>;

/** A multiplier above the first is doubtful, and one above the second is in some other unit. */
const [doubtful, impossible] = [3, 20];
const advice = {
  load: "it multiplies the case's loads, so that 1 is as the files have them; divide MW by the case's total load, and write a percentage with %",
  solar: "it is the share of PV's rating, so that 1 is full output; divide W/m2 by 1000, and write a percentage with %",
};

/** Rows may come in any order, and be numbered from 0 or from 1, or have times. */
export function readProfile(
  file: string,
  warnings: string[],
  from?: ErrorPlace,
  clock: Clock = { hoursPerPeriod: 1 },
): Period[] {
  const table = new Table(file, "profile", columns, warnings, from);
  if (table.rows.length === 0) throw table.error("the profile has no periods");
  refuseAbove(limits.periods, table.rows.length, "periods", { file });
  if (!table.has("load")) throw table.error(`the profile needs a column "load" without a unit: ${advice.load}`);
  table.warnOfUnread();
  const rows = inOrder(table, clock);
  const [load, solar] = (["load", "solar"] as const).map((key) => multipliers(table, rows, key));
  return rows.map((_, t) => ({ load: load[t], solar: solar[t] }));
}

function multipliers(table: Profile, rows: Row[], key: "load" | "solar"): number[] {
  const values = rows.map((row) => (table.has(key) ? table.ratio(row, key, nonNegative) : 1));
  const most = values.reduce((a, b) => Math.max(a, b));
  const reason = `${key} is ${most}, but ${advice[key]}`;
  if (most > impossible) throw table.error(reason, rows[values.indexOf(most)]);
  if (most > doubtful) table.warnings.push(`${table.file}: ${reason}`);
  return values;
}

function inOrder(table: Profile, clock: Clock): Row[] {
  const numbered = isNumbered(table) ? "period" : !table.has("date") && isNumbered(table, "time") ? "time" : undefined;
  if (!numbered) return byTime(table, clock);
  const rows = table.rows.map((row) => ({ row, period: table.number(row, numbered, whole(0)) }));
  rows.sort((a, b) => a.period - b.period);
  const areHours = table.header.some((name) => /^hour$/i.test(name)) && rows[rows.length - 1].period <= 24;
  const first = Math.min(rows[0].period, 1);
  if (areHours && table.has("date") && rows.some(({ period }, index) => period !== first + index))
    return byTime(table, clock);
  const start = areHours ? rows[0].period : first;
  if (start !== 1)
    table.warnings.push(`${table.file}: its periods start at ${start}, and are numbered from 1 in the plan`);
  return rows.map(({ row, period }, index) => {
    if (period < start + index) throw table.error(`period ${period} is given twice`, row);
    if (period > start + index) throw table.error(`period ${start + index} is missing`, row);
    return row;
  });
}

function byTime(table: Profile, clock: Clock): Row[] {
  const timeline = timelineOf(table, table.rows, clock.hoursPerPeriod);
  const rows: Row[] = [];
  for (const [k, t] of timeline.periodOf.entries()) {
    if (rows[t])
      throw table.error(
        `"${timeline.times[t].written}" is given twice; the first is on line ${rows[t].line}`,
        table.rows[k],
      );
    rows[t] = table.rows[k];
  }
  clock.start = startOf(timeline);
  return rows;
}
