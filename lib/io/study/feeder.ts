import { existsSync } from "node:fs";
import { type ErrorPlace, FirebreakError } from "../../errors.js";
import { feederCircuit } from "../../network/feeder-circuit.js";
import { type CircuitReading, readCircuit } from "../opendss/index.js";
import { readStorage } from "../tables/storage.js";
import { type Priority, weighFeederLoads } from "./priorities.js";

interface NamedFile {
  file: string;
  /** Where the study names it. */
  from: ErrorPlace;
}

export interface FeederSource {
  master: NamedFile;
  storage: NamedFile | undefined;
  priorities: Priority[];
  ignore: string[];
  aggregateBelowKv: number | undefined;
  time: { startHour: number; hoursPerPeriod: number; periods: number; loads: boolean };
}

/** Priorities and batteries come before aggregation, since they name loads and buses that it removes. */
export function readFeeder(source: FeederSource): CircuitReading {
  const { master, storage, ignore, time } = source;
  if (!existsSync(master.file))
    throw new FirebreakError("file-not-found", `${master.file}: file not found`, master.from);
  const read = readCircuit(master.file, { ignore, time });
  const tableWarnings: string[] = [];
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
