import type { ErrorPlace } from "../../errors.js";
import { efficiency, nonNegative, share } from "../../network/expect.js";
import { busSynonyms } from "./coordinates.js";
import { Table } from "./table.js";

const columns = {
  bus: { required: true, text: true, synonyms: `${busSynonyms} bus1`, fallbacks: "busname node" },
  kwh: { required: true, synonyms: "kwhrated ratedkwh capacitykwh energykwh" },
  kw: { required: true, synonyms: "kwrated ratedkw powerkw" },
  soc: { synonyms: "stateofcharge initialsoc soc0" },
  kvar: { synonyms: "kvarrated ratedkvar kvarmax maxkvar" },
  efficiency: { synonyms: "eff eta" },
  forming: { text: true, synonyms: "gridforming gfm" },
};

export function readStorage(file: string, warnings: string[], from?: ErrorPlace) {
  const table = new Table(file, "storage", columns, warnings, from);
  table.warnOfUnread();
  if (table.rows.length === 0) warnings.push(`${file}: the storage table has no rows`);
  return table.rows.map((row) => {
    const bus = table.text(row, "bus");
    if (bus === "") throw table.error("the bus is blank", row);
    return {
      bus,
      kwh: table.number(row, "kwh", nonNegative),
      kw: table.number(row, "kw", nonNegative),
      soc: table.ratio(row, "soc", share, 0.5),
      kvar: table.number(row, "kvar", nonNegative, 0),
      efficiency: table.ratio(row, "efficiency", efficiency, 1),
      forming: table.flag(row, "forming"),
      line: row.line,
    };
  });
}
