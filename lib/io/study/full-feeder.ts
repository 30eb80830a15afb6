import { switchName } from "../../network/sections/switches.js";
import type { Study } from "../../network/study.js";
import { FullFeeder } from "../../plan/full-feeder.js";
import { readCircuit } from "../opendss/index.js";

/** A study keeps only the aggregated circuit, so this reads the feeder's file again. */
export function readFullFeeder(study: Study, index: number): FullFeeder {
  const { file, ignore, circuit } = study.feeders[index];
  const switches = new Set([...circuit.lines.filter((line) => line.operable), ...(circuit.ties ?? [])].map(switchName));
  const operable = ({ name }: { name: string }): boolean => switches.has(name);
  return new FullFeeder(study, index, file === undefined ? undefined : readCircuit(file, { ignore, operable }).circuit);
}
