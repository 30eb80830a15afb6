import type { ErrorPlace } from "../../errors.js";
import { nonNegative, whole } from "../../network/expect.js";
import type { Period } from "../../network/study.js";
import { limits, refuseAbove } from "../limits.js";
import { Table } from "./table.js";

const columns = {
  period: { required: true, synonyms: "periodid periodnumber", fallbacks: "hour step timestep interval t" },
  load: { required: true, synonyms: "loadscale loadfactor loadmultiplier loadmult", fallbacks: "demand multiplier" },
  solar: { synonyms: "solarscale solarfactor solarmultiplier", fallbacks: "pv irradiance" },
};

/** Rows may come in any order, and be numbered from 0 or from 1. */
export function readProfile(file: string, warnings: string[], from?: ErrorPlace): Period[] {
  const table = new Table(file, "profile", columns, warnings, from);
  if (table.rows.length === 0) throw table.error("the profile has no periods");
  refuseAbove(limits.periods, table.rows.length, "periods", { file });
  table.warnOfUnread();
  const rows = table.rows.map((row) => ({ row, period: table.number(row, "period", whole(0)) }));
  rows.sort((a, b) => a.period - b.period);
  const first = Math.min(rows[0].period, 1);
  if (first === 0) warnings.push(`${file}: its periods start at 0, and are numbered from 1 in the plan`);
  return rows.map(({ row, period }, index) => {
    if (period < first + index) throw table.error(`period ${period} is given twice`, row);
    if (period > first + index) throw table.error(`period ${first + index} is missing`, row);
    const solar = table.has("solar") ? table.ratio(row, "solar", nonNegative) : 1;
    return { load: table.ratio(row, "load", nonNegative), solar };
  });
}
