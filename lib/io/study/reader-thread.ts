// The program of a thread that reads feeders beside the main one.
import { parentPort, workerData } from "node:worker_threads";
import { readFeeder } from "./feeder.js";
import type { Reading, ReadingOrder } from "./readers.js";

const { sources, order, next } = workerData as ReadingOrder;
for (let turn = Atomics.add(next, 0, 1); turn < order.length; turn = Atomics.add(next, 0, 1)) {
  const index = order[turn];
  let message: Reading = { index };
  try {
    message = { index, reading: readFeeder(sources[index]) };
  } catch {
    // The main thread reads it again, and so throws the error with its own class and stack.
  }
  parentPort?.postMessage(message);
}
