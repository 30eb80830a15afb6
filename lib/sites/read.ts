// Reads a study's feeders at their sites. The main process gets their outlines, and no circuit.
import { FirebreakError } from "../errors.js";
import { circuitDigest } from "../io/checkpoint.js";
import { disk, fromCopy, withFiles } from "../io/files.js";
import { readFeeder } from "../io/study/feeder.js";
import { addFiles, guessFiles } from "../io/study/feeder-files.js";
import type { FeederReading, FeederTask } from "../io/study/index.js";
import { range, sum } from "../math/arrays.js";
import type { Circuit } from "../network/circuit.js";
import { outlinedFeeder } from "../network/outline.js";
import type { Period } from "../network/study.js";
import { validateCircuit } from "../network/validate/circuit.js";
import type { FeederSites } from "./placement.js";
import type { Origin, Outlined, SiteData } from "./service.js";

/** A round finds the missing shapes of all a site's feeders, but only the first missing script of each. */
const mostRounds = 3;

export interface Reading {
  tasks: FeederTask[];
  periods: Period[];
  sizes: number[];
  /** Whether the sites need copies of the files. */
  elsewhere: boolean;
}

/** Of several errors, the first feeder's is thrown. */
export async function readAtSites(sites: FeederSites, reading: Reading): Promise<FeederReading[]> {
  const reads: Promise<FeederReading[]>[] = [];
  for (const site of range(sites.start.length - 1)) {
    reads.push(readSite(sites, site, reading));
    reads[site].catch(() => {});
    // A site can start while the next one's files are being copied.
    await new Promise(setImmediate);
  }
  const readings: FeederReading[] = [];
  for (const read of reads) readings.push(...(await read));
  return readings;
}

async function readSite(sites: FeederSites, site: number, reading: Reading): Promise<FeederReading[]> {
  const { periods, elsewhere } = reading;
  const [first, end] = sites.start.slice(site);
  const tasks = reading.tasks.slice(first, end);
  const origins = tasks.map(({ source }): Origin => ({ source, copy: elsewhere ? guessFiles(source) : undefined }));
  for (let round = 1; ; round++) {
    sites.open(site, { first, origins } satisfies SiteData, sum(reading.sizes.slice(first, end)));
    const found = await Promise.all(
      tasks.map(({ name, headRegulator }, k) =>
        sites.call(site, "read", { index: first + k, name, headRegulator, periods }),
      ),
    );
    if (found.every((own) => "outline" in own)) return found.map((own, k) => outlined(own, origins[k]));
    for (const [k, own] of found.entries()) {
      if ("outline" in own) continue;
      const [origin, { name, source }] = [origins[k], tasks[k]];
      if ("circuit" in origin)
        throw new FirebreakError("solver", `feeder ${name} cannot be held at a site: ${own.fault}`);
      const lacksFiles = own.unanswered.length > 0 && round < mostRounds;
      if (origin.copy && lacksFiles && addFiles(origin.copy, own.unanswered)) continue;
      // Reading it here gives its error in full, or else a circuit to send instead.
      const read = readFeeder(source);
      validateCircuit(read.circuit, name, periods.length);
      origins[k] = read;
    }
  }
}

function outlined({ outline, warnings, ignored }: Outlined, origin: Origin): FeederReading {
  return {
    ...{ warnings, ignored, circuitName: outline.circuitName },
    complete: (feeder) => outlinedFeeder(feeder, outline, () => readAgain(origin, outline.digest)),
  };
}

function readAgain(origin: Origin, digest: string): Circuit {
  if ("circuit" in origin) return origin.circuit;
  const { source, copy } = origin;
  const { circuit } = withFiles(copy ? fromCopy(copy, []) : disk, () => readFeeder(source));
  if (circuitDigest(circuit) === digest) return circuit;
  throw new FirebreakError("io", "the feeder's files have changed since the solve began", { file: source.master.file });
}
