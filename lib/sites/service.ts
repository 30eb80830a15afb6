// A site: some feeders, read where they are to be solved, with every stage's work on them.
import { acService } from "../ac/dispatch/site.js";
import { checkService } from "../check/site.js";
import { FirebreakError } from "../errors.js";
import { circuitDigest } from "../io/checkpoint.js";
import { type FileCopy, fromCopy, type Question, withFiles } from "../io/files.js";
import type { CircuitReading } from "../io/opendss/index.js";
import { type FeederSource, readFeeder } from "../io/study/feeder.js";
import { type Frame, studyIn } from "../network/frame.js";
import type { Outline } from "../network/known.js";
import { drawOutline } from "../network/outline.js";
import type { Period } from "../network/study.js";
import { validateCircuit } from "../network/validate/circuit.js";
import { resultService } from "../report/feeder.js";
import { linearService } from "../shutoff/model/site.js";
import type { Executor } from "../workers/executor.js";

/** A circuit that has been read, or where to read one: from a copy of its files, or else from this machine's disk. */
export type Origin = CircuitReading | { source: FeederSource; copy: FileCopy | undefined };

export interface SiteData {
  /** The position of its first feeder in the study. */
  first: number;
  origins: Origin[];
}

export interface ReadOrder {
  index: number;
  name: string;
  headRegulator: boolean;
  periods: Period[];
}

export type Outlined = Omit<CircuitReading, "circuit"> & { outline: Outline };
export type SiteReading = Outlined | { fault: string; unanswered: Question[] };

export function siteService({ first, origins }: SiteData, executor: Executor, ownFiles: boolean) {
  const readings = new Map<number, CircuitReading>();

  /** A site that has been made again reads each feeder when it is first asked about it. */
  const reading = (index: number, unanswered: Question[] = []): CircuitReading => {
    const known = readings.get(index);
    if (known) return known;
    const origin = origins[index - first];
    if ("circuit" in origin) return origin;
    const { source, copy } = origin;
    if (!copy && !ownFiles) throw new FirebreakError("invalid-input", "a worker reads no file of its own machine");
    const read = copy ? withFiles(fromCopy(copy, unanswered), () => readFeeder(source)) : readFeeder(source);
    if (unanswered.length > 0) throw new FirebreakError("io", "some of a feeder's files were not sent");
    readings.set(index, read);
    return read;
  };
  const studies = (frame: Frame) => studyIn(frame, reading(frame.index).circuit);

  return {
    read({ index, name, headRegulator, periods }: ReadOrder): SiteReading {
      const unanswered: Question[] = [];
      try {
        const { circuit, ...rest } = reading(index, unanswered);
        validateCircuit(circuit, name, periods.length);
        const feeder = { name, bus: 0, headRegulator, circuit };
        return { ...rest, outline: drawOutline({ periods }, feeder, circuitDigest(circuit)) };
      } catch (error) {
        return { fault: String(error), unanswered };
      }
    },
    ...linearService(studies, executor),
    ...acService(studies, executor),
    ...checkService(studies),
    ...resultService(studies),
  };
}

export type SiteService = ReturnType<typeof siteService>;
