// Reads a study's feeders on all cores. Each thread takes the largest that is left, and the main thread is one of them.
import { readdirSync, statSync } from "node:fs";
import { availableParallelism } from "node:os";
import { dirname, join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import { range, sum } from "../../math/arrays.js";
import type { Circuit } from "../../network/circuit.js";
import type { CircuitReading } from "../opendss/index.js";
import { type FeederSource, readFeeder } from "./feeder.js";

const program = new URL("../../../dist/io/study/reader-thread.js", import.meta.url);
/** A thread takes about as long to start and warm up as this much text takes to read. */
const bytesForThread = 1.5e7;

export interface ReadingOptions {
  /** Default all cores. */
  threads?: number | undefined;
  /** Told of each feeder as soon as it is read, by its position. */
  onCircuit?: ((circuit: Circuit, index: number) => void) | undefined;
}

export interface ReadingOrder {
  sources: FeederSource[];
  order: number[];
  /** Shared: the next turn of `order` to take. */
  next: Int32Array;
}

/** It has no `reading` if that failed. */
export interface Reading {
  index: number;
  reading?: CircuitReading;
}

/** A script names its files only as it runs, so this takes those in its folder and one level below. */
function roughBytes(folder: string, depth = 1): number {
  try {
    return sum(readdirSync(folder, { withFileTypes: true }), (entry) => {
      const path = join(folder, entry.name);
      if (entry.isDirectory()) return depth > 0 ? roughBytes(path, depth - 1) : 0;
      return /\.dss$/i.test(entry.name) ? statSync(path).size : 0;
    });
  } catch {
    return 0;
  }
}

/** The text of each feeder, in bytes. Those in one folder share it equally. */
export function roughSizes(sources: FeederSource[]): number[] {
  const folders = sources.map(({ master }) => dirname(master.file));
  const users = new Map<string, number>();
  for (const folder of folders) users.set(folder, (users.get(folder) ?? 0) + 1);
  const sizes = new Map([...users].map(([folder, count]) => [folder, roughBytes(folder) / count]));
  return folders.map((folder) => sizes.get(folder) as number);
}

/** In the order of the sources. Of several errors, the first feeder's is thrown. */
export async function readFeeders(sources: FeederSource[], options: ReadingOptions): Promise<CircuitReading[]> {
  const { threads = availableParallelism(), onCircuit } = options;
  const sizes = sources.length > 1 ? roughSizes(sources) : [];
  const helpers = Math.min(threads, sources.length, Math.floor(sum(sizes) / bytesForThread)) - 1;
  const readings: (CircuitReading | undefined)[] = [];
  const take = ({ index, reading }: Reading): void => {
    readings[index] = reading;
    if (reading) onCircuit?.(reading.circuit, index);
  };
  const order = range(sources.length).sort((a, b) => sizes[b] - sizes[a]);
  const work: ReadingOrder = { sources, order, next: new Int32Array(new SharedArrayBuffer(4)) };
  const ended = range(helpers).map(() => help(work, take));
  for (let turn = Atomics.add(work.next, 0, 1); turn < order.length; turn = Atomics.add(work.next, 0, 1)) {
    // A large study takes seconds to read, and its host has other things to do.
    await setImmediate();
    try {
      take({ index: order[turn], reading: readFeeder(sources[order[turn]]) });
    } catch {
      // Which error is thrown must not depend on the order of reading.
      Atomics.store(work.next, 0, order.length);
    }
  }
  await Promise.all(ended);
  return sources.map((source, index) => readings[index] ?? readFeeder(source));
}

/** What a thread that fails leaves unread is read afterwards. */
function help(workerData: ReadingOrder, take: (reading: Reading) => void): Promise<void> {
  return new Promise((resolve) => {
    try {
      new Worker(program, { workerData, execArgv: [] })
        .on("message", take)
        .on("error", () => {})
        .on("exit", () => resolve());
    } catch {
      resolve();
    }
  });
}
