import type { Study } from "../../network/study.js";
import { FullFeeder } from "../../plan/full-feeder.js";
import { readCircuit } from "../opendss/index.js";

/** A study keeps only the aggregated circuit, so this reads the feeder's file again. */
export function readFullFeeder(study: Study, index: number): FullFeeder {
  const { file, ignore } = study.feeders[index];
  return new FullFeeder(study, index, file === undefined ? undefined : readCircuit(file, { ignore }).circuit);
}
