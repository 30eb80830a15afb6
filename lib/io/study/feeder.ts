import { type ErrorPlace, FirebreakError } from "../../errors.js";
import { feederCircuit } from "../../network/feeder-circuit.js";
import { typeOf } from "../files.js";
import { type CircuitReading, readCircuit, type WrittenLine } from "../opendss/index.js";
import { readFeederRisk, readLineList } from "../tables/feeder-lines.js";
import type { RiskSource } from "../tables/risk.js";
import { readStorage } from "../tables/storage.js";
import { findLine, operableBy, placeRisks, type SwitchChoice } from "./feeder-lines.js";
import { type Priority, weighFeederLoads } from "./priorities.js";

interface NamedFile {
  file: string;
  /** Where the study names it. */
  from: ErrorPlace;
}

export interface FeederSource {
  master: NamedFile;
  storage: NamedFile | undefined;
  switches: SwitchChoice | NamedFile | undefined;
  risk: (RiskSource & NamedFile) | undefined;
  priorities: Priority[];
  ignore: string[];
  aggregateBelowKv: number | undefined;
  time: { startHour: number; hoursPerPeriod: number; periods: number; loads: boolean };
}

/** Priorities, risks and batteries come before aggregation, since they name loads, lines and buses that it removes. */
export function readFeeder(source: FeederSource): CircuitReading {
  const { master, storage, risk, ignore, time } = source;
  if (!typeOf(master.file)) throw new FirebreakError("file-not-found", `${master.file}: file not found`, master.from);
  const tableWarnings: string[] = [];
  const switches =
    typeof source.switches === "object" && "file" in source.switches
      ? readLineList(source.switches.file, "switch", tableWarnings, source.switches.from)
      : source.switches;
  const lines = new Map<string, WrittenLine>();
  const operable = switches && operableBy(switches);
  const onLine = (switches || risk) && ((line: WrittenLine) => lines.set(line.name, line));
  const read = readCircuit(master.file, { ignore, time, operable, onLine });
  if (Array.isArray(switches)) for (const named of switches) findLine(named, lines, read.circuit);
  else if (operable && ![...lines.values()].some(operable))
    read.warnings.push(`switches is "${switches}", but no such line has switch=yes; name the lines instead`);
  if (risk) {
    const rows = readFeederRisk(risk, time.periods, tableWarnings, risk.from);
    read.circuit.risks = placeRisks(rows, lines, read.circuit, read.warnings);
  }
  const { circuit, warnings } = feederCircuit(weighFeederLoads(read.circuit, source.priorities), {
    batteries: storage ? readStorage(storage.file, tableWarnings, storage.from) : [],
    batteryFile: storage?.file,
    aggregateBelowKv: source.aggregateBelowKv,
  });
  const placed = (warning: string) => (warning.includes(master.file) ? warning : `${master.file}: ${warning}`);
  return {
    circuit,
    ignored: read.ignored,
    warnings: [...read.warnings.map(placed), ...warnings.map(placed), ...tableWarnings],
  };
}
